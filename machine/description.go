package machine

import (
	"cmp"

	"warpscale/internal/base/units"
)

// Time is machine time in picoseconds.
type Time = units.Duration

// A Description is a machine as its file gives it. The tags name the keys.
type Description struct {
	Name         string     `key:"name" default:"the file's name" doc:"What tables and figures call the machine"`
	Summary      string     `key:"summary" doc:"One line that says what the machine is"`
	Uncalibrated bool       `key:"uncalibrated" doc:"Whether the costs are guesses that no measured simulation run has checked. A fit to such runs sets it to false"`
	CPU          CPU        `key:"cpu"`
	Node         Node       `key:"node"`
	Cache        Cache      `key:"cache"`
	Cost         Costs      `key:"cost"`
	Network      Network    `key:"network"`
	Collective   Collective `key:"collective"`
	Noise        Noise      `key:"noise"`
}

// DefaultDescription returns what applies where a file gives nothing. It lacks
// what every file must give: cpu.clock, node.count and network.link_bandwidth.
func DefaultDescription() Description {
	return Description{
		Uncalibrated: true,
		Node:         Node{Cores: 1, Mapping: "block", SlowFactor: 1},
		Network: Network{
			Topology: "crossbar", Routing: "fixed", Radix: 4, Rails: 1,
			RouterRows: 6, RouterColumns: 16, RouterNodes: 4, GlobalLinks: 4,
		},
		Collective: Collective{Algorithm: "recursive_doubling"},
	}
}

// RanksPerNode returns node.ranks or, if that is left out, node.cores.
func (d *Description) RanksPerNode() int { return cmp.Or(d.Node.Ranks, d.Node.Cores) }

// CPU describes one core.
type CPU struct {
	Clock units.Frequency `key:"clock" min:"1 kHz" default:"required" doc:"Clock rate, by which costs in cycles become time"`
}

// Node describes the nodes, which are all alike but for the slow ones.
type Node struct {
	Count   int         `key:"count" min:"1" max:"2147483647" default:"required" doc:"Nodes in the whole machine"`
	Cores   int         `key:"cores" min:"1" max:"65536" doc:"Cores on a node"`
	Ranks   int         `key:"ranks" min:"1" max:"65536" default:"node.cores" doc:"Ranks on a node, at most node.cores times node.threads"`
	Memory  units.Bytes `key:"memory" doc:"Memory of a node, shared evenly by its ranks; 0 is no limit"`
	Mapping string      `key:"mapping" enum:"block,round_robin" doc:"Whether consecutive ranks fill a node, or are dealt to the nodes in use in turn"`

	Threads    int     `key:"threads" min:"1" max:"64" default:"1" doc:"Hardware threads of a core. Ranks on one core share its issue slots and its caches"`
	IssueShare float64 `key:"issue_share" min:"0.001" max:"1" default:"1" needs:"node.threads" doc:"Share of a core's issue slots that one rank keeps busy; each other rank on the core lengthens work by that share"`

	SlowCount  int     `key:"slow_count" min:"0" needs:"node.slow_factor" doc:"Slow nodes, spread evenly over those in use, the last among them"`
	SlowFactor float64 `key:"slow_factor" min:"1" max:"1000000" needs:"node.slow_count" doc:"How many times longer all work takes on a slow node"`

	ClockSkew Time `key:"clock_skew" doc:"Largest offset between the clocks that two nodes read"`
}

