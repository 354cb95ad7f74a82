package cosim

import (
	"context"
	"fmt"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/timewarp"
)

// ends reports whether the run goes to an end, instead of to a steady state.
func ends[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) bool {
	return spec.End > 0 || model.End > 0
}

// steady reports whether the run measures a steady state.
func steady[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) bool {
	return !ends(spec, model) && spec.Rounds == 0
}

// startsWarm reports whether the run starts from the model's WarmInit.
func startsWarm[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) bool {
	return model.WarmInit != nil && steady(spec, model) && spec.Retrace == nil && !spec.Sequential
}

// endOf returns the time at which a run that ends does so.
func endOf[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) timewarp.Time {
	if spec.End > 0 && (model.End == 0 || spec.End < model.End) {
		return spec.End
	}
	return model.End
}

// Run simulates a model on a machine. An error means bad input or a cancelled
// context; a run that fails is an outcome with a status and a reason.
func Run[S any, M comparable](ctx context.Context, spec Spec, model timewarp.Model[S, M]) (Outcome, error) {
	if err := spec.Machine.Validate(); err != nil {
		return Outcome{}, err
	}
	if spec = previewed(spec, &model); mayShrink(&spec, &model) {
		return runQuick(ctx, spec, model)
	}
	return runWhole(ctx, spec, model)
}

// runWhole simulates every processor of a spec.
func runWhole[S any, M comparable](ctx context.Context, spec Spec, model timewarp.Model[S, M]) (Outcome, error) {
	spec.Rounds = spec.rounds()
	if spec.Sequential {
		return runSequential(ctx, &spec, model)
	}
	out, got, err := runKernel(ctx, &spec, model, nil)
	if err != nil || !spec.Check || out.Status != Ended || got.partial {
		return out, err
	}
	return out, verify(ctx, spec, model, got.Committed, &out)
}

// A result is what a kernel committed, and whether it stopped before the model's end.
type result struct {
	timewarp.Committed
	partial bool
}

func runKernel[S any, M comparable](ctx context.Context, spec *Spec, model timewarp.Model[S, M], watch *timewarp.Watch) (Outcome, result, error) {
	s, err := newSimulation(spec, model, watch)
	if err != nil {
		return Outcome{}, result{}, err
	}
	defer s.engine.Close()

	var m *meter
	if steady(spec, &model) && spec.Retrace == nil {
		m, s.rounds.keepAll = newMeter(spec.budget(), s.ranks, s.sample(0)), true
	}
	if err := s.run(ctx, m, endOf(spec, &model)); err != nil {
		return Outcome{}, result{}, err
	}

	last := s.sample(max(s.engine.Now(), s.rounds.lastEnd, s.kernel.Totals().FinishedAt))
	span := span{to: last}
	measured := m != nil && (s.status == Steady || s.status == Unsettled)
	if measured {
		span, s.reason = m.span, m.reason
	}
	got := result{partial: last.totals.Finished < spec.Procs}
	if s.status.OK() {
		got.Committed = s.finish()
	}
	var termination units.Duration
	if !got.partial && !measured {
		termination = span.endAtLastEvent(spec.Procs)
	}
	out := span.outcome(&s.rounds)
	out.Termination = termination.Seconds()
	if !measured || !s.status.OK() {
		out.setCommitted(s.kernel.Totals().Committed)
	}
	out.Status, out.Reason, out.Masters = s.status, s.reason, s.ranks-spec.Procs
	out.VirtualTime = float64(endOrZero(s.trueGVT, endOf(spec, &model)))
	out.Executed, out.PeakMemory = last.totals.Executed, int64(last.totals.PeakMemory)
	out.RunDigest, out.Checkpoints = last.totals.Digest.String(), s.trail.points
	if s.status.OK() {
		out.ModelDigest = got.Digest.String()
		out.setStats(got.Stats)
	}
	s.diagnose(&out, &model, &span, &last)
	return out, got, nil
}

