// Package fit finds the values of a machine's keys that reproduce measurements, and says
// how well those determine them.
//
// A simulation may take minutes, so the method spends as few as it can. It rests
// on the time per event being nearly linear in each cost: one run per key gives
// the slopes, Gauss-Newton steps follow them, and each step corrects them by
// Broyden's rule.
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	maxSteps = 8
	// After maxMisses steps that gain less than a fifth, what is left is noise.
	maxMisses = 3
)

// ErrFailed marks the error of an evaluation in which a simulation gave no rate.
// The solver may then try other values.
var ErrFailed = errors.New("a point failed")

// A Problem is a set of keys and a way to try values for them.
type Problem struct {
	Keys []Key
	// Start has a coordinate for each key.
	Start []float64
	// Tolerance is the error within which a point counts as met.
	Tolerance float64
	// Evaluate returns the weighted relative errors, which should be nearly linear in the
	// coordinates: those of times, and not of rates.
	Evaluate func(at []float64) ([]float64, error)
	// Confirm, if set, is the exact evaluation of which Evaluate is a cheap likeness.
	Confirm func(at []float64) ([]float64, error)
	// Restarts is how often the slopes may be measured again, where that is cheap.
	Restarts int
}

// A Stop says why the search ended.
type Stop string

// The ways in which a search ends.
const (
	Met      Stop = "every residual is within the tolerance"
	Closest  Stop = "no values within the bounds come closer"
	Noise    Stop = "further steps gained little"
	TooSlow  Stop = "the steps ran out; fit again from the fitted file to go on"
	Unneeded Stop = "the machine already meets every point, so nothing was varied"
)

// A Solution is the best of the evaluations, and so has really been run.
type Solution struct {
	At, Errors  []float64
	Stop        Stop
	Evaluations int
	// Verdicts has one for each key, unless nothing was varied.
	Verdicts []Verdict

	search *search
}

// makeUp returns the values that, by the slopes, undo a change in the errors.
func (s Solution) makeUp(change vector) []float64 {
	if s.Verdicts == nil {
		return s.At
	}
	at, _ := s.search.propose(1, s.search.measured, change)
	return at
}

// A trial is one evaluation.
type trial struct {
	at     []float64
	excess vector
}

type search struct {
	Problem
	evaluations int
	best        trial
	// bias is what Confirm has shown Evaluate to lack.
	bias vector
	// slopes has, for each key, the change in the errors across its whole range. Broyden's
	// rule blurs them into each other, so measured keeps them as they were found.
	slopes, measured []vector
}

// Solve minimises the sum of the squared errors.
func (p Problem) Solve() (Solution, error) {
	s := &search{Problem: p}
	if _, err := s.try(p.Start); err != nil {
		return Solution{}, err
	}
	stop, err := s.improve(Unneeded)
	for i := 0; i < p.Restarts && err == nil && !s.met(); i++ {
		s.slopes = nil
		stop, err = s.improve(stop)
	}
	if err == nil && p.Confirm != nil {
		stop, err = s.confirm(stop)
	}
	if err != nil {
		return Solution{}, err
	}
	best := Solution{At: s.best.at, Errors: s.best.excess, Stop: stop, Evaluations: s.evaluations, search: s}
	if s.measured != nil {
		best.Verdicts = s.judge()
	}
	return best, nil
}

// improve searches on from the best values so far, unless they meet the points.
func (s *search) improve(stop Stop) (Stop, error) {
	if s.met() {
		return stop, nil
	}
	if s.slopes == nil {
		if err := s.probe(s.best); err != nil {
			return "", err
		}
		s.measured = slices.Clone(s.slopes)
	}
	return s.descend()
}

