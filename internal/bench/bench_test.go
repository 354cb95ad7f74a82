package bench

import (
	"context"
	"errors"
	"flag"
	"os/exec"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/runner"
	"warpscale/internal/testkit"
)

var rossPath = flag.String("ross", "", "path of ROSS's phold program, to time on the same work")

const pholdPopulation = 10 << 20

// BenchmarkSpeed reports each case's events per host second, and their ratio to
// the textbook simulator's, which runs just before it with the same population.
func BenchmarkSpeed(b *testing.B) {
	defer debug.SetGCPercent(debug.SetGCPercent(runner.GCPercent)) // as scale does
	for _, c := range []struct {
		name, machine, sets        string
		procs, workers, population int
		events                     int64
	}{
		{"bgp-2k", "bgp", "", 2048, 0, pholdPopulation, 1 << 24},
		{"bgp-64k", "bgp", "", 65536, 0, pholdPopulation, 1 << 26},
		{"bgp-64k-one-worker", "bgp", "", 65536, 1, pholdPopulation, 1 << 26},
		{"bgp-128k", "bgp", "", 131072, 0, pholdPopulation, 1 << 26},
		{"bgp-64k-all-remote", "bgp", "model.remote=1 kernel.batch=2", 65536, 0, pholdPopulation, 1 << 24},
		{"bgp-128k-all-remote", "bgp", "model.remote=1 kernel.batch=2", 131072, 0, pholdPopulation, 1 << 24},
		{"lemieux-1k", "lemieux", "", 1024, 0, 8 << 20, 1 << 25},
	} {
		b.Run(c.name, func(b *testing.B) {
			job := jobOf(b, c.machine, c.procs, c.sets)
			compare(b, c.population, func() float64 { return speed(b, job, c.workers, c.events) })
		})
	}
	b.Run("ross", func(b *testing.B) {
		if *rossPath == "" {
			b.Skip("give -ross to time it")
		}
		compare(b, pholdPopulation, func() float64 { return ross(b, 1) })
	})
}

// BenchmarkMillion runs a Blue Gene/P enlarged to 2^20 processors with 8 LPs each.
// It needs most of 16 GiB, so it stands apart.
func BenchmarkMillion(b *testing.B) {
	defer debug.SetGCPercent(debug.SetGCPercent(runner.GCPercent))
	large, usual := jobOf(b, "bgp", 1<<20, "node.count=262144 model.lps=8388608"), jobOf(b, "bgp", 1<<17, "")
	for b.Loop() {
		// The same events for each processor put both in the same state.
		b.ReportMetric(speed(b, usual, 0, 1<<24)/speed(b, large, 0, 1<<27), "time/event-over-128k")
	}
}

func compare(b *testing.B, population int, run func() float64) {
	var ours, theirs float64
	for b.Loop() {
		theirs += textbook(population)
		ours += run()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours/float64(b.N), "events/s")
	b.ReportMetric(theirs/float64(b.N), "textbook-events/s")
	b.ReportMetric(ours/theirs, "ratio")
}

func jobOf(b *testing.B, machine string, procs int, sets string) *point.Job {
	doc := testkit.Machine(b, machine, strings.Fields(sets)...)
	setup, err := point.Resolve(catalog.Bundled(), doc)
	if err != nil {
		b.Fatal(err)
	}
	job, err := point.NewJob(point.Point{Procs: procs, Seed: 1, Mode: point.Mode{End: 1e9}}, setup)
	if err != nil {
		b.Fatal(err)
	}
	return job
}

// speed returns the events per second of a job. Events count whether or not they are undone later.
func speed(b *testing.B, job *point.Job, workers int, events int64) (perSecond float64) {
	timeRun(b, events, func(ctx context.Context, progress func(float64, int64)) error {
		_, err := job.Run(ctx, point.Host{Workers: workers, Progress: progress})
		return err
	}, func() {}, func(took time.Duration, executed int64) { perSecond = float64(executed) / took.Seconds() })
	return perSecond
}

// timeRun times a run over the given number of events, after as many for warming up.
func timeRun(b *testing.B, events int64, run func(context.Context, func(float64, int64)) error, begin func(), end func(time.Duration, int64)) {
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	var start time.Time
	var first int64
	err := run(ctx, func(_ float64, executed int64) {
		switch {
		case executed < events || ctx.Err() != nil:
		case first == 0:
			begin()
			start, first = time.Now(), executed
		case executed >= first+events:
			end(time.Since(start), executed-first)
			stop()
		}
	})
	if !errors.Is(err, context.Canceled) {
		b.Fatalf("the run ended before it was measured (%v)", err)
	}
}

// ross returns the rate that ROSS reports for PHOLD's million LPs, which leaves out its
// setting up. One rank runs its sequential mode, and more run Time Warp under mpiexec.
func ross(b *testing.B, ranks int) float64 {
	words := []string{*rossPath, "--synch=1"}
	if ranks > 1 {
		words = []string{"mpiexec", "-n", strconv.Itoa(ranks), *rossPath, "--synch=3", "--batch=8", "--gvt-interval=512", "--extramem=100000"}
	}
	words = append(words, "--lookahead=0", "--mean=1", "--start-events=10", "--nlp="+strconv.Itoa(1<<20/ranks), "--remote=0.1", "--end=0.25")
	cmd := exec.CommandContext(b.Context(), words[0], words[1:]...)
	cmd.Dir = b.TempDir() // it writes a file of statistics
	out, err := cmd.CombinedOutput()
	match := regexp.MustCompile(`Event Rate \(events/sec\)\s+([\d.]+)`).FindSubmatch(out)
	if err != nil || match == nil {
		b.Fatalf("%s gave no event rate (%v):\n%s", *rossPath, err, out)
	}
	rate, err := strconv.ParseFloat(string(match[1]), 64)
	if err != nil {
		b.Fatal(err)
	}
	return rate
}
