package fabric

import (
	"warpscale/internal/base/units"
	"warpscale/topology"
)

// Routing is how a packet's links are chosen.
type Routing uint8

const (
	// Fixed follows the topology's own route.
	Fixed Routing = iota
	// Adaptive takes, at each hop, the minimal link that will be free first.
	// The topology must be a [topology.Adaptive].
	Adaptive
	// Valiant goes by way of a random waypoint. On a topology that is adaptive
	// but no [topology.Detouring], it takes a random minimal link at each hop.
	Valiant
	// UGAL takes the fixed route or one of Valiant's, whichever has less delay on
	// all its links together. The topology must be a [topology.Detouring].
	UGAL
)

// Options are what a network has besides its links. The zero value is fixed routes
// over sound links, with room for any number of packets to wait.
type Options struct {
	Routing Routing
	// Buffer, if not 0, is the bytes that may wait for a link. One more packet is
	// let in as long as fewer wait.
	Buffer units.Bytes
	// Interfaces, if not 0, is the number of a node's network interfaces. Each
	// sends and receives at the rate Injection.
	Interfaces int
	Injection  units.Bandwidth
	Faults     *Faults
	// Senders is one more than the highest Sender of any transfer.
	Senders int
	// Seed draws waypoints, and breaks ties between links.
	Seed uint64
	// Routed uses the routers from the start, even where booking would do.
	Routed bool
	// Sampling, if above 1, books transfers for only one part in so many of the time,
	// while no link is nearly full. It needs cut-through links of one class,
	// and has no effect on the routers.
	Sampling int
}

func (f *Fabric) apply(o Options) {
	f.options = o
	if o.Buffer > 0 {
		for i := range f.topo.Classes() {
			f.classes[i].buffer = f.classes[i].wire(o.Buffer)
		}
	}
	if o.Routed || o.Routing != Fixed || o.Interfaces > 0 || o.Faults != nil {
		f.routers = newRouters(f)
	} else if o.Sampling > 1 && f.topo.Links() > 0 && f.topo.Classes() == 1 && f.classes[0].stored == 0 {
		f.sampler = newSampler(f)
	}
}

// overflowAllowance is how many transfers are booked for each that may find a full
// buffer. That one still waits its turn: all that booking leaves out is that it
// would have held up the link behind it.
const overflowAllowance = 100

// congested reports whether full buffers have become too common to leave out. It
// lets a burst of one for each node pass.
func (f *Fabric) congested() bool {
	f.congestion, f.overflows = f.congestion+overflowAllowance*f.overflows, 0
	for i := range f.sources {
		f.congestion, f.sources[i].booked = f.congestion-f.sources[i].booked, 0
	}
	f.congestion = max(f.congestion, 0)
	return f.congestion > overflowAllowance*f.topo.Nodes()
}

// A Release says that the network has taken the last of what a sender had waiting.
type Release struct {
	Sender int32
	At     units.Duration
}

// Holding reports whether the network has yet to take some transfer for lack of room.
func (f *Fabric) Holding() bool { return f.routers != nil && f.routers.holding > 0 }

// Holds reports whether such a transfer is the sender's. Calls may be concurrent
// with those of Inject and Collect.
func (f *Fabric) Holds(sender int32) bool { return f.routers != nil && f.routers.held[sender] > 0 }

// Released returns the releases of the last Advance.
func (f *Fabric) Released() []Release {
	if f.routers == nil {
		return nil
	}
	return f.routers.released
}

// switched reports whether a topology's nodes hang on switches, and so forward nothing.
func switched(t topology.Topology) bool {
	leg, ok := t.Leg(0, topology.Node(t.Nodes()-1), 0)
	if !ok {
		return false
	}
	// Idle corners of a hypercube are no switches, but no route from node 0 begins with one.
	_, next := t.Ends(leg.First + topology.Link(leg.Start))
	return int(next) >= t.Nodes()
}
