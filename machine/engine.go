// Package machine describes a parallel computer and runs programs on a model of
// it: clocks, caches, links and collectives. It knows nothing of Time Warp.
//
// A processor alternates between reading the messages that have arrived and one
// step of its program, which charges machine time for what it does. No message
// can take effect sooner than the machine's lookahead after the step that sent
// it began, so the steps that begin within one such window are independent, and
// the [Engine] runs them on all host cores with the same result as on one.
package machine

import (
	"iter"
	"math/bits"

	"warpscale/internal/base/mem"
	"warpscale/internal/base/units"
	"warpscale/internal/base/workers"
	"warpscale/machine/internal/fabric"
)

// Rank numbers the processors of a run from 0.
type Rank int32

// A Program drives the processors of one shard, on one host thread at a time.
type Program interface {
	// Step runs the shard's current processor. Unless the program puts it to
	// sleep, its next step begins when this one's charges end.
	Step(rank Rank)
	// Prefetch lets the program load the data of many processors together. Those that
	// the last call named step next, and then these. A window's last call names none.
	Prefetch(later []Rank)
}

// Options are a run's choices besides the machine.
type Options struct {
	Ranks int
	// Masters is how many of them, the last, only serve the others. They have no
	// say in which nodes are slow.
	Masters int
	// FullRanks, if above Ranks, makes the run a miniature of one with that many.
	// Routes are then as long, links as busy and collectives as deep as in that one.
	FullRanks int
	// Seed draws the phases of noise and the skew of clocks.
	Seed uint64
	// ReadLimit bounds the messages read before one step; 0 is no bound.
	ReadLimit int
	// SystemFirst lets system messages overtake data that waits to be read.
	SystemFirst bool
	// DataOnly promises that the program sends no system message. The cost of
	// sending data then adds to the lookahead, and fewer windows do the same work.
	DataOnly bool
	// OperandBytes is the size of an all-reduce's operand, if not 8.
	OperandBytes units.Bytes
	// Workers is the number of host threads; 0 means all.
	Workers int
}

// An Engine runs a machine whose messages carry a payload of type P.
type Engine[P any] struct {
	opts    Options
	timing  timing
	part    *Partition
	fabric  *fabric.Fabric
	workers *workers.Pool

	procs []processor
	// due is when each processor next needs attention. It lies apart from procs
	// because every window scans it.
	due []Time
	// heldSince is when each processor would have stepped, had the network not held it
	// back, or 0. It is nil if the network never does.
	heldSince []Time
	// operands has the messages of software reductions.
	operands [][]envelope
	messages mem.SharedPool[message[P]]

	shards []*Shard[P]
	shift  int // a rank's shard is rank >> shift

	// uncached says that the machine is too large for the host's cache.
	uncached bool

	now, end Time // the current window
	combined combination
	// decidedAt is when the result of the last hardware reduction reaches the ranks.
	decidedAt Time

	// These are bound once, since binding a method allocates.
	stepTask func(int)
	each     func(int, func(int))
}

// Sharing a phase among threads pays only when it has about this many steps.
const worthSharing = 24

// New builds the partition of d that has the given ranks. Every shard needs a
// program before the first window, and the caller must Close the engine.
func New[P any](d *Description, o Options) (*Engine[P], error) {
	part, err := d.Partition(o.Ranks)
	if err != nil {
		return nil, err
	}
	e := &Engine[P]{
		opts: o, part: part, timing: newTiming(d, part, o),
		procs: mem.Make[processor](o.Ranks), due: mem.Make[Time](o.Ranks),
		shift: shardShift(o.Ranks), uncached: o.Ranks >= 64,
	}
	if o.FullRanks > o.Ranks {
		if err := e.enlarge(d); err != nil {
			return nil, err
		}
	}
	if e.timing.pushesBack {
		e.heldSince = make([]Time, o.Ranks)
	}
	if e.timing.algorithm != inHardware {
		e.operands = make([][]envelope, o.Ranks)
	}
	for first := 0; first < o.Ranks; first += 1 << e.shift {
		e.shards = append(e.shards, newShard(e, Rank(first), Rank(min(first+1<<e.shift, o.Ranks))))
	}
	e.fabric = fabric.New(part.Topology, part.Links, len(e.shards), d.Network.fabricOptions(part, o.Ranks, o.Seed))
	e.workers = workers.New(o.Workers)
	e.stepTask = func(i int) { e.shards[i].runWindow() }
	e.each = e.workers.Each
	return e, nil
}

// shardShift sizes the shards from the machine alone, never from the host, since
// their order breaks ties on links. It gives at most 32.
func shardShift(ranks int) int {
	size := bits.Len(uint(ranks - 1))
	return max(size-5, min(size/2+3, 9), 5)
}

// MostWorkers returns how many host threads a machine of so many ranks can keep busy.
func MostWorkers(ranks int) int { return (ranks-1)>>shardShift(ranks) + 1 }

// Share replaces the host threads. The function must run task(0) to task(n-1), which
// are independent, and return when all are done.
func (e *Engine[P]) Share(each func(n int, task func(i int))) { e.each = each }

// Close releases the host threads.
func (e *Engine[P]) Close() { e.workers.Close() }

// Shards returns the runs of consecutive ranks into which the machine is cut.
func (e *Engine[P]) Shards() []*Shard[P] { return e.shards }

// EachShard runs a task for every shard number, on all host threads. It is for
// work between windows.
func (e *Engine[P]) EachShard(task func(shard int)) { e.each(len(e.shards), task) }

// Now returns the start of the last window.
func (e *Engine[P]) Now() Time { return e.now }

// Window runs the next window in which anything happens. It reports false if
// there is none: every processor sleeps for good and the network is empty.
func (e *Engine[P]) Window() bool {
	start := units.Never
	if hop := e.fabric.Next(); hop != units.Never {
		start = hop + e.timing.latency
	}
	steps := 0
	for _, s := range e.shards {
		start = min(start, s.earliest)
		steps += len(s.due)
	}
	if start == units.Never {
		return false
	}
	e.now, e.end = start, start+e.timing.lookahead

	// No step can still hand the network a message before this horizon, so links
	// are booked in time order.
	e.fabric.Advance(start+e.timing.leastSend, e.each)
	e.releaseSenders()
	if steps < worthSharing {
		workers.Serial(len(e.shards), e.stepTask)
	} else {
		e.each(len(e.shards), e.stepTask)
	}
	e.deliverIntraNode()
	e.finishCollectives()
	return true
}

// Undelivered yields, between windows, this shard's part of the payloads that
// have been sent and not yet received. Which part that is depends on the host.
func (s *Shard[P]) Undelivered() iter.Seq[*P] {
	return func(yield func(*P) bool) {
		for l := range s.messages.Part(s.index, len(s.e.shards)) {
			if l.live && !yield(&l.payload) {
				return
			}
		}
	}
}

// Steps returns how many steps all processors have taken.
func (e *Engine[P]) Steps() (n int64) {
	for _, s := range e.shards {
		n += s.steps
	}
	return n
}

// CollectiveMessages returns how many messages all-reduces have sent. On a
// collective network each rank's contribution counts as one.
func (e *Engine[P]) CollectiveMessages() (n int64) {
	for _, s := range e.shards {
		n += s.collectiveMessages
	}
	return n
}

// HostBytes returns the host memory of the messages under way.
func (e *Engine[P]) HostBytes() units.Bytes { return units.Bytes(e.messages.Bytes()) }
