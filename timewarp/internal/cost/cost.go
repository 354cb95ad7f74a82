// Package cost says what each action of the kernel costs the modelled machine, in
// time and in memory. The algorithm reports what it did, and is told the price.
package cost

import (
	"math"

	"warpscale/internal/base/units"
)

// Duration is machine time.
type Duration = units.Duration

// Bytes is a size on the modelled machine.
type Bytes = units.Bytes

// ClockLimit is the most machine time that a run may take.
const ClockLimit = units.Never / 4

// Costs are the processor times of the kernel's operations. The machine
// description's cost table documents them.
type Costs struct {
	Event, QueueLevel, Poll, Rollback, History, SaveKiB Duration
	Fossil, FossilKP, Hash, Rehash                      Duration
	GVT, GVTSend, GVTKiB                                Duration
	Cancel                                              Duration
	Accesses, LevelAccesses                             float64
	// Cycle is the length of a clock cycle in picoseconds.
	Cycle float64
	// SendBuffer is how long a message occupies its buffer after being sent.
	SendBuffer Duration
	// Memory is one processor's memory; 0 is no limit.
	Memory Bytes
	// Caches, if set, price the accesses of events in place of the hardware's AccessTime.
	// Line, the size of a cache line, is then above 0.
	Caches Caches
	Line   Bytes
}

// Caches keep what was touched last.
type Caches interface {
	// ReuseTimes returns the mean times of one access to live data, of a walk through
	// so many levels of a tree in that data, and of one access to the history, which
	// grows by turnover bytes for each live byte that is touched.
	ReuseTimes(live, history Bytes, turnover, levels float64) (access, walk, old Duration)
}

// A Tariff is all that decides a run's prices. It never changes.
type Tariff struct {
	Costs
	// EventBytes is the size of an event whose message has the default size, and
	// TableBytes that of an empty table of remote events.
	EventBytes, StateBytes, TableBytes Bytes
	// Reduction is how many LPs and pending events each simulated one stands for.
	Reduction float64
	// Procs is the number of processors, each with a table for every other.
	Procs int
	// LocalFossils chooses local fossil collection.
	LocalFossils bool
}

// levels returns about log2(n): exact at powers of two and straight between them.
func levels(n float64) float64 {
	const one = 0x3ff << 52
	return float64(float64(max(int64(math.Float64bits(n))-one, 0)) * 0x1p-52)
}

// queueing returns what an event's passage through a queue of n costs.
func (c *Costs) queueing(n float64, access Duration) Duration {
	depth := levels(n)
	accesses := c.Accesses + float64(depth*c.LevelAccesses)
	return Duration(float64(depth*float64(c.QueueLevel)) + float64(accesses*float64(access)))
}

// byReuse is queueing for a machine with [Caches]. It also returns what it costs to read
// an old event again, all its lines. An event touches itself and its LP's state.
func (c *Costs) byReuse(n float64, live, history, event, state Bytes) (queueing, old Duration) {
	depth := levels(n)
	access, walk, old := c.Caches.ReuseTimes(live, history, float64(event)/float64(max(event+state, 1)), depth)
	memory := float64(c.Accesses*float64(access)) + float64(c.LevelAccesses*float64(walk))
	return Duration(float64(depth*float64(c.QueueLevel)) + memory), old * Duration((event+c.Line-1)/c.Line)
}

// Work returns the time of a handler's own work, or twice ClockLimit if that is less.
func (t *Tariff) Work(cycles units.Cycles) Duration {
	return Duration(min(float64(cycles)*t.Cycle, float64(2*ClockLimit)))
}

func (t *Tariff) copying(size Bytes) Duration {
	return t.SaveKiB * Duration(size) / Duration(units.KiB)
}

// GVTBody returns the time to build or merge so much of the GVT algorithm's data.
func (t *Tariff) GVTBody(size Bytes) Duration { return t.GVTKiB * Duration(size) / Duration(units.KiB) }

// Sequential returns what some events and their work cost one processor that keeps
// no history, or twice ClockLimit if that is less; and the memory that it needs.
func (t *Tariff) Sequential(accessTime func(Bytes) Duration, lps, pending int, payload Bytes, events int64, work units.Cycles) (Duration, Bytes) {
	footprint := Bytes(float64(Bytes(lps)*t.StateBytes+Bytes(pending)*t.EventBytes+payload) * t.Reduction)
	queueing := t.queueing(float64(pending)*t.Reduction, accessTime(footprint))
	if t.Caches != nil {
		queueing, _ = t.byReuse(float64(pending)*t.Reduction, footprint, 0, 0, 0)
	}
	each := t.Event + queueing
	if float64(float64(events)*float64(each))+float64(t.Work(work)) >= float64(2*ClockLimit) {
		return 2 * ClockLimit, footprint
	}
	return Duration(events)*each + t.Work(work), footprint
}
