package machine

import (
	"cmp"
	"math"
	"math/bits"

	"warpscale/internal/base/portable"
	"warpscale/internal/base/units"
	"warpscale/topology"
)

// timing is a description turned into picoseconds for one run.
type timing struct {
	send, receive         Time // the message layer's overheads
	sendData, receiveData Time // what the program adds for a data message
	perKiB                Time
	latency, localLatency Time
	perByte               float64 // picoseconds on a link
	packetData, header    units.Bytes

	// eagerLimit is the longest message that needs no rendezvous.
	eagerLimit units.Bytes
	hopLatency Time
	// sharedMemory says that a message within a node has costs of its own.
	sharedMemory  bool
	localOverhead Time
	localPerByte  float64
	// pushesBack says that buffers or interfaces can hold a sender back.
	pushesBack bool

	operand           units.Bytes
	step              Time // of a software collective
	nodeLevels        int  // of the tree within a node, if an all-reduce is node-aware
	algorithm         collectiveAlgorithm
	broadcast         bool
	enter, collective Time
	// extraLevels is how much deeper a software reduction is in the machine that a
	// miniature stands for.
	extraLevels int

	// lookahead is the least time from the start of a step to its effect on
	// another processor.
	lookahead Time
	// leastSend is the least time from the start of a step until a message leaves.
	leastSend Time

	// steady says that work takes what it costs, with no noise or slow node.
	steady bool
	seed   uint64
	noise  interruptions
	node   Node
	// working counts the ranks that are no masters, and nodes those that they need.
	working, nodes int
}

func newTiming(d *Description, part *Partition, o Options) timing {
	core, n, c := d.Core(min(d.RanksPerNode(), max(o.Ranks, o.FullRanks))), &d.Network, &d.Collective
	// A picosecond at least keeps the lookahead above zero on a machine without costs.
	t := timing{
		send: core.Time(n.SendOverhead), receive: core.Time(n.RecvOverhead),
		sendData: core.Time(d.Cost.Send), receiveData: core.Time(d.Cost.Receive),
		perKiB:  core.Time(n.OverheadKiB),
		latency: max(n.Latency, 1), localLatency: max(n.LocalLatency, 1),
		packetData: n.PacketSize - n.PacketHeader, header: n.PacketHeader,

		eagerLimit: cmp.Or(n.EagerLimit, math.MaxInt64), hopLatency: n.HopLatency,
		sharedMemory: n.LocalBandwidth > 0, localOverhead: core.Time(n.LocalOverhead),
		pushesBack: n.Buffer > 0 || n.Interfaces > 0 || n.InjectionBandwidth > 0,

		operand: cmp.Or(o.OperandBytes, 8), step: core.Time(c.StepOverhead),
		algorithm: collectiveNamed(c.Algorithm), broadcast: c.Broadcast,
		enter:      core.Time(c.Overhead),
		collective: c.delay(part.Nodes),

		steady: (d.Noise.Length == 0 || d.Noise.Period == 0) && d.Node.SlowCount == 0,
		seed:   portable.Scramble(o.Seed), node: d.Node,
		working: o.Ranks - o.Masters,
	}
	t.noise = newInterruptions(d.Noise, t.seed)
	t.nodes = (t.working + d.RanksPerNode() - 1) / d.RanksPerNode()
	if n.LinkBandwidth > 0 {
		t.perByte = float64(units.Second) / float64(n.LinkBandwidth)
	}
	if t.sharedMemory {
		t.localPerByte = float64(units.Second) / float64(n.LocalBandwidth)
	}
	if t.algorithm == inHardware && c.MaxBytes > 0 && t.operand > c.MaxBytes {
		t.algorithm = byDoubling
	}
	if _, _, ranks := part.ranksOn(0); c.NodeAware {
		t.nodeLevels = bits.Len(uint(ranks - 1))
	}
	t.leastSend = t.send
	if o.DataOnly && t.algorithm == inHardware {
		t.leastSend += t.sendData
	}
	t.lookahead = t.leastSend + t.latency
	if part.Nodes < o.Ranks {
		least := t.leastSend
		if t.sharedMemory {
			least += t.localOverhead - t.send
		}
		t.lookahead = min(t.lookahead, least+t.localLatency)
	}
	if t.broadcast && !o.DataOnly {
		t.lookahead = min(t.lookahead, t.send+t.collective)
	}
	if t.algorithm == inHardware {
		t.lookahead = min(t.lookahead, t.enter+t.collective)
	}
	return t
}

// delay returns how long a hardware all-reduce or broadcast takes among so many nodes.
func (c *Collective) delay(nodes int) Time {
	return max(c.Latency+c.PerLevel*Time(bits.Len(uint(nodes-1))), 1)
}

// copying returns the processor time that a message's size costs at each end.
func (t *timing) copying(size units.Bytes) Time {
	if size > t.eagerLimit {
		return 0
	}
	return t.perKiB * Time(size) / Time(units.KiB)
}

// sending returns the message layer's work for a message to a rank on the same node or another.
func (t *timing) sending(size units.Bytes, local bool) Time {
	if local && t.sharedMemory {
		return t.localOverhead + Time(min(float64(size)*t.localPerByte, float64(longestCost)))
	}
	return t.send + t.copying(size)
}

// receiving is the counterpart of sending.
func (t *timing) receiving(size units.Bytes, local bool) Time {
	if local && t.sharedMemory {
		return t.localOverhead
	}
	return t.receive + t.copying(size)
}

// handshake returns how long a rendezvous takes before its data may leave: a request
// and its answer, on an idle route of so many hops, to a receiver that is ready.
func (t *timing) handshake(hops int) Time {
	return 2 * (t.send + t.latency + Time(hops)*t.hopLatency + t.receive)
}

// onWire returns a message's size with its packet headers.
func (t *timing) onWire(size units.Bytes) units.Bytes { return onWire(size, t.packetData, t.header) }

func onWire(size, packetData, header units.Bytes) units.Bytes {
	if packetData <= 0 || size <= packetData {
		return size + header
	}
	return size + header*((size+packetData-1)/packetData)
}

// slowed returns how long work takes on a slow node. The fraction of a picosecond
// is carried over, so that it makes no difference how work is cut into charges.
func (t *timing) slowed(work Time, carry *uint16) Time {
	high, low := bits.Mul64(uint64(work), uint64(t.node.SlowFactor*(1<<16)))
	low, over := bits.Add64(low, uint64(*carry), 0)
	*carry = uint16(low)
	if high >= 1<<13 {
		return units.Never / 4 // the longest run, which leaves the clock room for a few more
	}
	return Time((high+over)<<48 | low>>16)
}

// slow reports whether a rank lies on one of the slow nodes.
func (t *timing) slow(r Rank) bool {
	perNode := (t.working + t.nodes - 1) / t.nodes
	i, n := int(r)/perNode, min(t.node.SlowCount, t.nodes)
	return i < t.nodes && (i+1)*n/t.nodes > i*n/t.nodes
}

func (t *timing) skew(node topology.Node) Time {
	if t.node.ClockSkew == 0 {
		return 0
	}
	return Time(portable.Mix(^t.seed, uint64(node)) % uint64(t.node.ClockSkew+1))
}
