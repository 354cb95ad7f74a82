package point_test

import (
	"context"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"

	"warpscale/configs"
	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/testkit"
	"warpscale/timewarp"
)

var (
	draws     = flag.Int("draws", 150, "how many runs TestAnySettingsEndSoon draws")
	firstDraw = flag.Int("first-draw", 0, "the seed of the first")
)

// mostWindows is what "soon" means. It counts the simulation's own windows, not host time.
const mostWindows = 1 << 29

// draw returns a small run with settings that are often extreme.
func draw(seed uint64) (machine string, p point.Point, sets []string) {
	r := rand.New(rand.NewPCG(seed, 0))
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	files, _ := fs.Glob(configs.Machines(), "*.toml") // The pattern is valid.
	machine = strings.TrimSuffix(pick(files...), ".toml")
	p = point.Point{Procs: []int{1, 2, 3, 5, 8, 11}[r.IntN(6)], Seed: seed, Mode: point.Mode{End: timewarp.Time(0.5 + 4*r.Float64()), Check: true}}
	algorithms := gvt.Algorithms()
	sets = strings.Fields("kernel.gvt=" + algorithms[r.IntN(len(algorithms))].Name + " " + pick(
		"model.name=phold model.lps="+pick("1", "3", "24")+" model.events="+pick("0", "1", "4")+" model.remote="+pick("0", "0.3", "1")+" model.lookahead="+pick("0", "0.5", "1"),
		"model.name=grid model.columns=6 model.rows=4 model.reduction=1 model.events=2",
		"model.name=twq model.servers=12 model.clients="+pick("1", "40"),
		"model.name=lyme model.columns=44 model.rows=6 model.days=4",
		"model.name=neuron model.strips=2 model.width=5 model.rows=9",
		"model.name=tlm model.rows=24 model.columns=8 model.radios=3 model.signal=100000",
		"model.name=cells model.side=8 model.tiles=4",
	))
	for _, choices := range [][]string{
		{"kernel.batch=1", "kernel.batch=1000"},
		{"kernel.gvt_interval=1", "kernel.gvt_interval=1000000", "kernel.gvt_period=20us", "kernel.gvt_period=10s"},
		{"kernel.gvt_when_idle=true", "kernel.gvt_when_idle=false"},
		{"kernel.kps=0", "kernel.kps=1"},
		{"kernel.event_memory=1", "kernel.event_memory=20", "node.memory=64KiB"},
		{"kernel.send_buffers=1", "kernel.recv_buffers=1"},
		{"kernel.receipts=true", "kernel.receipts=false"},
		{"kernel.flow_control=true", "kernel.system_priority=true"},
		{"kernel.cancellation=lazy", "kernel.fossil=local", "kernel.state_saving=copy", "kernel.placement=round_robin"},
		{"kernel.window=0.05", "kernel.artificial_rollback=0.3", "kernel.check_undo=true"},
		{"kernel.quantum=50us", "kernel.quantum=10s", "kernel.master_fan_in=2"},
		{"network.link_bandwidth=100kB/s", "network.latency=3ms", "network.buffer=300B"},
		{"node.ranks=1", "node.slow_count=1 node.slow_factor=100", "noise.period=1ms noise.length=900us", "noise.period=1ms noise.length=900us noise.speed=0.1"},
	} {
		if r.IntN(3) == 0 {
			sets = append(sets, strings.Fields(pick(choices...))...)
		}
	}
	return machine, p, sets
}

// Whatever the settings, a run gets a status within a bound, and one that ends has
// passed the check against the sequential executor.
func TestAnySettingsEndSoon(t *testing.T) {
	statuses, rolledBack := map[cosim.Status]int{}, int64(0)
	for seed := range uint64(*draws) {
		machine, p, sets := draw(seed + uint64(*firstDraw))
		command := fmt.Sprintf("scale -machine %s -procs %d -seed %d -end %v -check -set %s", machine, p.Procs, p.Seed, p.End, strings.Join(sets, " -set "))
		setup, err := point.Resolve(catalog.Bundled(), testkit.Machine(t, machine, sets...))
		var job *point.Job
		if err == nil {
			job, err = point.NewJob(p, setup)
		}
		if err != nil {
			statuses["refused"]++
			continue
		}
		ctx, stop := context.WithCancel(t.Context())
		spec, windows := job.Spec(), 0
		spec.Workers, spec.HostLimit = 1, 32*units.MiB
		spec.Window = func(cosim.View) {
			if windows++; windows == mostWindows {
				stop()
			}
		}
		r, err := job.RunSpec(ctx, spec)
		stop()
		statuses[r.Status]++
		rolledBack += r.RolledBackEvents
		switch {
		case err != nil:
			t.Errorf("%s: no status after %d windows", command, windows)
		case r.Status == cosim.Ended:
		case r.Status != cosim.OutOfMemory && r.Status != cosim.Stalled || !strings.Contains(r.Reason, "kernel.") && !strings.Contains(r.Reason, "node."):
			t.Errorf("%s: %s: %s", command, r.Status, r.Reason)
		}
	}
	t.Log(statuses)
	if statuses[cosim.Ended] < *draws/2 || rolledBack == 0 {
		t.Errorf("the draws prove little: %v, with %d events undone", statuses, rolledBack)
	}
}
