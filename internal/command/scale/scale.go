// Package scale is the command of that name: flags in, results out.
//
// A run has three steps, which other modes may use apart: [session.prepare] turns
// a study into checked jobs, [session.simulate] runs them through the store, and
// [session.publish] writes the table, the figures and the report.
package scale

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"warpscale/internal/base/escape"
	"warpscale/internal/base/host"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/charts"
	"warpscale/internal/output/results"
	"warpscale/internal/papers/published"
	"warpscale/internal/sweep/plan"
	"warpscale/internal/sweep/runner"
	"warpscale/internal/sweep/store"
)

// A Command is scale with some models and algorithms.
type Command struct {
	// Name is what help, errors and reports call the program.
	Name    string
	Catalog catalog.Catalog
}

// Run carries out a command line, less the program's name, and returns the exit status.
func (c Command) Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		fmt.Fprint(stderr, c.usage())
		return cli.BadInput
	}
	o, err := parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, err = io.WriteString(stdout, c.usage())
	case err != nil:
		err = cli.Refuse(err)
	case o.version:
		_, err = io.WriteString(stdout, c.version())
	case o.list:
		err = c.list(cli.NewScreen(stdout, stderr, o.quiet))
	default:
		s := &session{Command: c, options: o, screen: cli.NewScreen(stdout, stderr, o.quiet)}
		if o.verbose || o.slurm { // On a cluster, the log is the only news of the tasks.
			s.screen.Verbose()
		}
		if err = s.run(ctx); err != nil {
			err = rewordedError{err, o}
		}
		s.screen.EndProgress()
		s.signOff()
	}
	return cli.Exit(stderr, c.Name, err)
}

// A session is one command line being carried out.
type session struct {
	Command
	*options
	screen *cli.Screen
	tally
}

// A work is a study that has been checked and is ready to run.
type work struct {
	plan.Study
	jobs   []*point.Job
	papers published.Values
	runner runner.Runner
}

func (s *session) run(ctx context.Context) error {
	switch {
	case s.starter != "":
		return s.writeStarter()
	case s.calibrate:
		return s.calibrateHost(ctx)
	case s.figureWords != nil:
		return s.regenerate(ctx)
	case s.options.describe:
		return s.describe(ctx)
	case s.task != "":
		return s.runTask(ctx)
	case s.fitting.files != nil:
		return s.fit(ctx)
	case s.tuning.wanted:
		return s.tune(ctx)
	}
	study, err := s.chooseStudy(ctx)
	if err != nil {
		return cli.Refuse(err)
	}
	w, err := s.prepare(ctx, study)
	if err != nil {
		return cli.Refuse(err)
	}
	s.warn(w.jobs)
	s.warnOfSharing(w.jobs)
	mine := s.shard.of(w.jobs)
	if s.dryRun {
		return s.listPoints(w, mine)
	}
	out := s.newPrinter(w, mine)
	records, err := s.simulate(ctx, w, mine, out.row)
	if err != nil {
		return err
	}
	rows := s.rows(records)
	if all, complete := w.gather(records); complete {
		// The shard that finishes last writes the results of all.
		everything := s.rows(all)
		w.Baseline.Apply(everything)
		for i := range rows {
			rows[i] = everything[s.shard.index+i*max(s.shard.count, 1)]
		}
		s.warnAfter(everything)
		err = s.publish(w, everything)
	} else {
		s.screen.Say("this shard is done; the last to finish, or the command without -shard, writes the results")
	}
	return cmp.Or(out.finish(rows), err, failures(rows))
}

func (s *session) rows(records []point.Record) []results.Row {
	rows := results.Rows(records)
	for i := range rows {
		rows[i].Record = s.reworded(rows[i].Record)
	}
	return rows
}

// chooseStudy returns the study that the flags ask for.
func (s *session) chooseStudy(ctx context.Context) (study plan.Study, err error) {
	switch {
	case s.sensitivity:
		return plan.Sensitivity(ctx, s.Catalog, s.grid)
	case s.fitting.spread:
		return plan.Spread(s.Catalog, s.grid)
	case s.study != "":
		study, err = plan.Load(s.study, nil)
		study.Override(s.grid)
	default:
		study.Grids = []plan.Grid{s.grid}
	}
	if s.baseline != nil {
		study.Baseline.Where, study.Baseline.Source = s.baseline, "-baseline"
	}
	return study, err
}

