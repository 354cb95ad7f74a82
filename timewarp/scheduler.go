package timewarp

import (
	"warpscale/gvt"
	"warpscale/internal/base/portable"
	"warpscale/internal/base/units"
	"warpscale/internal/observe/probe"
	"warpscale/timewarp/internal/cost"
	"warpscale/timewarp/internal/event"
	"warpscale/timewarp/internal/history"
	"warpscale/timewarp/internal/pending"
)

// A scheduler runs the algorithm of timewarp.go for one processor at a time. This
// file has its bookkeeping.
type scheduler[S any, M comparable] struct {
	settings
	hw    Hardware[M]
	rule  rule
	layer messageLayer[M]
	port  gvt.Host
	kps   []history.KP // of all processors

	// p is the processor that is stepping.
	p     *processor[M]
	clock clock
	meter cost.Meter
	model executor[S, M]
	past  history.Store[M]

	scratch[M]
	findings
	commits commits[M]
}

// scratch is what has no meaning between two steps.
type scratch[M comparable] struct {
	// toCancel lists the sends of undone events.
	toCancel []event.Key
	// unsent is the time of an event that is off the queue with sends still to make.
	unsent Time
	// sends counts what the step's events have sent.
	sends int
	// itemised says that each event needs a bill of its own.
	itemised bool
	undone   event.Event[M]
	// A GVT node may send a control packet while another packet is about to leave.
	packet, control Packet[M]
	arrivals        []arrival[M]
	sifter          pending.Sifter[M]
}

// begin makes a processor the current one, and sets its prices.
func (s *scheduler[S, M]) begin(rank gvt.Rank, p *processor[M]) {
	s.p, s.sends = p, 0
	s.totals.PeakMemory = max(s.totals.PeakMemory, s.meter.Begin(&p.ledger, p.pending.Len()))
	// A batch of very long events could overflow the clock.
	s.itemised = s.model.itemised || p.observed || s.meter.PerEvent > units.Second
	s.clock.begin(rank, &p.timesheet, s.hw.Now())
}

// rest ends the step, and says when the next is needed.
func (s *scheduler[S, M]) rest(busy bool) {
	p, now := s.p, s.clock.now
	switch {
	// Under the conservative rule the others send all before they join, and may need receipts for that.
	case p.reducing && p.pace == gvt.Blocked && (!s.final || !s.Receipts):
		s.hw.Await()
	case (!busy || !p.simulating()) && !p.hasMail():
		wake := p.timer
		if p.simulating() {
			wake = min(wake, p.requestAt, s.nextSend())
		}
		s.hw.Sleep(wake)
	}
	if now > ClockLimit {
		s.failClock()
	}
	s.totals.Digest += Digest(portable.Scramble(uint64(now)*portable.Golden + uint64(s.clock.rank)<<32 + uint64(p.pending.Len()+p.ledger.Held()<<12)))
	if p.observed {
		s.clock.note(probe.Note{Kind: probe.Passed, Activity: p.waiting(), Stamp: p.localMin(&s.sifter), Count: int64(s.meter.Footprint(p.pending.Len()))})
	}
}

// kpOf returns the KP of one of the current processor's LPs.
func (s *scheduler[S, M]) kpOf(lp LP) *history.KP { return &s.kps[s.p.kpOf(s.place.slot(lp))] }

func (s *scheduler[S, M]) enqueue(e *event.Event[M]) {
	s.p.pending.Push(e)
	s.p.ledger.AddPayload(s.model.payload(e))
}

// endBatch, when deferred, pays for a batch. If a handler has panicked, its event is
// voided, and is the batch's last.
func (s *scheduler[S, M]) endBatch(done *int) {
	if e := s.model.interrupted(); e != nil {
		s.model.voidPanic(recover())
		s.record(e, s.place.slot(e.LP), history.Effect{})
		s.dispatch()
		*done++
	}
	if s.clock.settle(); *done > 0 {
		s.totals.Executed += int64(*done)
		s.totals.LastEventAt = max(s.totals.LastEventAt, s.clock.now)
		s.p.useful.events += int64(*done)
	}
}

