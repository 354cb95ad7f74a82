package cost

import (
	"math"

	"warpscale/gvt"
	"warpscale/internal/base/units"
)

// A Ledger counts what one modelled processor holds besides its pending events.
// The host may have freed some of it already.
type Ledger struct {
	// held counts the executed events that are not yet freed, and saved the
	// bytes of state kept with them.
	saved Bytes
	held  int32
	// fossils is how many of them local fossil collection is free to reuse.
	fossils int32
	// payload is what the pending messages take beyond the default size, and
	// heldPayload the same for the executed ones.
	payload, heldPayload Bytes
	// tabled counts the remote events that could still be cancelled.
	tabled int32
	// limit is the most events that it may hold, pending or executed.
	limit int32
	// early counts the held events that the host has committed, all before
	// earlyEnd, and earlyRemote the remote ones among them.
	early, earlyRemote int32
	earlyEnd           gvt.Time
	// collected is the estimate of the last fossil collection.
	collected gvt.Time
	// states is the memory of the LPs.
	states Bytes
	// These are the costs of an event's passage through the queue, of reading an old one to
	// free it, and of a look at a table, as they were when the footprint was priced.
	queueing, reread, table Duration
	priced                  Bytes
}

// Open returns the ledger of a processor that has so many LPs.
func (t *Tariff) Open(lps uint32) Ledger {
	return Ledger{states: Bytes(float64(Bytes(lps)*t.StateBytes) * t.Reduction), priced: -1}
}

// SetLimit lets the processor hold so many events beyond its first ones; 0 is no limit.
func (l *Ledger) SetLimit(first int32, more int) {
	if l.limit = math.MaxInt32; more > 0 {
		l.limit = int32(min(int64(first)+int64(more), math.MaxInt32))
	}
}

// Held returns the number of executed events that are not yet freed.
func (l *Ledger) Held() int32 { return l.held }

// Full reports whether event memory is used up, with so many events pending.
func (l *Ledger) Full(pending int32) bool { return pending+l.held-l.fossils >= l.limit }

// AddPayload counts the bytes by which a pending message exceeds the default size.
// They are negative for one that leaves the queue.
func (l *Ledger) AddPayload(size Bytes) { l.payload += size }

// Keep counts an executed event that stays in memory.
func (l *Ledger) Keep() { l.held++ }

// KeepPayload counts the payload of such an event.
func (l *Ledger) KeepPayload(size Bytes) { l.heldPayload += size }

// AddRemote counts events that enter the tables of remote events, or leave them.
func (l *Ledger) AddRemote(n int32) { l.tabled += n }

// release lets go of n executed events and their share of the saved state, which it returns.
func (l *Ledger) release(n int32) (saved Bytes) {
	if l.saved > 0 {
		saved = Bytes(float64(l.saved) * float64(n) / float64(l.held))
	}
	if l.heldPayload != 0 {
		l.heldPayload -= Bytes(float64(l.heldPayload) * float64(n) / float64(l.held))
	}
	l.held -= n
	l.saved -= saved
	return saved
}

// Memory says how long one access to data of a given size takes.
type Memory interface {
	AccessTime(footprint Bytes) Duration
}

// A Meter prices the work of one processor's step, by its queue and memory at the step's start.
type Meter struct {
	Tariff
	// PerEvent is the cost of executing an event, but for saving state and the handler's own work.
	PerEvent Duration

	memory Memory
	ledger *Ledger
	// perPending is the memory of a pending event.
	perPending Bytes
}

// NewMeter returns a meter for one thread.
func NewMeter(t *Tariff, memory Memory) Meter {
	return Meter{Tariff: *t, memory: memory, perPending: Bytes(float64(t.EventBytes) * t.Reduction)}
}

// repriceAt is the part of its size by which a footprint must move before [Caches] price it again.
const repriceAt = 32

// Begin sets the prices for a step of the processor that has this ledger, and so
// many pending events. It returns the processor's footprint.
func (m *Meter) Begin(l *Ledger, pending int32) Bytes {
	m.ledger = l
	footprint := m.Footprint(pending)
	if m.Caches == nil {
		l.reread = m.memory.AccessTime(footprint)
		l.queueing = m.queueing(float64(pending)*m.Reduction, l.reread)
	} else if moved := footprint - l.priced; max(moved, -moved)*repriceAt > l.priced {
		l.queueing, l.reread = m.byReuse(float64(pending)*m.Reduction, footprint-m.history(), m.history(), m.EventBytes, m.StateBytes)
		l.table, l.priced = m.priceTable(pending), footprint
	}
	m.PerEvent = m.Event + m.History + l.queueing
	return footprint
}

func (m *Meter) history() Bytes {
	return Bytes(m.ledger.held)*m.EventBytes + m.ledger.saved + m.ledger.heldPayload
}

// Footprint returns the memory of the processor's LPs and events. In a reduced run
// the LPs and pending events count at full size; executed events pile up at the
// same rate in either.
func (m *Meter) Footprint(pending int32) Bytes {
	return m.ledger.states + Bytes(pending)*m.perPending + Bytes(float64(m.ledger.payload)*m.Reduction) + m.history()
}

// Short reports whether the processor lacks the memory for a pass.
func (m *Meter) Short(pending int32) bool {
	return m.ledger.Full(pending) || m.Memory > 0 && m.ledger.fossils == 0 && m.Footprint(pending) >= m.Memory
}

// Extras returns what an event costs beyond PerEvent, and counts the state that it saved.
func (m *Meter) Extras(saved Bytes, work units.Cycles) Duration {
	m.ledger.saved += saved
	return m.copying(saved) + m.Work(work)
}

// Undo returns the cost of undoing n events, and frees them.
func (m *Meter) Undo(n int) Duration {
	return Duration(n)*(m.Rollback+m.ledger.queueing) + m.copying(m.ledger.release(int32(n)))
}

// Table returns the cost of entering or finding a remote event in its sender's table.
func (m *Meter) Table(pending int32) Duration {
	if m.Caches != nil {
		return m.ledger.table
	}
	return m.priceTable(pending)
}

// priceTable works that cost out. The tables are not built: a processor would need one
// for every other. They are taken to be equally full, to be given back at fossil
// collection and to grow by doubling, so an entry is moved once for each that is there
// before it, and at most twice. Together they are seldom in cache.
func (m *Meter) priceTable(pending int32) Duration {
	work := m.Hash
	if m.Rehash > 0 {
		senders := Duration(max(m.Procs-1, 1))
		work += m.Rehash * min(Duration(m.ledger.tabled), 2*senders) / senders
	}
	if m.TableBytes > 0 {
		work += m.memory.AccessTime(m.Footprint(pending) + m.TableBytes*Bytes(m.Procs))
	}
	return work
}
