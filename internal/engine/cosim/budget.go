package cosim

import "warpscale/timewarp"

// Work counts what a run has cost the host: each event executed, each step of a
// processor, and each message twice. Budgets are in work, never in host time, so
// that a result is the same on every host.
type work int64

// A budget says how long a steady state is measured.
type budget struct {
	// Until it has done thorough work, a run measures many turnovers in many rounds.
	// After that the least that can be trusted will do.
	thorough work
	// Until it has done precise work, a run goes on while its error is above tolerance.
	precise   work
	tolerance float64
	// most is the work at which a run ends even if it has not settled.
	most work
}

const (
	// leastWork keeps a tiny model from being judged on a handful of events.
	leastWork work = 1 << 17
	// previewPart is the part of a quick run that a preview does.
	previewPart = 8
)

// quickWork returns the most that a quick run does, besides the pilot of a miniature.
func (s *Spec) quickWork() work {
	const usual = 3 << 23
	if s.Preview {
		return usual / previewPart
	}
	return usual
}

// previewed returns a spec with the end and the rounds of its preview, if it asks for one.
func previewed[S any, M comparable](spec Spec, model *timewarp.Model[S, M]) Spec {
	if spec.Preview {
		spec.End, spec.Rounds = endOf(&spec, model)/previewPart, min(max(spec.Rounds/previewPart, 2), spec.Rounds)
	}
	return spec
}

func (s *Spec) budget() budget {
	switch {
	case s.fullProcs > 0:
		return budget{thorough: s.quickWork() * 5 / 8, precise: s.quickWork() * 5 / 8, tolerance: 0.02, most: s.quickWork()}
	case s.Quick:
		return budget{thorough: 1 << 19, precise: 1 << 21, tolerance: 0.05, most: s.quickWork()}
	case s.Sequential || s.Procs == 1: // nothing drifts apart, so there is little to wait for
		return budget{thorough: 1 << 20, precise: 1 << 25, tolerance: 0.02, most: 1 << 28}
	}
	return budget{thorough: 1 << 25, precise: 1 << 27, tolerance: 0.02, most: min(1<<28+1<<19*work(s.Procs), 1<<31+1<<15*work(s.Procs))}
}

// eventsPerRound returns the events of a GVT round in which every pass is full.
func (s *Spec) eventsPerRound() int64 {
	return int64(min(float64(s.Procs)*float64(s.Kernel.Batch)*float64(s.Kernel.GVTInterval), 1e15))
}

// quickInterval returns the passes after which a quick run cuts its first round short,
// so that it still has a GVT computation in it when its budget is spent.
func (s *Spec) quickInterval() int {
	return max(int(s.quickWork())/4/s.Procs/s.Kernel.Batch, 4)
}

// rounds returns the rounds after which a run stops. A quick one keeps to its budget.
func (s *Spec) rounds() int {
	if !s.Quick || s.Kernel.GVTPeriod > 0 || s.fullProcs > 0 {
		return s.Rounds
	}
	return int(min(int64(s.Rounds), max(int64(s.quickWork())/2/s.eventsPerRound(), 1)))
}