// endOrZero keeps infinity out of the outputs: a run that is over reports its end.
func endOrZero(at, end timewarp.Time) timewarp.Time {
	if at == gvt.Infinity {
		return end
	}
	return at
}

// run goes on until the simulation has a status. The meter is nil unless a
// steady state is wanted.
func (s *simulation[S, M]) run(ctx context.Context, m *meter, end timewarp.Time) error {
	spec := s.spec
	reportAt := int64(0)
	for s.status == "" {
		executed, round, err := s.window(ctx)
		if err != nil {
			return err
		}
		if spec.Window != nil {
			spec.Window(s)
		}
		cost := executed + s.engine.Steps()
		switch {
		case s.status != "":
		case spec.Rounds > 0 && s.rounds.count() >= spec.Rounds:
			s.stop(Ended, "")
		case spec.Retrace != nil && spec.Retrace.Stop != nil && spec.Retrace.Stop(s):
			s.stop(Ended, "")
		case m == nil:
			if spec.MostEvents > 0 && executed >= spec.MostEvents {
				s.stop(Unsettled, "the run was stopped before the end, because it had executed too many events")
			}
			if spec.Quick && spec.End == 0 && work(cost) >= spec.quickWork() {
				s.stop(Unsettled, cutShort)
			}
		case round && m.wantsMark(cost):
			s.status = m.addMark(s.fullSample(s.rounds.lastEnd))
		case m.wantsSlice(cost) && m.addSlice(s.sample(s.engine.Now())):
			s.status = m.giveUp(s.fullSample(s.engine.Now()))
		}
		if spec.Progress != nil && executed >= reportAt {
			reportAt = executed + 1<<16
			spec.Progress(s.done(m, end), executed)
		}
	}
	return nil
}

const cutShort = "the quick run stopped before the end, when its budget was spent; leave out -quick to run it all"

// done guesses the share of the run that is over.
func (s *simulation[S, M]) done(m *meter, end timewarp.Time) float64 {
	switch {
	case m != nil:
		return m.done()
	case s.spec.Rounds > 0:
		return float64(s.rounds.count()) / float64(s.spec.Rounds)
	}
	return min(float64(s.trueGVT/end), 1)
}

// verify compares a kernel's result with the sequential executor's. If they
// differ it runs both again, watching the LPs concerned, to say where.
func verify[S any, M comparable](ctx context.Context, spec Spec, model timewarp.Model[S, M], got timewarp.Committed, out *Outcome) error {
	model.Commit = nil // the model has had its say
	spec.Progress, spec.Observer, spec.Window = nil, nil, nil
	want, err := reference(ctx, &spec, model, nil)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		out.Status, out.Reason = ModelFailed, "in the sequential run, "+err.Error()
		return nil //nolint:nilerr // a failed run is an outcome
	}
	if got.Digest == want.Digest && got.Events == want.Events {
		return nil
	}
	kernelWatch, referenceWatch := timewarp.NewWatch(got, want), timewarp.NewWatch(got, want)
	if _, _, err := runKernel(ctx, &spec, model, kernelWatch); err != nil {
		return err
	}
	if _, err := reference(ctx, &spec, model, referenceWatch); err != nil {
		return err
	}
	out.Status = CheckFailed
	out.Reason = fmt.Sprintf("the result is not the sequential one (%d events against %d): %s",
		got.Events, want.Events, kernelWatch.Difference(referenceWatch))
	return nil
}

func reference[S any, M comparable](ctx context.Context, spec *Spec, model timewarp.Model[S, M], watch *timewarp.Watch) (timewarp.Committed, error) {
	seq, err := timewarp.NewSequential(model, spec.Seed, spec.End)
	if err != nil {
		return timewarp.Committed{}, err
	}
	seq.Watch(watch)
	for seq.Pending() > 0 {
		if err := seq.Run(1 << 16); err != nil {
			return timewarp.Committed{}, err
		}
		if err := ctx.Err(); err != nil {
			return timewarp.Committed{}, err
		}
	}
	return seq.Committed(), nil
}
