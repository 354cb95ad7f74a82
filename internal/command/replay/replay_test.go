package replay_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/study"
)

func TestEveryModelAndAlgorithmReplays(t *testing.T) {
	small := map[string]study.Point{
		"phold":  {End: 8, Set: keys("model.lps=32 model.events=2 model.remote=0.5")},
		"grid":   {End: 8, Set: keys("model.columns=8 model.rows=4 model.events=2")},
		"cells":  {End: 8, Set: keys("model.side=6")},
		"twq":    {End: 60, Set: keys("model.servers=12 model.clients=12")},
		"neuron": {End: 6, Set: keys("model.width=4 model.rows=9")},
		"tlm":    {End: 10, Set: keys("model.rows=8 model.columns=8 model.tile=4 model.radios=8 model.threshold=200000 model.crossing=0.625")},
		"lyme":   {End: 15, Set: keys("model.columns=8 model.rows=8 model.stay=3")},
		"combat": {End: 0.2, Set: keys("")},
		"trace":  {Set: map[string]string{"model.file": eventsOf(t, record(t, busy("")))}},
	}
	trace := filepath.Join(t.TempDir(), "trace.json")
	for _, m := range catalog.Bundled().Models {
		at, ok := small[m.Name]
		if !ok {
			t.Fatalf("no small case of %s", m.Name)
		}
		at.Machine, at.Model, at.Procs, at.Check = toy, m.Name, 4, true
		at.Set["kernel.gvt_interval"] = "4"
		for i, a := range gvt.Algorithms() {
			at.GVT = a.Name
			r := record(t, at)
			if r.CommittedEvents == 0 {
				t.Errorf("%v commits nothing", r.Point)
			}
			says(t, replay(t, 0, "-explain", "-trace", trace, "-limit", "1000", "-workers", fmt.Sprint(1+i%3), save(t, r)),
				": ok", r.ModelDigest+", as recorded", r.RunDigest+", as recorded")
		}
		at.Sequential, at.GVT = true, ""
		replay(t, 0, save(t, record(t, at)))
	}
}

// The machine has several shards, caches, links that fill and noise, which is
// where looking on could most easily change something.
func TestViewsDoNotDependOnWorkers(t *testing.T) {
	run := save(t, record(t, study.Point{
		Machine: "bgp", Procs: 160, Rounds: 2, Workers: 2,
		Set: keys("model.lps=320 model.events=4 model.remote=0.5 kernel.gvt_interval=4 noise.period=20us noise.length=3us"),
	}))
	var outputs []map[string]string
	for _, workers := range []string{"1", "4"} {
		dir := t.TempDir()
		out := replay(t, 0, "-workers", workers, "-explain", "-plot", dir, "-trace", filepath.Join(dir, "trace.json"), "-procs", "24..39", run)
		says(t, out, "Cascade 5:")
		files := map[string]string{"output": strings.ReplaceAll(out, dir, "")}
		entries, _ := os.ReadDir(dir)
		for _, e := range entries {
			data, _ := os.ReadFile(filepath.Join(dir, e.Name()))
			files[e.Name()] = string(data)
		}
		outputs = append(outputs, files)
	}
	if len(outputs[0]) != 2+5*3 {
		t.Errorf("the outputs are %v", slices.Sorted(maps.Keys(outputs[0])))
	}
	for name, data := range outputs[0] {
		if data != outputs[1][name] {
			t.Errorf("%s depends on the workers", name)
		}
	}
}

func TestFailedRunReplays(t *testing.T) {
	r, err := program().Run(t.Context(), busy("kernel.event_memory=1"))
	if err != nil || r.Status != cosim.OutOfMemory {
		t.Fatal(r.Status, err)
	}
	says(t, replay(t, 0, "-explain", save(t, r)), "recorded as out_of_memory", "replayed as out_of_memory")
}

