package timewarp

import (
	"slices"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/observe/probe"
	"warpscale/timewarp/internal/event"
)

// This file carries events and anti-messages between the algorithm and the hardware.

// An arrival is a packet that the hardware has read and the kernel has yet to act on.
type arrival[M comparable] struct {
	packet *Packet[M]
	from   gvt.Rank
}

// A messageLayer decides when arrivals are acted on, and when send buffers come free.
type messageLayer[M comparable] interface {
	// take acts on a step's arrivals. It reports whether a system message with
	// priority cut the reading short.
	take(arrivals []arrival[M]) (urgent bool)
	// acknowledge returns the receipt that goes with the GVT algorithm's acknowledgement.
	acknowledge(to gvt.Rank) receipt
	// buffersFreeAt returns when the buffers in use all come free, after a send.
	buffersFreeAt() Duration
	// nextSend returns when a packet that waits for a buffer can leave.
	nextSend() Duration
	// mayExecute reports whether the processor's sends let it run events.
	mayExecute() bool
}

// eager is the message layer of ROSS. It acts on all that has been read, and tests
// its buffers together, so they all come free when the last does.
type eager[S any, M comparable] struct{ s *scheduler[S, M] }

func (e eager[S, M]) take(arrivals []arrival[M]) (urgent bool) {
	for _, in := range arrivals {
		if in.packet.kind == probe.Control {
			urgent = e.s.SystemPriority
			e.s.takeControl(in.from, in.packet)
		} else {
			e.s.takeData(in.from, in.packet)
		}
	}
	return urgent
}

func (eager[S, M]) acknowledge(gvt.Rank) receipt { return noReceipt }
func (e eager[S, M]) buffersFreeAt() Duration    { return e.s.clock.now + e.s.meter.SendBuffer }
func (e eager[S, M]) nextSend() Duration         { return e.s.p.sendsDone }
func (eager[S, M]) mayExecute() bool             { return true }

// readNetwork shares out the time since the last step, and acts on the packets read in it.
func (s *scheduler[S, M]) readNetwork() (urgent bool) {
	p, now := s.p, s.clock.now
	var data, control Duration
	s.arrivals = s.arrivals[:0]
	for {
		from, packet, took := s.hw.Receive()
		if packet == nil {
			break
		}
		s.arrivals = append(s.arrivals, arrival[M]{packet, from})
		if packet.kind == probe.Control {
			control += took
		} else {
			data += took
		}
	}
	if p.polling {
		s.countEmptyPasses(now - data - control - p.accounted)
	}
	if now-data-control > p.accounted {
		s.clock.account(p.waiting(), now-data-control)
	}
	if control > 0 {
		s.clock.account(probe.GVT, now-data)
	}
	if data > 0 {
		s.clock.account(probe.Messaging, now)
	}
	if !p.started {
		p.started = true
		p.node.Start(s.port)
	}
	return (len(s.arrivals) > 0 || p.aside != nil) && s.layer.take(s.arrivals)
}

// takeData takes in a simulation message, and tells the GVT node of it.
func (s *scheduler[S, M]) takeData(from gvt.Rank, packet *Packet[M]) {
	p, stamp := s.p, packet.Stamp()
	if stamp < p.gvt {
		s.failUnsafe(from, stamp)
		return
	}
	s.clock.chargeAny(probe.Messaging, s.meter.Table(p.pending.Len()))
	if p.pace == gvt.Blocked || p.aside != nil && len(p.aside.stash) > 0 {
		a := p.putAside()
		a.stash = append(a.stash, addressed[M]{*packet, from})
	} else {
		s.apply(from, packet)
	}
	tag := gvt.Tag{Mark: packet.mark, Body: packet.body()}
	if tag.Body != nil {
		s.tagBytes -= s.chargeBody(tag.Body)
	}
	p.node.Received(s.port, from, stamp, tag)
}

// apply hands a simulation message to the algorithm.
func (s *scheduler[S, M]) apply(from gvt.Rank, packet *Packet[M]) {
	p, e := s.p, &packet.event
	s.clock.observe(probe.Received, packet.kind, from, &e.Key, 0)
	switch packet.kind {
	case probe.Event:
		p.ledger.AddRemote(1)
		p.noteOrigin(from, packet)
		e.Remote = 1
		s.receive(e)
	case probe.Anti:
		if p.aside == nil || !p.aside.wasReturned(&e.Key) {
			s.receiveAnti(&e.Key)
		}
	default:
		s.takeBack(packet)
	}
}

