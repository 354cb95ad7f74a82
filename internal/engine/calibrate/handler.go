package calibrate

import (
	"context"
	"fmt"
	"math"
	"runtime"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/native"
	"warpscale/internal/engine/point"
	"warpscale/machine"
)

// A Handler is a model that [Measure] runs on one core, among its own trials.
type Handler struct {
	Setup point.Setup
	// Memory bounds the model's runs, if it is not 0.
	Memory units.Bytes

	runs results
}

func (x *Handler) spec() cosim.Spec {
	return cosim.Spec{Kernel: kernelConfig(), GVT: gvt.AllReduce(), Procs: 1, Seed: 1, Workers: 1, HostLimit: x.Memory}
}

func (x *Handler) failure(o *cosim.Outcome, err error) error {
	if err == nil && !o.Status.OK() {
		err = fmt.Errorf("the model %s stopped as %s: %s", x.Setup.Model.Name, o.Status, o.Reason)
	}
	return err
}

// run measures the model once more.
func (x *Handler) run(ctx context.Context) error {
	model, err := x.Setup.Model.Build(x.Setup.Params, 1)
	if err != nil {
		return err
	}
	runtime.GC()
	m, err := model.Measure(ctx, x.spec(), native.Budget{Time: units.Second / 2})
	if err := x.failure(&m.Outcome, err); err != nil {
		return err
	}
	if m.CommittedEvents == 0 {
		return fmt.Errorf("the model %s ran no events, so there is nothing to measure; give it more work with -set", x.Setup.Model.Name)
	}
	x.runs = append(x.runs, m)
	return nil
}

// SetHandler finds what an event of a measured model costs beyond what the host's own
// costs predict for it. That is its handler, with all that follows from it, such as
// its garbage and its further sends. Timing the calls alone would miss those, and
// count the cache misses twice.
func (h *Host) SetHandler(ctx context.Context, x *Handler) error {
	const mostRounds = 128
	s, runs, spec := x.Setup, x.runs, x.spec()
	// So short a run would meet more noise, or less, than a long one does.
	spec.Machine, spec.Machine.Noise = h.Machine, machine.Noise{}
	model, err := s.Model.Build(s.Params, 1)
	if err != nil {
		return err
	}
	// The simulated run need not be long, and must not be slower than the real one.
	spec.Rounds = int(min(runs[0].GVTRounds, mostRounds))
	if spec.Rounds == 0 {
		spec.End = gvt.Time(runs[0].VirtualTime)
	}
	free, err := model.WithCost(0).Run(ctx, spec)
	if err := x.failure(&free, err); err != nil {
		return err
	}
	predicted := free.MachineTime / float64(max(free.CommittedEvents, 1)) / h.meanSpeed()
	// A cost of 0 would bring back what the model spends.
	s.MeasuredCost = units.Cycles(max(math.Round(float64(h.cost(runs.each()-predicted).Cycles)), 1))
	h.model = &s
	return nil
}
