package replay

import (
	"context"
	"reflect"
	"strings"

	"warpscale/gvt"
	"warpscale/internal/base/host"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/observe/probe"
	"warpscale/internal/output/results"
)

// A rerun is what running a record again gave.
type rerun struct {
	got   point.Record
	trail trail
	views views
}

// A trail compares a run with a record's checkpoints as it passes them. The new
// run's own would not do: it thins them out by its own length.
type trail struct {
	ahead []cosim.Checkpoint
	// agreed is the last checkpoint that the run met; once lost, it missed the first ahead.
	agreed units.Duration
	lost   bool
}

func (t *trail) window(v cosim.View) {
	for !t.lost && len(t.ahead) > 0 && v.Now() >= units.Duration(t.ahead[0].Picoseconds) {
		at := units.Duration(t.ahead[0].Picoseconds)
		if v.Now() != at || v.Digest().String() != t.ahead[0].Digest {
			t.lost = true
			return
		}
		t.agreed, t.ahead = at, t.ahead[1:]
	}
}

// parting returns the first span in which a run differs from a record of the given length.
func (t *trail) parting(length units.Duration) probe.Span {
	if len(t.ahead) > 0 {
		length = units.Duration(t.ahead[0].Picoseconds)
	}
	return probe.Span{From: t.agreed, To: length}
}

func (s *session) spec(c *subject) cosim.Spec {
	spec := c.job.Spec()
	spec.Workers, spec.HostLimit = s.workers, s.memory
	spec.ProcessLimit = host.ProcessLimit(s.memory)
	spec.Progress = func(done float64, _ int64) { s.screen.Progress(done) }
	return spec
}

// rerun runs a record, with views laid out for a run of the given length.
func (s *session) rerun(ctx context.Context, c *subject, length units.Duration) (r *rerun, err error) {
	defer s.screen.EndProgress()
	r = &rerun{trail: trail{ahead: c.record.Checkpoints}, views: s.newViews(c, length)}
	spec := s.spec(c)
	spec.Observer = r.views.observer()
	r.retrace(&spec, &c.record)
	spec.Window = func(v cosim.View) {
		r.trail.window(v)
		if r.views.timeline != nil {
			r.views.timeline.Window(v)
		}
	}
	r.got, err = c.job.RunSpec(ctx, spec)
	return r, err
}

// retrace makes a run of the first release stop where it did then. That release cut
// quick runs short by other rules, and judged a steady state by another meter.
func (r *rerun) retrace(spec *cosim.Spec, was *point.Record) {
	if was.Version != "0.1.0" || was.Sequential || !was.Status.OK() {
		return
	}
	spec.Quick, spec.Retrace = false, new(cosim.Retrace)
	if was.Quick {
		const budget = 1 << 26 // events
		spec.Retrace.FirstInterval = max(budget/spec.Procs/spec.Kernel.Batch, 16)
		if round := float64(spec.Procs) * float64(spec.Kernel.Batch) * float64(spec.Kernel.GVTInterval); spec.Kernel.GVTPeriod == 0 {
			spec.Rounds = min(spec.Rounds, max(int(budget/round), 1))
		}
	}
	if end := length(was); was.Status != cosim.Ended {
		spec.Retrace.Stop = func(v cosim.View) bool {
			return v.Digest().String() == was.RunDigest || v.Now() > end && r.trail.lost || v.Now() > 2*end
		}
	}
}

