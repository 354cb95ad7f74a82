package timewarp

import (
	"warpscale/gvt"
	"warpscale/timewarp/internal/event"
)

// This file tells the model of its committed events. It frees nothing, so listening
// cannot change a run.

// commits are the events that wait for the model's Commit.
type commits[M comparable] struct {
	events []event.Event[M]
	// heard is, for each of the group's processors, the time before which all its events
	// have been listed. It is nil if nobody listens.
	heard []Time
	first gvt.Rank
	// faulty says that the run has failed because a voided event committed.
	faulty bool
}

// announce acts on the current processor's events before a bound on GVT: it lists
// them for Commit and the watch, each LP's in order, and fails the run if one was voided.
func (s *scheduler[S, M]) announce(limit Time) {
	x, c := &s.model, &s.commits
	if fault := x.faults.firstBefore(limit); fault != nil && s.failure.Kind == NoFailure {
		s.failure, c.faulty = Failure{ModelFailed, fault.Error()}, true
	}
	if c.heard == nil {
		return
	}
	heard := &c.heard[s.clock.rank-c.first]
	for ref, e := range s.past.Between(&s.p.history, *heard, limit) {
		if x.Commit != nil {
			c.events = append(c.events, e)
		}
		if x.watch.covers(e.LP) {
			x.watch.record(&e.Key, *x.hashes.At(ref))
		}
	}
	*heard = max(*heard, limit)
}

// callCommit passes the listed events to the model, but none after a fault.
func (s *scheduler[S, M]) callCommit(fault *modelError) {
	events, c := s.commits.events, &s.model.ctx
	if len(events) == 0 {
		return
	}
	defer s.catch()
	s.commits.events, c.in = events[:0], inCommit
	for i := range events {
		if e := &events[i]; fault == nil || e.Before(&fault.event) {
			c.now = e.Key
			s.model.Commit(e.LP, e.At, e.Msg)
		}
	}
	c.in = inKernel
}

// firstFault returns the fault of the earliest voided event, or nil.
func (k *Kernel[S, M]) firstFault() (first *modelError) {
	for _, g := range k.groups {
		if e := g.scheduler.model.faults.firstBefore(gvt.Infinity); e != nil && (first == nil || e.event.Before(&first.event)) {
			first = e
		}
	}
	return first
}