func TestChangesAreCaught(t *testing.T) {
	good := record(t, busy(""))
	at := func(i int) units.Duration { return units.Duration(good.Checkpoints[i].Picoseconds) }
	const other = "0123456789abcdef"
	for _, c := range []struct {
		change func(*point.Record)
		want   string
	}{
		{func(r *point.Record) { r.Seed++ }, fmt.Sprintf("differs is from 0 s to %v", at(0))},
		{func(r *point.Record) { r.Keys["network.latency"] = "4 us" }, "model digest " + good.ModelDigest + ", as recorded"},
		{func(r *point.Record) { r.ModelDigest = other }, "model digest " + good.ModelDigest + ", but " + other},
		{func(r *point.Record) { r.RunDigest = other }, fmt.Sprintf("differs is from %v to", at(len(good.Checkpoints)-1))},
		{func(r *point.Record) { r.Checkpoints[7].Digest = other }, fmt.Sprintf("differs is from %v to %v", at(6), at(7))},
		{func(r *point.Record) { r.EventRate *= 2 }, "other figures for it: event_rate"},
	} {
		r := good
		r.Keys, r.Checkpoints = maps.Clone(r.Keys), slices.Clone(r.Checkpoints)
		c.change(&r)
		says(t, replay(t, 1, save(t, r), save(t, good)), "DIFFERS", c.want, ": ok", "1 of 2 records did not replay")
	}
}

// Nothing is undone until processor 0 has worked for 1 ms, so a change in the cost
// of undoing must show then and no sooner.
func TestFirstDifferenceIsWhereTheRunsPart(t *testing.T) {
	r := record(t, scripted(""))
	r.Keys["cost.rollback"] = "1 ms"
	i := slices.IndexFunc(r.Checkpoints, func(c cosim.Checkpoint) bool { return units.Duration(c.Picoseconds) > units.Millisecond })
	out := replay(t, 1, save(t, r))
	_, rest, _ := strings.Cut(out, "differs is from ")
	from, to, _ := strings.Cut(strings.SplitN(rest, "\n", 2)[0], " to ")
	a, _ := units.ParseDuration(from)
	b, _ := units.ParseDuration(to)
	if int64(a) < r.Checkpoints[i-1].Picoseconds || b <= a || b > 1100*units.Microsecond {
		t.Error(out)
	}
}

func TestAnotherVersion(t *testing.T) {
	rounds, steady := busy(""), busy("model.remote=0.05")
	rounds.End, rounds.Rounds = 0, 5
	steady.End, steady.Quick = 0, true
	for _, at := range []study.Point{busy(""), rounds, steady} {
		r := record(t, at)
		r.Version = "0.0.1"
		r.Keys["cost.event"], r.Keys["cost.retired"] = "9000 cycles", "1 us"
		says(t, replay(t, 0, "-explain", save(t, r)), "ok, with other timings", "made by version 0.0.1", "left out: cost.retired",
			"model digest "+r.ModelDigest+", as recorded", "first span")
		r.Keys["model.mean"] = "2"
		says(t, replay(t, 1, save(t, r)), "but "+r.ModelDigest+" was recorded")
	}
}

