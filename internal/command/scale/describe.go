package scale

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"warpscale/internal/base/units"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/plan"
	"warpscale/machine"
)

// describe prints each machine as a file that can be run, with its derived figures
// as comments.
func (s *session) describe(ctx context.Context) error {
	setups, err := plan.Setups(s.Catalog, s.grid)
	if err != nil {
		return cli.Refuse(err)
	}
	var b bytes.Buffer
	for i, setup := range setups {
		if i > 0 {
			b.WriteString("\n# ----\n")
		}
		if s.grid.Procs != nil {
			setup.Sweep = s.grid.Procs
		}
		t := grid{{"procs", "network", "diameter", "mean hops", "bisection", "ping-pong latency", "ping-pong bandwidth", "all-reduce"}}
		for _, procs := range plan.Sweep(setup) {
			row, err := derive(setup, procs)
			if err != nil {
				return cli.Refuse(fmt.Errorf("%s: %w", setup.Machine.Name, err))
			}
			if t = append(t, row); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		b.WriteString(setup.File())
		b.WriteString("\n# Derived. Hops count links, and the bisection is one way. Ping-pong (0 bytes for the\n" +
			"# latency, 1 MiB for the bandwidth, from rank 0 to the next node) and all-reduce\n# are run on the model.\n#\n")
		t.write(&b, "# ")
	}
	_, err = io.Copy(s.screen.Out, &b)
	return err
}

func derive(s point.Setup, procs int) ([]string, error) {
	d := &s.Machine
	p, err := d.Partition(procs)
	if err != nil {
		return nil, err
	}
	var bisection float64
	for class, links := range p.Topology.Bisection() {
		bisection += float64(links) * float64(p.Links[class].Bandwidth)
	}
	seconds, rate := results.Seconds.Short, results.BytesPerSecond.Short
	latency, bandwidth := "-", "-"
	if procs > 1 {
		// If all ranks share one node, the next rank has to do.
		to := machine.Rank(1)
		for r := range machine.Rank(procs) {
			if p.NodeOf(r) != p.NodeOf(0) {
				to = r
				break
			}
		}
		short, err := machine.PingPong(d, procs, 0, to, 0)
		if err != nil {
			return nil, err
		}
		long, err := machine.PingPong(d, procs, 0, to, units.MiB)
		if err != nil {
			return nil, err
		}
		if latency = seconds(short.Seconds()); long > 0 {
			bandwidth = rate(float64(units.MiB) / long.Seconds())
		}
	}
	allReduce, err := machine.AllReduceTime(d, procs)
	return []string{
		fmt.Sprint(procs), p.Name, fmt.Sprint(p.Topology.Diameter()), fmt.Sprintf("%.2f", p.Topology.MeanHops()),
		rate(bisection), latency, bandwidth, seconds(allReduce.Seconds()),
	}, err
}
