package scale

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/atomicfile"
	"warpscale/internal/base/escape"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/traffic"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/fit"
	"warpscale/internal/sweep/measurement"
)

// A comparison holds the fields that a fit adds to the JSON of a point.
type comparison struct {
	Source     string   `json:"source"`
	Efficiency *float64 `json:"measured_efficiency,omitempty"`
	Undone     *int64   `json:"measured_rolled_back_events,omitempty"`
	Measured   float64  `json:"measured"`
	Residual   *float64 `json:"residual,omitempty"`
}

func compare(run measurement.Run) comparison {
	return comparison{Source: run.Origin.String(), Efficiency: run.Efficiency, Undone: run.Undone, Measured: run.Rate}
}

// extend adds the fields to the JSON object with which b ends.
func (c comparison) extend(b *bytes.Buffer) error {
	more, err := json.Marshal(c)
	if err == nil {
		b.Truncate(b.Len() - len("}\n"))
		fmt.Fprintf(b, ",%s\n", more[1:])
	}
	return err
}

// writeTimingsJSON writes each timing, with its simulated time if that is not 0.
func writeTimingsJSON(b *bytes.Buffer, c *fit.Calibration, seconds []float64) error {
	for i, t := range c.Timings {
		row := struct {
			Machine string          `json:"machine"`
			Pattern traffic.Pattern `json:"pattern"`
			Procs   int             `json:"procs"`
			Bytes   int64           `json:"bytes"`
			Fitted  bool            `json:"fitted"`
			Latency float64         `json:"latency_s,omitempty"`
			comparison
		}{c.Machine, t.Pattern, t.Procs, int64(t.Bytes), t.Fitted, seconds[i], comparison{Source: t.Origin.String(), Measured: t.Seconds}}
		if seconds[i] > 0 {
			row.Residual = new(seconds[i]/t.Seconds - 1)
		}
		if err := json.NewEncoder(b).Encode(row); err != nil {
			return err
		}
	}
	return nil
}

// listMeasurements is -fit with -dry-run: it shows what was read, and what would be freed.
func (s *session) listMeasurements(w *work, c *fit.Calibration) error {
	listed, err := s.pointList(w, w.jobs)
	if err != nil {
		return err
	}
	var b bytes.Buffer
	none := make([]float64, len(c.Timings))
	if s.json {
		for i, line := range slices.Collect(strings.Lines(listed.String())) {
			b.WriteString(line)
			err = cmp.Or(err, compare(c.Runs[i]).extend(&b))
		}
		err = cmp.Or(err, writeTimingsJSON(&b, c, none))
	} else {
		runs, keys := grid{{"run", "measured", "efficiency"}}, grid{{"free key", "bounds"}}
		for _, run := range c.Runs {
			runs = append(runs, []string{escape.Line(run.Origin.String()), results.EventRate.Short(run.Rate), shortEfficiency(run.Efficiency)})
		}
		for _, k := range c.Keys() {
			keys = append(keys, []string{k.Name, fromTo(k.Bounds())})
		}
		s.writeTables(&b, timingTable(c, none), runs, keys)
		if c.Runs != nil {
			fmt.Fprintf(&b, "%sA fit runs these points about %d times, the large ones as miniatures.\n", listed, len(c.Keys())+3)
		}
	}
	_, unwritten := b.WriteTo(s.screen.Out)
	return cmp.Or(err, unwritten)
}

func (s *session) publishFit(w *work, c *fit.Calibration, r *fit.Result) error {
	rows := results.Rows(r.Records)
	for i := range rows {
		rows[i].Uncalibrated = false // These are the runs that calibrate it.
	}
	w.Notes = []string{fmt.Sprintf("Stopped after evaluation %d: %s.", r.Evaluations, r.Stop)}
	if c.Runs != nil {
		w.Notes = append(w.Notes, "Residuals: "+strings.Join(percents(residuals(c, r)...), ", ")+".")
	}
	w.Notes = slices.Concat(w.Notes, r.Warnings, c.Remarks)
	command := "Fitted by: " + escape.Shell(append([]string{s.Name}, s.inputs...)...)
	machine, err1 := c.File(r, slices.Concat([]string{command}, w.Notes, results.Caveats(rows)))
	table, err2 := c.CSV(r)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	path := filepath.Join(w.runner.Store.Dir(), "fitted.toml")
	if err := cmp.Or(atomicfile.Write(path, machine), atomicfile.Write(filepath.Join(filepath.Dir(path), "residuals.csv"), table)); err != nil {
		return fmt.Errorf("%w; finished points are kept, so put that right and repeat the command", err)
	}
	var b bytes.Buffer
	if s.json {
		for _, warning := range r.Warnings {
			s.screen.Log.Warn().Msg(warning)
		}
		if err := writeFitJSON(&b, c, r, rows); err != nil {
			return err
		}
	} else {
		s.writeTables(&b, timingTable(c, r.Seconds), runTable(c, r, rows), keyTable(r))
		fmt.Fprintln(&b, w.Notes[0])
		for _, warning := range r.Warnings {
			b.WriteString(cli.Wrap("Warning: "+warning, s.screen.Width(), "  "))
		}
		fmt.Fprintln(&b, "The fitted machine is", escape.Line(path))
	}
	if _, err := b.WriteTo(s.screen.Out); err != nil || c.Runs == nil {
		return err
	}
	return s.publish(w, results.Rows(r.Records))
}

