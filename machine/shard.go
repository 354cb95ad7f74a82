package machine

import (
	"warpscale/internal/base/mem"
	"warpscale/internal/base/units"
	"warpscale/machine/internal/fabric"
)

// A processor is the hardware state of one rank.
type processor struct {
	clock Time
	// inbox holds the messages whose arrival time is known, in order of arrival. The
	// first have been read since the last step, and are paid for.
	inbox   []envelope
	read    int32
	systems int32  // unread system messages
	carry   uint16 // see slowed
	slow    bool
	sleeps  bool // its last step put off the next
	awaits  bool // it reads nothing until its reduction is complete
	reduction
	// inline is where a short inbox lies.
	inline [inlineEnvelopes]envelope
}

// A Shard is a run of consecutive ranks that one host thread steps in turn.
// During [Program.Step] its methods act for the current processor.
type Shard[P any] struct {
	e          *Engine[P]
	t          *timing
	index      int
	first, end Rank
	program    Program

	rank     Rank
	p        *processor
	wake     Time // when the current step wants the next; before the clock means at once
	earliest Time // no processor is due before this
	// blockDue bounds from below the due times of each block of ranks, so that a
	// window with few steps is cheap.
	blockDue []Time
	due      []Rank // in this window
	readers  []Rank // of the last list: those that have looked for messages and are ready
	wanted   mem.List

	messages   mem.LocalPool[message[P]]
	received   int32 // by the current step
	arrivals   []fabric.Arrival
	intraNode  []fabric.Arrival
	broadcasts []broadcast[P]
	entered    combination

	waited NetworkWait

	steps, collectiveMessages int64
	_                         [64]byte // keeps the next shard off this one's cache lines
}

const blockShift = 6

func newShard[P any](e *Engine[P], first, end Rank) *Shard[P] {
	s := &Shard[P]{
		e: e, t: &e.timing, index: int(first >> e.shift), first: first, end: end,
		blockDue: make([]Time, (end-first-1)>>blockShift+1, 16+(end-first)>>blockShift),
		messages: mem.LocalPool[message[P]]{SharedPool: &e.messages},
		readers:  make([]Rank, 0, prefetched+1),
		due:      make([]Rank, 0, end-first+1),
	}
	for r := first; r < end; r++ {
		e.procs[r].inbox = e.procs[r].inline[:0]
	}
	if !s.t.steady {
		for r := first; r < end; r++ {
			e.procs[r].slow = s.t.slow(r)
		}
	}
	return s
}

// Ranks returns the shard's first rank and the one after its last.
func (s *Shard[P]) Ranks() (first, end Rank) { return s.first, s.end }

// Load gives the shard its program.
func (s *Shard[P]) Load(p Program) { s.program = p }

func (s *Shard[P]) runWindow() {
	e := s.e
	s.collect()
	if s.due = s.due[:0]; s.earliest >= e.end {
		return
	}
	if s.findDue(); e.fabric.Holding() {
		s.holdSenders()
	}
	s.runDue()
	s.earliest = units.Never
	for _, due := range s.blockDue {
		s.earliest = min(s.earliest, due)
	}
}

// runDue steps the processors that are due. It has three lists of them in hand at a
// time: one steps, the next has read its messages, and the third's inboxes are loading.
func (s *Shard[P]) runDue() {
	var next []Rank
	s.loadInboxes(s.due[:min(len(s.due), prefetched)])
	for rest := s.due; len(rest)+len(next) > 0; {
		n := min(len(rest), prefetched)
		later := s.poll(rest[:n])
		rest = rest[n:]
		if s.e.uncached {
			s.program.Prefetch(later)
		}
		unloaded := rest[:min(len(rest), prefetched)]
		for _, r := range next {
			unloaded = s.hintInboxes(unloaded)
			s.run(r)
		}
		s.loadInboxes(unloaded)
		next = later
	}
}

