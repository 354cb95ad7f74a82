package plan

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
)

// A Warning is about input that is valid, but unlikely to do what its author meant.
type Warning struct {
	// Key is the key that it is about, if there is one.
	Key, Text string
}

// An exemption is a circumstance in which some keys can have no effect.
type exemption struct {
	// keys lists names, and prefixes that end in "*". One that starts with "-" is left out.
	keys  string
	holds func(*point.Job) bool
	why   string
}

func (e exemption) covers(key string) (covered bool) {
	for pattern := range strings.FieldsSeq(e.keys) {
		name, excluded := strings.CutPrefix(pattern, "-")
		if prefix, wild := strings.CutSuffix(name, "*"); name == key || wild && strings.HasPrefix(key, prefix) {
			covered = !excluded
		}
	}
	return covered
}

func exemptions() []exemption {
	// An algorithm of the user's own may read any option.
	only := func(algorithm, keys string) exemption {
		return exemption{keys, func(j *point.Job) bool {
			return j.GVT != algorithm && slices.ContainsFunc(gvt.Algorithms(), func(a gvt.Algorithm) bool { return a.Name == j.GVT })
		}, "only the GVT algorithm " + algorithm + " reads it"}
	}
	const messages = "network.* cost.send cost.receive cost.hash cost.rehash"
	return []exemption{
		{
			messages + " collective.* cost.rollback cost.history cost.gvt* kernel.gvt_* kernel.quantum* kernel.cancellation kernel.sync",
			func(j *point.Job) bool { return j.Sequential }, "a sequential run sends no message, undoes no event and computes no GVT",
		},
		{messages, func(j *point.Job) bool { return j.Setup.Ranks(j.Procs) == 1 }, "a single processor sends no message"},
		{
			"network.* -network.send_overhead -network.recv_overhead -network.overhead_kib -network.local_*",
			func(j *point.Job) bool { return j.Setup.Ranks(j.Procs) <= j.Setup.Machine.RanksPerNode() },
			"all the processors are on one node, and their messages bypass the network",
		},
		{"network.local_latency", func(j *point.Job) bool { return j.Setup.Machine.RanksPerNode() == 1 }, "each node has a single processor"},
		{
			"kernel.gvt* kernel.kps kernel.state_saving kernel.cancellation kernel.fossil kernel.flow_control kernel.window kernel.table_bytes " +
				"kernel.artificial_rollback kernel.check_undo cost.rollback cost.history cost.save_kib cost.fossil* cost.hash cost.rehash",
			func(j *point.Job) bool { return j.Setup.Kernel.Conservative() }, "a conservative run undoes no event, and ends each window with an all-reduce",
		},
		only("tq", "kernel.quantum kernel.quantum_advance kernel.master_fan_in kernel.receive_vector"),
		only("cmgvt", "kernel.forcing_bound"),
		only("speedes", "kernel.blocking_sums"),
		{
			"kernel.gvt_interval kernel.gvt_when_idle", func(j *point.Job) bool { return j.Setup.Kernel.GVTPeriod > 0 },
			"the timer kernel.gvt_period starts each GVT round, and only a period of 0 leaves that to this key",
		},
		{
			"kernel.gvt_interval kernel.gvt_when_idle kernel.gvt_period", func(j *point.Job) bool { return j.GVT == "tq" },
			"under tq, the timer kernel.quantum starts each GVT round",
		},
		{
			"kernel.state_saving", func(j *point.Job) bool { return j.Setup.Machine.Cost.SaveKiB == units.Cost{} },
			"cost.save_kib is not set, so saving state takes no time on this machine",
		},
	}
}

// Warnings returns what is likely to mislead in some jobs: an overridden key that
// can have no effect on any point that it was given to, and events that are free.
func Warnings(jobs []*point.Job) (warnings []Warning) {
	rules := exemptions()
	reasons, matters := map[string][]string{}, map[string]bool{}
	var free []string
	for _, j := range jobs {
		if j.Native || j.Pattern != "" {
			continue // Real cores have no costs to set, and a traffic pattern has no kernel.
		}
		for key := range j.Set {
			if matters[key] {
				continue
			}
			i := slices.IndexFunc(rules, func(e exemption) bool { return e.covers(key) && e.holds(j) })
			if matters[key] = i < 0; i >= 0 && !slices.Contains(reasons[key], rules[i].why) {
				reasons[key] = append(reasons[key], rules[i].why)
			}
		}
		if c := j.Setup.Machine.Cost; c.Event == (units.Cost{}) && c.QueueLevel == (units.Cost{}) && c.Accesses == 0 && !slices.Contains(free, j.Machine) {
			free = append(free, j.Machine)
			warnings = append(warnings, Warning{Text: fmt.Sprintf(
				`Events cost nothing on the machine %s, so its rates mean little. Give cost.event a value, such as "2000 cycles".`, j.Machine)})
		}
	}
	for _, key := range slices.Sorted(maps.Keys(reasons)) {
		if !matters[key] {
			warnings = append(warnings, Warning{key, fmt.Sprintf("%s can have no effect here: %s.", key, strings.Join(reasons[key], "; or "))})
		}
	}
	return warnings
}
