package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/runner"
)

// A Host runs the simulations of a fit.
type Host struct {
	// Simulate returns a record for each job.
	Simulate func(jobs []*point.Job) ([]point.Record, error)
	// Tried hears of each evaluation of the runs, with the errors that it gave.
	Tried func(s Settings, excess []float64)
}

// A FittedKey is a free key with what the fit found.
type FittedKey struct {
	Key
	Start, Value string
	// Range has the least and the greatest value that fit as well. It is empty if nothing was varied.
	Range [2]string
}

// A Result is a fitted machine, and how far it can be trusted.
type Result struct {
	Keys []FittedKey
	// Jobs and Records have one for each run, and Seconds the simulated time of each timing, or 0.
	Jobs    []*point.Job
	Records []point.Record
	Seconds []float64
	// Alternatives are other values that fit as well.
	Alternatives []Settings
	Stop         Stop
	Evaluations  int
	Warnings     []string

	settings Settings
}

const (
	// A run of more host seconds than this is searched with its miniature.
	largeRun = 10
	// undoneWeight is how an error in the events undone counts beside one in the rate.
	// Repeats of a real run differ three or four times as much in it.
	undoneWeight = 0.25
	// fewUndone is the share of events undone below which differences mean little.
	fewUndone = 0.002
)

// Run carries out the fit.
func (c *Calibration) Run(ctx context.Context, h Host) (*Result, error) {
	r := &Result{Stop: Unneeded}
	if c.Timings != nil {
		p := Problem{Keys: c.network.keys, Start: c.network.start, Tolerance: c.tolerance, Restarts: 2}
		p.Evaluate = func(at []float64) ([]float64, error) { return c.timingErrors(ctx, c.network.at(at)) }
		best, err := p.Solve()
		if err != nil {
			return nil, err
		}
		r.add(c.network, best)
		r.Alternatives = ends(c.network, best)
	}
	if c.Runs != nil {
		f := &runFit{Calibration: c, host: h, free: c.others, fixed: r.settings}
		if err := f.solve(ctx, r); err != nil {
			return nil, err
		}
	}
	var err error
	r.Seconds, err = c.time(ctx, r.settings, func(t Timing) bool { return t.Fitted || paired(t.Pattern) })
	return r, err
}

func (r *Result) add(f freeKeys, best Solution) {
	for i, k := range f.keys {
		fitted := FittedKey{Key: k, Start: k.Text(f.start[i]), Value: k.Text(best.At[i])}
		if best.Verdicts != nil {
			fitted.Range = k.between(best.Verdicts[i].Ends[0][i], best.Verdicts[i].Ends[1][i])
		}
		r.Keys = append(r.Keys, fitted)
	}
	r.settings = r.settings.with(f.at(best.At))
	r.Evaluations, r.Warnings = r.Evaluations+best.Evaluations, append(r.Warnings, best.Warnings(f.keys)...)
	if r.Stop == Unneeded || r.Stop == Met && best.Stop != Unneeded {
		r.Stop = best.Stop
	}
}

// A runFit fits keys to the measured runs.
type runFit struct {
	*Calibration
	host Host
	free freeKeys
	// fixed is what the timings have decided.
	fixed Settings
	// large marks the runs for which the search takes miniatures.
	large []bool
}

func (f *runFit) solve(ctx context.Context, r *Result) error {
	jobs, err := f.Jobs(ctx)
	if err != nil {
		return err
	}
	for _, j := range jobs {
		f.large = append(f.large, !j.Quick && !j.Sequential && runner.Seconds(j) > largeRun)
	}
	if f.free.offered && len(f.free.keys) > 1 {
		kept, err := f.problem(ctx).Determined()
		if err != nil {
			return err
		}
		all := f.free
		f.free = freeKeys{}
		for _, i := range kept {
			f.free.keys, f.free.start = append(f.free.keys, all.keys[i]), append(f.free.start, all.start[i])
		}
	}
	best, err := f.problem(ctx).Solve()
	if err != nil {
		return err
	}
	r.add(f.free, best)
	if r.Jobs, err = f.jobs(ctx, r.settings, nil); err != nil {
		return err
	}
	if r.Records, err = f.host.Simulate(r.Jobs); err != nil {
		return err
	}
	return f.doubt(ctx, r, best)
}

func (f *runFit) problem(ctx context.Context) Problem {
	evaluate := func(quick []bool) func([]float64) ([]float64, error) {
		return func(at []float64) ([]float64, error) {
			_, excess, err := f.evaluate(ctx, f.free.at(at), quick)
			return excess, err
		}
	}
	p := Problem{Keys: f.free.keys, Start: f.free.start, Tolerance: f.tolerance, Evaluate: evaluate(f.large)}
	if slices.Contains(f.large, true) {
		p.Confirm = evaluate(nil)
	}
	return p
}

// evaluate returns the errors in each run's time per event, and then those in the events undone.
func (f *runFit) evaluate(ctx context.Context, s Settings, quick []bool) (records []point.Record, excess []float64, err error) {
	jobs, err := f.jobs(ctx, f.fixed.with(s), quick)
	if err != nil {
		// Values that are each within their bounds may not go together.
		return nil, nil, errors.Join(ErrFailed, err)
	}
	if records, err = f.host.Simulate(jobs); err != nil {
		return nil, nil, err
	}
	var undone []float64
	for i, r := range records {
		switch run := f.Runs[i]; {
		case !r.Status.OK():
			return nil, nil, fmt.Errorf("%w: %v: %s: %s", ErrFailed, run.Origin, r.Status, r.Reason)
		case r.EventRate <= 0:
			return nil, nil, fmt.Errorf("%w: %v: the run committed no events, so it has no rate", ErrFailed, run.Origin)
		default:
			excess = append(excess, run.Rate/r.EventRate-1)
		}
		if efficiency, ok := f.Efficiency(i, r); ok {
			// Relative to the mean of the two, the error is bounded, so one avalanche cannot outweigh all else.
			got, want := 1-r.Efficiency, 1-efficiency
			undone = append(undone, undoneWeight*(got-want)/((got+want)/2+fewUndone))
		}
	}
	excess = append(excess, undone...)
	if f.host.Tried != nil {
		f.host.Tried(s, excess)
	}
	return records, excess, nil
}

// Efficiency returns the measured efficiency of the i-th run, if it has one. Its record
// gives the events committed, which a run to the same end shares with the real one.
func (c *Calibration) Efficiency(i int, r point.Record) (float64, bool) {
	switch run := c.Runs[i]; {
	case r.Sequential:
	case run.Efficiency != nil:
		return *run.Efficiency, true
	case run.Undone != nil && r.CommittedEvents > 0:
		return 1 - float64(*run.Undone)/float64(r.CommittedEvents), true
	}
	return 0, false
}
