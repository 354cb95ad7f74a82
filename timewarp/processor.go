package timewarp

import (
	"warpscale/gvt"
	"warpscale/timewarp/internal/cost"
	"warpscale/timewarp/internal/event"
	"warpscale/timewarp/internal/history"
	"warpscale/timewarp/internal/pending"
)

// A processor is the kernel's state on one rank. Nothing in it grows with the
// number of processors, and it fills whole cache lines.
type processor[M comparable] struct {
	pending pending.Queue[M]
	history history.Log[M]
	share
	ledger cost.Ledger
	gvtState
	timesheet
	// sending counts the send buffers in use; all are free at sendsDone.
	sendsDone Duration
	sending   int32
	// latest bounds the times in the history, which spares most sends the look at a KP.
	latest history.CoarseTime
	// aside is nil unless the processor has put something there.
	aside *aside[M]
	_     [8]byte
}

// gvtState is a processor's dealings with its node of the GVT algorithm.
type gvtState struct {
	node gvt.Node
	gvt  Time // the latest estimate
	// timer is when the node's timer fires, and requestAt when the period is up.
	timer, requestAt Duration
	pace             gvt.Pace

	started           bool
	requested         bool // it has asked for an estimate and not yet got one
	published         bool // it has an estimate that it has not yet acted on
	polling           bool // it has nothing to do, and sleeps through empty passes
	reducing, summing bool
}

// aside is what a processor holds only now and then, or only with some settings.
type aside[M comparable] struct {
	stash    []addressed[M] // arrived while blocked
	outgoing []addressed[M] // waiting for a send buffer or for the end of a risk-free phase
	inbox    []addressed[M] // see receipts.go
	doubts   []doubt[M]     // see lazy.go
	origins  []origin       // see flow.go
	returned []event.Key    // likewise
}

// An addressed packet carries the rank at its other end.
type addressed[M comparable] struct {
	Packet[M]
	peer gvt.Rank
}

func (p *processor[M]) putAside() *aside[M] {
	if p.aside == nil {
		p.aside = new(aside[M])
	}
	return p.aside
}

func (a *aside[M]) empty() bool {
	return len(a.stash)+len(a.outgoing)+len(a.inbox)+len(a.doubts)+len(a.origins)+len(a.returned) == 0
}

func (a *aside[M]) hostBytes() Bytes {
	// The lists of packets are taken from the front, which hides as much again.
	return 2*(bytesOf(a.stash)+bytesOf(a.outgoing)+bytesOf(a.inbox)) + bytesOf(a.doubts) + bytesOf(a.origins) + bytesOf(a.returned)
}

func (p *processor[M]) simulating() bool {
	return p.pace != gvt.Blocked && !p.master && p.gvt != gvt.Infinity
}

// mayHavePassed reports whether the processor may have executed an event at or after t.
func (p *processor[M]) mayHavePassed(t Time) bool { return history.Coarsen(t) <= p.latest }

// localMin returns the least timestamp that the processor can execute or send
// unless a message arrives.
func (p *processor[M]) localMin(sifter *pending.Sifter[M]) Time {
	least := p.pending.Earliest(sifter)
	if a := p.aside; a != nil {
		least = min(least, leastStamp(a.stash), leastStamp(a.outgoing))
		if n := len(a.doubts); n > 0 {
			least = min(least, a.doubts[n-1].parent.At)
		}
	}
	return least
}

func leastStamp[M comparable](packets []addressed[M]) Time {
	least := gvt.Infinity
	for i := range packets {
		least = min(least, packets[i].Stamp())
	}
	return least
}
