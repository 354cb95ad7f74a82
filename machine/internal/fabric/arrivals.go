package fabric

import (
	"math/bits"

	"warpscale/internal/base/units"
)

// An Arrival says when the tail of a transfer reaches its node.
type Arrival struct {
	At  units.Duration
	Tag uint64
}

// arrivals are lists of them by sink.
type arrivals struct {
	lists [maxShards][]Arrival
	fresh uint32 // the sinks whose lists have stopped being empty
}

func (l *arrivals) add(sink uint8, a Arrival) {
	list := &l.lists[sink%maxShards]
	if len(*list) == 0 {
		l.fresh |= 1 << sink
	}
	*list = append(*list, a)
}

// post tells the sinks of their lists.
func (l *arrivals) post(sinks []sink) {
	for ; l.fresh != 0; l.fresh &= l.fresh - 1 {
		i := bits.TrailingZeros32(l.fresh)
		sinks[i].lists = append(sinks[i].lists, &l.lists[i])
	}
}

// A sink knows the lists that hold arrivals for one shard.
type sink struct {
	lists  []*[]Arrival
	routed []Arrival // from the routers
	_      padding
}

// Collect appends the arrivals decided so far for one sink, and forgets them.
// Those between two nodes keep their order; as a whole they are not sorted.
func (f *Fabric) Collect(sink int, into []Arrival) []Arrival {
	s := &f.sinks[sink]
	for _, list := range s.lists {
		into, *list = append(into, *list...), (*list)[:0]
	}
	s.lists = s.lists[:0]
	into, s.routed = append(into, s.routed...), s.routed[:0]
	return into
}