// Cache describes the memory hierarchy. Without it memory costs nothing.
type Cache struct {
	L1Size        units.Bytes `key:"l1_size" needs:"cache.memory_latency" doc:"First-level cache of a core, whose hits are free"`
	Size          units.Bytes `key:"size" needs:"cache.memory_latency" doc:"Last-level cache"`
	Shared        bool        `key:"shared" needs:"cache.size" doc:"Whether the ranks of a node divide one last-level cache or have one each"`
	Reserved      units.Bytes `key:"reserved" needs:"cache.size" doc:"Part of a rank's share of the last-level cache that code and message buffers keep"`
	Latency       units.Cost  `key:"latency" needs:"cache.size" doc:"A hit in the last-level cache"`
	MemoryLatency units.Cost  `key:"memory_latency" needs:"cost.accesses" doc:"A miss in every cache"`
	Contention    float64     `key:"contention" min:"0" max:"100" needs:"cache.memory_latency" doc:"Share by which each other rank on the node slows an access to the shared cache or to memory"`

	Line            units.Bytes     `key:"line" max:"1 MiB" needs:"cache.memory_latency" doc:"Size of a cache line. If given, the caches keep what was touched last; if 0, accesses fall evenly on all that a rank holds"`
	L1Reserved      units.Bytes     `key:"l1_reserved" needs:"cache.l1_size" doc:"Part of a rank's share of the first-level cache that the stack, the kernel and the message library keep"`
	MemoryBandwidth units.Bandwidth `key:"memory_bandwidth" needs:"cache.line" default:"no limit" doc:"Rate of a node's memory. A miss also waits for its line, at the rank's even share of this"`
}

// Costs say what a simulation kernel's operations cost this processor. The
// machine only carries them: the program that it runs does the charging.
type Costs struct {
	Event         units.Cost `key:"event" doc:"Dequeue, handle and enqueue one event"`
	QueueLevel    units.Cost `key:"queue_level" doc:"Added to an event for each doubling of the pending queue"`
	Accesses      float64    `key:"accesses" min:"0" max:"1000000" needs:"cache.memory_latency" doc:"Scattered memory accesses per event done or undone, priced by the cache model"`
	LevelAccesses float64    `key:"level_accesses" min:"0" max:"1000000" needs:"cache.memory_latency" doc:"Further accesses for each doubling of the pending queue"`
	Poll          units.Cost `key:"poll" doc:"Look at the network once, per scheduler pass"`
	Send          units.Cost `key:"send" doc:"The kernel's own work per simulation message sent, on top of network.send_overhead"`
	Receive       units.Cost `key:"receive" doc:"The kernel's own work per simulation message received, on top of network.recv_overhead"`
	Rollback      units.Cost `key:"rollback" doc:"Undo one event"`
	Cancel        units.Cost `key:"cancel" doc:"Further work for each anti-message sent"`
	History       units.Cost `key:"history" doc:"Record one event so that it can be undone; a sequential run does not pay this"`
	SaveKiB       units.Cost `key:"save_kib" doc:"Save or restore 1 KiB of state"`
	Fossil        units.Cost `key:"fossil" doc:"Free one committed event"`
	FossilKP      units.Cost `key:"fossil_kp" doc:"Visit one KP during fossil collection"`
	Hash          units.Cost `key:"hash" doc:"Enter or find one remote event in its sender's table"`
	Rehash        units.Cost `key:"rehash" doc:"Move one entry when a table of remote events grows"`
	GVT           units.Cost `key:"gvt" doc:"Handle one message or reduction of the GVT algorithm"`
	GVTSend       units.Cost `key:"gvt_send" doc:"Make one message of the GVT algorithm, other than an acknowledgement; a broadcast pays once"`
	GVTKiB        units.Cost `key:"gvt_kib" doc:"Build, or merge, 1 KiB of the GVT algorithm's data on a message, such as cmgvt's table"`
}

