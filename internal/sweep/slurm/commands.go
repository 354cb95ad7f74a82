package slurm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"warpscale/internal/base/units"
)

// checkEnvironment refuses a host that lacks Slurm's commands, and a variable that
// would send the jobs where squeue and scancel do not look.
func checkEnvironment() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("-slurm needs %s, which is not on the PATH; run it on a cluster's login node, or use -shard with another scheduler", name)
		}
	}
	if to := os.Getenv("SBATCH_CLUSTERS"); to != "" {
		return fmt.Errorf("SBATCH_CLUSTERS is set, to %q, and only sbatch reads it; unset it, and set SLURM_CLUSTERS, which squeue and scancel read too", to)
	}
	return nil
}

// call runs one of Slurm's commands, with no shell between.
func call(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	// A user's defaults for these would hide some of our tasks. What an enclosing
	// job was given would reach our tasks as if it were theirs.
	cmd.Env = slices.DeleteFunc(os.Environ(), regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_WAIT=|SBATCH_ERROR=|SLURM_MEM_PER_|SLURM_CPUS_PER_TASK=)`).MatchString)
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.Join(strings.Fields(stderr.String()), " "), err.Error()))
	}
	return string(out), nil
}

// arraySize returns the most tasks that an array may have.
func arraySize(ctx context.Context) int {
	config, _ := call(ctx, "scontrol", "show", "config") // Without it, Slurm's default holds.
	var limits []int
	for _, m := range regexp.MustCompile(`(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)`).FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(m[1]); err == nil && n > 0 {
			limits = append(limits, n)
		}
	}
	if limits == nil {
		return 1000
	}
	return slices.Min(limits)
}

// sbatch returns the number of the array's job. When ctx ends, sbatch gets a few
// seconds more, for that number is the surest way to cancel the job.
func (c *Cluster) sbatch(ctx context.Context, a *array, askMemory bool) (id string, err error) {
	args := []string{"--nodes=1", "--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", max(c.Threads, 1))}
	if askMemory {
		args = append(args, fmt.Sprintf("--mem=%dM", a.memory/units.MiB))
	}
	// The user's options come after our defaults and before what we depend on.
	args = slices.Concat([]string{"--parsable"}, args, c.Options.passedOn(), []string{
		"--ignore-pbs", "--job-name=" + c.name, fmt.Sprintf("--array=0-%d", len(a.tasks)-1), "--chdir=" + a.dir,
		// Slurm expands patterns in the whole path, also in a working directory put before it.
		"--output=" + filepath.Join(strings.ReplaceAll(a.dir, "%", "%%"), "%a.log"), filepath.Join(a.dir, scriptName),
	})
	patient, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(3*time.Second, giveUp) })()
	out, err := call(patient, "sbatch", args...)
	if err != nil {
		return "", err
	}
	// A site's wrapper may print more than the number.
	m := regexp.MustCompile(`(?m)^(\d+)(;.*)?$`).FindStringSubmatch(out)
	if m == nil {
		return "", fmt.Errorf("sbatch gave no job number, but %.200q", out)
	}
	return m[1], nil
}

// A state is what squeue says of a task.
type state struct{ name, reason string }

// over lists the final states, so that one we do not know is waited for.
func (s state) over() bool {
	return slices.Contains([]string{
		"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT",
	}, s.name)
}

// queue returns our tasks by their IDs, such as "12_3". It asks by name, since
// asking for a number that Slurm has forgotten is an error. Tasks that have ended
// are listed for a few minutes, which tells how they ended without accounting.
func (c *Cluster) queue(ctx context.Context) (map[string]state, error) {
	out, err := call(ctx, "squeue", "--noheader", "--all", "--array", "--states=all",
		"--user="+strconv.Itoa(os.Getuid()), "--name="+c.name, "--format=%i|%T|%r")
	tasks := map[string]state{}
	for line := range strings.Lines(out) {
		if f := strings.SplitN(strings.TrimSpace(line), "|", 3); len(f) == 3 {
			tasks[f[0]] = state{f[1], f[2]}
		}
	}
	return tasks, err
}