func TestBadInput(t *testing.T) {
	r := record(t, busy(""))
	good := save(t, r)
	whole, _ := r.Encode()
	edited := func(from, to string) string { return write(t, bytes.Replace(whole, []byte(from), []byte(to), 1)) }
	sequential := busy("")
	sequential.Sequential = true
	trace := filepath.Join(t.TempDir(), "trace.json")
	for _, c := range [][]string{
		{"not a whole run record", write(t, whole[:len(whole)/2])},
		{"not a whole run record", good, write(t, nil)},
		{"not a whole run record", toy},
		{"not a run record", write(t, []byte(`{"traceEvents":[]}`))},
		{"nowhere.json", "nowhere.json"},
		{"use a later version", edited(`"format": 1`, `"format": 2`)},
		{"run.json: the record is damaged", edited(`"procs": 6`, `"procs": 0`)},
		{"run.json: the record is damaged", edited(`"end": 20`, `"rounds": -1`)},
		{"run.json: the record is damaged", edited(`"run_digest"`, `"x"`)},
		{"run.json: toy", edited(`"procs": 6`, `"procs": 60000`)},
		{"run.json: cost.evnt: unknown key", edited(`"cost.event"`, `"cost.evnt"`)},
		{"study.Program.Replay", edited(`"phold"`, `"mine"`)},
		{"needs an estimated", "-memory", "1kB", good},
		{"a sequential run has no", "-explain", save(t, record(t, sequential))},
		{"name a record", "-explain"},
		{"-h lists the flags", "-explian", good},
		{"would overwrite the record", "-trace", good, good},
		{"not a plain file", "-trace", t.TempDir(), good},
		{"it needs a path", "-plot", "-explain", good},
		{"both be drawn", "-plot", t.TempDir(), good, save(t, r)},
		{"takes one record", "-trace", trace, good, good},
		{"ranks 0 to 5", "-trace", trace, "-procs", "6", good},
		{"no rank or rising range", "-trace", trace, "-procs", "3..1", good},
		{"add -trace", "-procs", "1", good},
		{"not before the end of the run", "-explain", "-from", "1h", good},
		{"is not after -from", "-explain", "-from", "2ms", "-to", "1ms", good},
		{"5 us", "-explain", "-from", "2", good},
		{"takes two records", "-diff", good},
		{"not a whole run record", "-diff", good, toy},
	} {
		out := replay(t, 2, c[1:]...)
		if says(t, out, c[0]); strings.Contains(out, ": ok") {
			t.Errorf("%q ran before it was refused", c[1:])
		}
	}
}

func TestInterrupt(t *testing.T) {
	run, dir := save(t, record(t, busy(""))), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out bytes.Buffer
	status := program().Replay(ctx, []string{"-trace", filepath.Join(dir, "trace.json"), run}, &out, &out)
	if left, _ := os.ReadDir(dir); status != 130 || len(left) > 0 {
		t.Errorf("status %d, files %v: %s", status, left, &out)
	}
}

// With no remote events, an event of the toy machine costs 3,300 cycles of 1 ns.
func TestDiff(t *testing.T) {
	a, b := save(t, record(t, busy("model.remote=0"))), save(t, record(t, busy("model.remote=0 cost.event=5300cycles")))
	out := replay(t, 0, "-diff", a, b)
	says(t, out, "inputs that differ A B cost.event 3300 cycles 5300 cycles results", "events 3.300 µs", "5.300 µs",
		"The largest change is in events: +2.000 µs", "same result, with different timings")
	says(t, replay(t, 0, "-diff", a, a), "The inputs are the same", "the same run")

	native := record(t, busy("model.remote=0"))
	native.Native = true
	says(t, replay(t, 0, "-diff", a, save(t, native)), "inputs that differ A B native false true")
}

// Nothing in a record grows with the machine, and what grows with the run is capped.
func TestRecordStaysSmall(t *testing.T) {
	at := study.Point{Machine: "bgp", Procs: 2, Rounds: 3000, Set: keys("model.lps=2 kernel.gvt_interval=1")}
	r := record(t, at)
	if len(r.RoundTimes) != 1000 || len(r.Checkpoints) > 128 {
		t.Fatalf("%d round times and %d checkpoints", len(r.RoundTimes), len(r.Checkpoints))
	}
	for i := range r.RoundTimes {
		r.RoundTimes[i] = math.Pi / 1e6 // as long as a number gets
	}
	r.Checkpoints = slices.Repeat([]cosim.Checkpoint{{Picoseconds: math.MaxInt64, Digest: r.RunDigest}}, 128)
	if data, _ := r.Encode(); len(data) >= 100_000 {
		t.Errorf("a record can have %d bytes", len(data))
	} else {
		t.Logf("a full record has %d bytes", len(data))
	}
}
