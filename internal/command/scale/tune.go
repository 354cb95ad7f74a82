package scale

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"warpscale/internal/base/escape"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/charts"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/plan"
	"warpscale/internal/sweep/tune"
)

// tuning holds the flags of a search for the kernel's settings.
type tuning struct {
	wanted bool
	kept   []string
}

func (t *tuning) section() section {
	return section{"Tune the kernel", true, []definition{
		{"tune", "", "search for the fastest stable kernel settings of one point", setSwitch(&t.wanted)},
		{"keep", "LIST", "keys that -tune must leave alone, such as kernel.gvt", func(list string) error {
			t.kept = plan.Split(list)
			return nil
		}},
	}}
}

// checkTune refuses the flags that make no sense with, or without, -tune.
func (o *options) checkTune() error {
	if !o.tuning.wanted && o.tuning.kept != nil {
		return errors.New("-keep has no effect without -tune; add that")
	}
	for _, name := range []string{"study", "figure", "fit", "traffic", "sensitivity", "spread", "baseline", "shard", "describe", "list"} {
		if o.tuning.wanted && o.given[name] {
			return fmt.Errorf("-tune and -%s do not go together; give one of them", name)
		}
	}
	return nil
}

// tune is -tune. Every run goes through the store, so a repeated command resumes.
func (s *session) tune(ctx context.Context) error {
	problem, err := tune.New(ctx, s.Catalog, s.grid, s.tuning.kept)
	if err != nil {
		return cli.Refuse(err)
	}
	first := problem.First
	w, err := s.prepare(ctx, plan.Study{Name: first.Machine + "-tune", Title: "Tuning the kernel on " + first.Machine})
	if err != nil {
		return cli.Refuse(err)
	}
	w.jobs = []*point.Job{first}
	s.warn(w.jobs)
	if s.dryRun {
		s.screen.Say("tuning takes 20 to 60 quick runs of this point, and then up to 9 as listed")
		return s.listPoints(w, w.jobs)
	}
	// What the host cannot confirm is refused before the search, not after it.
	if err := w.runner.Admit(w.runner.Missing(w.jobs)); err != nil {
		return cli.Refuse(fmt.Errorf("%w; -quick confirms on a miniature instead", err))
	}
	result, err := problem.Solve(ctx, func(ctx context.Context, jobs []*point.Job) ([]point.Record, error) {
		if jobs[0].Variant != tune.Trial {
			s.screen.Say("confirming the best settings and the first ones with %d runs", len(jobs))
		}
		return s.simulate(ctx, w, jobs, nil)
	})
	if err != nil {
		return err
	}
	return s.publishTuning(w, result)
}

func (s *session) publishTuning(w *work, result *tune.Result) error {
	rows := results.Rows(result.Records)
	w.jobs = result.Jobs
	w.Baseline = results.Baseline{Where: results.Selector{{Field: "variant", Values: []string{tune.Start}}}}
	w.Baseline.Apply(rows)
	w.Charts = []charts.Spec{
		{Name: "rate", Kind: charts.Bars, X: "variant", Y: []string{"event_rate"}},
		{Name: "efficiency", Kind: charts.Bars, X: "variant", Y: []string{"efficiency"}},
	}
	winner := rows[slices.IndexFunc(rows, func(r results.Row) bool { return r.Variant == rows[len(rows)-1].Variant }):]
	verdict, flags := tuningVerdict(result, winner), escape.Shell(result.Changes.Flags()...)
	w.Notes = []string{strings.TrimSpace(verdict + " " + flags)}

	var b strings.Builder
	if s.json {
		s.screen.Say("%s", w.Notes[0])
		for _, r := range append(results.Rows(result.Trials), rows...) {
			if err := results.WriteJSON(&b, r); err != nil {
				return err
			}
		}
	} else {
		finalists(rows).write(&b, "")
		fmt.Fprintf(&b, "\n%s\n", strings.TrimRight(cli.Wrap(verdict, s.screen.Width(), ""), "\n"))
		if flags != "" {
			fmt.Fprintf(&b, "\n  %s\n", flags)
		}
	}
	_, err := io.WriteString(s.screen.Out, b.String())
	return cmp.Or(err, s.publish(w, rows), failures(winner))
}

// finalists returns a table with a row for all the seeds of a variant.
func finalists(rows []results.Row) grid {
	t := grid{{"settings", "events/s", "efficiency", "limit", "change in rate"}}
	for _, seeds := range results.GroupBy(rows, results.Lookup("variant")) {
		last := &seeds[len(seeds)-1]
		cells := []string{last.Variant}
		for _, name := range []string{"event_rate", "efficiency"} {
			f, text := results.Lookup(name), "-"
			if m, ok := results.Average(seeds, f); ok {
				text = f.Unit.Short(m.Value)
			}
			cells = append(cells, text)
		}
		t = append(t, append(cells, string(last.Limit), last.Change.String()))
	}
	return t
}

// tuningVerdict says what was found, given the winner's rows. The flags follow it.
func tuningVerdict(result *tune.Result, winner []results.Row) string {
	last := &winner[len(winner)-1]
	how := "at full size"
	if last.MiniatureProcs > 0 {
		how = "only on a miniature"
	}
	sentences := []string{fmt.Sprintf("The search made %d trials, and its result was confirmed %s over %d seeds.", len(result.Trials), how, len(winner))}
	if marks := results.Caveats(winner); marks != nil {
		sentences = append(sentences, "Read it with care ("+strings.Join(marks, "; ")+").")
	}
	if last.Masters > 0 {
		sentences = append(sentences, fmt.Sprintf("The GVT algorithm takes %s on top of -procs.", count(last.Masters, "processor")))
	}
	if result.Passed != nil {
		sentences = append(sentences, fmt.Sprintf("Slightly faster settings (%s) were passed over, because they are close to a collapse.",
			cmp.Or(strings.Join(result.Passed.Flags(), " "), "the first ones")))
	}
	switch {
	case !last.Status.OK():
		return strings.Join(append(sentences, "No settings were found under which the run succeeds."), " ")
	case result.Fragile:
		sentences = append(sentences, "A nearby setting or another seed collapses under rollbacks, so leave a margin on a real machine.")
	}
	switch {
	case len(result.Changes) == 0:
		sentences = append(sentences, "Keep the settings that you have.")
	case last.Change == nil:
		sentences = append(sentences, "The first settings fail, and the run succeeds with these flags:")
	default:
		sentences = append(sentences, fmt.Sprintf("The rate changes by %v with these flags:", last.Change))
	}
	return strings.Join(sentences, " ")
}