// chargeExtras pays for what sets the event just handled apart from the others of its step.
func (s *scheduler[S, M]) chargeExtras(k *event.Key) {
	c := &s.clock
	s.p.ledger.AddPayload(-s.model.carried)
	s.p.ledger.KeepPayload(s.model.carried)
	if c.owed += s.meter.Extras(s.model.savedBytes(), s.model.ctx.work); c.owed > ClockLimit-c.now {
		s.failClock()
		c.owed = 0
	}
	if s.p.observed {
		c.pay()
		c.noteEvent(probe.Executed, probe.Event, c.rank, k, 0)
	}
}

func (s *scheduler[S, M]) chargeRollback(undone int, to *event.Key, cause probe.Message) {
	s.totals.Rollbacks++
	s.totals.RolledBack += int64(undone)
	s.endIdleness(undone)
	s.clock.charge(probe.Rollback, s.meter.Undo(undone))
	s.p.useful.undo(undone) // now that the batch so far is paid for, as an observed one always is
	s.clock.observe(probe.RolledBack, cause, s.clock.rank, to, undone)
}

// countSends keeps one step from taking all of the host's memory.
func (s *scheduler[S, M]) countSends(n int) {
	if s.sends += n; s.sends > s.model.ctx.mostSends {
		s.failSends()
	}
}

func (s *scheduler[S, M]) failSends() {
	s.failure.set(OutOfMemory, "processor %d sent %d events in one pass, which is all that the host has memory for; "+
		"lower kernel.batch, or bound the events with kernel.event_memory", s.clock.rank, s.sends)
}

func (s *scheduler[S, M]) failClock() {
	s.failure.set(OutOfTime, "on processor %d the machine's clock has passed 26 days, its limit; "+
		"lower the costs or what the model spends, or end the run sooner", s.clock.rank)
}

func (s *scheduler[S, M]) failToCancel(k *event.Key) {
	s.failure.set(CheckFailed, "processor %d must cancel an event for LP %d at time %v that it does not hold; "+
		"kernel.check_undo tells whether the model is at fault", s.clock.rank, k.LP, k.At)
}

func (s *scheduler[S, M]) short() bool { return s.meter.Short(s.p.pending.Len()) }

// hasRoom reports whether the processor has the memory for a pass, or can make it.
func (s *scheduler[S, M]) hasRoom() bool { return !s.short() || s.makeRoom() }

// makeRoom is for a processor that is short of memory. Under flow control it
// returns an event, and otherwise waits for GVT. But if it holds GVT back itself,
// waiting cannot help: it undoes its own later events and returns what it can,
// and fails if that is not enough.
func (s *scheduler[S, M]) makeRoom() (enough bool) {
	p := s.p
	if p.pending.Earliest(&s.sifter) > p.gvt {
		s.returnEvent()
		return !s.short()
	}
	later := event.Key{At: event.FromBits(event.Bits(p.gvt) + 1)}
	for i := range p.kps {
		s.rollBack(&s.kps[p.firstKP+i], &later, probe.Memory)
	}
	s.cancelAll()
	for s.short() && s.returnEvent() {
	}
	if !s.short() {
		return true
	}
	remedy := "node.memory"
	if p.ledger.Full(p.pending.Len()) {
		remedy = "kernel.event_memory"
	}
	s.failure.set(OutOfMemory, "processor %d holds %d events in %d bytes at GVT %v and can free none; raise %s, or give it a smaller share of the model",
		s.clock.rank, p.pending.Len()+p.ledger.Held(), s.meter.Footprint(p.pending.Len()), p.gvt, remedy)
	return false
}

// misorder is DSIM's artificial rollback. Now and then it keeps the first event
// back while the next few run, so that it comes in as a straggler.
func (s *scheduler[S, M]) misorder() {
	p := s.p
	dice := NewRand(portable.Mix(s.Seed+uint64(s.clock.rank), uint64(s.clock.now)))
	if dice.Float64() >= s.Artificial {
		return
	}
	s.cancelPassed()
	first := p.pending.First(&s.sifter)
	if first == nil {
		return
	}
	late := *first
	p.pending.DropFirst()
	p.ledger.AddPayload(-s.model.payload(&late))
	s.unsent = late.At
	s.execute(1 + dice.IntN(8))
	s.unsent = gvt.Infinity
	s.receive(&late)
}