// writeFitJSON writes each run as any other command does, with more fields, and then the timings.
func writeFitJSON(b *bytes.Buffer, c *fit.Calibration, r *fit.Result, rows []results.Row) error {
	for i, residual := range residuals(c, r) {
		more := compare(c.Runs[i])
		more.Residual = &residual
		if err := results.WriteJSON(b, rows[i]); err != nil {
			return err
		}
		if err := more.extend(b); err != nil {
			return err
		}
	}
	return writeTimingsJSON(b, c, r.Seconds)
}

func residuals(c *fit.Calibration, r *fit.Result) (shares []float64) {
	for i, record := range r.Records {
		shares = append(shares, record.EventRate/c.Runs[i].Rate-1)
	}
	return shares
}

func percents(shares ...float64) (texts []string) {
	for _, x := range shares {
		texts = append(texts, results.Signed(x, 2))
	}
	return texts
}

func shortEfficiency(x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf("%.2f%%", 100**x)
}

func fromTo(ends [2]string) string {
	if ends[0] == "" {
		return "-"
	}
	return ends[0] + " to " + ends[1]
}

// writeTables writes those that have more than a heading.
func (s *session) writeTables(b *bytes.Buffer, tables ...grid) {
	for _, t := range tables {
		if len(t) > 1 {
			t.writeWithin(b, s.screen.Width())
			b.WriteString("\n")
		}
	}
}

func keyTable(r *fit.Result) grid {
	t := grid{{"key", "start", "fitted", "fits as well", "bounds"}}
	for _, k := range r.Keys {
		t = append(t, []string{k.Name, k.Start, k.Value, fromTo(k.Range), fromTo(k.Bounds())})
	}
	return t
}

func runTable(c *fit.Calibration, r *fit.Result, rows []results.Row) grid {
	if c.Runs == nil {
		return nil
	}
	columns := pointColumns(rows)
	t := grid{nil}
	for _, column := range columns {
		t[0] = append(t[0], column.title)
	}
	t[0] = append(t[0], "measured", "simulated", "residual", "efficiency", "simulated", "status")
	for i, residual := range percents(residuals(c, r)...) {
		row := &rows[i]
		var cells []string
		for _, column := range columns {
			cells = append(cells, column.cell(row).Text)
		}
		var efficiency *float64
		if x, ok := c.Efficiency(i, row.Record); ok {
			efficiency = &x
		}
		t = append(t, append(cells, results.EventRate.Short(c.Runs[i].Rate), results.EventRate.Short(row.EventRate), residual, shortEfficiency(efficiency),
			shortEfficiency(&row.Efficiency), strings.Join(append([]string{string(row.Status)}, row.Labels()...), ", ")))
	}
	return t
}

func timingTable(c *fit.Calibration, seconds []float64) grid {
	t := grid{{"pattern", "procs", "size", "measured", "simulated", "residual", "use"}}
	for i, m := range c.Timings {
		simulated, residual, use := "-", "-", "fitted"
		if seconds[i] > 0 {
			simulated, residual = results.Seconds.Short(seconds[i]), percents(seconds[i]/m.Seconds - 1)[0]
		}
		if !m.Fitted {
			use = "not fitted"
		}
		t = append(t, []string{string(m.Pattern), strconv.Itoa(m.Procs), m.Bytes.String(), results.Seconds.Short(m.Seconds), simulated, residual, use})
	}
	return t
}
