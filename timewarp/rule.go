package timewarp

import (
	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/observe/probe"
)

// A rule says which of a processor's events may run, and when it asks for GVT.
type rule interface {
	// limit returns the latest timestamp that may run.
	limit() Time
	// beforeBatch and afterBatch may ask for an estimate. The second is told how many
	// events ran, and reports whether the processor has anything more to do.
	beforeBatch()
	afterBatch(done int) (busy bool)
}

// optimistic is Time Warp's rule: any event may run, unless kernel.window holds it back.
// GVT is needed only to free memory, so it is asked for by a count of passes or by a timer.
type optimistic[S any, M comparable] struct{ s *scheduler[S, M] }

func (o optimistic[S, M]) limit() Time {
	if s := o.s; s.Window > 0 {
		return s.p.gvt + s.Window
	}
	return gvt.Infinity
}

func (o optimistic[S, M]) beforeBatch() {
	s, p := o.s, o.s.p
	if s.GVTPeriod == 0 && int(p.passes) >= s.GVTInterval || p.requestAt <= s.clock.now {
		if s.requestGVT(); p.published {
			s.collectFossils()
		}
	}
	if p.simulating() {
		p.passes = min(p.passes+1, int32(s.GVTInterval))
	}
}

func (o optimistic[S, M]) afterBatch(done int) bool {
	if done > 0 {
		return true
	}
	s, counting := o.s, o.s.GVTPeriod == 0
	if counting && s.GVTWhenIdle || s.short() {
		s.requestGVT()
	}
	if counting && !s.p.requested {
		// Empty passes count towards the interval too. They change nothing, so the
		// processor sleeps through them, and counts them when it wakes.
		passes := min(Duration(s.GVTInterval)-Duration(s.p.passes), ClockLimit/s.emptyPass())
		s.p.polling, s.p.requestAt = true, s.clock.now+passes*s.emptyPass()
	}
	return false
}

// endIdleness is for a rollback of so many events. If the queue holds only those and a
// straggler, ROSS has already found it empty, and computes GVT before it runs them.
func (s *scheduler[S, M]) endIdleness(undone int) {
	if p := s.p; s.IdleFirst && s.GVTWhenIdle && p.stall == probe.NoEvents && int(p.pending.Len()) <= undone+1 {
		p.passes = int32(s.GVTInterval)
	}
}

func (s *scheduler[S, M]) emptyPass() Duration { return max(s.meter.Poll, 1) }

// countEmptyPasses is for a processor that wakes after polling for so long.
func (s *scheduler[S, M]) countEmptyPasses(waited Duration) {
	p := s.p
	p.passes = int32(min(Duration(p.passes)+max(waited, 0)/s.emptyPass(), Duration(s.GVTInterval)))
	p.polling, p.requestAt = false, units.Never
}
