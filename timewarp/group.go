package timewarp

import (
	"warpscale/gvt"
	"warpscale/internal/base/mem"
	"warpscale/internal/base/units"
	"warpscale/timewarp/internal/cost"
	"warpscale/timewarp/internal/event"
	"warpscale/timewarp/internal/history"
	"warpscale/timewarp/internal/pending"
)

// A Group is a run of consecutive ranks that one thread steps at a time. They share
// one scheduler, with its pools of memory and its counters. It is for drivers.
type Group[S any, M comparable] struct {
	k          *Kernel[S, M]
	first, end gvt.Rank
	scheduler  scheduler[S, M]
	loader     loader[M]
	strays     []stray[M]
	_          [64]byte // keeps the next group off this one's cache lines
}

// A stray is a first event for another processor.
type stray[M comparable] struct {
	event.Event[M]
	payload Bytes
}

// Group adds the ranks from first up to end, which run on the given hardware.
func (k *Kernel[S, M]) Group(first, end gvt.Rank, hw Hardware[M]) *Group[S, M] {
	g := &Group[S, M]{k: k, first: first, end: end}
	s := &g.scheduler
	s.settings, s.hw, s.kps, s.unsent = k.settings, hw, k.kps, gvt.Infinity
	s.rule, s.layer, s.port = optimistic[S, M]{s}, eager[S, M]{s}, gvtPort[S, M]{s}
	if s.final {
		s.rule = conservative[S, M]{s}
	}
	if s.Receipts {
		s.layer = &receipts[S, M]{s: s}
	}
	s.clock = clock{hardware: hw, observer: s.Observer}
	s.meter, s.model = cost.NewMeter(tariff(&k.model, &s.Setup), hw), newExecutor(k, &s.failure)
	if k.model.Commit != nil || s.Watch != nil {
		s.commits.heard = make([]Time, end-first)
		s.commits.first = first
	}
	k.groups = append(k.groups, g)
	return g
}

// Initialise runs Init for the group's LPs. Setting up takes no machine time.
func (g *Group[S, M]) Initialise() {
	k, s, x := g.k, &g.scheduler, &g.scheduler.model
	defer s.catch()
	arena, usual := g.reserve()
	var own []event.Event[M]
	for rank := g.first; rank < g.end; rank++ {
		p := g.visit(rank)
		p.ledger, own = s.meter.Open(p.slots), own[:0]
		for slot := p.firstSlot; slot < p.firstSlot+p.slots; slot++ {
			if initialise(&k.model, &x.ctx, s.Seed, k.lpAt(slot), &k.lps[slot]); x.ctx.fault != nil {
				s.failure.set(ModelFailed, "%v", x.ctx.fault)
				return
			}
			for i := range x.ctx.sent {
				if e := &x.ctx.sent[i]; p.owns(s.place.slot(e.LP)) {
					own = append(own, *e)
					p.ledger.AddPayload(x.payload(e))
				} else {
					g.strays = append(g.strays, stray[M]{*e, x.payload(e)})
				}
			}
		}
		p.moveIn(arena, own, usual)
		p.node = s.GVT.New(rank, s.Procs, s.Options)
		p.observed = s.Observer != nil && s.Observer.Follows(rank)
		if s.FirstInterval > 0 {
			p.passes = int32(max(s.GVTInterval-s.FirstInterval, 0))
		}
		p.timer, p.requestAt, p.master = units.Never, s.nextRequest(0), int(rank) >= s.Procs
	}
	x.ctx.journalling = x.used == byJournal && !s.final
}

// visit makes a processor the current one, for work that takes no machine time.
func (g *Group[S, M]) visit(rank gvt.Rank) *processor[M] {
	s := &g.scheduler
	s.p, s.clock.rank = &g.k.procs[rank], rank
	return s.p
}

