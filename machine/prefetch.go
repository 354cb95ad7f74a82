package machine

import (
	"warpscale/internal/mem"
)

// This file only makes the host faster. Each function loads what one phase of a
// window is about to touch, so that misses overlap.

// prefetched is how many of the processors that are due read their messages together.
const prefetched = 96

// arrivalsAhead is how many letters before its delivery an inbox starts to load.
const arrivalsAhead = 12

// prefetchArrivals finds the pages of the shard's processors, if letters come for most.
func (s *Shard[P]) prefetchArrivals() {
	const perPage = 16
	if n := int(s.end - s.first); len(s.arrivals) < n/perPage {
		for _, a := range s.arrivals {
			s.wanted.Add(mem.Some(s.e.procs, int(address(a.Cargo).rank()), 1))
		}
	} else {
		for r := 0; r < n; r += perPage {
			s.wanted.Add(mem.Some(s.e.procs, int(s.first)+r, 1))
		}
	}
	s.wanted.FindPages()
}

func (s *Shard[P]) prefetchInboxes(ranks []Rank) {
	for _, r := range ranks {
		s.wanted.Add(mem.One(&s.e.procs[r]))
	}
	s.wanted.Load()
}
