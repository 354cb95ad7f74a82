package bench

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/calibrate"
	"warpscale/internal/engine/native"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/timewarp"
)

// Each native run is repeated so many times, with each of the seeds in turn.
const turns, seeds = 40, 8

// BenchmarkNativePrediction calibrates this host, and prints the table of
// docs/how-to/native.md: simulated runs on host.toml beside the same runs on real cores.
func BenchmarkNativePrediction(b *testing.B) {
	for b.Loop() {
		// A native run takes only the kernel's settings from a machine, so any calibration will do.
		rough := save(b, calibrated(b, calibrate.Effort{Memory: units.MiB}, func(float64) {}))
		// These have light handlers. The work that twq spends by default is that of another program.
		rows := rowsOf(b, rough,
			"model.name=phold model.lps=16384",
			"model.name=grid model.rows=1024",
			"model.name=cells model.side=256",
			"model.name=twq model.servers=8192 model.clients=8192 model.work=0",
		)
		// With the handler measured, one core is fitted and only two are predicted.
		var handlers []*calibrate.Handler
		for _, sets := range []string{"model.name=neuron model.width=128 model.rows=128", "model.name=lyme"} {
			handler := &calibrate.Handler{Setup: jobOf(b, rough, 1, sets).Setup}
			handlers = append(handlers, handler)
			for _, r := range rowsOf(b, rough, sets) {
				r.handler, rows = handler, append(rows, r)
			}
		}
		// A shared host's speed drifts over minutes, which nothing can predict. So the
		// native runs take turns with calibration's own, which learns nothing from them.
		runs := 0
		host := calibrated(b, calibrate.Usual(0), func(done float64) {
			for ; runs < int(done*turns*float64(len(rows))); runs++ {
				rows[runs%len(rows)].runNatively(b)
			}
		}, handlers...)
		fmt.Printf("%s\n| model | handler | cores | native, M events/s | range | predicted | error |\n|---|---|---|---|---|---|---|\n", host.File())
		worst := 0.0
		for _, r := range rows {
			if miss := r.predict(b, *host); r.handler == nil {
				worst = max(worst, math.Abs(miss))
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(100*worst, "worst-error-%")
	}
}

func calibrated(b *testing.B, effort calibrate.Effort, progress func(done float64), handlers ...*calibrate.Handler) *calibrate.Host {
	host, err := calibrate.Measure(b.Context(), effort, progress, handlers...)
	if err != nil {
		b.Fatal(err)
	}
	return host
}

func save(b *testing.B, host *calibrate.Host) string {
	path := filepath.Join(b.TempDir(), "host.toml")
	if err := os.WriteFile(path, []byte(host.File()), 0o666); err != nil {
		b.Fatal(err)
	}
	return path
}

// A row is one model on one or two cores, with its native runs so far.
type row struct {
	sets    string
	job     *point.Job
	end     timewarp.Time
	handler *calibrate.Handler // if it is measured
	records []point.Record
}

func rowsOf(b *testing.B, machine string, models ...string) (rows []*row) {
	for _, sets := range models {
		for procs := 1; procs <= min(2, runtime.GOMAXPROCS(0)); procs++ {
			job := jobOf(b, machine, procs, sets)
			// A first run finds an end that keeps the others short, even if rollbacks feed each other.
			first := measure(b, job, native.Budget{Time: 200 * units.Millisecond})
			rows = append(rows, &row{sets: sets, job: job, end: timewarp.Time(first.VirtualTime)})
		}
	}
	return rows
}

func (r *row) runNatively(b *testing.B) {
	r.records = append(r.records, runAs(b, r.job, len(r.records)%seeds, point.Mode{End: r.end, Native: true}))
}

// predict prints the row, and returns the error of the mean simulated rate against the mean native one.
func (r *row) predict(b *testing.B, host calibrate.Host) (miss float64) {
	handler := "not run"
	if r.handler != nil {
		handler = "measured"
		if err := host.SetHandler(b.Context(), r.handler); err != nil {
			b.Fatal(err)
		}
	}
	job := jobOf(b, save(b, &host), r.job.Procs, r.sets)
	var simulated []point.Record
	for seed := range seeds {
		simulated = append(simulated, runAs(b, job, seed, point.Mode{End: r.end}))
	}
	for i, got := range r.records {
		if got.ModelDigest != simulated[i%seeds].ModelDigest {
			b.Fatalf("%v committed another result than the simulated run", got.Point)
		}
	}
	rates := millionsPerSecond(r.records)
	mean, predicted := stat.Mean(rates, nil), stat.Mean(millionsPerSecond(simulated), nil)
	miss = predicted/mean - 1
	fmt.Printf("| `%s` | %s | %d | %.1f | %.1f to %.1f | %.1f | %s |\n",
		job.Model, handler, job.Procs, mean, slices.Min(rates), slices.Max(rates), predicted, results.Signed(miss, 0))
	return miss
}

func millionsPerSecond(records []point.Record) (rates []float64) {
	for _, r := range records {
		rates = append(rates, r.EventRate/1e6)
	}
	return rates
}

func measure(b *testing.B, job *point.Job, budget native.Budget) native.Measurement {
	model, err := job.Build()
	if err != nil {
		b.Fatal(err)
	}
	spec := job.Spec()
	spec.End = 0
	m, err := model.Measure(b.Context(), spec, budget)
	if err != nil || !m.Status.OK() {
		b.Fatal(m.Status, m.Reason, err)
	}
	return m
}

func runAs(b *testing.B, like *point.Job, seed int, mode point.Mode) point.Record {
	p := like.Point
	p.Seed, p.Mode = uint64(1+seed), mode
	job, err := point.NewJob(p, like.Setup)
	if err != nil {
		b.Fatal(err)
	}
	runtime.GC()
	r, err := job.Run(b.Context(), point.Host{Workers: 1})
	if err != nil || !r.Status.OK() {
		b.Fatal(r.Status, r.Reason, err)
	}
	return r
}

// BenchmarkNativeSpeed compares PHOLD on two real cores, at 10% remote, with the
// textbook simulator: at the paper's size, and at one that fits in the caches.
// ROSS joins in if -ross names it.
func BenchmarkNativeSpeed(b *testing.B) {
	for _, lps := range []int{1 << 20, 1 << 14} {
		b.Run(fmt.Sprint(lps, "-lps"), func(b *testing.B) {
			job := jobOf(b, "../../examples/toy.toml", 2, fmt.Sprint("model.lps=", lps))
			compare(b, 10*lps, func() float64 { return measure(b, job, native.Budget{Time: 3 * units.Second}).EventRate })
		})
	}
	b.Run("ross", func(b *testing.B) {
		if *rossPath == "" {
			b.Skip("give -ross to time it")
		}
		compare(b, pholdPopulation, func() float64 { return ross(b, 2) })
	})
}
