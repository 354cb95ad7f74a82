package calibrate

import (
	"math"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/native"
	"warpscale/machine"
)

// noiseOf finds how unequal the cores' speeds are, from runs of two processors with equal
// work and no messages. Cores of a shared host are slow at times, each at its own. While
// just one is slow, the other waits for it at GVT rounds, and half of the speed that it lacks is
// lost. So how often the runs wait gives the share of slow time, and how much gives the speed.
func noiseOf(runs results) machine.Noise {
	// A period must be long against a GVT round, and short against a run.
	const period = 20 * units.Millisecond
	const noticeable, slowest = 0.015, 0.3
	// Time off the core does not count: the other processor's wait for it is counted already.
	waiting := func(m *native.Measurement) float64 { return m.Spinning.Seconds() / (2 * m.MachineTime) }
	mean, square := runs.mean(waiting), runs.mean(func(m *native.Measurement) float64 { return waiting(m) * waiting(m) })
	if mean < noticeable {
		return machine.Noise{}
	}
	// Cores that are each slow for a share p of the time are unequal for 2p(1 - p) of it.
	unequal := min(max(mean*mean/square, 2*mean/(1-slowest)), 0.5)
	slow := (1 - math.Sqrt(1-2*unequal)) / 2
	return machine.Noise{
		Period: period,
		Length: period / 100 * units.Duration(math.Round(100*slow)),
		Speed:  math.Round(100*max(1-2*mean/unequal, slowest)) / 100,
	}
}

// meanSpeed returns the share of its undisturbed speed that a core has over time. Trials
// show the mean, and a machine file has the undisturbed costs.
func (h *Host) meanSpeed() float64 {
	n := h.Machine.Noise
	return 1 - (1-n.Speed)*float64(n.Length)/float64(max(n.Period, 1))
}
