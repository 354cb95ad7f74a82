package fit

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/traffic"
	"warpscale/internal/sweep/measurement"
	"warpscale/machine"
)

// A Placement says what lay between the two ranks of a benchmark.
type Placement string

// The placements.
const (
	BetweenNodes Placement = "nodes"
	BetweenCores Placement = "cores"
)

// Between these sizes an MPI library changes its protocols, in ways that a machine
// file need not describe. Such timings are compared, but not fitted.
const (
	short units.Bytes = 64
	long              = 256 * units.KiB
)

// A Timing is a line of an MPI benchmark, with its place on the machine.
type Timing struct {
	measurement.Timing
	// Ranks is the number on a node, or 0 for the machine's own.
	Ranks int
	// Fitted says that the fit tries to meet it.
	Fitted bool
}

func paired(p traffic.Pattern) bool { return p == traffic.PingPong || p == traffic.Stream }

func (c *Calibration) addTimings(all []measurement.Timing, between Placement) error {
	// Two processors and the ranks of a node say all that there is to say.
	stated := between == "" && c.base.Has("node.ranks") && slices.Equal(c.base.Procs, []int{2})
	for _, m := range all {
		t := Timing{Timing: m}
		switch {
		case t.Bytes > traffic.MaxBytes:
			c.remark(fmt.Sprintf("%s: messages of over %v are left out", t.Origin.Source, traffic.MaxBytes))
			continue
		case t.Procs == 0 && c.base.Procs == nil:
			return fmt.Errorf("%s does not say how many ranks its %s had; give them with -procs, and those on a node with -set node.ranks", t.Origin.Source, t.Pattern)
		case t.Procs == 0:
			t.Procs = c.base.Procs[0]
		}
		switch {
		case !paired(t.Pattern):
			if !c.base.Has("node.ranks") {
				c.remark(t.Origin.Source + " does not say how many ranks a node had, so the machine's own number is taken; -set node.ranks=N gives another")
			}
		case between == BetweenCores:
			t.Ranks = t.Procs
		case !stated:
			if t.Ranks = max(t.Procs/2, 1); between == "" {
				c.remark(t.Origin.Source + " does not say where its ranks were, so two nodes are taken; give -between nodes or -between cores, or -procs 2 with -set node.ranks")
			}
		}
		c.Timings = append(c.Timings, t)
	}
	// Where there are no short messages, or no long ones, the extremes are fitted.
	type benchmark struct {
		pattern traffic.Pattern
		procs   int
	}
	least, most := map[benchmark]units.Bytes{}, units.Bytes(0)
	for _, t := range c.Timings {
		b := benchmark{t.Pattern, t.Procs}
		if size, ok := least[b]; !ok || t.Bytes < size {
			least[b] = t.Bytes
		}
		if paired(t.Pattern) {
			most = max(most, t.Bytes)
		}
	}
	for i := range c.Timings {
		t := &c.Timings[i]
		b := benchmark{t.Pattern, t.Procs}
		t.Fitted = t.Bytes <= max(short, least[b]) || paired(t.Pattern) && t.Bytes >= min(long, most)
	}
	return nil
}

// time simulates the timings that are wanted, and gives 0 for the rest.
func (c *Calibration) time(ctx context.Context, s Settings, wanted func(Timing) bool) ([]float64, error) {
	machines, seconds := map[int]*machine.Description{}, make([]float64, len(c.Timings))
	for i, t := range c.Timings {
		if !wanted(t) {
			continue
		}
		if machines[t.Ranks] == nil {
			placed := s
			if t.Ranks > 0 {
				placed = s.with(Settings{{Key: "node.ranks", Values: []string{strconv.Itoa(t.Ranks)}, Source: t.Origin.String()}})
			}
			setup, err := c.setup(placed)
			if err != nil {
				return nil, err
			}
			machines[t.Ranks] = &setup.Machine
		}
		r, err := traffic.Run(ctx, traffic.Spec{Machine: machines[t.Ranks], Pattern: t.Pattern, Ranks: t.Procs, Bytes: t.Bytes, Seed: 1})
		if err != nil {
			return nil, fmt.Errorf("%v: %w", t.Origin, err)
		}
		seconds[i] = r.Latency.Seconds()
	}
	return seconds, nil
}

// timingErrors returns the relative errors of the timings that are fitted.
func (c *Calibration) timingErrors(ctx context.Context, s Settings) (excess []float64, err error) {
	seconds, err := c.time(ctx, s, func(t Timing) bool { return t.Fitted })
	if err != nil {
		return nil, err
	}
	for i, t := range c.Timings {
		if t.Fitted {
			excess = append(excess, seconds[i]/t.Seconds-1)
		}
	}
	return excess, nil
}
