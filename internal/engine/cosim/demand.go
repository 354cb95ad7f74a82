package cosim

import (
	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/machine"
	"warpscale/timewarp"
)

// A Demand is what a run will take of the host. It rests on the model's hints, and
// decides no result.
type Demand struct {
	// Memory is enough for a run that does not collapse.
	Memory units.Bytes
	// Events is only a guess: how soon a model settles or ends shows when it runs.
	Events int64
	// Threads is how many the run can use well.
	Threads int
}

// Below sharedProcs processors a window holds too little work to share among threads.
const sharedProcs = 512

// Estimate validates a run and guesses its demand, without running it.
func Estimate[S any, M comparable](spec Spec, model timewarp.Model[S, M]) (Demand, error) {
	spec = previewed(spec, &model)
	d, err := estimateWhole(spec, model)
	if err != nil || !mayShrink(&spec, &model) {
		return d, err
	}
	// A miniature turns its events over at least once within its budget, unless it is
	// the smallest. One that runs to an end need not.
	each := max(float64(model.Population)/float64(spec.Procs), 1)
	if steady(&spec, &model) {
		each *= 4
	}
	procs := spec.smallestMiniature()
	for procs < largestMiniature && 2*float64(procs)*each < float64(spec.quickWork()) {
		procs *= 2
	}
	for ; procs < spec.Procs && procs <= largestMiniature; procs *= 2 {
		if s, small, refusal := shrink(spec, &model, procs); refusal == nil {
			d, err = estimateWhole(s, small)
			d.Threads = 1
			break
		}
	}
	return d, err
}

func estimateWhole[S any, M comparable](spec Spec, model timewarp.Model[S, M]) (Demand, error) {
	if spec.Sequential {
		spec.Procs, spec.GVT = 1, gvt.AllReduce()
	}
	if err := spec.Machine.Validate(); err != nil {
		return Demand{}, err
	}
	setup := spec.setup()
	if err := timewarp.Validate(&model, &setup); err != nil {
		return Demand{}, err
	}
	part, err := spec.Machine.Partition(setup.Ranks())
	if err != nil {
		return Demand{}, err
	}
	d := Demand{Events: expectedEvents(&spec, &model), Threads: 1}
	if spec.Procs >= sharedProcs {
		d.Threads = machine.MostWorkers(spec.Procs)
	}
	d.Memory = timewarp.HostDemand(&model, &setup, spec.Sequential, d.Events)
	if spec.Sequential {
		return d, nil
	}
	d.Memory += units.Bytes(8*part.Topology.Links() + 256*setup.Ranks())
	if spec.GVT.HostBytes != nil {
		d.Memory += spec.GVT.HostBytes(spec.Procs, spec.Kernel.Options)
	}
	if spec.Check && ends(&spec, &model) {
		d.Memory += timewarp.HostDemand(&model, &setup, true, d.Events)
	}
	return d, nil
}

func expectedEvents[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) int64 {
	b, population, round := spec.budget(), float64(model.Population), float64(spec.eventsPerRound())
	var events float64
	switch {
	case ends(spec, model) && spec.Rounds == 0: // taking an event to last one unit of virtual time
		events = population * float64(endOf(spec, model))
	case spec.Sequential:
		events = min(max(float64(b.thorough), 1.5*population), float64(b.most))
	case spec.Rounds > 0:
		events = round * float64(spec.rounds())
	default: // taking a tenth of the events to be remote
		turnovers := 45.0
		if startsWarm(spec, model) {
			turnovers = 30
		}
		events = min(max(min(float64(b.thorough)/2, 400*population+8*round), turnovers*population, 2*round), float64(b.most))
	}
	if spec.Quick && spec.End == 0 || spec.fullProcs > 0 {
		events = min(events, float64(spec.quickWork())*2/3)
	}
	return int64(min(events, 1e18))
}
