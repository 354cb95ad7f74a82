package native

import (
	"runtime"
	"time"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/timewarp"
)

const (
	// spinLimit is how long a waiting processor keeps its core. It outlasts the usual wait
	// for a slower core at a GVT round, to which waking a thread would add much.
	spinLimit = 2 * units.Millisecond
	// yieldEvery is how often a busy processor lets the supervisor have a core.
	yieldEvery = 2 * units.Millisecond
)

// A processor is one rank's goroutine, and the kernel's [timewarp.Hardware].
//
// Reading the clock costs about as much as half an event. So it is read only
// where the kernel charges for work, and a step starts from the last reading of
// the step before, if there was one.
type processor[M comparable] struct {
	net  *network[M]
	in   *inbox[M]
	rank gvt.Rank

	clock units.Duration
	fresh bool // the clock has been read since the last step began
	// spun is the time spent spinning, which the host counts as work, and sending that spent in Send.
	spun, sending units.Duration

	mail []envelope[M]
	read int

	// reductions counts those entered; reduced says that this step may have the last one's result.
	reductions        int64
	reducing, reduced bool

	// What the last step asked for.
	awaits bool
	wake   units.Duration

	_ cacheLine
}

// run steps the processor until the run is stopped.
func (p *processor[M]) run(step func(gvt.Rank)) {
	n := p.net
	n.world.RLock()
	defer n.world.RUnlock()
	for yieldAt := yieldEvery; !n.stopped; {
		switch {
		case n.pause.Load():
			p.standAside()
		case p.wake > p.clock && !p.called():
			p.wait()
		default:
			p.beginStep()
			step(p.rank)
			// Processors that share a core take turns, or each would run far ahead of the next.
			if n.crowded || p.clock >= yieldAt {
				yieldAt = p.clock + yieldEvery
				runtime.Gosched()
				p.fresh = false
			}
		}
	}
}

// standAside lets the supervisor look at the kernel.
func (p *processor[M]) standAside() {
	p.net.world.RUnlock()
	runtime.Gosched()
	p.net.world.RLock()
	p.fresh = false
}

func (p *processor[M]) beginStep() {
	if !p.fresh {
		p.readClock()
	}
	p.fresh, p.awaits, p.wake = false, false, 0
	// In this order, a step that gets a reduction's result has all that was sent before it.
	p.reduced = p.reductionComplete()
	p.mail, p.read = p.mail[:0], 0
	if p.in.filled.Load() {
		p.mail = p.in.take(p.mail)
	}
}

func (p *processor[M]) readClock() units.Duration {
	p.clock, p.fresh = p.net.now(), true
	return p.clock
}

func (p *processor[M]) reductionComplete() bool {
	return p.reducing && p.net.completed.Load() == p.reductions
}

// called reports whether something has come that ends a wait.
func (p *processor[M]) called() bool {
	return p.reductionComplete() || !p.awaits && p.in.filled.Load()
}

// wait returns when the next step may be due, or the supervisor wants a pause.
func (p *processor[M]) wait() {
	n, from := p.net, p.readClock()
	over := func() bool { return p.called() || p.clock >= p.wake || n.pause.Load() }
	for !n.crowded && !over() && p.clock-from < spinLimit {
		p.readClock()
	}
	p.spun += min(p.clock-from, spinLimit)
	if !over() {
		p.park()
		p.readClock()
	}
}

// park gives up the core until a packet, a reduction or the timer ends the wait.
func (p *processor[M]) park() {
	n, in, dormant := p.net, p.in, p.wake == units.Never
	in.mu.Lock()
	if p.called() {
		in.mu.Unlock()
		return
	}
	in.parked, in.dormant = true, dormant
	if dormant && int(n.dormant.Add(1)) == len(n.inboxes) {
		signal(n.silence)
	}
	in.mu.Unlock()

	n.world.RUnlock()
	defer n.world.RLock()
	if dormant {
		<-in.bell
		return
	}
	timer := time.NewTimer(time.Duration((p.wake-p.clock)/units.Nanosecond) + 1)
	defer timer.Stop()
	select {
	case <-in.bell:
	case <-timer.C:
		// Ringing its own bell settles a race with a sender.
		in.mu.Lock()
		n.rouse(in)
		in.mu.Unlock()
		<-in.bell
	}
}

func (p *processor[M]) Now() units.Duration        { return p.clock }
func (p *processor[M]) LocalClock() units.Duration { return p.clock }

// Charge tells the time after work that has really been done; see [realCosts].
func (p *processor[M]) Charge(work units.Duration) units.Duration {
	if work == 0 {
		return p.clock
	}
	return p.readClock()
}

func (p *processor[M]) AccessTime(units.Bytes) units.Duration { return 0 }

func (p *processor[M]) Send(to gvt.Rank, _ bool, _ units.Bytes, packet *timewarp.Packet[M]) units.Duration {
	from := p.clock
	p.net.post(p.rank, to, packet)
	p.sending += p.readClock() - from
	return p.clock
}

func (p *processor[M]) Broadcast(_ units.Bytes, packet *timewarp.Packet[M]) units.Duration {
	for to := range gvt.Rank(len(p.net.inboxes)) {
		if to != p.rank {
			p.net.post(p.rank, to, packet)
		}
	}
	return p.readClock()
}

func (p *processor[M]) Receive() (gvt.Rank, *timewarp.Packet[M], units.Duration) {
	if p.read == len(p.mail) {
		return 0, nil, 0
	}
	e := &p.mail[p.read]
	p.read++
	return e.from, &e.packet, 0
}

func (p *processor[M]) Reduce(sum bool, operand int64) units.Duration {
	p.reductions++
	p.reducing, p.reduced = true, false
	p.net.reduce(sum, operand)
	return p.readClock()
}

func (p *processor[M]) Reduced() (int64, bool) {
	if !p.reduced {
		return 0, false
	}
	p.reducing, p.reduced = false, false
	return p.net.result, true
}

func (p *processor[M]) Await() { p.awaits, p.wake = true, units.Never }

func (p *processor[M]) Sleep(until units.Duration) { p.wake = until }

// realCosts are no model: the kernel charges after each kind of work, and any
// charge above 0 makes the processor read its clock. So the kernel's own accounts
// share out the real time. What a handler spends is not charged at all.
func realCosts() timewarp.Costs {
	return timewarp.Costs{Event: 1, Rollback: 1, Hash: 1, Fossil: 1, GVT: 1}
}