// catchUp sends what was held back, as far as it may, and acts on what arrived
// while the processor was blocked.
func (s *scheduler[S, M]) catchUp() {
	p, a := s.p, s.p.aside
	// The node may read the local minimum meanwhile, so the list stays whole.
	for i := 0; i < len(a.outgoing) && s.bufferFree(); {
		if o := &a.outgoing[i]; p.mayLeave(o.kind) {
			s.transmit(o.peer, &o.Packet)
			copy(a.outgoing[1:], a.outgoing[:i]) // few are passed over, and many may follow
			a.outgoing = a.outgoing[1:]
		} else {
			i++
		}
	}
	for i := range a.stash {
		s.apply(a.stash[i].peer, &a.stash[i].Packet)
	}
	if a.stash = nil; a.empty() && !s.lazy {
		p.aside = nil
	}
}

func (g *gvtState) mayLeave(kind probe.Message) bool {
	return g.pace == gvt.Running || g.pace == gvt.RiskFree && kind != probe.Event
}

func (s *scheduler[S, M]) sendEvent(e *event.Event[M], parent *event.Key) {
	s.packet.event.Set(e)
	s.packet.kind, s.packet.extra = probe.Event, s.returnAddress(parent)
	s.send(s.place.owner(e.LP))
}

func (s *scheduler[S, M]) sendAnti(k *event.Key) {
	if a := s.p.aside; a != nil {
		// An event that has not left yet needs no anti-message.
		if i := slices.IndexFunc(a.outgoing, func(o addressed[M]) bool { return o.kind == probe.Event && o.event.Same(k) }); i >= 0 {
			a.outgoing = slices.Delete(a.outgoing, i, i+1)
			return
		}
	}
	s.clock.chargeAny(probe.Rollback, s.meter.Cancel)
	s.packet = Packet[M]{event: event.Event[M]{Key: *k}, kind: probe.Anti}
	s.send(s.place.owner(k.LP))
}

// send sends the scheduler's packet, or queues it. Only an event must wait behind the
// queue, which may hold the anti-message of an earlier event with the same key.
func (s *scheduler[S, M]) send(to gvt.Rank) {
	s.clock.settle()
	p, kind := s.p, s.packet.kind
	behind := kind == probe.Event && p.aside != nil && len(p.aside.outgoing) > 0
	if !behind && p.mayLeave(kind) && s.bufferFree() {
		s.transmit(to, &s.packet)
		return
	}
	a := p.putAside()
	a.outgoing = append(a.outgoing, addressed[M]{s.packet, to})
	s.clock.observe(probe.Queued, kind, to, &s.packet.event.Key, 0)
}

// bufferFree reports whether a send can start.
func (s *scheduler[S, M]) bufferFree() bool {
	p := s.p
	if s.clock.now >= p.sendsDone {
		p.sending = 0
	}
	return int(p.sending) < s.SendBuffers
}

// waitsToSend reports whether a packet is queued for want of a buffer.
func (p *processor[M]) waitsToSend() bool {
	return p.aside != nil && slices.ContainsFunc(p.aside.outgoing, func(o addressed[M]) bool { return p.mayLeave(o.kind) })
}

// nextSend returns when a queued packet can leave.
func (s *scheduler[S, M]) nextSend() Duration {
	if !s.p.waitsToSend() {
		return units.Never
	}
	return s.layer.nextSend()
}

func (s *scheduler[S, M]) transmit(to gvt.Rank, packet *Packet[M]) {
	p, size := s.p, s.meter.EventBytes
	if packet.kind == probe.Event {
		size += s.model.payload(&packet.event)
	}
	tag := p.node.Sent(s.port, to, packet.Stamp())
	if packet.setTag(tag); tag.Body != nil {
		body := s.chargeBody(tag.Body)
		size, s.tagBytes = size+body, s.tagBytes+body
	}
	s.clock.account(probe.Messaging, s.hw.Send(to, false, size, packet))
	p.sending++
	p.sendsDone = s.layer.buffersFreeAt()
	s.totals.Messages[packet.kind]++
	s.clock.observe(probe.Sent, packet.kind, to, &packet.event.Key, 0)
}
