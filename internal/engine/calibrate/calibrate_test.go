package calibrate

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/native"
	"warpscale/internal/engine/point"
	"warpscale/internal/testkit"
	"warpscale/machine"
)

func TestCachesAreFoundFromTheirTimes(t *testing.T) {
	want := machine.Cache{L1Size: 64 * units.KiB, Size: 2 * units.MiB, Shared: true, Latency: units.Cost{Cycles: 40}, MemoryLatency: units.Cost{Cycles: 300}}
	var sizes []units.Bytes
	var times []float64
	for size := smallestWalk; size <= largestWalk; size *= 2 {
		sizes, times = append(sizes, size), append(times, 2e-9+accessTime(machine.Description{CPU: machine.CPU{Clock: 2e9}, Cache: want}, 1, size))
	}
	if got := fitCaches(2e9, sizes, times); got != want {
		t.Errorf("got %+v", got)
	}
}

// The trials are run on a modelled machine, whose costs are known.
func TestCostsAreRecoveredFromSimulatedTrials(t *testing.T) {
	known := &Host{Machine: machine.DefaultDescription(), Kernel: kernelConfig()}
	d := &known.Machine
	in := func(n units.Cycles) units.Cost { return units.Cost{Cycles: n} }
	d.CPU.Clock, d.Node.Count, d.Network.LinkBandwidth, d.Network.LocalLatency = 2e9, 1, 1e12, units.Microsecond
	d.Cache = machine.Cache{L1Size: 128 * units.KiB, Size: 512 * units.KiB, Shared: true, Latency: in(20), MemoryLatency: in(200)}
	d.Cost = machine.Costs{Event: in(300), QueueLevel: in(10), Accesses: 1, Poll: in(200), Rollback: in(400), GVT: in(500)}
	d.Node.Cores, d.Node.Threads, d.Node.Ranks, d.Node.IssueShare = 1, 2, 2, 0.6
	d.Network.SendOverhead, d.Network.RecvOverhead = in(400), in(600)

	p, got := newPlan(2, 8*units.MiB), map[trial]results{}
	for _, tr := range p.trials() {
		spec := tr.spec()
		spec.Machine, spec.Workers, spec.Rounds = *d, 1, 1<<15/tr.batch/tr.interval
		o, err := cosim.Run(t.Context(), spec, trialModel[smallState](tr))
		if err != nil || !o.Status.OK() {
			t.Fatal(err, o.Reason)
		}
		busy := o.MachineTime * float64(tr.procs) * (1 - o.TimeIdle)
		o.CommittedEvents = o.Executed - o.RolledBackEvents
		got[tr] = results{native.Measurement{Outcome: o, CPU: units.Duration(busy * float64(units.Second))}}
	}
	found := &Host{Machine: *d, Kernel: known.Kernel}
	found.Machine.Cost, found.Machine.Node = machine.Costs{}, machine.Node{Cores: 2}
	found.setEventCosts(p, got)
	found.setThreads(p, got)
	found.setMessageCosts(p, got)
	c, n := found.Machine.Cost, found.Machine.Network
	for name, pair := range map[string][2]units.Cycles{
		"an event in a queue of 1,024": {c.Event.Cycles + 10*c.QueueLevel.Cycles, 400}, "accesses": {units.Cycles(c.Accesses), 1},
		"poll": {c.Poll.Cycles, 200}, "rollback": {c.Rollback.Cycles, 400}, "gvt": {c.GVT.Cycles, 500},
		"the share of a core": {units.Cycles(found.Machine.Node.IssueShare), 0.6},
		"a message":           {n.SendOverhead.Cycles + n.RecvOverhead.Cycles, 1000},
	} {
		if math.Abs(float64(pair[0]/pair[1]-1)) > 0.15 {
			t.Errorf("%s: found %v, but the machine has %v", name, pair[0], pair[1])
		}
	}
}

// Short runs on a modelled machine, whose cores are slow at known times.
func TestNoiseIsRecoveredFromSimulatedTrials(t *testing.T) {
	d := machine.DefaultDescription()
	d.CPU.Clock, d.Node.Count, d.Node.Cores, d.Network.LinkBandwidth = 1e9, 1, 2, 1e12
	d.Cost.Event = units.Cost{Cycles: 1000}
	for _, known := range []machine.Noise{{}, {Period: units.Second, Length: units.Second / 5, Speed: 0.6}} {
		var runs results
		for seed := range uint64(300) {
			tr := trial{procs: 2, pending: 64, batch: 8, interval: 16}
			spec := tr.spec()
			spec.Machine, spec.Workers, spec.Rounds, spec.Seed = d, 1, 3, seed
			spec.Machine.Noise = known
			o, err := cosim.Run(t.Context(), spec, trialModel[smallState](tr))
			if err != nil || !o.Status.OK() {
				t.Fatal(err, o.Reason)
			}
			runs = append(runs, native.Measurement{Outcome: o, Spinning: units.Duration(2 * o.MachineTime * (1 - o.TimeEvents) * float64(units.Second))})
		}
		got := noiseOf(runs)
		share := func(n machine.Noise) float64 { return float64(n.Length) / float64(max(n.Period, 1)) }
		if math.Abs(share(got)-share(known)) > 0.05 || math.Abs(got.Speed-known.Speed) > 0.03 {
			t.Errorf("found %+v, but the machine has %+v", got, known)
		}
	}
}

func TestTheFileIsAMachineWhoseHandlerCostLapsesWithItsModel(t *testing.T) {
	combat, err := point.Resolve(catalog.Bundled(), testkit.Machine(t, "bgp", "model.name=combat", "model.duration=2", "model.work=1e9"))
	if err != nil {
		t.Fatal(err)
	}
	handler := &Handler{Setup: combat}
	h, err := Measure(t.Context(), Effort{Events: 1000, Memory: units.MiB}, func(float64) {}, handler)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "host.toml")
	resolve := func(sets ...string) point.Setup {
		t.Helper()
		if err := os.WriteFile(path, []byte(h.File()), 0o666); err != nil {
			t.Fatal(err)
		}
		s, err := point.Resolve(catalog.Bundled(), testkit.Machine(t, path, sets...))
		if err != nil {
			t.Fatalf("%v\n%s", err, h.File())
		}
		return s
	}
	if s := resolve(); s.Machine.Uncalibrated || s.Machine.Cost != h.Machine.Cost || s.Machine.Node != h.Machine.Node || s.Machine.Cache != h.Machine.Cache ||
		s.Machine.Noise != h.Machine.Noise || s.Kernel != h.Kernel {
		t.Errorf("the file gave %+v\n%s", s, h.File())
	}
	if err := h.SetHandler(t.Context(), handler); err != nil {
		t.Fatal(err)
	}
	job, err := point.NewJob(point.Point{Procs: 1}, resolve())
	if err != nil {
		t.Fatal(err)
	}
	// At the work that the model spends, an event would take a good part of a second.
	if r, err := job.Run(t.Context(), point.Host{}); err != nil || r.Model != "combat" || r.EventRate < 100 || r.Keys[point.MeasuredCostKey] == "" {
		t.Errorf("got %+v (%v)", r, err)
	}
	if s := resolve("model.name=twq"); s.MeasuredCost != 0 {
		t.Errorf("twq took combat's cost, %v", s.MeasuredCost)
	}
	if h.Share = 0.5; !strings.Contains(resolve().Machine.Summary, "busy") {
		t.Error("the file does not say that the host was busy")
	}
}
