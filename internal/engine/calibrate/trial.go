package calibrate

import (
	"context"
	"fmt"
	"runtime"

	"warpscale/gvt"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/native"
	"warpscale/timewarp"
)

// A trial is a native run of the calibration's own model, in which each event
// sends one more. Two trials differ in one thing, and so show what that costs.
type trial struct {
	procs int
	// pending is the events of each processor.
	pending int
	// remote is the share of events that go to the next processor.
	remote float64
	// copies gives each LP 1 KiB of state, which is saved by copying.
	copies          bool
	batch, interval int
	artificial      float64
}

const eventsPerLP = 4

// The states of the trials' model: one like a small model's, and one of 1 KiB.
type (
	smallState [4]uint64
	largeState [128]uint64
)

func trialModel[S smallState | largeState](t trial) timewarp.Model[S, uint32] {
	perProc := t.pending / eventsPerLP
	lps := t.procs * perProc
	m := timewarp.Model[S, uint32]{
		LPs: lps, Population: t.procs * t.pending,
		Init: func(ctx *timewarp.Context[uint32], _ *S) {
			for range eventsPerLP {
				ctx.Send(ctx.Self(), ctx.Exponential(1), 1)
			}
		},
		Handle: func(ctx *timewarp.Context[uint32], state *S, msg *uint32) {
			(*state)[0] += uint64(*msg)
			// Models send both to themselves and to others.
			to, u := int(ctx.Self()), ctx.Float64()
			switch {
			case u < t.remote:
				// So long a delay keeps rollbacks out of the cost of a message.
				ctx.Send(timewarp.LP((to+perProc)%lps), 1+ctx.Exponential(1), 1)
				return
			case u < 0.75:
				to ^= 1
			}
			ctx.Send(timewarp.LP(to), ctx.Exponential(1), 1)
		},
	}
	if !t.copies {
		m.Reverse = func(state *S, msg *uint32) { (*state)[0] -= uint64(*msg) }
	}
	return m
}

func (t trial) spec() cosim.Spec {
	s := cosim.Spec{Kernel: kernelConfig(), GVT: gvt.AllReduce(), Procs: t.procs, Seed: 1}
	s.Kernel.Batch, s.Kernel.GVTInterval, s.Kernel.Artificial = t.batch, t.interval, t.artificial
	if t.artificial > 0 {
		s.Kernel.KPs = 1 // So all that runs out of order is undone.
	}
	return s
}

// run measures the trial over enough events for its queues to turn over.
func (t trial) run(ctx context.Context, events int64) (m native.Measurement, err error) {
	runtime.GC() // Not in the middle of the measurement.
	budget := native.Budget{Events: int64(t.procs) * max(events, int64(t.pending)), Time: trialLimit}
	if t.copies {
		m, err = native.Measure(ctx, t.spec(), trialModel[largeState](t), budget)
	} else {
		m, err = native.Measure(ctx, t.spec(), trialModel[smallState](t), budget)
	}
	if err == nil && !m.Status.OK() {
		err = fmt.Errorf("a calibration run stopped as %s: %s", m.Status, m.Reason)
	}
	return m, err
}

// results are the measurements of one trial.
type results []native.Measurement

func (r results) mean(of func(*native.Measurement) float64) (mean float64) {
	for i := range r {
		mean += of(&r[i]) / float64(len(r))
	}
	return mean
}

// each returns the seconds that an event takes. It comes from the mean of the rates,
// which is what a long run gets, and which one stalled measurement hardly moves.
func (r results) each() float64 {
	return 1 / r.mean(func(m *native.Measurement) float64 { return 1 / secondsEach(m) })
}

// executed counts the events of a measured span, undone ones too.
func executed(m *native.Measurement) float64 {
	return float64(max(m.CommittedEvents+m.RolledBackEvents, 1))
}

// secondsEach returns the processor time worked for each executed event.
func secondsEach(m *native.Measurement) float64 {
	return max((m.CPU-m.Spinning).Seconds(), 1e-6) / executed(m)
}

func undoneEach(m *native.Measurement) float64 { return float64(m.RolledBackEvents) / executed(m) }

func messagesEach(m *native.Measurement) float64 {
	return float64(m.EventMessages+m.AntiMessages) / executed(m)
}

func roundsEach(m *native.Measurement) float64 { return float64(m.GVTRounds) / executed(m) }
