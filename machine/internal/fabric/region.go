package fabric

import (
	"math"

	"warpscale/internal/base/mem"
	"warpscale/internal/base/units"
)

// A region owns a share of the links, and holds the packets that wait for them.
type region struct {
	fabric *Fabric
	index  int

	// Each run looks at all waiting packets. Those that are ready from distantFrom
	// on lie apart, and are looked at only once the horizon gets there.
	waiting, distant backlog
	distantFrom      units.Duration

	inbox    [][]packet
	out      outbox
	arrivals arrivals
	trials   trials
	finished int // legs, in the last run
	_        padding
}

// A backlog is packets in the order in which they came, and the range of their heads.
type backlog struct {
	packets, spare   []packet
	earliest, latest units.Duration
}

func (p *backlog) add(pk *packet) {
	*mem.Extend(&p.packets) = *pk
	p.earliest, p.latest = min(p.earliest, pk.head), max(p.latest, pk.head)
}

// take empties the backlog. Its packets stay valid until the next take.
func (p *backlog) take() []packet {
	p.packets, p.spare, p.earliest, p.latest = p.spare[:0], p.packets, units.Never, 0
	return p.spare
}

func (r *region) init(f *Fabric, index int) {
	r.fabric, r.index = f, index
	r.waiting.take()
	r.distant.take()
	r.out.init(len(f.regions))
}

// next returns when a packet that the region holds is first ready.
func (r *region) next() units.Duration { return min(r.waiting.earliest, r.distant.earliest) }

// work guesses how many legs the next run will handle.
func (r *region) work() int {
	n := 0
	for _, list := range r.inbox {
		n += len(list)
	}
	return max(n, r.finished)
}

// run takes every hop that is ready before the horizon.
func (r *region) run() {
	f := r.fabric
	a := f.takeArbiter()
	waiting, recalled := r.waiting.take(), r.recall()
	if f.stride > 0 { // a smaller network stays in the cache
		for _, list := range r.inbox {
			a.wanted.Add(mem.All(list))
		}
		a.wanted.Add(mem.All(waiting))
		a.wanted.Load()
	}
	r.admit(a, waiting)
	r.admit(a, recalled)
	for _, list := range r.inbox {
		r.admit(a, list)
	}
	r.inbox, r.finished = r.inbox[:0], 0
	for a.enqueueAll(); a.wheel.turn(); {
		for i, last := a.wheel.take(); ; {
			following := i
			if i != last {
				following = a.wheel.following(i)
			}
			a.touch(following)
			r.advance(a, i)
			if i == last {
				break
			}
			i = following
		}
	}
	f.releaseArbiter(a)
}

// recall returns the distant packets if the horizon has got to them. It moves the
// divide on by the distance that makes looking at both backlogs cheapest, to the end of
// a tick, so that packets whose order matters lie in one backlog.
func (r *region) recall() []packet {
	f := r.fabric
	if f.horizon <= r.distantFrom {
		return nil
	}
	tick := units.Duration(1) << f.shift
	window, spread := float64(f.horizon-f.first+tick), float64(max(r.distant.latest-f.horizon, 0))
	reach := units.Duration(min(float64(8*window)+math.Sqrt(window*spread), float64(longestWire)))
	r.distantFrom = (min(f.horizon, endOfTime) + reach) &^ (tick - 1)
	return r.distant.take()
}

func (r *region) admit(a *arbiter, packets []packet) {
	for i := range packets {
		if pk := &packets[i]; pk.head < r.fabric.horizon {
			a.packets = append(a.packets, pk)
		} else {
			r.hold(pk)
		}
	}
}

func (r *region) hold(pk *packet) {
	if pk.head < r.distantFrom {
		r.waiting.add(pk)
	} else {
		r.distant.add(pk)
	}
}

// advance gives the arbiter's packet i its turn. It then waits, or goes round its
// ring, to its next leg or to its sink.
func (r *region) advance(a *arbiter, i int32) {
	pk := a.packets[i]
	a.book(pk)
	switch {
	case pk.link < pk.end:
	case pk.more > 0:
		pk.link, pk.end, pk.more = pk.first, pk.first+pk.more, 0
	case !r.finishLeg(pk):
		return
	}
	if pk.head < r.fabric.horizon {
		a.queue(i, pk)
	} else {
		r.hold(pk)
	}
}

// finishLeg passes a packet on, and reports whether its next leg is in this region too.
func (r *region) finishLeg(pk *packet) (stays bool) {
	f := r.fabric
	r.finished++
	p, head, wire := &f.classes[pk.class], pk.head, pk.wire
	tail := max(pk.tail, head-min(wire, p.stored)+wire)
	if p.stored > 0 {
		// Packets may trickle in from a slower link. A short transfer behind
		// them must not get past the last one.
		f.free[pk.end-1] = min(max(f.free[pk.end-1], tail-p.latency), endOfTime)
	}
	leg, ok := f.topo.Leg(pk.from, pk.to, pk.step)
	if !ok {
		if pk.trial {
			waited := tail - units.Duration(pk.tag)
			r.trials.add(trials{1, waited, waited})
		} else {
			r.arrivals.add(pk.sink, Arrival{At: tail, Tag: pk.tag})
		}
		return false
	}
	if leg.Class != pk.class {
		p = &f.classes[leg.Class]
		wire = p.wire(units.Bytes(pk.bytes))
	}
	moved := pk
	if region := f.regionOf(leg); region != r.index {
		moved = r.out.add(region, head)
		moved.head = head
		moved.header = pk.header
	}
	moved.begin(leg, p, wire, tail)
	return moved == pk
}
