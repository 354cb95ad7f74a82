package fit

import (
	"cmp"
	"context"
	"slices"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
	"warpscale/internal/engine/traffic"
	"warpscale/internal/output/results"
)

// offer returns the keys that measurements of these kinds can determine.
func (c *Calibration) offer(ctx context.Context, s point.Setup) ([]Key, error) {
	var keys []Key
	for _, t := range c.Timings {
		if !t.Fitted {
			continue
		}
		candidates, err := c.candidates(s, t)
		if err != nil {
			return nil, err
		}
		if keys, err = c.enough(ctx, keys, candidates, t); err != nil {
			return nil, err
		}
	}
	// Each timing has asked for bounds of its own.
	var merged []Key
	for _, k := range keys {
		if i := slices.IndexFunc(merged, func(m Key) bool { return m.Name == k.Name }); i >= 0 {
			merged[i].low, merged[i].high = min(merged[i].low, k.low), max(merged[i].high, k.high)
		} else {
			merged = append(merged, k)
		}
	}
	return append(merged, c.costs(s)...), nil
}

// candidates returns the keys that could account for a timing, the likeliest first. Keys
// of one group are freed together.
func (c *Calibration) candidates(s point.Setup, t Timing) ([][]Key, error) {
	d := &s.Machine
	if _, err := d.Partition(min(t.Procs, 2)); err != nil {
		return nil, err
	}
	delay := func(names ...string) (keys []Key) {
		for _, name := range names {
			keys = append(keys, Key{Name: name, unit: results.Seconds, high: round(2*t.Seconds, 2)})
		}
		return keys
	}
	rate := func(name string) []Key {
		seen := round(float64(max(t.Bytes, 1))/t.Seconds*float64(t.Procs/2), 2)
		return []Key{{Name: name, unit: results.BytesPerSecond, low: 1 / (8 * seen), high: 1 / (seen / 2)}}
	}
	copying := []Key{{Name: "network.overhead_kib", unit: results.Seconds, high: round(2*t.Seconds*float64(units.KiB)/float64(max(t.Bytes, 1)), 2)}}
	overheads := delay("network.send_overhead", "network.recv_overhead")
	perNode := cmp.Or(t.Ranks, d.RanksPerNode())
	local, isLong := t.Procs <= perNode, paired(t.Pattern) && t.Bytes > short
	if local && d.Network.LocalBandwidth > 0 {
		overheads, copying = delay("network.local_overhead"), rate("network.local_bandwidth")
	}
	switch {
	case isLong && local:
		return [][]Key{copying}, nil
	case isLong:
		groups := [][]Key{rate("network.link_bandwidth")}
		if d.Network.InjectionBandwidth > 0 {
			groups = slices.Insert(groups, 0, rate("network.injection_bandwidth"))
		}
		if d.Network.NodeBandwidth > 0 && d.Network.Topology == "dragonfly" {
			groups = slices.Insert(groups, 0, rate("network.node_bandwidth"))
		}
		return append(groups, copying), nil
	case t.Pattern == traffic.Stream:
		return [][]Key{overheads}, nil
	case t.Pattern == traffic.AllReduce && d.Collective.Algorithm == "hardware":
		return [][]Key{delay("collective.latency"), delay("collective.overhead", "collective.level_latency")}, nil
	case !paired(t.Pattern) && slices.ContainsFunc(c.Timings, func(o Timing) bool { return o.Pattern == traffic.PingPong }):
		// The ping-pong has priced a message. What is left is the collective's own.
		return [][]Key{delay("collective.step_overhead"), delay("network.local_latency")}, nil
	case local:
		return [][]Key{delay("network.local_latency"), overheads}, nil
	}
	return [][]Key{delay("network.latency"), overheads, delay("network.hop_latency")}, nil
}

// enough adds groups of candidates to the keys until the machine, with all of them at their
// fastest, is as fast as a timing.
func (c *Calibration) enough(ctx context.Context, keys []Key, candidates [][]Key, t Timing) ([]Key, error) {
	for _, group := range candidates {
		keys = append(keys, group...)
		var fastest Settings
		for _, k := range keys {
			fastest = fastest.with(Settings{k.set(k.low)})
		}
		seconds, err := c.time(ctx, fastest, func(o Timing) bool { return o == t })
		if err != nil || slices.Max(seconds) <= t.Seconds {
			return keys, err
		}
	}
	return keys, nil
}

// costs returns the kernel's costs that the runs may determine: at most one for each run,
// the most telling first. The fit passes over those that turn out to add nothing.
func (c *Calibration) costs(s point.Setup) (keys []Key) {
	var parallel, undone bool
	var longest float64 // time per event on one processor
	for _, run := range c.Runs {
		g := c.base.Under(run.Grid)
		procs := 1
		if !g.Sequential {
			procs = g.Procs[0]
		}
		parallel, undone = parallel || procs > 1, undone || procs > 1 && (run.Efficiency != nil || run.Undone != nil)
		longest = max(longest, float64(procs)/run.Rate)
	}
	for _, k := range []struct {
		name   string
		events float64 // that it may cost as much as
		shows  bool
	}{{"cost.event", 1.5, true}, {"cost.send", 10, parallel}, {"cost.poll", 2, parallel}, {"cost.receive", 10, undone}} {
		if k.shows && len(keys) < len(c.Runs) {
			keys = append(keys, Key{Name: k.name, unit: results.Cycles, high: round(k.events*longest*float64(s.Machine.CPU.Clock), 2)})
		}
	}
	return keys
}
