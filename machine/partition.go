package machine

import (
	"cmp"
	"fmt"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/machine/internal/fabric"
	"warpscale/topology"
)

// maxRanks bounds a partition, so that a rank fits in a message's address.
const maxRanks = 1 << 26

// A Partition is the part of a machine that one run gets.
type Partition struct {
	// Topology may have more nodes than are in use.
	Topology topology.Topology
	// Nodes is the number of nodes in use, which are the topology's first.
	Nodes int
	// Links describes the links of each topology.Class.
	Links []fabric.Link
	// Name says what the network is, as in "8x8x16 torus".
	Name string

	// Shape is the sides of a torus or mesh, and nil for any other network.
	Shape Shape

	faults  *fabric.Faults // nil if all links are sound
	ranks   int
	perNode uint32 // 0 if ranks are dealt to the nodes in turn
}

// NodeOf returns the node of a rank.
func (p *Partition) NodeOf(r Rank) topology.Node {
	if p.perNode == 0 {
		return topology.Node(uint32(r) % uint32(p.Nodes))
	}
	return topology.Node(uint32(r) / p.perNode)
}

// ranksOn returns the lowest rank of a node, the step from one of its ranks to the
// next, and how many it has.
func (p *Partition) ranksOn(node topology.Node) (first, step, count Rank) {
	if p.perNode == 0 {
		return Rank(node), Rank(p.Nodes), Rank((p.ranks-int(node)-1)/p.Nodes + 1)
	}
	first = Rank(node) * Rank(p.perNode)
	return first, 1, min(Rank(p.perNode), Rank(p.ranks)-first)
}

// Partition returns the fewest nodes that hold so many ranks, with the network
// between them. The description must be valid.
func (d *Description) Partition(ranks int) (*Partition, error) {
	perNode := d.RanksPerNode()
	if ranks < 1 || ranks > maxRanks {
		return nil, fmt.Errorf("a run on %d processors cannot be modelled; ask for 1 to %d", ranks, maxRanks)
	}
	if perNode < 1 {
		return nil, config.Errorf("node.cores", "must be at least 1")
	}
	p := &Partition{ranks: ranks, Nodes: (ranks + perNode - 1) / perNode}
	if p.Nodes > d.Node.Count {
		return nil, config.Errorf("node.count", "%d processors, GVT masters included, are more than the machine's %d (%d nodes of %d); raise node.count to at least %d",
			ranks, d.Node.Count*perNode, d.Node.Count, perNode, p.Nodes)
	}
	if p.Nodes > topology.MaxNodes {
		return nil, config.Errorf("node.cores", "%d processors need %d nodes, and a network joins at most %d; raise node.cores", ranks, p.Nodes, topology.MaxNodes)
	}
	if err := d.wire(p); err != nil {
		return nil, config.Errorf("network.topology", "no %s joins %d nodes: %w", d.Network.Topology, p.Nodes, err)
	}
	if err := d.damage(p); err != nil {
		return nil, err
	}
	if d.Node.Mapping != "round_robin" {
		p.perNode = uint32(min(perNode, ranks))
	}
	return p, nil
}

// damage gives p's network its slow and failed links.
func (d *Description) damage(p *Partition) (err error) {
	n := &d.Network
	if n.FailedShare == 0 && n.SlowShare == 0 {
		return nil
	}
	if p.faults, err = fabric.NewFaults(p.Topology, n.FailedShare, n.SlowShare, max(n.SlowFactor, 1)); err != nil {
		return config.Errorf("network.failed_share", "in the %s of %d nodes, %w; lower the share, or slow links with network.slow_share", p.Name, p.Nodes, err)
	}
	return nil
}

// wire gives p its network.
func (d *Description) wire(p *Partition) (err error) {
	n := &d.Network
	p.Name, p.Links = n.Topology, []fabric.Link{n.link(n.LinkBandwidth)}
	switch n.Topology {
	case "crossbar":
		p.Topology, err = topology.NewCrossbar(p.Nodes)
	case "ethernet":
		class := make([]topology.Class, p.Nodes)
		for node := n.FastNodes; node < p.Nodes; node++ {
			class[node] = 1
		}
		p.Links = append(p.Links, n.link(n.SlowBandwidth))
		p.Topology, err = topology.NewEthernet(class)
	case "torus", "mesh":
		shape := d.shapeFor(p.Nodes)
		p.Shape = shape
		if n.Topology == "torus" && shape.Nodes() >= n.WrapNodes {
			p.Name = shape.String() + " torus"
			p.Topology, err = topology.NewTorus(shape)
		} else {
			p.Name = shape.String() + " mesh"
			p.Topology, err = topology.NewMesh(shape)
		}
	case "hypercube":
		p.Topology, err = topology.NewHypercube(p.Nodes)
	case "butterfly":
		p.Topology, err = topology.NewButterfly(p.Nodes, n.Radix)
	case "sp2":
		p.Name = "SP2 switch"
		p.Topology, err = topology.NewSP2(p.Nodes)
	case "fat_tree":
		p.Name = "fat tree"
		shape := topology.FatTreeShape{Arity: n.Radix, Uplinks: cmp.Or(n.Uplinks, n.Radix), Rails: n.Rails}
		p.Topology, err = topology.NewLeafTaperedFatTree(p.Nodes, shape, cmp.Or(n.LeafUplinks, shape.Uplinks))
	case "dragonfly":
		p.Links = []fabric.Link{
			topology.DragonflyLocal:  n.link(n.LinkBandwidth),
			topology.DragonflyGlobal: n.link(n.GlobalBandwidth),
			topology.DragonflyNode:   n.link(n.NodeBandwidth),
		}
		p.Links[topology.DragonflyGlobal].Latency += n.GlobalLatency
		p.Topology, err = topology.NewDragonfly(p.Nodes, d.dragonfly())
	default:
		err = fmt.Errorf("the topology %q is unknown", n.Topology)
	}
	return err
}

// dragonfly returns the whole machine's shape, since the cables between two
// groups depend on how many groups there are, in use or not.
func (d *Description) dragonfly() topology.DragonflyShape {
	n := &d.Network
	perGroup := max(1, n.RouterRows*n.RouterColumns*n.RouterNodes)
	return topology.DragonflyShape{
		Groups: (d.Node.Count-1)/perGroup + 1, Rows: n.RouterRows, Columns: n.RouterColumns,
		NodesPerRouter: n.RouterNodes, GlobalLinks: n.GlobalLinks,
	}
}

// fabricOptions returns what the partition's network has besides its links.
func (n *Network) fabricOptions(p *Partition, senders int, seed uint64) fabric.Options {
	o := fabric.Options{
		Routing: map[string]fabric.Routing{"adaptive": fabric.Adaptive, "valiant": fabric.Valiant, "ugal": fabric.UGAL}[n.Routing],
		Buffer:  n.Buffer, Interfaces: n.Interfaces, Injection: cmp.Or(n.InjectionBandwidth, n.NodeBandwidth, n.LinkBandwidth),
		Faults: p.faults, Senders: senders, Seed: seed, Sampling: n.Sampling,
	}
	if n.InjectionBandwidth > 0 {
		o.Interfaces = max(o.Interfaces, 1)
	}
	return o
}

// link describes links of the given rate, or of link_bandwidth if that is 0.
func (n *Network) link(rate units.Bandwidth) fabric.Link {
	return fabric.Link{
		Bandwidth:       cmp.Or(rate, n.LinkBandwidth),
		Latency:         n.HopLatency,
		StoreAndForward: n.StoreAndForward,
		Packet:          n.PacketSize,
	}
}