// findDue lists the processors that are due in this window.
func (s *Shard[P]) findDue() {
	end, list, n := s.e.end, s.due[:cap(s.due)], 0
	for b, due := range s.blockDue {
		if due >= end {
			continue
		}
		// Which are due is a coin toss, so this has no branch. Their time less the
		// end wraps round, and drops out of the minimum.
		first, rest := s.first+Rank(b)<<blockShift, uint64(units.Never-end)
		for i, due := range s.e.due[first:min(first+1<<blockShift, s.end)] {
			list[n] = first + Rank(i)
			n += int(uint64(due-end) >> 63)
			rest = min(rest, uint64(due-end))
		}
		s.blockDue[b] = end + Time(rest)
	}
	s.due = list[:n]
}

// poll lets processors read their messages, and keeps on the list those that
// finish in this window. Only they need their program's data.
func (s *Shard[P]) poll(ranks []Rank) []Rank {
	// Who has messages is a coin toss too, so the first and last loops have no branch.
	e, n := s.e, 0
	readers := s.readers[:len(ranks)+1]
	for _, r := range ranks {
		readers[n] = r
		n += e.procs[r].mustPoll()
	}
	s.readers = readers[:0]
	for _, r := range readers[:n] {
		s.rank, s.p = r, &e.procs[r]
		if s.readMessages() {
			s.readers = append(s.readers, r)
		} else {
			s.noteDue(r, e.due[r])
		}
	}
	n = 0
	for _, r := range ranks {
		ranks[n] = r
		n += int(uint64(e.due[r]-e.end) >> 63)
	}
	return ranks[:n]
}

// mustPoll returns 0 if a processor goes straight on to its next step, and 1 otherwise.
func (p *processor) mustPoll() (n int) {
	if p.sleeps {
		n = 1
	}
	return n | int(uint64(-(len(p.inbox)|int(p.phase)))>>63)
}

// run steps a processor until it leaves the window.
func (s *Shard[P]) run(r Rank) {
	e, p := s.e, &s.e.procs[r]
	s.rank, s.p = r, p
	for {
		start := p.clock
		s.wake = 0
		s.program.Step(r)
		if s.steps++; s.received > 0 {
			s.clearReceived()
		}
		p.clock = max(p.clock, start+1) // time must pass, even if nothing has a cost
		e.due[r] = p.clock
		if p.sleeps = s.wake > p.clock; p.sleeps {
			e.due[r] = max(p.clock, min(s.wake, s.nextArrival()))
		}
		if e.due[r] >= e.end || !s.readMessages() {
			s.noteDue(r, e.due[r])
			return
		}
	}
}

func (s *Shard[P]) noteDue(r Rank, due Time) {
	b := &s.blockDue[(r-s.first)>>blockShift]
	*b = min(*b, due)
}

// wakeAt makes a sleeping processor due at the given time.
func (s *Shard[P]) wakeAt(r Rank, at Time) {
	if at = max(at, s.e.procs[r].clock); at < s.e.due[r] {
		s.e.due[r] = at
		s.noteDue(r, at)
		s.earliest = min(s.earliest, at)
	}
}

// Now returns the processor's time.
func (s *Shard[P]) Now() Time { return s.p.clock }

// LocalClock returns what the processor's own clock reads, with its node's skew.
func (s *Shard[P]) LocalClock() Time { return s.p.clock + s.t.skew(s.e.part.NodeOf(s.rank)) }

// Charge keeps the processor busy with work, which noise or a slow node may
// stretch. It returns the time afterwards.
func (s *Shard[P]) Charge(work Time) Time {
	p := s.p
	if s.t.steady {
		p.clock += work
		return p.clock
	}
	if p.slow {
		work = s.t.slowed(work, &p.carry)
	}
	p.clock = s.t.noise.finish(s.rank, p.clock, work)
	return p.clock
}

// Sleep puts the next step off until the given time, or until a message arrives
// or a reduction completes.
func (s *Shard[P]) Sleep(until Time) { s.wake = until }
