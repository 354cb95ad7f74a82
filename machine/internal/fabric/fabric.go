// Package fabric carries transfers over a topology's links and decides when
// they arrive. A link carries one packet at a time, in the order in which their
// heads reach it. That order is kept to within a tick, a small part of a packet's
// time on a link. There are two methods.
//
// Booking is the fast one, for fixed routes and queues that never fill. A
// transfer reserves each link as its head gets there. The work is split into
// regions. Each owns some groups of links of one stage, so the regions of a stage
// can run side by side, and the stages run in turn. How many regions there are
// depends on the machine alone, and so do the results.
//
// The routers do all that [Options] can ask for. They move packets hop by hop, on
// one host thread. A network whose only option is a finite buffer starts by booking,
// and changes to the routers once its buffers begin to fill.
//
// With [Options.Sampling], a network begins by booking only some transfers, and estimates the rest.
package fabric

import (
	"fmt"
	"math/bits"
	"sync"

	"warpscale/internal/base/units"
	"warpscale/topology"
)

// A Link describes the links of one [topology.Class].
type Link struct {
	Bandwidth units.Bandwidth
	// Latency is the delay of each hop.
	Latency units.Duration
	// StoreAndForward makes the far end wait for a whole packet before it
	// passes any of it on. Otherwise transfers cut through.
	StoreAndForward bool
	// Packet is the most that is stored before it is forwarded, headers
	// included. Zero stores transfers whole.
	Packet units.Bytes
}

// A Transfer is a message on its way from one node to another.
type Transfer struct {
	At       units.Duration // when it is ready for its first link
	From, To topology.Node
	Bytes    units.Bytes // on the wire, packet headers included
	// Transfers with the same Sender and Receiver arrive in the order of their injection.
	Sender, Receiver int32
	Sink             int32  // the shard that gets the arrival
	Tag              uint64 // the caller's name for it
}

const (
	maxShards = 32
	// worthSharing is the number of legs in a stage from which running its
	// regions side by side repays waking the other cores.
	worthSharing = 400
)

// padding keeps what different cores write on different cache lines.
type padding [64]byte

// A Fabric is a network in use. Calls of Inject, and of Collect, may be
// concurrent for different shards. No other call may overlap any.
type Fabric struct {
	topo    topology.Topology
	classes classes
	shift   uint // turns a time into the longest tick
	// rings says that some legs have several links.
	rings bool
	free  []units.Duration // by link: when it can start on another transfer
	busy  []units.Duration // by link; nil unless recording

	// Each stage has width regions, from stride times its number on. A small network
	// without rings has one region for all its stages: its width is 1 and its stride 0.
	regions       []region
	width, stride int

	sources []source
	sinks   []sink

	options Options
	routers *routers // nil while every transfer is booked
	sampler *sampler // nil unless it is or was in use
	// overflows counts the booked packets that found a full buffer in this Advance,
	// and congestion is by how much such packets have lately exceeded their allowance.
	overflows, congestion int

	arbitersMu sync.Mutex
	arbiters   []*arbiter // not in use

	first, horizon units.Duration // of this Advance: its earliest hop, and its end
	next           units.Duration // the earliest hop that waits in a region
	due            []*region      // those of the running stage that have work
	runDue         func(i int)    // made once, so that Advance allocates nothing
}

// A source holds what one shard has injected since the last Advance.
type source struct {
	outbox
	booked int // transfers
	// routed are the transfers for the routers, and firstRouted the earliest of their times.
	routed      []Transfer
	firstRouted units.Duration
	// decided has the arrivals that the sampler has decided. Sinks read one while the other fills.
	decided      [2]arrivals
	filling      uint8
	firstDecided units.Duration
	// sampled counts the bytes that the sampler has got, and triedBytes those that it has lately booked.
	sampled, triedBytes units.Bytes
	// The last transfer's time on a link is mostly the next one's too.
	bytes     units.Bytes
	linkClass *linkClass
	wire      units.Duration
	_         padding
}

func (s *source) wireTime(p *linkClass, n units.Bytes) units.Duration {
	if n != s.bytes || p != s.linkClass {
		s.bytes, s.linkClass, s.wire = n, p, p.wire(n)
	}
	return s.wire
}

func (s *source) deliver(sink int32, a Arrival) {
	s.decided[s.filling].add(uint8(sink), a)
	s.firstDecided = min(s.firstDecided, a.At)
}

// New returns an idle network with one Link for each class of the topology.
// The number of shards, 1 to 32, must not depend on the host.
func New(t topology.Topology, links []Link, shards int, o Options) *Fabric {
	// Lists between regions grow with the square of their number, and are dear
	// if they hold only a transfer or two.
	width := 1
	for 2*width <= shards && 4*width*width*512 <= t.Links()/t.Stages() {
		width *= 2
	}
	f := newFabric(t, links, shards, width)
	f.apply(o)
	return f
}

// newFabric is New with width regions to a stage, a power of two.
func newFabric(t topology.Topology, links []Link, shards, width int) *Fabric {
	if shards < 1 || shards > maxShards || len(links) < t.Classes() {
		panic(fmt.Sprintf("fabric: %d shards, and %d of %d classes described", shards, len(links), t.Classes()))
	}
	f := &Fabric{
		topo:    t,
		free:    make([]units.Duration, t.Links()),
		width:   width,
		sources: make([]source, shards),
		sinks:   make([]sink, shards),
		next:    units.Never,
	}
	for class, l := range links[:t.Classes()] {
		f.classes[class] = newLinkClass(l)
	}
	f.shift = tickShift(f.classes[:t.Classes()])
	far := topology.Node(t.Nodes() - 1)
	for leg, ok := t.Leg(0, far, 0); ok; leg, ok = t.Leg(0, far, leg.Next) {
		f.rings = f.rings || leg.Size > 1
	}
	if width > 1 || f.rings {
		f.stride = width
	}
	f.regions = make([]region, max(1, f.stride*t.Stages()))
	for i := range f.regions {
		f.regions[i].init(f, i)
	}
	for i := range f.sources {
		f.sources[i].init(len(f.regions))
		f.sources[i].firstRouted, f.sources[i].firstDecided = units.Never, units.Never
	}
	f.runDue = func(i int) { f.due[i].run() }
	return f
}

