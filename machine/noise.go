package machine

import (
	"math/bits"

	"warpscale/internal/base/portable"
)

// interruptions is a machine's noise in one run. Each period has an undisturbed part,
// and then an interruption in which a rank gets less work done, or none.
type interruptions struct {
	period, length Time
	// kept is the work that a rank does during one interruption.
	kept Time
	seed uint64
}

func newInterruptions(n Noise, seed uint64) interruptions {
	if n.Length == 0 || n.Length >= n.Period {
		return interruptions{}
	}
	return interruptions{n.Period, n.Length, min(Time(float64(n.Length)*n.Speed), n.Length), seed}
}

// finish returns when work that a rank begins at start is done. It makes no
// difference how the work is cut into charges.
func (n *interruptions) finish(rank Rank, start, work Time) Time {
	if n.length == 0 || work == 0 {
		return start + work
	}
	stream := portable.Mix(n.seed, uint64(rank))
	phased := start + Time(stream%uint64(n.period))
	index, into := phased/n.period, phased%n.period
	// Work adds to what the period has had room for so far, from which the clock follows.
	shift := n.shift(stream, index)
	used := n.workBy(shift+into) - n.workBy(shift) + work
	whole := (used - 1) / n.perPeriod()
	shift = n.shift(stream, index+whole)
	return start - into + whole*n.period + n.timeFor(n.workBy(shift)+used-whole*n.perPeriod()) - shift
}

// shift returns how far one of a rank's periods is rotated. A timer's interruptions halt a
// rank and keep their phase. Those that slow it come from other programs, at any time.
func (n *interruptions) shift(stream uint64, index Time) Time {
	if n.kept == 0 {
		return 0
	}
	return Time(portable.Mix(stream, uint64(index)) % uint64(n.period))
}

func (n *interruptions) perPeriod() Time { return n.period - n.length + n.kept }

// workBy returns the work that fits in a time from the start of a period that is not rotated.
func (n *interruptions) workBy(t Time) Time {
	work, into := t/n.period*n.perPeriod(), t%n.period
	if slow := into - (n.period - n.length); slow > 0 {
		done, _ := scale(slow, n.kept, n.length)
		into += done - slow
	}
	return work + into
}

// timeFor returns the least time in which some work fits, as workBy counts it.
func (n *interruptions) timeFor(work Time) Time {
	whole := (work - 1) / n.perPeriod()
	into := work - whole*n.perPeriod()
	if slow := into - (n.period - n.length); slow > 0 {
		took, inexact := scale(slow, n.length, n.kept)
		if into += took - slow; inexact {
			into++
		}
	}
	return whole*n.period + into
}

// scale returns t × by / over, rounded down, for a t of at most over.
func scale(t, by, over Time) (_ Time, inexact bool) {
	high, low := bits.Mul64(uint64(t), uint64(by))
	quotient, remainder := bits.Div64(high, low, uint64(over))
	return Time(quotient), remainder != 0
}
