package scale

import (
	"io"
	"slices"
	"strings"

	"warpscale/internal/base/escape"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
)

// A printer writes the results to standard output as they come. Scripts read what
// goes to a pipe or a file, so only a terminal gets a table that is cut to fit.
type printer struct {
	*session
	work *work
	// width is the terminal's, or 0.
	width   int
	columns []column
	// heading is printed with the first row, so that a refused run prints nothing.
	heading string
	// above are the fields that have no room in a row. They go on a line above it,
	// whenever they change; last is that line.
	above []results.Field
	last  string
}

func (s *session) newPrinter(w *work, jobs []*point.Job) *printer {
	p := &printer{session: s, work: w, width: s.screen.Width()}
	if !s.json && len(jobs) > 0 {
		p.layOut(planned(jobs))
	}
	return p
}

func (p *printer) layOut(rows []results.Row) {
	p.columns = resultColumns(rows, p.work.papers)
	if p.width > 0 {
		p.fit(rows)
	}
	var titles []string
	for _, c := range p.columns {
		titles = append(titles, c.title)
	}
	if shared := results.Shared(rows); shared != "" {
		p.heading = p.wrap(shared, "") + "\n"
	}
	p.heading += line(titles, p.widths())
}

func (p *printer) wrap(text, indent string) string {
	return cli.Wrap(escape.Line(text), p.width, indent)
}

func (p *printer) widths() (widths []int) {
	for _, c := range p.columns {
		width := max(c.width, cli.Cells(c.title))
		if c.numeric {
			width = -width
		}
		widths = append(widths, width)
	}
	return widths
}

// fit leaves out the least needed columns until the table fits; the report has them
// all. The status loses its marks and its reason, which follow the table.
func (p *printer) fit(rows []results.Row) {
	p.columns[len(p.columns)-1] = column{title: "status", width: len("unsettled"), cell: func(r *results.Row) results.Value {
		if !r.Status.OK() {
			return results.Value{Text: "failed"}
		}
		return results.Value{Text: string(r.Status)}
	}}
	if !results.AreTraffic(rows) {
		p.columns = slices.Insert(p.columns, len(p.columns)-1, column{title: "limit", width: len("parallelism"), cell: results.Lookup("limit").Of})
	}
	drop := func(titles ...string) {
		for _, title := range titles {
			if span(p.widths()) > p.width {
				p.columns = slices.DeleteFunc(p.columns, func(c column) bool { return c.title == title })
			}
		}
	}
	drop("GVT round", "rollbacks", "committed", "published", "limit", "model digest")
	for _, f := range results.Without(results.Varying(rows), "procs") {
		if span(p.widths()) > p.width {
			p.above = append(p.above, f)
			drop(f.Name)
		}
	}
	drop("our error", "±95%")
}

func (p *printer) row(r point.Record) error {
	row := results.Row{Record: p.reworded(r)}
	switch {
	case p.json && p.work.Baseline.Where != nil:
		return nil // The change is not known until the baseline has run.
	case p.json:
		return results.WriteJSON(p.screen.Out, row)
	}
	text := p.heading
	if name := results.Name(&row, p.above); name != p.last {
		text, p.last = text+p.wrap(name+":", "  "), name
	}
	var cells []string
	for _, c := range p.columns {
		cells = append(cells, c.cell(&row).Text)
	}
	_, err := io.WriteString(p.screen.Out, text+line(cells, p.widths()))
	p.heading = ""
	return err
}

// finish prints what had to wait for all rows.
func (p *printer) finish(rows []results.Row) error {
	var b strings.Builder
	if marks := results.Caveats(rows); p.width > 0 && !p.json && marks != nil {
		b.WriteString(p.wrap("("+strings.Join(marks, "; ")+")", " "))
	}
	switch {
	case p.work.Baseline.Where == nil:
	case p.json:
		for _, r := range rows {
			if err := results.WriteJSON(&b, r); err != nil {
				return err
			}
		}
	case len(rows) < len(p.work.jobs):
	case p.sensitivity:
		b.WriteString("\n")
		ranking(rows).writeWithin(&b, p.width)
		for _, note := range p.work.Notes {
			b.WriteString(p.wrap(note, "  "))
		}
	default:
		b.WriteString("\n")
		changes(rows, p.work.Baseline, p.width > 0).writeWithin(&b, p.width)
	}
	if !p.json {
		p.explain(&b, rows)
	}
	_, err := io.WriteString(p.screen.Out, b.String())
	return err
}

// explain adds the diagnosis. Without a terminal, the reasons of failures are in
// the table, and the diagnosis goes to the log.
func (p *printer) explain(b *strings.Builder, rows []results.Row) {
	var summary []string
	if !p.sensitivity {
		summary = results.Summary(rows)
	}
	if p.width == 0 {
		for _, paragraph := range summary {
			p.screen.Log.Info().Msg(escape.Line(paragraph))
		}
		return
	}
	for _, paragraph := range append(results.Failures(rows), summary...) {
		b.WriteString("\n" + p.wrap(paragraph, ""))
	}
}
