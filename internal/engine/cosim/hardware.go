package cosim

import (
	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/machine"
	"warpscale/timewarp"
)

// hardware shows a shard of the machine to the kernel.
type hardware[M comparable] struct {
	*machine.Shard[timewarp.Packet[M]]
	machine.Hierarchy
}

func (h *hardware[M]) Send(to gvt.Rank, system bool, size units.Bytes, p *timewarp.Packet[M]) units.Duration {
	class := machine.Data
	if system {
		class = machine.System
	}
	return h.Shard.Send(machine.Rank(to), class, size, p)
}

func (h *hardware[M]) Receive() (gvt.Rank, *timewarp.Packet[M], units.Duration) {
	from, p, took := h.Shard.Receive()
	return gvt.Rank(from), p, took
}

func (h *hardware[M]) Reduce(sum bool, operand int64) units.Duration {
	op := machine.Min
	if sum {
		op = machine.Sum
	}
	return h.Shard.Reduce(op, operand)
}

// program shows a group of the kernel's processors to the machine.
type program[S any, M comparable] struct {
	group *timewarp.Group[S, M]
	shard *machine.Shard[timewarp.Packet[M]]

	next, later timewarp.Lineup[M]
}

func (p *program[S, M]) Step(rank machine.Rank) { p.group.Step(gvt.Rank(rank)) }

func (p *program[S, M]) Prefetch(later []machine.Rank) {
	ranks, packets := p.next.Ranks[:0], p.next.Packets[:0]
	for _, r := range later {
		ranks = append(ranks, gvt.Rank(r))
	}
	for r, packet := range p.shard.Read() {
		packets = append(packets, timewarp.Incoming[M]{Packet: packet, To: gvt.Rank(r)})
	}
	p.next, p.later = p.later, timewarp.Lineup[M]{Ranks: ranks, Packets: packets}
	p.group.Prefetch(p.next, p.later)
}

// setup returns the kernel's view of a spec.
func (s *Spec) setup() timewarp.Setup {
	d := &s.Machine
	onNode := min(d.RanksPerNode(), s.Procs)
	if s.Sequential {
		onNode = 1
	}
	c, n, core := &d.Cost, &d.Network, d.Core(onNode)
	setup := timewarp.Setup{
		Config: s.Kernel, GVT: s.GVT, Procs: s.Procs, FullProcs: s.fullProcs, Seed: s.Seed, End: s.End, Observer: s.Observer,
		Costs: timewarp.Costs{
			Event: core.Time(c.Event), QueueLevel: core.Time(c.QueueLevel), Poll: core.Time(c.Poll),
			Rollback: core.Time(c.Rollback), Cancel: core.Time(c.Cancel), History: core.Time(c.History), SaveKiB: core.Time(c.SaveKiB),
			Fossil: core.Time(c.Fossil), FossilKP: core.Time(c.FossilKP),
			Hash: core.Time(c.Hash), Rehash: core.Time(c.Rehash),
			GVT: core.Time(c.GVT), GVTSend: core.Time(c.GVTSend), GVTKiB: core.Time(c.GVTKiB),
			Accesses: c.Accesses, LevelAccesses: c.LevelAccesses,
			Cycle:  core.Cycle(),
			Memory: d.Node.Memory / units.Bytes(d.RanksPerNode()),
			// A buffer is free once word of the message's arrival can have come back.
			SendBuffer: 2*n.Latency + core.Time(n.RecvOverhead),
		},
	}
	if d.Cache.Line > 0 {
		caches := d.Hierarchy(onNode)
		setup.Costs.Caches, setup.Costs.Line = &caches, d.Cache.Line
	}
	if n.LinkBandwidth > 0 {
		setup.Costs.SendBuffer += n.LinkBandwidth.Transfer(s.Kernel.EventBytes)
	}
	return setup
}
