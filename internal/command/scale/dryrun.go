package scale

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"warpscale/internal/base/escape"
	"warpscale/internal/base/units"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/runner"
)

// listPoints is -dry-run. It writes nothing to the disk, and lists even a point
// that is too large for this host, since it may be meant for another.
func (s *session) listPoints(w *work, jobs []*point.Job) error {
	b, err := s.pointList(w, jobs)
	if err == nil {
		_, err = b.WriteTo(s.screen.Out)
	}
	return err
}

func (s *session) pointList(w *work, jobs []*point.Job) (*bytes.Buffer, error) {
	missing := map[*point.Job]bool{}
	r := w.runner
	if s.force {
		r.Store = nil
	}
	for _, j := range r.Missing(jobs) {
		missing[j] = true
	}
	var b bytes.Buffer
	var total float64
	var most units.Bytes
	t := grid{{"point", "time", "memory", "state"}}
	for _, j := range jobs {
		state := "known"
		if missing[j] {
			state, total, most = "to_run", total+runner.Seconds(j), max(most, j.Demand.Memory)
			if w.runner.Admit([]*point.Job{j}) != nil {
				state = "too_large"
			}
		}
		if s.json {
			if err := json.NewEncoder(&b).Encode(struct {
				point.Point
				point.Marks
				State   string  `json:"state"`
				Seconds float64 `json:"estimated_host_time_s"`
				Bytes   int64   `json:"estimated_host_memory_bytes"`
			}{j.Point, j.Marks, state, runner.Seconds(j), int64(j.Demand.Memory)}); err != nil {
				return nil, err
			}
			continue
		}
		row := results.Row{Record: point.Record{Point: j.Point, Marks: j.Marks}}
		t = append(t, []string{j.String(), cli.Roughly(runner.Seconds(j)), runner.Size(j.Demand.Memory), strings.Join(append([]string{state}, row.Labels()...), ", ")})
	}
	if !s.json {
		t.writeWithin(&b, s.screen.Width())
		sum := fmt.Sprintf("%d of %d points to run into %s: roughly %s on one core, and %s at most.",
			len(missing), len(jobs), escape.Line(w.runner.Store.Dir()), cli.Roughly(total), runner.Size(most))
		b.WriteString("\n" + cli.Wrap(sum, s.screen.Width(), ""))
		fmt.Fprint(&b, "The times are guesses. A dry run cannot tell how soon a model settles, or what\nits events cost the host. The memory holds unless a run collapses.\n")
	}
	return &b, nil
}
