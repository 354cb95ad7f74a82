package timewarp

import (
	"warpscale/gvt"
	"warpscale/internal/observe/probe"
)

// This file measures what holds a run back. No processor's decision depends on it.

// usefulWork is a processor's executed events that are not undone, and their time.
type usefulWork struct {
	events int64
	time   Duration
}

// undo takes n events off. What each had cost is not kept, so they go at the mean.
func (w *usefulWork) undo(n int) {
	// A rollback in mid-batch may undo events that are not yet counted.
	if w.events > 0 {
		w.time -= Duration(float64(w.time) * min(float64(n)/float64(w.events), 1))
	}
	w.events -= int64(n)
}

// noteStall notes why the current processor's pass has executed nothing, if so.
func (s *scheduler[S, M]) noteStall(done int) {
	if s.p.stall = probe.NoStall; done == 0 {
		s.p.stall = s.whyStalled()
	}
}

func (s *scheduler[S, M]) whyStalled() probe.Stall {
	switch {
	case s.p.pending.Len() == 0:
		return probe.NoEvents
	case s.short():
		return probe.NoMemory
	case s.Receipts && s.p.waitsToSend():
		return probe.NoBuffer
	}
	return probe.NoWindow
}

// Usage returns the time of the simulating processors by stall and by activity.
// Those that are waiting are counted up to now.
func (k *Kernel[S, M]) Usage(now Duration) (u probe.Usage) {
	for _, g := range k.groups {
		for stall, spent := range g.spentUntil(now) {
			for a, d := range spent {
				u[stall][a] += d.Seconds()
			}
		}
	}
	return u
}

func (g *Group[S, M]) spentUntil(now Duration) [probe.Stalls][probe.Activities]Duration {
	spent := g.scheduler.clock.spent
	for rank := g.first; rank < min(g.end, gvt.Rank(g.k.settings.Procs)); rank++ {
		p := &g.k.procs[rank]
		spent[p.stall][p.waiting()] += max(now-p.accounted, 0)
	}
	return spent
}

// Imbalance returns the most time that a processor has spent on events that are
// not undone, over the mean of all. It is 1 if none has.
func (k *Kernel[S, M]) Imbalance() float64 {
	var most, sum float64
	for i := range k.procs { // a master has none
		useful := float64(k.procs[i].useful.time)
		most, sum = max(most, useful), sum+useful
	}
	if sum == 0 {
		return 1
	}
	return max(most*float64(k.settings.Procs)/sum, 1)
}
