package cosim

import (
	"context"

	"warpscale/internal/base/host"
	"warpscale/internal/base/portable"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/diagnose"
	"warpscale/internal/observe/probe"
	"warpscale/timewarp"
)

// sequentialSlice is how many events share one price, which follows the queue's length.
const sequentialSlice = 1 << 10

// runSequential runs the reference executor as one rank alone on a node, which
// pays for events and their queue but keeps no history. Since it gives the
// reference result, it is not held to the node's memory.
func runSequential[S any, M comparable](ctx context.Context, spec *Spec, model timewarp.Model[S, M]) (Outcome, error) {
	if err := model.Validate(); err != nil {
		return Outcome{}, err
	}
	seq, err := timewarp.NewSequential(model, spec.Seed, spec.End)
	if err != nil {
		return Outcome{Status: ModelFailed, Reason: err.Error()}, nil //nolint:nilerr // a failed run is an outcome
	}
	seq.LimitHost(spec.HostLimit)
	setup, caches := spec.setup(), spec.Machine.Hierarchy(1)
	seq.SetOverhead(units.Cycles(float64(setup.Costs.Event) / setup.Costs.Cycle))
	var m *meter
	if !ends(spec, &model) {
		m = newMeter(spec.budget(), 1, sample{pending: int64(seq.Pending())})
	}
	var now sample
	var status Status
	var reason string
	for status == "" {
		before := seq.Tally()
		fault := seq.Run(sequentialSlice)
		took, footprint := seq.Cost(before, &setup, caches.AccessTime)
		now.at += max(took, units.Duration(seq.Events()-before.Events))
		now.seconds[probe.Events] = now.at.Seconds()
		now.totals.Executed, now.totals.PeakMemory = seq.Events(), max(now.totals.PeakMemory, footprint)
		now.work, now.pending = work(seq.Events()), int64(seq.Pending())
		model.Population = seq.Pending()

		switch {
		case ctx.Err() != nil:
			return Outcome{}, ctx.Err()
		case fault != nil:
			status, reason = ModelFailed, fault.Error()
		case now.at > timewarp.ClockLimit:
			status, reason = Stalled, clockLimit
		case seq.Pending() == 0:
			status = Ended
		case spec.HostLimit > 0 && timewarp.HostDemand(&model, &setup, true, seq.Events()) > spec.HostLimit:
			status, reason = OutOfMemory, hostFull(spec.HostLimit, multiplying)
		case host.Full(spec.ProcessLimit):
			status, reason = OutOfMemory, hostFull(spec.ProcessLimit, multiplying)
		case m == nil:
			if spec.Quick && spec.End == 0 && now.work >= spec.quickWork() {
				status, reason = Unsettled, cutShort
			}
		case m.wantsMark(seq.Events()):
			m.addSlice(now)
			status = m.addMark(now)
		}
		if spec.Progress != nil && seq.Events()%(1<<18) == 0 {
			done := float64(seq.Next() / max(endOf(spec, &model), 1e-300))
			if m != nil {
				done = m.done()
			}
			spec.Progress(min(done, 1), seq.Events())
		}
	}

	measured := span{to: now}
	if m != nil && (status == Steady || status == Unsettled) {
		measured, reason = m.span, m.reason
	}
	out, got := measured.outcome(new(roundLog)), seq.Committed()
	if got.Err != nil && status.OK() {
		status, reason = ModelFailed, got.Err.Error()
	}
	out.Status, out.Reason, out.Executed, out.PeakMemory = status, reason, got.Events, int64(now.totals.PeakMemory)
	out.VirtualTime = float64(endOrZero(seq.Next(), endOf(spec, &model)))
	out.ModelDigest = got.Digest.String()
	out.setStats(got.Stats)
	out.RunDigest = timewarp.Digest(portable.Mix(uint64(got.Digest), uint64(now.at))).String()
	if status == Ended {
		out.Parallelism = seq.Parallelism()
	}
	if status.OK() {
		out.setDiagnosis(diagnose.Sequential(&spec.Machine, out.Parallelism))
	}
	return out, nil
}
