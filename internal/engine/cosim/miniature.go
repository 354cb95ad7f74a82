package cosim

import (
	"context"
	"fmt"
	"math"

	"warpscale/internal/base/guard"
	"warpscale/timewarp"
)

// A miniature is a small machine with the same work on each processor as a large one,
// and charged as the large one. It settles for a fraction of the events.

// largestMiniature has enough processors to show what many of them do to each other.
const largestMiniature = 1024

// smallestMiniature returns the fewest processors that still use the network.
func (s *Spec) smallestMiniature() int {
	n := 4
	for n < 2*s.Machine.RanksPerNode() {
		n *= 2
	}
	return n
}

// mayShrink reports whether a run could be a miniature.
func mayShrink[S any, M comparable](spec *Spec, model *timewarp.Model[S, M]) bool {
	return spec.Quick && !spec.Sequential && model.Miniature != nil && spec.Procs > 2*spec.smallestMiniature()
}

// shrink returns the miniature of a run on so many processors.
func shrink[S any, M comparable](spec Spec, model *timewarp.Model[S, M], procs int) (_ Spec, small timewarp.Model[S, M], err error) {
	defer guard.Catch("Miniature", &err)
	// The same share of the nodes is slow, and one at least if any is.
	node := &spec.Machine.Node
	node.SlowCount = int((int64(node.SlowCount)*int64(procs) + int64(spec.Procs) - 1) / int64(spec.Procs))
	spec.fullProcs, spec.Procs = spec.Procs, procs
	small, err = model.Miniature(procs)
	return spec, small, err
}

// runQuick runs the largest miniature that a quick run can afford, or the run itself if
// that is affordable. A model may refuse a size, such as one that its grid does not fit.
func runQuick[S any, M comparable](ctx context.Context, spec Spec, model timewarp.Model[S, M]) (Outcome, error) {
	var chosen Spec
	var small timewarp.Model[S, M]
	var refusal error
	affordable := 0.0
	for procs := spec.smallestMiniature(); procs < spec.Procs && procs <= largestMiniature; procs *= 2 {
		if chosen.Procs > 0 && float64(procs) > affordable {
			break
		}
		s, m, err := shrink(spec, &model, procs)
		if err != nil {
			refusal = err
			continue
		}
		if chosen.Procs == 0 {
			each, err := pilot(ctx, s, m)
			if err != nil {
				return Outcome{}, err
			}
			if affordable = 0.9 * float64(spec.quickWork()) / each; affordable >= float64(spec.Procs) {
				return runWhole(ctx, spec, model)
			}
		}
		chosen, small = s, m
	}
	if chosen.Procs == 0 {
		out, err := runWhole(ctx, spec, model)
		if refusal != nil {
			out.remark(fmt.Sprintf("the model gave no miniature (%v)", refusal))
		}
		return out, err
	}
	out, err := runWhole(ctx, chosen, small)
	out.enlarge(&spec, chosen.Procs)
	return out, err
}

// pilot runs the start of a miniature, and returns how much work all of it would take
// for each processor. It measures that, since a model's hints must decide nothing.
func pilot[S any, M comparable](ctx context.Context, spec Spec, model timewarp.Model[S, M]) (float64, error) {
	model.Commit, spec.Observer = nil, nil
	s, err := newSimulation(&spec, model, nil)
	if err != nil {
		return 0, err
	}
	defer s.engine.Close()
	for cost := int64(0); s.status == "" && (cost < int64(leastWork) || s.rounds.count() == 0) && cost < int64(spec.quickWork())/8; {
		executed, _, err := s.window(ctx)
		if err != nil {
			return 0, err
		}
		cost = executed + s.engine.Steps()
	}
	now := s.fullSample(s.engine.Now())
	done, round := float64(now.work), float64(now.work)/max(float64(now.rounds), 0.5)
	var all float64
	switch end := endOf(&spec, &model); {
	case s.status != "":
		all = done
	case spec.Rounds > 0:
		all = round * float64(spec.Rounds)
	case end > 0:
		all = done * float64(end) / max(float64(s.trueGVT), math.SmallestNonzeroFloat32)
	default:
		all = max(now.workToSettle()+2*round, 5*round)
	}
	return all / float64(spec.Procs), nil
}

// enlarge turns the outcome of a miniature into that of the machine that it stands for.
func (o *Outcome) enlarge(full *Spec, procs int) {
	scale := float64(full.Procs) / float64(procs)
	for _, n := range []*int64{
		&o.CommittedEvents, &o.RolledBackEvents, &o.Rollbacks, &o.RemoteEvents,
		&o.EventMessages, &o.AntiMessages, &o.ReverseMessages, &o.GVTMessages, &o.GVTAcks,
	} {
		*n = int64(float64(*n) * scale)
	}
	o.EventRate, o.EventRateError = ratio(float64(o.CommittedEvents), o.MachineTime), o.EventRateError*scale
	setup := full.setup()
	o.MiniatureProcs, o.Masters = procs, setup.Ranks()-full.Procs
	if o.Status.OK() && o.GVTSums == 0 {
		o.remark(fmt.Sprintf("the messages of GVT algorithm %s are those of %d processors, so its rounds may be too short", full.GVT.Name, procs))
	}
}

// remark adds to the reason.
func (o *Outcome) remark(text string) {
	if o.Reason != "" {
		o.Reason += "; "
	}
	o.Reason += text
}