// reserve returns one block of memory for all of the group's queues, and how many events a queue usually has.
func (g *Group[S, M]) reserve() (_ *mem.Arena[event.Event[M]], usual int) {
	m, place, procs := &g.k.model, &g.k.settings.place, int(g.end-g.first)
	events := int(float64(m.Population) * float64(place.first(g.end)-place.first(g.first)) / float64(m.LPs))
	arena, usual := new(mem.Arena[event.Event[M]]), (events+procs-1)/procs
	arena.Reserve(procs * mem.Aligned[event.Event[M]](pending.RoomFor(usual)+history.PageLength))
	return arena, usual
}

// moveIn gives a processor its first events, and the memory that every step of
// its touches. Laid out so, that mostly shares one page of host memory.
func (p *processor[M]) moveIn(arena *mem.Arena[event.Event[M]], events []event.Event[M], usual int) {
	room := pending.RoomFor(usual)
	if n := len(events); n > room || n < usual/2 { // it differs by more than chance
		room = pending.RoomFor(n)
	}
	arena.AlignEnd(room + history.PageLength)
	p.pending.Fill(arena.Take(room), events)
	p.history.Init(arena.Take(history.PageLength))
}

// Step runs one turn of a processor's main loop.
func (g *Group[S, M]) Step(rank gvt.Rank) {
	s := &g.scheduler
	defer s.catch()
	if s.failure.Kind != NoFailure {
		// The driver will stop the run. Until then nothing must wake this processor.
		s.hw.Reduced()
		s.hw.Await()
		return
	}
	g.loadFollowing(rank)
	s.begin(rank, &g.k.procs[rank])
	s.step()
}

// LocalMin returns the least timestamp that any of the group's processors can
// execute, send or find in its inbox. The least of these and of the stamps
// of the packets under way is the true GVT.
func (g *Group[S, M]) LocalMin() Time {
	least := gvt.Infinity
	for rank := g.first; rank < g.end; rank++ {
		if rank+8 < g.end {
			mem.Hint(g.k.procs[rank+8].pending.Head())
		}
		p := &g.k.procs[rank]
		if least = min(least, p.localMin(&g.scheduler.sifter)); p.hasMail() {
			least = min(least, leastStamp(p.aside.inbox))
		}
	}
	return least
}

// Speculative counts the group's executed events that are not before the true GVT.
func (g *Group[S, M]) Speculative(trueGVT Time) int64 {
	s := &g.scheduler
	n := s.totals.Executed - s.totals.RolledBack - s.totals.Committed
	for rank := g.first; rank < g.end; rank++ {
		g.prefetchLeaves(rank, 0)
		n -= s.past.CountBefore(&g.k.procs[rank].history, trueGVT)
	}
	return n
}

// exactHistory is how many records a whole machine may keep before the host frees
// any early. Small machines, where memory is tight and every event counts, so
// never meet the approximation of an estimate that lags behind what was freed.
const exactHistory = 1 << 18

// Reclaim frees host memory below the true GVT. The modelled processors still
// hold those events, and pay for them, until their own estimate passes them.
func (g *Group[S, M]) Reclaim(trueGVT Time) {
	s, keep := &g.scheduler, exactHistory/len(g.k.procs)
	for rank := g.first; rank < g.end; rank++ {
		g.prefetchLeaves(rank, keep)
		p := g.visit(rank)
		if p.pending.Shrink(); p.history.Room() > keep {
			s.announce(trueGVT)
			freed := s.past.CommitPages(&p.history, trueGVT)
			s.totals.Committed += int64(freed.Events)
			p.ledger.FreedEarly(freed, trueGVT)
		}
	}
}

// Abandon ends the group's run: it commits everything before the true GVT and
// takes the LPs' states back to that time, or on to [Kernel.Cut].
func (g *Group[S, M]) Abandon(trueGVT Time) {
	s := &g.scheduler
	defer s.catch()
	if s.final {
		g.finishWindow(g.k.Cut(trueGVT))
		return
	}
	for rank := g.first; rank < g.end; rank++ {
		p := g.visit(rank)
		s.past.Load(&g.loader.now, &p.history)
		s.announce(trueGVT)
		s.totals.Committed += int64(s.past.Commit(&p.history, trueGVT).Events)
		s.past.Unwind(&p.history, &s.undone, func(ref history.Ref, effect history.Effect) { s.model.rewind(&s.undone, ref, effect) })
	}
}