// judge says how a rerun compares with its record, and reports whether it passes.
// Another version may time a run differently, but must commit the same.
func (s *session) judge(ctx context.Context, p *page, c *subject, r *rerun) (bool, error) {
	want, got := &c.record, &r.got
	timings := want.RunDigest == got.RunDigest && len(r.trail.ahead) == 0
	committed, how, err := s.checkCommitted(ctx, c, got)
	if err != nil {
		return false, err
	}
	altered := alteredFigures(want, got)
	pass := committed && (c.foreign() || timings && len(altered) == 0)
	switch {
	case !pass:
		p.line("%s: DIFFERS", c.path)
	case timings:
		p.line("%s: ok", c.path)
	default:
		p.line("%s: ok, with other timings", c.path)
	}
	p.line("  %v", c.job.Point)
	if c.foreign() {
		p.line("  made by version %s; this is %s, so only the committed result must agree", want.Version, point.Version)
	}
	if len(c.dropped) > 0 {
		p.line("  keys that this version lacks were left out: %s", strings.Join(c.dropped, ", "))
	}
	if !want.Status.OK() || !got.Status.OK() {
		p.line("  recorded as %s", stopped(want))
		p.line("  replayed as %s", stopped(got))
	}
	p.line("  model digest %s", how)
	p.line("  run digest   %s", compareDigests(want.RunDigest, got.RunDigest))
	switch part := r.trail.parting(max(length(want), length(got))); {
	case !timings:
		p.line("  the first span of machine time that differs is from %v to %v", part.From, part.To)
	case len(altered) > 0 && !c.foreign():
		p.line("  the run is the same, but the record has other figures for it: %s", strings.Join(altered, ", "))
	}
	return pass, nil
}

func stopped(r *point.Record) string {
	return strings.TrimSuffix(string(r.Status)+": "+r.Reason, ": ")
}

func compareDigests(want, got string) string {
	switch {
	case want == "" && got == "":
		return "none, as recorded"
	case want == got:
		return want + ", as recorded"
	}
	return orNone(got) + ", but " + orNone(want) + " was recorded"
}

// checkCommitted reports whether the model commits what the record says, and how that is known.
func (s *session) checkCommitted(ctx context.Context, c *subject, got *point.Record) (same bool, how string, err error) {
	want := &c.record
	how = compareDigests(want.ModelDigest, got.ModelDigest)
	switch {
	case !want.Status.OK():
		return want.Status == got.Status, how, nil
	case !got.Status.OK() || want.MiniatureProcs == got.MiniatureProcs && (want.VirtualTime == got.VirtualTime || want.End > 0 && want.Rounds == 0):
		return want.ModelDigest == got.ModelDigest, how, nil
	case committedUntil(want) <= 0:
		return true, "not compared: the recorded run committed nothing", nil
	}
	// Where a measurement stops, and how large a miniature it runs, depend on timings.
	// What the recorded model commits up to the recorded time does not.
	return s.checkSequentially(ctx, c, committedUntil(want))
}

// checkSequentially compares a record's model digest with that of a sequential run to the given end.
func (s *session) checkSequentially(ctx context.Context, c *subject, end gvt.Time) (same bool, how string, err error) {
	defer s.screen.EndProgress()
	want, job, spec := &c.record, *c.job, s.spec(c)
	job.Native, job.Setup.Model = false, job.Setup.Model.Sized(want.MiniatureProcs)
	spec.Sequential, spec.End, spec.Rounds, spec.Quick, spec.Preview = true, end, 0, false, false
	reference, err := job.RunSpec(ctx, spec)
	how = compareDigests(want.ModelDigest, reference.ModelDigest) + " (by a sequential run to the recorded virtual time, " + virtual(spec.End) + ")"
	if !reference.Status.OK() {
		how += "; that run stopped as " + stopped(&reference)
	}
	return want.ModelDigest == reference.ModelDigest, how, err
}

// alteredFigures names the results, besides the digests, in which two records differ.
func alteredFigures(a, b *point.Record) (names []string) {
	x, y := reflect.ValueOf(a.Outcome), reflect.ValueOf(b.Outcome)
	for f := range x.Type().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		u, v := x.FieldByIndex(f.Index), y.FieldByIndex(f.Index)
		switch {
		case name == "-", name == "reason", name == "advice", strings.HasSuffix(name, "_digest"):
		case u.IsZero() && strings.HasSuffix(f.Tag.Get("json"), ",omitempty"): // The record may be older than the field.
		case u.Kind() == reflect.Slice && u.Len()+v.Len() == 0:
		case !reflect.DeepEqual(u.Interface(), v.Interface()):
			names = append(names, name)
		}
	}
	return names
}

// caveats returns in one line what a record is, and the reasons to read it with care.
func caveats(r *point.Record) string {
	return strings.Join(append([]string{r.String()}, (&results.Row{Record: *r}).Labels()...), "; ")
}