// Network describes the point-to-point network.
type Network struct {
	Topology      string          `key:"topology" enum:"crossbar,ethernet,torus,mesh,hypercube,butterfly,sp2,fat_tree,dragonfly" doc:"Shape of the network"`
	SendOverhead  units.Cost      `key:"send_overhead" doc:"Processor time per message sent"`
	RecvOverhead  units.Cost      `key:"recv_overhead" doc:"Processor time per message received"`
	OverheadKiB   units.Cost      `key:"overhead_kib" doc:"Further processor time per KiB, at each end"`
	Latency       Time            `key:"latency" doc:"Delay of every message between nodes, besides its hops"`
	HopLatency    Time            `key:"hop_latency" doc:"Delay per link crossed"`
	LinkBandwidth units.Bandwidth `key:"link_bandwidth" default:"required" doc:"Rate of a link, each way"`
	PacketSize    units.Bytes     `key:"packet_size" max:"1 GiB" doc:"Largest packet, header included; 0 sends messages whole"`
	PacketHeader  units.Bytes     `key:"packet_header" max:"1 GiB" doc:"Bytes of each packet that carry no data"`
	LocalLatency  Time            `key:"local_latency" doc:"Delay of a message within a node, which bypasses the network"`

	LocalOverhead  units.Cost      `key:"local_overhead" needs:"network.local_bandwidth" default:"as between nodes" doc:"Processor time at each end of a message within a node"`
	LocalBandwidth units.Bandwidth `key:"local_bandwidth" needs:"network.local_overhead" default:"as network.overhead_kib" doc:"Rate at which a sender copies a message to another rank of its node"`
	EagerLimit     units.Bytes     `key:"eager_limit" default:"no limit" doc:"Largest eager message. A longer one goes by rendezvous: its sender first waits for a round trip, and neither end pays overhead_kib"`

	Routing            string          `key:"routing" enum:"fixed,adaptive,valiant,ugal" doc:"How routes are chosen. Grids, hypercubes, fat trees and dragonflies may be adaptive or valiant, and dragonflies ugal"`
	Buffer             units.Bytes     `key:"buffer" default:"no limit" doc:"Bytes that may wait for one link before those behind it are held back, down to their senders"`
	Interfaces         int             `key:"interfaces" min:"1" max:"64" default:"no limit, or 1 with injection_bandwidth" doc:"Network interfaces of a node. A message leaves through one of them"`
	InjectionBandwidth units.Bandwidth `key:"injection_bandwidth" default:"that of a node's link" doc:"Rate of a network interface, each way"`

	FailedShare float64 `key:"failed_share" min:"0" max:"0.5" doc:"Share of the links between routers that have failed, rounded up; packets go round them"`
	SlowShare   float64 `key:"slow_share" min:"0" max:"1" needs:"network.slow_factor" doc:"Share of the links between routers that are slow, rounded up"`
	SlowFactor  float64 `key:"slow_factor" min:"1" max:"1000000" needs:"network.slow_share" default:"1" doc:"How many times longer a packet occupies a slow link"`

	Sampling int `key:"sampling" min:"1" max:"1024" when:"network.topology=torus,mesh" default:"1" doc:"Saves host time: until a link is nearly full, links are booked for only one part in so many of the time, and every message gets the mean wait found. 1 books all"`

	StoreAndForward bool `key:"store_and_forward" doc:"Whether each hop waits for a whole packet; if not, packets cut through"`

	Dimensions int     `key:"dimensions" min:"1" max:"8" when:"network.topology=torus,mesh" default:"as in network.partitions, else 3" doc:"Dimensions of the grid; listed partitions with another number are passed over"`
	Partitions []Shape `key:"partitions" when:"network.topology=torus,mesh" doc:"Shapes such as 8x8x16. A run takes the smallest that holds it or, if none does, a nearly cubic one"`
	WrapNodes  int     `key:"wrap_nodes" min:"0" when:"network.topology=torus" doc:"Nodes that a partition needs for its links to wrap around; a smaller one is a mesh"`

	FastNodes     int             `key:"fast_nodes" min:"0" when:"network.topology=ethernet" needs:"network.slow_bandwidth" doc:"Nodes, from the first, whose links run at link_bandwidth; the rest run at slow_bandwidth"`
	SlowBandwidth units.Bandwidth `key:"slow_bandwidth" when:"network.topology=ethernet" needs:"network.fast_nodes" default:"network.link_bandwidth" doc:"Rate of the links of the other nodes"`

	Radix       int `key:"radix" min:"2" max:"1024" when:"network.topology=butterfly,fat_tree" doc:"Links of a switch on the side towards the receiver"`
	Uplinks     int `key:"uplinks" min:"1" max:"1024" when:"network.topology=fat_tree" default:"network.radix" doc:"Links up from a switch; fewer than radix taper the tree at every level"`
	LeafUplinks int `key:"leaf_uplinks" min:"1" max:"1024" when:"network.topology=fat_tree" default:"network.uplinks" doc:"Links up from a switch that nodes are on; fewer than radix taper the tree there alone"`
	Rails       int `key:"rails" min:"1" max:"64" when:"network.topology=fat_tree" doc:"Copies of the network, each with a link to every node"`

	RouterRows      int             `key:"router_rows" min:"1" max:"1024" when:"network.topology=dragonfly" doc:"Rows of routers in a group; there are as many groups as node.count needs"`
	RouterColumns   int             `key:"router_columns" min:"1" max:"1024" when:"network.topology=dragonfly" doc:"Routers in a row"`
	RouterNodes     int             `key:"router_nodes" min:"1" max:"1024" when:"network.topology=dragonfly" doc:"Nodes on a router"`
	GlobalLinks     int             `key:"global_links" min:"1" max:"1024" when:"network.topology=dragonfly" doc:"Links from a router to other groups"`
	GlobalBandwidth units.Bandwidth `key:"global_bandwidth" when:"network.topology=dragonfly" default:"network.link_bandwidth" doc:"Rate of a link between groups"`
	GlobalLatency   Time            `key:"global_latency" when:"network.topology=dragonfly" doc:"Delay of a link between groups, on top of hop_latency"`
	NodeBandwidth   units.Bandwidth `key:"node_bandwidth" when:"network.topology=dragonfly" default:"network.link_bandwidth" doc:"Rate of the link between a node and its router"`
}

