package scale

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"warpscale/configs"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/report"
	"warpscale/internal/output/results"
	"warpscale/internal/papers/paper"
	"warpscale/internal/papers/scorecard"
	"warpscale/internal/sweep/plan"
	"warpscale/internal/sweep/store"
	"warpscale/plots"
)

func (o *options) setFigures(list string) (err error) {
	o.figureWords = plan.Split(strings.ToLower(list))
	_, err = paper.Choose(configs.Figures(), o.figureWords)
	return err
}

// checkFigureFlags refuses what would change a figure's points, since its labels
// and the claims would then be about other runs.
func (o *options) checkFigureFlags() error {
	g := o.grid
	if g.Machines != nil || g.Axes != nil || g.Procs != nil || g.End > 0 || g.Rounds > 0 || g.Sequential ||
		o.study != "" || o.baseline != nil || o.sensitivity || o.describe || o.fitting.files != nil {
		return errors.New("-figure runs the papers' own points, and of the flags that choose points takes only -quick, -seed and -check; " +
			"to vary a figure, give its file under configs/figures to -study")
	}
	return nil
}

// A regeneration is the work of -figure.
type regeneration struct {
	*work
	set    paper.Set
	claims scorecard.Claims
}

// regenerate is -figure. A claim that misses is a result, and not an error.
func (s *session) regenerate(ctx context.Context) error {
	r, err := s.prepareFigures(ctx)
	if err != nil {
		return cli.Refuse(err)
	}
	mine := s.shard.of(r.jobs)
	if s.dryRun {
		return s.listPoints(r.work, mine)
	}
	// The points of many figures make no one table, so only -json prints them.
	var finished func(point.Record) error
	if s.json {
		finished = s.newPrinter(r.work, mine).row
	}
	records, err := s.simulate(ctx, r.work, mine, finished)
	if err != nil {
		return err
	}
	if all, complete := r.gather(records); complete {
		err = s.publishFigures(r, all)
	} else {
		s.screen.Say("this shard is done; the last to finish, or the command without -shard, draws the figures")
	}
	for i := range records {
		if r.claims.Foresee(records[i]) {
			records[i].Status = cosim.Ended
		}
	}
	return cmp.Or(err, failures(results.Rows(records)))
}

func (s *session) prepareFigures(ctx context.Context) (r regeneration, err error) {
	if err := s.checkFigureFlags(); err != nil {
		return r, err
	}
	names, err := paper.Choose(configs.Figures(), s.figureWords)
	if err != nil {
		return r, err
	}
	if r.set, err = paper.Load(ctx, s.Catalog, configs.Figures(), names, s.grid); err != nil {
		return r, err
	}
	if r.claims, err = scorecard.Parse("published/claims.toml", configs.Claims()); err != nil {
		return r, err
	}
	study := plan.Study{Name: strings.ReplaceAll(strings.Join(s.figureWords, "+"), ".toml", ""), Title: "The papers' figures, regenerated"}
	if len(r.set) == 1 {
		study.Title, study.Notes = r.set[0].Title, r.set[0].Notes
	}
	if r.work, err = s.prepare(ctx, study); err == nil {
		r.jobs = r.set.Jobs()
	}
	return r, err
}

func (s *session) publishFigures(r regeneration, records []point.Record) error {
	evidence := r.set.Rows(records)
	scores, err := r.claims.Score(evidence, r.papers)
	if err != nil {
		return err
	}
	var figures []figure
	drawnAt := map[string]int{}
	for _, f := range r.set {
		drawnAt[f.Name] = len(figures)
		for _, spec := range f.Charts {
			figures = append(figures, figure{spec.FileName(), spec.Draw(evidence[f.Name], r.papers.Marks)})
		}
	}
	rows := results.Rows(records)
	page := s.page(r.work, rows, figures)
	if len(r.set) > 1 {
		page.Times, page.Summary, page.Results, page.Machines = nil, nil, report.Table{}, nil // Hundreds of unrelated points; results.csv has these.
	}
	for _, c := range scores {
		var shownIn []int
		for _, f := range c.Findings {
			for _, name := range f.Figures {
				if i, ok := drawnAt[name]; ok {
					shownIn = append(shownIn, i)
				}
			}
		}
		page.Scorecard = append(page.Scorecard, report.Claim{
			Figures: shownIn,
			Name:    c.Name, Role: c.MarkedRole(), Published: c.PublishedText(), Simulated: c.SimulatedText(), Pass: c.Pass(),
			About: strings.TrimSpace(c.About + ". Rule: " + c.Rule() + ". " + c.Empty),
		})
	}
	files := append([]store.File{
		{Name: "results.csv", Data: results.CSV(rows)},
		{Name: "scorecard.csv", Data: scorecard.CSV(scores)},
	}, s.render(figures, page, plots.PDF, plots.CSV)...)
	if err := r.runner.Store.Publish(records, files); err != nil {
		return fmt.Errorf("%w; finished points are kept, so put that right and repeat the command", err)
	}
	s.screen.Log.Info().Str("out", r.runner.Store.Dir()).Int("figures", len(figures)).
		Msg("wrote the figures, scorecard.csv, results.csv, runs/ and report.html")
	s.published = r.runner.Store.Dir()
	if s.json {
		return nil
	}
	_, err = io.WriteString(s.screen.Out, scoreTable(scores, s.grid.Quick, s.screen.Width()))
	return err
}

func scoreTable(scores []scorecard.Score, quick bool, width int) string {
	if len(scores) == 0 {
		return "No claim of the papers rests on these figures alone.\n"
	}
	t := grid{{"claim", "role", "verdict", "simulated, against published"}}
	for _, c := range scores {
		t = append(t, []string{c.Name, c.MarkedRole(), c.Verdict(), c.SimulatedText() + " | " + c.PublishedText()})
	}
	var b strings.Builder
	t.writeWithin(&b, width)
	fmt.Fprintf(&b, "\nPassed: %s.\n", scorecard.Tally(scores))
	if quick {
		b.WriteString("This was a preview, an eighth as long: its verdicts may differ from the full run's.\n")
	}
	return b.String()
}

// listFigures writes the figures' part of -list.
func listFigures(b *strings.Builder) error {
	b.WriteString("\nFigures (-figure; also all, or the start of a name such as dsim):\n")
	for _, name := range paper.Names(configs.Figures()) {
		study, err := plan.Load(name, configs.Figures())
		if err != nil {
			return err
		}
		fmt.Fprintf(b, "  %-14s %s\n", name, study.Title)
	}
	return nil
}
