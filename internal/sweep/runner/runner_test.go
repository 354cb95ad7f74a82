package runner_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/plan"
	"warpscale/internal/sweep/runner"
	"warpscale/internal/sweep/store"
)

// scripted returns jobs whose runs are the given function, a job for each grid and count.
func scripted(t *testing.T, run func(cosim.Spec) cosim.Outcome, grids ...plan.Grid) []*point.Job {
	t.Helper()
	c := catalog.Bundled()
	c.Models[0].Build = func(any, int) (catalog.Instance, error) {
		return catalog.Instance{Backend: catalog.Backend{
			Estimate: func(s cosim.Spec) (cosim.Demand, error) {
				return cosim.Demand{Memory: 1, Events: 1, Threads: 1 + s.Procs/128}, nil
			},
			Run: func(_ context.Context, s cosim.Spec) (cosim.Outcome, error) { return run(s), nil },
		}}, nil
	}
	jobs, err := plan.Jobs(t.Context(), c, grids...)
	if err != nil {
		t.Fatal(err)
	}
	return jobs
}

func counts(label string, procs ...int) plan.Grid {
	return plan.Grid{Label: label, Machines: []string{"bgp"}, Procs: procs}
}

func TestRecordsComeInOrderAndSharedPointsRunOnce(t *testing.T) {
	var runs atomic.Int32
	third := make(chan struct{})
	jobs := scripted(t, func(s cosim.Spec) cosim.Outcome {
		runs.Add(1)
		switch s.Procs {
		case 1:
			<-third // So the second has finished before the first.
		case 3:
			close(third)
		}
		return cosim.Outcome{Status: cosim.Ended, CommittedEvents: int64(s.Procs), Masters: s.Workers}
	}, counts("a", 1, 2, 3, 512), counts("b", 2))
	var order, workers []int
	r := runner.Runner{Workers: 2, Finished: func(r point.Record) error {
		order, workers = append(order, int(r.CommittedEvents)), append(workers, r.Masters)
		return nil
	}}
	records, err := r.Run(t.Context(), jobs)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(order, []int{1, 2, 3, 512, 2}) || !slices.Equal(workers, []int{1, 1, 1, 2, 1}) || runs.Load() != 4 || records[4].Variant != "b" {
		t.Errorf("order %v, workers %v, %d runs, last variant %q", order, workers, runs.Load(), records[4].Variant)
	}
}

func TestAJobThatOutgrowsItsShareRunsAgainAlone(t *testing.T) {
	const limit = 100
	var held atomic.Int64
	jobs := scripted(t, func(s cosim.Spec) cosim.Outcome {
		defer held.Add(-int64(s.HostLimit))
		if now := held.Add(int64(s.HostLimit)); now > limit {
			t.Errorf("the runs may hold %d together", now)
		}
		if s.HostLimit < units.Bytes(s.Procs) {
			return cosim.Outcome{Status: cosim.OutOfMemory}
		}
		return cosim.Outcome{Status: cosim.Ended}
	}, counts("", 10, 60, 70, 200, 20))
	records, err := (&runner.Runner{Workers: 4, Memory: limit}).Run(t.Context(), jobs)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range records {
		if r.Status.OK() != (r.Procs <= limit) {
			t.Errorf("the job that needs %d of %d ended as %s", r.Procs, limit, r.Status)
		}
	}
}

func TestADamagedStoreIsRecomputed(t *testing.T) {
	jobs := scripted(t, func(cosim.Spec) cosim.Outcome { return cosim.Outcome{Status: cosim.Ended, CommittedEvents: 123456789} }, counts("", 1, 2, 3))
	dir := t.TempDir()
	r := runner.Runner{Store: store.At(dir, "program")}
	if err := r.Store.Create(); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Run(t.Context(), jobs); err != nil {
		t.Fatal(err)
	}
	entries, _ := filepath.Glob(filepath.Join(dir, ".cache", "*.json"))
	for i, damage := range []func([]byte) []byte{
		func(b []byte) []byte { return b[:len(b)/2] },
		func(b []byte) []byte { return bytes.Replace(b, []byte("123456789"), []byte("123456780"), 1) },
	} {
		data, err := os.ReadFile(entries[i])
		if err == nil {
			err = os.WriteFile(entries[i], damage(data), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if n := len(r.Missing(jobs)); n != 2 {
		t.Errorf("%d jobs are missing; want the 2 that were damaged", n)
	}
}
