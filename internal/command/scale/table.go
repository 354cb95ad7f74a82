package scale

import (
	"fmt"
	"slices"
	"strings"

	"warpscale/internal/command/cli"
	"warpscale/internal/output/results"
	"warpscale/internal/papers/published"
)

// A column belongs to the table of results, on the terminal and in the report.
type column struct {
	title string
	// width must be known before the cells are, since rows are printed as they come.
	width   int
	numeric bool
	// cell returns the text to show, and the number by which to sort.
	cell func(*results.Row) results.Value
}

// pointColumns returns the columns that tell the rows apart.
func pointColumns(rows []results.Row) (columns []column) {
	fields := results.Varying(rows)
	if !slices.ContainsFunc(fields, func(f results.Field) bool { return f.Name == "procs" }) {
		fields = append(fields, results.Lookup("procs"))
	}
	for _, f := range fields {
		c := column{title: f.Name, numeric: f.Name == "procs", cell: f.Of}
		for i := range rows {
			c.width = max(c.width, cli.Cells(f.Of(&rows[i]).Text))
		}
		columns = append(columns, c)
	}
	return columns
}

// measured returns a column that is blank for a failed run, and for a time that was never taken.
func measured(title string, width int, value func(*results.Row) results.Value) column {
	return column{title, width, true, func(r *results.Row) results.Value {
		v := value(r)
		if v.Text = v.Short(); !r.Status.OK() || v.Text == "" || v.Unit == results.Seconds && v.Number == 0 {
			return results.Value{Text: "-"}
		}
		return v
	}}
}

// resultColumns returns the columns of the table. The rows need no outcomes.
func resultColumns(rows []results.Row, papers published.Values) []column {
	if results.AreTraffic(rows) {
		return append(trafficColumns(rows), statusColumn())
	}
	columns := append(pointColumns(rows),
		measured("events/s", 8, results.Lookup("event_rate").Of),
		measured("±95%", 5, func(r *results.Row) results.Value {
			if r.EventRateError == 0 || r.EventRate == 0 {
				return results.Value{}
			}
			return results.Value{Number: r.EventRateError / r.EventRate, Numeric: true, Unit: results.Fraction}
		}),
		measured("efficiency", 0, results.Lookup("efficiency").Of))
	if slices.ContainsFunc(rows, func(r results.Row) bool { _, ok := papers.At(r.Record, "event_rate"); return ok }) {
		columns = append(columns, publishedColumns(papers)...)
	} else {
		columns = append(columns, measured("rollbacks", 0, results.Lookup("rollbacks").Of))
	}
	columns = append(columns, measured("GVT round", 0, results.Lookup("gvt_time_s").Of))
	if slices.ContainsFunc(rows, func(r results.Row) bool { return r.End > 0 }) {
		columns = append(columns, measured("committed", 10, results.Lookup("committed_events").Of),
			measured("model digest", 16, results.Lookup("model_digest").Of))
	}
	return append(columns, statusColumn())
}

func statusColumn() column {
	return column{title: "status", cell: func(r *results.Row) results.Value {
		status := strings.Join(append([]string{string(r.Status)}, r.Labels()...), ", ")
		if r.Reason != "" {
			status += ": " + r.Reason
		}
		return results.Value{Text: status}
	}}
}

func publishedColumns(papers published.Values) []column {
	cell := func(show func(*results.Row, published.Value) (string, float64)) func(*results.Row) results.Value {
		return func(r *results.Row) results.Value {
			v, ok := papers.At(r.Record, "event_rate")
			if !ok || !r.Status.OK() {
				return results.Value{Text: "-"}
			}
			text, key := show(r, v)
			return results.Value{Text: text, Number: key, Numeric: true}
		}
	}
	return []column{
		{"published", 9, true, cell(func(_ *results.Row, v published.Value) (string, float64) {
			text := results.Value{Number: v.Value, Numeric: true, Unit: results.EventRate}.Short()
			if v.AtLeast {
				text = ">" + text
			}
			return text, v.Value
		})},
		{"our error", 16, true, cell(func(r *results.Row, v published.Value) (string, float64) {
			role, miss := "predicted", r.EventRate/v.Value-1
			if v.Fitted() {
				role = "fitted"
			} else if v.Role == "tuned" {
				role = v.Role
			}
			return fmt.Sprintf("%s %-9s", results.Signed(miss, 1), role), miss
		})},
	}
}

// changes returns the table of changes against the baseline, a row for all the
// seeds of a point. To be narrow, it names a point in one column that can be wrapped.
func changes(rows []results.Row, b results.Baseline, narrow bool) grid {
	fields, compared := results.Without(results.Varying(rows), "seed"), b.Compared()
	var heading []string
	for _, f := range fields {
		heading = append(heading, f.Name)
	}
	if narrow = narrow && len(fields) > 2; narrow {
		heading = []string{"point"}
	}
	t := grid{append(heading, compared.Name, "change against the baseline")}
	for _, seeds := range results.GroupBy(rows, fields...) {
		var cells []string
		for _, f := range fields {
			cells = append(cells, f.Of(&seeds[0]).Text)
		}
		if narrow {
			cells = []string{results.Name(&seeds[0], fields)}
		}
		value, change := "-", (*results.Change)(nil)
		if m, ok := results.Average(seeds, compared); ok {
			value = results.Value{Text: fmt.Sprint(m.Value), Number: m.Value, Numeric: true, Unit: compared.Unit}.Short()
			change = seeds[slices.IndexFunc(seeds, func(r results.Row) bool { return r.Status.OK() })].Change
		}
		t = append(t, append(cells, value, change.String()))
	}
	return t
}

// ranking returns the table of a sensitivity study.
func ranking(rows []results.Row) grid {
	steps := results.Steps()
	t := grid{{"key", "value", "rate if " + steps[0].Name, "rate if " + steps[1].Name}}
	for _, e := range results.Effects(rows) {
		t = append(t, []string{e.Key, e.Value, e.Changes[0].String(), e.Changes[1].String()})
	}
	return t
}
