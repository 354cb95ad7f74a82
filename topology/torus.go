package topology

import (
	"errors"
	"fmt"
)

// A Torus is a grid of any number of dimensions, with or without links that
// wrap around. Nodes are numbered with the first dimension varying fastest.
//
// A route corrects one dimension after another, first to last, the shorter way
// round. Exactly half-way, it goes up from an even coordinate and down from an
// odd one, so that both directions carry the same load. A dimension of two
// nodes has one link each way.
type Torus struct {
	axes         []axis // the dimensions longer than one node
	nodes, links int
}

// An axis is one dimension. Each of its lines of nodes has span links going up
// and then span going down, both numbered in the direction of travel.
type axis struct {
	stride, size divisor
	first, span  int32
	wraps        bool
}

// NewTorus returns a torus with the given number of nodes along each dimension.
func NewTorus(shape []int) (*Torus, error) { return newGrid(shape, true) }

// NewMesh returns a torus without the links that wrap around.
func NewMesh(shape []int) (*Torus, error) { return newGrid(shape, false) }

func newGrid(shape []int, wraps bool) (*Torus, error) {
	if len(shape) == 0 {
		return nil, errors.New("a torus or mesh needs at least one dimension")
	}
	t := &Torus{nodes: 1}
	for _, size := range shape {
		if size < 1 {
			return nil, fmt.Errorf("shape %v: every dimension needs at least one node", shape)
		}
		if size > MaxNodes/t.nodes {
			return nil, fmt.Errorf("shape %v has more than %d nodes", shape, MaxNodes)
		}
		if size > 1 {
			t.axes = append(t.axes, axis{stride: newDivisor(t.nodes), size: newDivisor(size), wraps: wraps && size > 2})
		}
		t.nodes *= size
	}
	for i := range t.axes {
		a := &t.axes[i]
		a.first, a.span = int32(t.links), a.size.n-1
		if a.wraps {
			a.span++
		}
		t.links += 2 * int(a.span) * t.lines(a)
	}
	return t, nil
}

// lines returns how many lines of nodes run along an axis.
func (t *Torus) lines(a *axis) int { return t.nodes / int(a.size.n) }

// Nodes implements [Topology].
func (t *Torus) Nodes() int { return t.nodes }

// Links implements [Topology].
func (t *Torus) Links() int { return t.links }

// Stages implements [Topology]. A stage is a dimension, and a group a line of nodes.
func (t *Torus) Stages() int { return max(1, len(t.axes)) }

// Classes implements [Topology]. All links are alike.
func (t *Torus) Classes() int { return 1 }

// Leg implements [Topology].
func (t *Torus) Leg(from, to Node, step uint8) (Leg, bool) {
	for ; int(step) < len(t.axes); step++ {
		a := &t.axes[step]
		above, here := a.size.divMod(a.stride.div(int32(from)))
		rest, below := a.stride.divMod(int32(to))
		count := a.size.mod(rest) - here
		if count == 0 {
			continue
		}
		// The direction is a coin toss to the host's branch predictor, so it
		// is kept as a mask: all ones going down, else zero.
		size := a.size.n
		down := count >> 31
		count = (count ^ down) - down
		if a.wraps {
			count += down & (size - 2*count) // the distance going up
			down = (size - 2*count - here&1) >> 31
			count += down & (size - 2*count)
		}
		line := above*a.stride.n + below
		return Leg{
			Arc{First: Link(a.first + (2*line-down)*a.span), Size: a.span, Start: here + down&(size-1-2*here), Count: count},
			Place{Group: line, Stage: step, Next: step + 1},
		}, true
	}
	return Leg{}, false
}

// hops is the length of a route, for a fraction of the work of finding its legs.
func (t *Torus) hops(from, to Node) int {
	hops, a, b := int32(0), int32(from), int32(to)
	for i := range t.axes {
		axis := &t.axes[i]
		restA, restB := axis.size.div(a), axis.size.div(b)
		apart := a - b - (restA-restB)*axis.size.n
		if apart = max(apart, -apart); axis.wraps {
			apart = min(apart, axis.size.n-apart)
		}
		hops, a, b = hops+apart, restA, restB
	}
	return int(hops)
}

// Ends implements [Topology].
func (t *Torus) Ends(l Link) (from, to Vertex) {
	i := len(t.axes) - 1
	for int32(l) < t.axes[i].first {
		i--
	}
	a := &t.axes[i]
	ring, here := (int32(l)-a.first)/a.span, (int32(l)-a.first)%a.span
	there := a.size.mod(here + 1)
	if ring%2 == 1 {
		here, there = a.size.n-1-here, a.size.n-1-there
	}
	above, below := a.stride.divMod(ring / 2)
	origin := above*a.stride.n*a.size.n + below
	return Vertex(origin + here*a.stride.n), Vertex(origin + there*a.stride.n)
}

// Diameter implements [Topology].
func (t *Torus) Diameter() int {
	hops := 0
	for _, a := range t.axes {
		if a.wraps {
			hops += int(a.size.n) / 2
		} else {
			hops += int(a.size.n) - 1
		}
	}
	return hops
}

// MeanHops implements [Topology].
func (t *Torus) MeanHops() float64 {
	mean := 0.0 // with each node's route to itself
	for _, a := range t.axes {
		k := int64(a.size.n)
		if a.wraps {
			mean += float64(k*k/4) / float64(k)
		} else {
			mean += float64(k*k-1) / float64(3*k)
		}
	}
	return perPair(mean*float64(t.nodes)*float64(t.nodes), t.nodes)
}

// Bisection implements [Topology]. The cut is a plane across the longest
// dimension; if that is odd, one side has a layer of nodes more.
func (t *Torus) Bisection() []int {
	least := 0
	for i := range t.axes {
		cut := t.lines(&t.axes[i])
		if t.axes[i].wraps {
			cut *= 2
		}
		if i == 0 || cut < least {
			least = cut
		}
	}
	return []int{least}
}
