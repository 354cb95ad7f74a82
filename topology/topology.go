// Package topology knows the shapes of interconnects and their routes: which
// links lie between two nodes. It knows nothing of time or cost.
package topology

import (
	"fmt"
	"iter"
)

// MaxNodes is the most nodes that a topology may have.
const MaxNodes = 1 << 22

// maxLinks keeps link numbers well inside an int32.
const maxLinks = 1 << 28

// Node numbers a machine's nodes from 0.
type Node int32

// Vertex numbers the ends of links: first the nodes, under their own numbers,
// and then the switches.
type Vertex int32

// Link numbers a topology's one-way links from 0.
type Link int32

// Class tells apart links that a machine may give different speeds.
type Class uint8

// A Leg is a straight part of a route. In a switched network every leg is one
// link. It has two parts because the compiler keeps no struct of more than four
// fields in registers, and legs are worked out for every message.
type Leg struct {
	Arc
	Place
}

// An Arc is Count links taken in turn from a ring of Size consecutively
// numbered links. The i-th is First + (Start+i) mod Size.
type Arc struct {
	First              Link
	Size, Start, Count int32
}

// A Place says where a leg lies in the network and in its route.
type Place struct {
	// Stage and Group say which legs can meet: a link belongs to one stage and
	// one group. Along a route the stage never falls, and the group changes
	// only with the stage, so the groups of a stage are independent.
	Group int32
	Stage uint8
	Class Class
	// Next is the step from which the route goes on.
	Next uint8
}

// A Topology has one fixed route between any two nodes. It is immutable.
type Topology interface {
	// Nodes returns the number of nodes.
	Nodes() int
	// Links returns the number of one-way links.
	Links() int
	// Stages returns one more than the highest stage of any leg.
	Stages() int
	// Leg returns the part of the route that begins at the given step, which is
	// 0 or the Next of the leg before. It reports false at the route's end.
	Leg(from, to Node, step uint8) (Leg, bool)
	// Classes returns one more than the highest class of any leg.
	Classes() int
	// Ends returns where a link starts and where it leads.
	Ends(l Link) (from, to Vertex)
	// Diameter returns the number of links on the longest route.
	Diameter() int
	// MeanHops returns the mean number of links on a route between two
	// different nodes, and 0 if there is only one node.
	MeanHops() float64
	// Bisection returns, for each class, the number of links that lead one way
	// across the narrowest cut between two halves of the network.
	Bisection() []int
}

// Route yields the links from one node to another, each with its class. The
// route from a node to itself is empty.
func Route(t Topology, from, to Node) iter.Seq2[Link, Class] {
	return func(yield func(Link, Class) bool) {
		for leg, ok := t.Leg(from, to, 0); ok; leg, ok = t.Leg(from, to, leg.Next) {
			for i := range leg.Count {
				if !yield(leg.First+Link((leg.Start+i)%leg.Size), leg.Class) {
					return
				}
			}
		}
	}
}

// Hops returns the number of links on the route from one node to another.
func Hops(t Topology, from, to Node) int {
	if grid, ok := t.(*Torus); ok {
		return grid.hops(from, to)
	}
	hops := 0
	for leg, ok := t.Leg(from, to, 0); ok; leg, ok = t.Leg(from, to, leg.Next) {
		hops += int(leg.Count)
	}
	return hops
}

// single returns the leg of one link, found at the given step of its route.
func single(link, group int32, stage, step uint8, class Class) Leg {
	return Leg{Arc{First: Link(link), Size: 1, Count: 1}, Place{Group: group, Stage: stage, Class: class, Next: step + 1}}
}

func checkNodes(shape string, nodes int) error {
	return checkRange("the nodes of "+shape, nodes, 1, MaxNodes)
}

func checkLinks(shape string, links int64) error {
	if links > maxLinks {
		return fmt.Errorf("this %s would have more than %d links: make it smaller", shape, maxLinks)
	}
	return nil
}

func checkRange(what string, n, least, most int) error {
	if n < least || n > most {
		return fmt.Errorf("%s must be %d to %d, not %d", what, least, most, n)
	}
	return nil
}

// pairsApart counts the ordered pairs of nodes that lie in different blocks,
// when blocks of the given size are filled in turn.
func pairsApart(nodes, block int) int64 {
	n, b := int64(nodes), int64(block)
	return n*n - n/b*b*b - (n%b)*(n%b)
}

// perPair divides a sum over the ordered pairs of different nodes by their number.
func perPair(sum float64, nodes int) float64 {
	if nodes < 2 {
		return 0
	}
	return sum / (float64(nodes) * float64(nodes-1))
}