// prepare finds every fault of the input that can be found without running.
func (s *session) prepare(ctx context.Context, study plan.Study) (*work, error) {
	s.screen.Begin("Checking the points")
	defer s.screen.EndProgress()
	jobs, err := plan.Planner{Catalog: s.Catalog, Progress: s.checking()}.Jobs(ctx, study.Grids...)
	if err != nil {
		return nil, err
	}
	w := &work{Study: study, jobs: jobs}
	if w.Name == "" {
		w.nameAfterMachines()
	}
	if w.Baseline.Where != nil || w.Charts != nil {
		rows := planned(jobs)
		if err := cmp.Or(w.Baseline.Check(rows), charts.Check(w.Charts, rows, w.Baseline.Where != nil)); err != nil {
			return nil, err
		}
	}
	out := cmp.Or(s.out, filepath.Join("out", escape.FileName(w.Name)))
	w.runner = runner.Runner{
		Store: store.At(out, host.Program()), Workers: s.workers, Memory: cmp.Or(s.memory, host.Memory()),
		Log: s.screen.Log, Progress: s.screen.Progress,
	}
	if s.slurm {
		w.runner.Memory = 0 // Nothing runs on this host.
	}
	w.papers, err = published.Load()
	return w, err
}

// nameAfterMachines completes a study that came from flags. Of several machines,
// the first is the baseline.
func (w *work) nameAfterMachines() {
	var names []string
	for _, j := range w.jobs {
		if !slices.Contains(names, j.Machine) {
			names = append(names, j.Machine)
		}
	}
	w.Name, w.Title = strings.Join(names, "-"), "Time Warp on "+strings.Join(names, ", ")
	if w.jobs[0].Pattern != "" {
		w.Name, w.Title, w.Baseline.Field = w.Name+"-traffic", "Traffic on "+strings.Join(names, ", "), "latency_s"
	}
	if len(names) > 1 && w.Baseline.Where == nil {
		w.Baseline.Where = results.Selector{{Field: "machine", Values: names[:1]}}
	}
}

// planned returns the rows of jobs that have not run.
func planned(jobs []*point.Job) []results.Row {
	rows := make([]results.Row, len(jobs))
	for i, j := range jobs {
		rows[i].Record = j.Record(cosim.Outcome{})
	}
	return rows
}

// simulate runs some of the work's jobs, and hands each record to finished, in order.
func (s *session) simulate(ctx context.Context, w *work, jobs []*point.Job, finished func(point.Record) error) ([]point.Record, error) {
	r := w.runner
	r.Finished = finished
	if err := s.consult(r, jobs); err != nil {
		return nil, err
	}
	if s.slurm {
		if err := s.submit(ctx, r.Store, jobs); err != nil {
			return nil, err
		}
	}
	missing := r.Missing(jobs)
	if err := r.Admit(missing); err != nil {
		return nil, cli.Refuse(err)
	}
	if err := r.Store.Create(); err != nil {
		return nil, cli.Refuse(fmt.Errorf("%w; choose another -out", err))
	}
	s.begin(len(missing))
	defer s.screen.EndProgress()
	records, err := r.Run(ctx, jobs)
	if ctx.Err() != nil {
		s.screen.Log.Warn().Str("out", r.Store.Dir()).Msg("finished points are kept; the same command resumes")
		return nil, ctx.Err()
	}
	return records, err
}

// gather returns the records of all the jobs, if other shards have stored those
// that this one did not run.
func (w *work) gather(mine []point.Record) (all []point.Record, complete bool) {
	if len(mine) == len(w.jobs) {
		return mine, true
	}
	for _, j := range w.jobs {
		r, ok := w.runner.Store.Load(j, 0)
		if !ok {
			return nil, false
		}
		all = append(all, r)
	}
	return all, true
}

func failures(rows []results.Row) error {
	failed := slices.DeleteFunc(slices.Clone(rows), func(r results.Row) bool { return r.Status.OK() })
	if len(failed) == 0 {
		return nil
	}
	first := failed[0]
	return fmt.Errorf("%d of %d points failed; the first is %v: %s: %s", len(failed), len(rows), first.Point, first.Status, first.Reason)
}
