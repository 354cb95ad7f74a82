package bench

import (
	"context"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"warpscale/internal/sweep/runner"
)

// A stopwatch runs the tasks that threads would share, one by one, and times them.
type stopwatch struct {
	// shared is the time of all tasks, and longest that of each round's slowest.
	shared, longest time.Duration
	rounds          int
}

func (w *stopwatch) share(n int, task func(i int)) {
	took := make([]time.Duration, n)
	for i := range n {
		start := time.Now()
		task(i)
		took[i] = time.Since(start)
		w.shared += took[i]
	}
	w.longest += slices.Max(took)
	w.rounds++
}

// BenchmarkCores projects the speed on 32 cores from a run on one. No round has more
// than 32 tasks, so it would take as long as its slowest. The projection leaves out
// that cores share memory, and allows for waking them.
func BenchmarkCores(b *testing.B) {
	const events, waking = 1 << 24, 5 * time.Microsecond
	defer debug.SetGCPercent(debug.SetGCPercent(runner.GCPercent))
	for _, c := range []struct{ name, sets string }{{"bgp-64k", ""}, {"bgp-64k-all-remote", "model.remote=1 kernel.batch=2"}} {
		b.Run(c.name, func(b *testing.B) {
			job := jobOf(b, "bgp", 65536, c.sets)
			for b.Loop() {
				var w, measured stopwatch
				var whole time.Duration
				timeRun(b, events, func(ctx context.Context, progress func(float64, int64)) error {
					spec := job.Spec()
					spec.Workers, spec.Share, spec.Progress = 1, w.share, progress
					_, err := job.RunSpec(ctx, spec)
					return err
				}, func() { w = stopwatch{} }, func(took time.Duration, _ int64) { measured, whole = w, took })
				serial := whole - measured.shared
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(100*serial.Seconds()/whole.Seconds(), "serial-%")
				b.ReportMetric(32*measured.longest.Seconds()/measured.shared.Seconds(), "slowest/mean")
				b.ReportMetric(whole.Seconds()/(serial+measured.longest+time.Duration(measured.rounds)*waking).Seconds(), "projected-speedup")
			}
		})
	}
}