// tickShift returns the binary logarithm of the tick in picoseconds. Taking two
// heads out of order costs the earlier at most a tick more than an exact tie
// would, so a tick is small beside either a short packet's time or a hop's.
func tickShift(classes []linkClass) uint {
	tick := units.Never
	for _, p := range classes {
		tick = min(tick, max(p.wire(32), p.latency/64, 1))
	}
	return uint(bits.Len64(uint64(tick)) - 1)
}

func (f *Fabric) regionOf(leg topology.Leg) int {
	// With plain turns, all of a region's links would share a few sets of the host's cache.
	return int(leg.Stage)*f.stride + int(leg.Group+leg.Group>>4)&(f.width-1)
}

// Inject starts a transfer between two different nodes, no earlier than the
// last horizon. Transfers between two nodes that one shard injects in time
// order arrive in that order.
func (f *Fabric) Inject(shard int, t *Transfer) {
	s := &f.sources[shard]
	if f.sampling() {
		f.sampler.inject(s, t)
		return
	}
	if f.sampler != nil {
		t.At = max(t.At, f.sampler.ready[t.Sender])
	}
	if f.routers != nil {
		s.routed, s.firstRouted = append(s.routed, *t), min(s.firstRouted, t.At)
		return
	}
	f.book(s, t)
}

func (f *Fabric) sampling() bool { return f.sampler != nil && !f.sampler.ended }

// book returns the packet that will book a transfer's links.
func (f *Fabric) book(s *source, t *Transfer) *packet {
	s.booked++
	leg, ok := f.topo.Leg(t.From, t.To, 0)
	if !ok {
		panic(fmt.Sprintf("fabric: transfer from node %d to itself", t.From))
	}
	p := &f.classes[leg.Class]
	pk := s.add(f.regionOf(leg), t.At)
	pk.head, pk.trial = t.At, false
	pk.from, pk.to, pk.bytes, pk.tag, pk.sink = t.From, t.To, float32(t.Bytes), t.Tag, uint8(t.Sink)
	pk.begin(leg, p, s.wireTime(p, t.Bytes), t.At)
	return pk
}

// Advance takes every hop for which a transfer is ready before horizon, which
// decides every arrival before horizon and some after it. When there is enough
// work, it calls each to run task(0) to task(n-1), in any order or at once.
func (f *Fabric) Advance(horizon units.Duration, each func(n int, task func(i int))) {
	if f.first, f.horizon = f.nextBooking(), max(f.horizon, horizon); f.first < f.horizon {
		f.bookAll(each)
		if f.routers == nil && f.options.Buffer > 0 && f.congested() {
			f.routers = newRouters(f)
		}
	}
	if f.sampling() {
		for i := range f.sources {
			s := &f.sources[i]
			s.decided[s.filling].post(f.sinks)
			s.filling, s.firstDecided = 1-s.filling, units.Never
		}
		f.sampler.review()
	}
	if f.routers != nil {
		f.routers.advance(f.horizon)
	}
}

func (f *Fabric) bookAll(each func(n int, task func(i int))) {
	for i := range f.sources {
		f.sources[i].post(f.regions)
	}
	f.next = units.Never
	for first := 0; first < len(f.regions); first += f.width {
		f.runStage(f.regions[first:first+f.width], each)
	}
}

func (f *Fabric) runStage(regions []region, each func(n int, task func(i int))) {
	f.due = f.due[:0]
	work := 0
	for i := range regions {
		if l := &regions[i]; len(l.inbox) > 0 || l.next() < f.horizon {
			f.due = append(f.due, l)
			work += l.work()
		} else {
			f.next = min(f.next, l.next())
		}
	}
	if len(f.due) > 1 && work >= worthSharing {
		each(len(f.due), f.runDue)
	} else {
		for _, l := range f.due {
			l.run()
		}
	}
	for _, l := range f.due {
		f.next = min(f.next, l.next())
		l.out.post(f.regions)
		l.arrivals.post(f.sinks)
	}
}

// Next returns when a transfer is first ready for a hop that it has not yet taken, or
// arrives unknown to its sink. That is [units.Never] if the network is empty.
func (f *Fabric) Next() units.Duration {
	next := f.nextBooking()
	if f.routers != nil {
		return min(next, f.routers.next())
	}
	for i := 0; f.sampler != nil && i < len(f.sources); i++ {
		next = min(next, f.sources[i].firstDecided)
	}
	return next
}

func (f *Fabric) nextBooking() units.Duration {
	next := f.next
	for i := range f.sources {
		next = min(next, f.sources[i].earliest)
	}
	return next
}

// RecordLoad starts to count the time for which each link is busy, unless that has begun.
func (f *Fabric) RecordLoad() {
	if f.busy == nil {
		f.busy = make([]units.Duration, f.topo.Links())
	}
}

// Load returns each link's busy time since RecordLoad, or nil without it. A hop counts
// when it is booked. Advance updates the slice, but during sampling only Load does.
func (f *Fabric) Load() []units.Duration {
	if f.sampling() {
		return f.sampler.estimateLoad()
	}
	return f.busy
}