// Collective describes reductions and broadcasts.
type Collective struct {
	Algorithm string     `key:"algorithm" enum:"recursive_doubling,tree,hardware" doc:"How an all-reduce is done: by ordinary messages, or on a network of its own"`
	Broadcast bool       `key:"broadcast" doc:"Whether hardware forwards a broadcast; if not, the root sends to each rank"`
	Overhead  units.Cost `key:"overhead" when:"collective.algorithm=hardware" doc:"Processor time to enter a hardware all-reduce"`
	Latency   Time       `key:"latency" when:"collective.algorithm=hardware|collective.broadcast=true" doc:"Delay of a hardware all-reduce or broadcast, besides its levels"`
	PerLevel  Time       `key:"level_latency" when:"collective.algorithm=hardware|collective.broadcast=true" doc:"Further delay for each doubling of the nodes in use"`

	MaxBytes     units.Bytes `key:"max_bytes" when:"collective.algorithm=hardware" default:"no limit" doc:"Largest operand that the hardware reduces; a larger one takes recursive doubling"`
	NodeAware    bool        `key:"node_aware" doc:"Whether a software all-reduce first gathers within each node, so that one rank of a node uses the network"`
	StepOverhead units.Cost  `key:"step_overhead" doc:"Further processor time for each message that a software collective receives"`
}

// Noise describes interruptions by the operating system or by other programs.
type Noise struct {
	Period Time    `key:"period" needs:"noise.length" doc:"Time between interruptions of a rank, each rank in a seeded phase of its own"`
	Length Time    `key:"length" needs:"noise.period" doc:"How long each interruption lasts"`
	Speed  float64 `key:"speed" min:"0" max:"1" needs:"noise.length" doc:"Share of its speed that a rank keeps during an interruption, as when another program shares its core; above 0, interruptions come at a seeded time in each period"`
}
