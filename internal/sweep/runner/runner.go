// Package runner runs a list of jobs on this host, through a store.
package runner

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"warpscale/internal/base/host"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/store"
)

// After a largeJob its memory is collected, so that the next one reuses it.
const largeJob = 64 * units.MiB

// A Runner runs jobs. Its fields never change a result.
type Runner struct {
	// Store, if set, supplies finished jobs and receives each new one at once.
	Store *store.Store
	// Workers is the number of host threads; 0 means all.
	Workers int
	// Memory is the host memory that the jobs may use together; 0 is no limit.
	Memory units.Bytes
	Log    zerolog.Logger
	// Progress, if set, is told what share of the work is done. Calls never overlap.
	Progress func(done float64)
	// Finished, if set, gets each record in the order of the jobs, as soon as it
	// and all before it are known. Calls never overlap, also with Progress.
	Finished func(point.Record) error
}

// A TooLargeError says that a job was refused because the host could not hold it.
type TooLargeError struct {
	Job  *point.Job
	Have units.Bytes
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%v: needs an estimated %s of memory, and at most %s may be used; "+
		"use fewer processors, a smaller model or a larger host (-memory sets the limit)", e.Job.Point, Size(e.Job.Demand.Memory), Size(e.Have))
}

// Size writes an amount of host memory to the precision of an estimate.
func Size(b units.Bytes) string {
	if b >= units.GiB {
		return fmt.Sprintf("%.1f GiB", float64(b)/float64(units.GiB))
	}
	return fmt.Sprintf("%d MiB", (b+units.MiB-1)/units.MiB)
}

// Missing returns the jobs that [Runner.Run] would have to simulate: those not
// in the store, and of several with the same inputs only the first.
func (r *Runner) Missing(jobs []*point.Job) []*point.Job {
	return r.newBatch(jobs).missing
}

// Admit returns a [*TooLargeError] for the largest job, if the host cannot hold it.
func (r *Runner) Admit(jobs []*point.Job) error {
	if j := largest(jobs); j != nil && r.Memory > 0 && j.Demand.Memory > r.Memory {
		return &TooLargeError{j, r.Memory}
	}
	return nil
}

func largest(jobs []*point.Job) (most *point.Job) {
	for _, j := range jobs {
		if most == nil || j.Demand.Memory > most.Demand.Memory {
			most = j
		}
	}
	return most
}

// Run returns a record for each job. A simulation that fails is a record with
// its reason, and the others go on. Run itself fails if a job is too large, which
// it says before any is run, if the store cannot be written, or if ctx ends.
func (r *Runner) Run(ctx context.Context, jobs []*point.Job) ([]point.Record, error) {
	b := r.newBatch(jobs)
	if err := r.Admit(b.missing); err != nil {
		return nil, err
	}
	log := r.Log.Info().Int("points", len(jobs)).Int("to_run", len(b.missing))
	if j := largest(b.missing); j != nil {
		log = log.Str("estimated_memory", Size(j.Demand.Memory))
	}
	log.Msg("starting")
	if err := b.flush(); err != nil {
		return nil, err
	}
	if err := r.schedule(ctx, b); err != nil {
		return nil, err
	}
	return b.records, nil
}

// schedule starts the missing jobs in order, each once its threads and its memory
// are free. A job stops if it outgrows its memory, so together they stay within
// the host's.
func (r *Runner) schedule(parent context.Context, b *batch) error {
	workers := cmp.Or(r.Workers, runtime.GOMAXPROCS(0))
	threads, memory := semaphore.NewWeighted(int64(workers)), semaphore.NewWeighted(int64(r.Memory))
	process := host.ProcessLimit(r.Memory)
	var gc collector
	group, ctx := errgroup.WithContext(parent)
	for _, j := range b.missing {
		h := point.Host{Workers: workers, Memory: r.Memory, ProcessMemory: process, Progress: func(done float64, _ int64) { b.advance(j, done) }}
		if len(b.missing) > 1 && !j.Native { // A measurement needs the host to itself.
			h.Workers = min(max(j.Demand.Threads, 1), workers)
			share := r.Memory - r.Memory/units.Bytes(workers)*units.Bytes(workers-h.Workers)
			h.Memory = min(r.Memory, max(share, 2*j.Demand.Memory))
		}
		if threads.Acquire(ctx, int64(h.Workers)) != nil || memory.Acquire(ctx, int64(h.Memory)) != nil {
			break
		}
		group.Go(func() error {
			defer threads.Release(int64(h.Workers))
			defer gc.suit(j)()
			start := time.Now()
			record, err := simulate(ctx, j, h, memory)
			// A share may be too little where the whole is not, and no result may
			// depend on what ran beside it.
			if record.Status == cosim.OutOfMemory && h.Memory < r.Memory {
				h.Memory = r.Memory
				if err = memory.Acquire(ctx, int64(h.Memory)); err == nil {
					record, err = simulate(ctx, j, h, memory)
				}
			}
			if err != nil {
				return err
			}
			return r.keep(b, j, record, time.Since(start))
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if b.shown < len(b.jobs) {
		return parent.Err()
	}
	return nil
}

// simulate runs a job that holds its memory, and gives that back.
func simulate(ctx context.Context, j *point.Job, h point.Host, memory *semaphore.Weighted) (point.Record, error) {
	defer memory.Release(int64(h.Memory))
	record, err := j.Run(ctx, h)
	if j.Demand.Memory >= largeJob || record.Status == cosim.OutOfMemory {
		runtime.GC()
	}
	return record, err
}

func (r *Runner) keep(b *batch, j *point.Job, record point.Record, took time.Duration) error {
	if r.Store != nil {
		if err := r.Store.Save(j, record, r.Memory); err != nil {
			return fmt.Errorf("%w; finished points are kept, so free some space or choose another -out, and repeat the command", err)
		}
	}
	log := r.Log.Info()
	if !record.Status.OK() {
		log = r.Log.Error().Str("reason", record.Reason)
	}
	log.Stringer("point", j.Point).Str("status", string(record.Status)).
		Stringer("host_time", took.Round(time.Millisecond)).
		Int64("host_events_per_s", int64(float64(record.Executed)/max(took.Seconds(), 1e-6))).Msg("finished")
	return b.finish(j, record)
}

// Seconds guesses how long a job takes on one core of a workstation.
func Seconds(j *point.Job) float64 {
	const eventsPerSecond = 2.5e6
	return float64(j.Demand.Events) / eventsPerSecond
}