// confirm evaluates the best values exactly. The cheap evaluations are then corrected by the
// difference and, if that leads to clearly better values, those are confirmed in turn.
func (s *search) confirm(stop Stop) (Stop, error) {
	exactly := func() (trial, error) {
		s.evaluations++
		excess, err := s.Confirm(s.best.at)
		return trial{s.best.at, excess}, err
	}
	first, err := exactly()
	if err != nil {
		return "", fmt.Errorf("at full size: %w", err)
	}
	s.bias, s.best = first.excess.plus(-1, s.best.excess), first
	if stop, err = s.improve(stop); err != nil || slices.Equal(s.best.at, first.at) {
		return stop, err
	}
	if s.met() || s.best.excess.norm() < 0.8*first.excess.norm() {
		second, err := exactly()
		if err != nil && !errors.Is(err, ErrFailed) {
			return "", err
		} else if err == nil && second.excess.norm() < first.excess.norm() {
			first = second
		}
	}
	if s.best = first; s.met() {
		return Met, nil
	}
	return Noise, nil
}

func (s *search) try(at []float64) (trial, error) {
	s.evaluations++
	excess, err := s.Evaluate(at)
	if err != nil {
		return trial{}, err
	}
	t := trial{at, excess}
	if s.bias != nil {
		t.excess = t.excess.plus(1, s.bias)
	}
	if s.best.excess == nil || t.excess.norm() < s.best.excess.norm() {
		s.best = t
	}
	return t, nil
}

func (s *search) met() bool { return s.best.excess.largest() <= s.Tolerance }

// probe measures the slopes. Its steps are long, so that they stand out of a run's noise.
func (s *search) probe(start trial) error {
	for i, k := range s.Keys {
		x, at := start.at[i], slices.Clone(start.at)
		step := max(min(max(math.Abs(x)/2, k.span()/10), k.span()/4), k.grain())
		if k.high-x < x-k.low {
			step = -step
		}
		at[i] = k.snap(x + step)
		t, err := s.try(at)
		if other := k.snap(x - step); errors.Is(err, ErrFailed) && other != x {
			at[i] = other
			t, err = s.try(at)
		}
		if err != nil {
			return fmt.Errorf("with %s = %s: %w", k.Name, k.Text(at[i]), err)
		}
		slope := make(vector, len(t.excess))
		s.slopes = append(s.slopes, slope.plus(k.span()/(at[i]-x), t.excess.plus(-1, start.excess)))
	}
	return nil
}

func (s *search) descend() (Stop, error) {
	misses, share := 0, 1.0
	for range maxSteps {
		if s.met() {
			return Met, nil
		}
		if misses == maxMisses {
			return Noise, nil
		}
		from := s.best
		at, moved := s.propose(share, s.slopes, from.excess)
		expected := combine(from.excess, s.slopes, moved)
		if expected.plus(-1, from.excess).largest() <= s.Tolerance/4 {
			return Closest, nil
		}
		t, err := s.try(at)
		switch {
		case errors.Is(err, ErrFailed):
			misses, share = misses+1, share/2
			continue
		case err != nil:
			return "", err
		case t.excess.norm() < 0.8*from.excess.norm():
			share = 1
		case t.excess.norm() < from.excess.norm():
			misses++
		default:
			misses, share = misses+1, share/2
		}
		surprise := t.excess.plus(-1, expected)
		for i := range s.slopes {
			s.slopes[i] = s.slopes[i].plus(moved[i]/moved.dot(moved), surprise)
		}
	}
	if s.met() {
		return Met, nil
	}
	return TooSlow, nil
}

// room returns how far each key can move from the best values, in shares of its range.
func (s *search) room() (low, high vector) {
	for i, k := range s.Keys {
		low, high = append(low, (k.low-s.best.at[i])/k.span()), append(high, (k.high-s.best.at[i])/k.span())
	}
	return low, high
}

// propose returns where a share of the Gauss-Newton step against some errors leads, and the move there.
func (s *search) propose(share float64, slopes []vector, excess vector) (at []float64, moved vector) {
	low, high := s.room()
	return s.move(share, boundedLeastSquares(slopes, excess, low, high))
}

// move returns the values that a share of some steps leads to from the best, and the move
// there. Steps and move are in shares of each key's range.
func (s *search) move(share float64, steps vector) (at []float64, moved vector) {
	for i, step := range steps {
		k, x := s.Keys[i], s.best.at[i]
		at = append(at, x)
		if step != 0 {
			at[i] = k.snap(x + float64(share*step*k.span()))
		}
		moved = append(moved, (at[i]-x)/k.span())
	}
	return at, moved
}
