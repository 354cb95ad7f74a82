package machine

import (
	"warpscale/internal/fabric"
	"warpscale/internal/mem"
)

// This file only makes the host faster. Each function loads what one phase of a
// window is about to touch, so that misses overlap.

// prefetched is how many of the processors that are due read their messages together.
const prefetched = 96

func (s *Shard[P]) prefetchArrivals(arrivals []fabric.Arrival) {
	for _, a := range arrivals {
		s.wanted.Add(mem.One(&s.e.procs[address(a.Cargo).rank()]))
	}
	s.wanted.Load()
}

func (s *Shard[P]) prefetchInboxes(ranks []Rank) {
	for _, r := range ranks {
		s.wanted.Add(mem.One(&s.e.procs[r]))
	}
	s.wanted.Load()
}
