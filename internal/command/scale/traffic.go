package scale

import (
	"fmt"
	"slices"

	"warpscale/internal/output/results"
)

func (o *options) trafficSection() section {
	t := &o.grid.Traffic
	return section{"Test the network in place of running a model", true, []definition{
		{"traffic", "LIST", "timed: pingpong, pairs, stream, allreduce, alltoall; loaded: uniform, complement, tornado, transpose, neighbour, next_group", t.SetPatterns},
		{"bytes", "LIST", "message sizes: 8,4KiB, or 8..1MiB (default: 8, or one packet if loaded)", t.SetBytes},
		{"load", "LIST", "what each node offers, in links' worth (default 0.1,0.2,...,1)", t.SetLoads},
	}}
}

// checkTraffic refuses the flags that only a model's run can honour.
func (o *options) checkTraffic() error {
	for _, name := range []string{"model", "gvt", "end", "rounds", "sequential", "check", "sensitivity", "study", "figure", "fit", "tune", "describe"} {
		if o.given["traffic"] && o.given[name] {
			return fmt.Errorf("-traffic and -%s do not go together; give one of them", name)
		}
	}
	return o.grid.Traffic.Check()
}

// trafficColumns returns the table's columns for traffic patterns, less the status.
func trafficColumns(rows []results.Row) []column {
	columns := pointColumns(rows)
	if !slices.ContainsFunc(rows, func(r results.Row) bool { return r.Pattern.Loaded() }) {
		return append(columns, measured("time", 9, results.Lookup("latency_s").Of))
	}
	return append(columns, measured("accepted", 0, results.Lookup("accepted").Of), measured("latency", 9, results.Lookup("latency_s").Of))
}
