package replay

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"warpscale/internal/base/atomicfile"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
	"warpscale/internal/observe/cascade"
	"warpscale/internal/observe/probe"
	"warpscale/internal/observe/timeline"
	"warpscale/internal/observe/trace"
	"warpscale/internal/output/results"
	"warpscale/plots"
)

// views are the observers of one run. Those that were not asked for are nil.
type views struct {
	// span is the part of the run that the timeline covers.
	span     probe.Span
	trace    *trace.Recorder
	cascades *cascade.Tracer
	timeline *timeline.Timeline
}

// procs returns the simulating processors that really run, which in a miniature are few.
func (c *subject) procs() int { return cmp.Or(c.record.MiniatureProcs, c.job.Procs) }

// allRanks counts the GVT masters too.
func (c *subject) allRanks() int { return c.job.Setup.Ranks(c.procs()) }

// checkViews says why a record cannot be shown as asked.
func (s *session) checkViews(c *subject) (err error) {
	switch end := length(&c.record); {
	case !s.viewing():
	case c.record.Native:
		err = errors.New("a native run does not repeat, so there is nothing to show; simulate the same point on host.toml and view that")
	case c.record.MiniatureProcs > 0 && c.foreign():
		err = errors.New("this version may choose a miniature of another size; to view the run, make the record again with scale")
	case c.record.Sequential:
		err = errors.New("a sequential run has no processors, rollbacks or GVT to show; replay it without -explain, -plot and -trace")
	case s.span.From > 0 && s.span.From >= end:
		err = fmt.Errorf("-from %v is not before the end of the run, %s", s.span.From, instant(end))
	case s.trace != "":
		c.ranks, err = s.chosenRanks(c.allRanks())
	}
	if err == nil && s.events != "" {
		err = s.checkEvents(c)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.path, err)
	}
	return nil
}

// prepareOutput makes the directories of the views, and tries them.
func (s *session) prepareOutput(cases []*subject) error {
	var dirs []string
	for _, out := range []struct{ flag, path, example string }{{"-trace", s.trace, "trace.json"}, {"-events", s.events, "events.csv"}} {
		if out.path == "" {
			continue
		}
		// The file replaces its path, so that must not be a device or a pipe.
		if info, err := os.Stat(out.path); err == nil && !info.Mode().IsRegular() || os.IsPathSeparator(out.path[len(out.path)-1]) {
			return fmt.Errorf("%s %s is not a plain file; name one, such as %s", out.flag, out.path, out.example)
		}
		if _, err := point.ReadRecord(out.path); err == nil {
			return fmt.Errorf("%s would overwrite the record %s; name the new file first, as in %[1]s %[3]s RECORD", out.flag, out.path, out.example)
		}
		dirs = append(dirs, filepath.Dir(out.path))
	}
	owners := map[string]string{}
	for _, c := range cases {
		if c.plots = s.plot; s.plot == "" {
			break
		}
		if len(cases) > 1 {
			c.plots = filepath.Join(s.plot, strings.TrimSuffix(filepath.Base(c.path), ".json"))
		}
		if other, taken := owners[c.plots]; taken && other != c.path {
			return fmt.Errorf("%s and %s would both be drawn in %s; draw them one at a time", other, c.path, c.plots)
		}
		owners[c.plots], dirs = c.path, append(dirs, c.plots)
	}
	for _, dir := range dirs {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		if err := atomicfile.Probe(dir); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) newViews(c *subject, length units.Duration) views {
	v := views{span: probe.Span{From: s.span.From, To: min(s.span.To, max(length, s.span.From)+1)}}
	if s.trace != "" {
		v.trace = trace.New(trace.Options{Ranks: c.ranks, Procs: c.procs(), Span: s.span, Limit: s.limit})
	}
	if s.explain {
		v.cascades = cascade.New(c.procs(), s.span, s.top)
	}
	if s.explain || s.plot != "" {
		v.timeline = timeline.New(c.procs(), v.span, s.plot != "")
	}
	return v
}

// observer returns nil if nobody looks, which spares the kernel all its notes.
func (v *views) observer() probe.Observer {
	var all probe.Several
	if v.trace != nil {
		all = append(all, v.trace)
	}
	if v.cascades != nil {
		all = append(all, v.cascades)
	}
	if v.timeline != nil {
		all = append(all, v.timeline)
	}
	if all == nil {
		return nil
	}
	return all
}

// show writes the views of a run.
func (s *session) show(p *page, c *subject, r *rerun) error {
	var traceErr, plotErr error
	if s.trace != "" {
		traceErr = s.writeTrace(p, c, r)
	}
	if s.plot != "" {
		plotErr = writePlots(p, c, r)
	}
	if s.explain {
		explain(p, r, s.top)
	}
	return errors.Join(traceErr, plotErr)
}

func (s *session) writeTrace(p *page, c *subject, r *rerun) error {
	end := length(&r.got)
	t := r.views.trace.Finish(caveats(&r.got), end)
	if err := atomicfile.Write(s.trace, t.JSON); err != nil {
		return err
	}
	p.line("  wrote %s: %s from %s to %s, with %s and %s", s.trace, count(len(c.ranks), "processor"),
		instant(t.Span.From), instant(t.Span.To), count(t.Slices, "slice"), count(t.Arrows, "arrow"))
	if others := c.allRanks() - len(c.ranks); others > 0 {
		p.line("    left out: %s, and the arrows of %s sent there; choose with -procs", count(others, "processor"), count(t.Strangers, "message"))
	}
	if t.Span.From > 0 {
		p.line("    left out: all before -from")
	}
	if t.Full {
		p.line("    left out: the rest of the run, which ends at %s; the trace was full, so move -from, name fewer -procs or raise -limit", instant(end))
	} else if t.Span.To < end {
		p.line("    left out: the rest of the run, from -to until %s", instant(end))
	}
	return nil
}

func writePlots(p *page, c *subject, r *rerun) error {
	note := caveats(&r.got)
	if r.got.WarmUp > 0 {
		note += "; measured from " + results.Seconds.Short(r.got.WarmUp)
	}
	var names []string
	for _, picture := range r.views.timeline.Pictures(note) {
		for _, format := range []plots.Format{plots.SVG, plots.PNG, plots.CSV} {
			var b bytes.Buffer
			path := filepath.Join(c.plots, picture.Name+"."+string(format))
			if err := picture.Write(&b, format); err != nil {
				return fmt.Errorf("cannot draw %s: %w", path, err)
			}
			if err := atomicfile.Write(path, b.Bytes()); err != nil {
				return err
			}
		}
		names = append(names, picture.Name)
	}
	p.line("  drew in %s, as SVG, PNG and CSV: %s", c.plots, strings.Join(names, ", "))
	return nil
}
