package cost

import (
	"warpscale/gvt"
	"warpscale/timewarp/internal/history"
)

// Fossils are freed in one of two ways. ROSS sweeps every KP at each estimate, and
// comes to each event long after it was last touched. DSIM's local collection does
// nothing then; each later event frees two, and finds their memory in cache.

// Collected returns the estimate of the last fossil collection.
func (l *Ledger) Collected() gvt.Time { return l.collected }

// Collect returns the cost of acting on a higher estimate, which has just committed
// the given events of a processor with so many KPs.
func (m *Meter) Collect(estimate gvt.Time, committed history.Count, kps uint32) Duration {
	l := m.ledger
	early := l.takeEarly(estimate)
	events := committed.Events + early.Events
	l.tabled -= committed.Remote + early.Remote
	l.collected = estimate
	if m.LocalFossils {
		l.fossils += events
		return 0
	}
	l.release(events)
	return Duration(kps)*m.FossilKP + Duration(events)*(m.Fossil+l.reread)
}

// Reuse returns the cost of the local collection that goes with so many executed events.
func (m *Meter) Reuse(executed int) Duration {
	if m.ledger.fossils == 0 {
		return 0
	}
	return m.reuse(executed)
}

func (m *Meter) reuse(executed int) Duration {
	l := m.ledger
	n := int32(min(int(l.fossils), 2*executed))
	l.fossils -= n
	l.release(n)
	return Duration(n) * m.Fossil
}

// FreedEarly notes events before the true GVT that the host has freed. The modelled
// processor still holds them, and pays for them, until its own estimate passes them.
func (l *Ledger) FreedEarly(c history.Count, trueGVT gvt.Time) {
	l.early, l.earlyRemote, l.earlyEnd = l.early+c.Events, l.earlyRemote+c.Remote, trueGVT
}

// takeEarly returns how many of those lie before an estimate. That is all of them,
// unless the estimate lags behind what the host used; then their times, which are
// gone, are taken to be evenly spread.
func (l *Ledger) takeEarly(estimate gvt.Time) history.Count {
	c := history.Count{Events: l.early, Remote: l.earlyRemote}
	if estimate < l.earlyEnd {
		share := float64((estimate - l.collected) / (l.earlyEnd - l.collected))
		c.Events, c.Remote = int32(share*float64(c.Events)), int32(share*float64(c.Remote))
	}
	l.early -= c.Events
	l.earlyRemote -= c.Remote
	return c
}
