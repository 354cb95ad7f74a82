// Package slurm runs jobs as the tasks of Slurm job arrays.
//
// A task is this same program, and saves its records in the same store as a local
// run would. So the store alone says what is done, and Slurm is asked only when to
// stop waiting and why a record is missing.
package slurm

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"warpscale/internal/base/escape"
	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/runner"
	"warpscale/internal/sweep/store"
)

// ErrRefused marks the error of a submission of which Slurm took nothing.
var ErrRefused = errors.New("nothing was submitted")

// A Cluster runs jobs into a store that its nodes share with this host.
type Cluster struct {
	Store *store.Store
	// Program is a path to this executable, and Name what its copy is called.
	Program, Name string
	Options       Options
	// Threads is the number of processors for each task; 0 means one.
	Threads int
	// Poll is the first pause between looks at the queue; it grows 60-fold.
	Poll time.Duration
	Log  zerolog.Logger

	// name is shared by all jobs for one store.
	name string
	// last is the last state in which each task was seen.
	last map[string]state
}

// Run returns once the store has a record for each job, or no task is left that
// could make one. If ctx ends, it cancels what it submitted.
func (c *Cluster) Run(ctx context.Context, jobs []*point.Job) error {
	if c.missing(jobs) == nil {
		return nil
	}
	if err := checkEnvironment(); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	out, err := filepath.Abs(c.Store.Dir())
	if err != nil {
		return err
	}
	if strings.Contains(filepath.ToSlash(out), `\`) {
		return fmt.Errorf("%w: Slurm cannot write logs under %s, since it holds a backslash; choose another -out", ErrRefused, out)
	}
	hash := sha256.Sum256([]byte(out))
	c.name, c.last = fmt.Sprintf("warpscale-%x", hash[:4]), map[string]state{}
	if err := c.waitForEarlier(ctx); err != nil {
		return err
	}
	arrays := arrange(c.missing(jobs), arraySize(ctx))
	if arrays == nil {
		return nil
	}
	dir := filepath.Join(out, "slurm", strings.ToLower(rand.Text()[:8]))
	batch := &submission{Cluster: c, dir: dir, out: out, pending: arrays}
	refusal := batch.submitAll(ctx)
	submitted := batch.submitted
	if submitted != nil {
		if _, err := c.wait(ctx, batch.owns, 0); err != nil {
			return c.abandon(ctx, submitted, dir, err)
		}
	}
	if err := c.casualties(ctx, submitted); err != nil {
		_ = os.RemoveAll(filepath.Join(dir, "bin")) // Only the logs are of use now.
		return errors.Join(err, refusal)
	}
	tidy(dir)
	switch {
	case refusal == nil || ctx.Err() != nil:
		return ctx.Err()
	case submitted == nil:
		return fmt.Errorf("%w: %w", ErrRefused, refusal)
	}
	return fmt.Errorf("only %d of %d job arrays were taken and run; repeat the command for the rest: %w", len(submitted), len(submitted)+len(batch.pending), refusal)
}

// missing counts a run that ran out of memory as missing, since this time it may be
// given more. Its task finds out whether it is.
func (c *Cluster) missing(jobs []*point.Job) []*point.Job {
	return (&runner.Runner{Store: c.Store, Memory: math.MaxInt64}).Missing(jobs)
}

func ids(arrays []*array) (list []string) {
	for _, a := range arrays {
		list = append(list, a.id)
	}
	return list
}

// waitForEarlier keeps a command that was cut off, as by a lost connection, from
// having its points submitted twice.
func (c *Cluster) waitForEarlier(ctx context.Context) error {
	tasks, err := c.queue(ctx)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	maps.Copy(c.last, tasks)
	if !slices.ContainsFunc(slices.Collect(maps.Values(tasks)), func(s state) bool { return !s.over() }) {
		return nil
	}
	c.Log.Warn().Msgf("waiting for the tasks of an earlier command with this -out; scancel --name=%s ends them", c.name)
	_, err = c.wait(ctx, func(string) bool { return true }, 0)
	return err
}

// wait returns once the chosen jobs have at most some tasks in the queue, with their number.
func (c *Cluster) wait(ctx context.Context, chosen func(job string) bool, most int) (int, error) {
	const patience = 40 // Failures in a row: a controller may be away for minutes.
	failures, shown := 0, ""
	for pause := c.Poll; ; pause = min(pause+pause/4, 60*c.Poll) {
		if err := sleep(ctx, pause); err != nil {
			return 0, err
		}
		tasks, err := c.queue(ctx)
		if err != nil {
			if failures++; failures == patience || ctx.Err() != nil {
				return 0, cmp.Or(ctx.Err(), err)
			}
			c.Log.Warn().Err(err).Msg("will ask again")
			continue
		}
		failures = 0
		counts := map[string]int{}
		for id, s := range tasks {
			if job, _, _ := strings.Cut(id, "_"); chosen(job) {
				if c.last[id] = s; s.name == "PENDING" {
					counts["pending ("+s.reason+")"]++
				} else if !s.over() {
					counts[strings.ToLower(s.name)]++
				}
			}
		}
		var parts []string
		left := 0
		for _, name := range slices.Sorted(maps.Keys(counts)) {
			parts = append(parts, fmt.Sprintf("%d %s", counts[name], name))
			left += counts[name]
		}
		if left <= most {
			return left, nil
		}
		if now := strings.Join(parts, ", "); now != shown {
			shown = now
			c.Log.Info().Msg("tasks: " + now)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}

// abandon stops waiting. Only the user's own wish cancels the jobs.
func (c *Cluster) abandon(ctx context.Context, arrays []*array, dir string, cause error) error {
	if ctx.Err() == nil {
		return fmt.Errorf("%w; the tasks go on, and the same command waits for them again", cause)
	}
	if _, err := call(context.WithoutCancel(ctx), "scancel", ids(arrays)...); err != nil {
		c.Log.Error().Err(err).Strs("jobs", ids(arrays)).Msg("not cancelled")
		return cause
	}
	c.Log.Warn().Strs("jobs", ids(arrays)).Msg("cancelled")
	tidy(dir)
	return cause
}

// tidy removes a submission's files. What cannot be removed does no harm.
func tidy(dir string) {
	_ = os.RemoveAll(dir)
	_ = os.Remove(filepath.Dir(dir))
}

// casualties returns an error that describes the tasks that left a point without a record.
func (c *Cluster) casualties(ctx context.Context, arrays []*array) error {
	const listed = 10
	var lines []string
	// A network file system may show a node's file a minute late.
	deadline := time.Now().Add(120 * c.Poll)
	for _, a := range arrays {
		for i, jobs := range a.tasks {
			id := fmt.Sprintf("%s_%d", a.id, i)
			s, lost := c.last[id], (&runner.Runner{Store: c.Store}).Missing
			for s.name == "COMPLETED" && lost(jobs) != nil && time.Now().Before(deadline) {
				if err := sleep(ctx, c.Poll); err != nil {
					return err
				}
			}
			if left := lost(jobs); left != nil {
				lines = append(lines, escape.Line(fmt.Sprintf("  %s (%v): %s", id, left[0].Point, obituary(s, filepath.Join(a.dir, strconv.Itoa(i)+".log")))))
			}
		}
	}
	if lines == nil {
		return nil
	}
	count := len(lines)
	if count > listed {
		lines = append(lines[:listed], fmt.Sprintf("  and %d more", count-listed))
	}
	return fmt.Errorf("tasks that died: %d\n%s\nfinished points are kept, and the same command submits only the others", count, strings.Join(lines, "\n"))
}

// obituary says how a task ended, and what to do about it.
func obituary(s state, log string) string {
	text := s.name
	switch {
	case !s.over():
		text = "left the queue"
	case s.name == "TIMEOUT":
		text += "; ask for longer with -sbatch --time=..."
	case s.name == "OUT_OF_MEMORY":
		text += "; ask for more with -sbatch --mem=..."
	}
	data, err := os.ReadFile(log)
	if err != nil {
		return text + "; it left no log, so it never started or its node cannot write to -out"
	}
	said := strings.TrimSpace(string(data))
	return fmt.Sprintf("%s; %s ends with %.300q", text, log, said[strings.LastIndexByte(said, '\n')+1:])
}
