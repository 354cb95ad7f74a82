package fabric

import (
	"warpscale/internal/base/mem"
	"warpscale/internal/base/units"
	"warpscale/topology"
)

// Times saturate, so that an absurdly slow link gives an absurdly late arrival
// and never one that has wrapped round into the past.
const (
	endOfTime   units.Duration = 1 << 62 // 53 days
	longestWire units.Duration = 1 << 56 // 20 hours
)

// A linkClass is a Link as the hops need it.
type linkClass struct {
	bandwidth units.Bandwidth
	packet    units.Bytes
	latency   units.Duration
	stored    units.Duration // the longest that the far end waits for a packet
	buffer    units.Duration // how long a full buffer takes to empty
}

// classes has a linkClass for every class there can be, which saves checking an index.
type classes [1 << 8]linkClass

func newLinkClass(l Link) linkClass {
	p := linkClass{bandwidth: l.Bandwidth, packet: l.Packet, latency: l.Latency, buffer: units.Never}
	switch {
	case l.StoreAndForward && l.Packet > 0:
		p.stored = p.wire(l.Packet)
	case l.StoreAndForward:
		p.stored = longestWire
	}
	return p
}

// wire returns how long n bytes occupy a link.
func (p *linkClass) wire(n units.Bytes) units.Duration {
	if float64(n) >= float64(p.bandwidth)*longestWire.Seconds() {
		return longestWire
	}
	return p.bandwidth.Transfer(n)
}

// hop returns the time from a head's start on one link to its reaching the next.
func (p *linkClass) hop(wire units.Duration) units.Duration { return p.latency + min(wire, p.stored) }

// A packet is a transfer on one leg of its route. It fills one cache line.
type packet struct {
	head units.Duration // when the head is ready for link
	wire units.Duration // how long the transfer occupies a link of this leg
	// tail is the earliest that the tail can reach the end of this leg, given
	// the legs before. It matters when one of those was slower.
	tail units.Duration
	// The links up to end come in turn. If the leg wraps round its ring there, it
	// goes on from first for so many more.
	link, end   int32
	first, more int32
	header
}

// A header is what a packet takes along from leg to leg.
type header struct {
	tag      uint64
	from, to topology.Node
	bytes    float32 // exact up to 16 MiB
	sink     uint8
	step     uint8 // of the next leg
	class    topology.Class
	// A trial goes to no sink. Its tag is when it would arrive on an idle network.
	trial bool
}

// begin puts the packet at the start of a leg, which its tail reaches at the
// given time, and whose links it occupies for wire.
func (pk *packet) begin(leg topology.Leg, p *linkClass, wire, tail units.Duration) {
	first, more := int32(leg.First), max(leg.Start+leg.Count-leg.Size, 0)
	pk.link, pk.end, pk.first, pk.more = first+leg.Start, first+leg.Start+leg.Count-more, first, more
	pk.step, pk.class = leg.Next, leg.Class
	pk.wire, pk.tail = wire, tail+units.Duration(leg.Count)*p.hop(wire)
}

// An outbox holds packets for regions that may not be touched just now.
type outbox struct {
	lists    [][]packet // by region
	used     []int32    // the regions whose lists are not empty
	earliest units.Duration
}

func (o *outbox) init(regions int) {
	o.lists, o.earliest = make([][]packet, regions), units.Never
}

// add returns room for a packet that will be ready for a region at the given
// time. The caller sets every field.
func (o *outbox) add(region int, at units.Duration) *packet {
	list := &o.lists[region]
	if len(*list) == 0 {
		o.used = append(o.used, int32(region))
	}
	o.earliest = min(o.earliest, at)
	mem.Prefetch(*list, len(*list)+2)
	return mem.Extend(list)
}

// post lends the lists to their regions, which must run before the next add.
func (o *outbox) post(regions []region) {
	for _, i := range o.used {
		regions[i].inbox = append(regions[i].inbox, o.lists[i])
		o.lists[i] = o.lists[i][:0]
	}
	o.used, o.earliest = o.used[:0], units.Never
}
