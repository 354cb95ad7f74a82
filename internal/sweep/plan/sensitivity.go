package plan

import (
	"context"
	"errors"
	"fmt"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
)

// Sensitivity returns the study that halves and doubles each numeric key of the
// machine in turn, around the one point of g. Without processor counts, that is
// the first of the machine's sweep. A key that is zero stays so when scaled and is
// not tried; a change that gives no valid machine is left out, with a note.
func Sensitivity(ctx context.Context, c catalog.Catalog, g Grid) (Study, error) {
	setups, err := Setups(c, g)
	if err != nil {
		return Study{}, err
	}
	if len(setups) > 1 || len(g.Procs) > 1 {
		return Study{}, errors.New("-sensitivity starts from one point; give one value each to -machine, -model, -gvt, -procs and -set")
	}
	base := setups[0]
	g.Procs = g.procs(Sweep(base))[:1]
	g.Label = results.Unchanged
	s := Study{
		Name: base.Machine.Name + "-sensitivity", Title: "Sensitivity of " + base.Machine.Name, Grids: []Grid{g},
		Baseline: results.Baseline{Where: results.Selector{{Field: "variant", Values: []string{g.Label}}}},
	}
	if _, err := Jobs(ctx, c, g); err != nil {
		return Study{}, err
	}
	for _, f := range config.Fields(config.At("", base.Machine)) {
		// The size of the whole machine only bounds the processor count.
		if f.Key == "node.count" {
			continue
		}
		for _, step := range results.Steps() {
			text, ok := f.Scale(step.Factor)
			if !ok || text == f.Text {
				continue
			}
			changed := g.Under(Grid{Label: f.Key + " " + step.Name, Axes: []Axis{{f.Key, []string{text}, "-sensitivity"}}})
			if _, err := Jobs(ctx, c, changed); err != nil {
				s.Notes = append(s.Notes, fmt.Sprintf("Not run: %s (%v)", changed.Label, cause(err)))
				continue
			}
			s.Grids = append(s.Grids, changed)
		}
	}
	return s, ctx.Err()
}

// cause strips from an error the point and the place, which a note does not need.
func cause(err error) error {
	if e, ok := errors.AsType[*config.Error](err); ok {
		return &config.Error{Key: e.Key, Err: e.Err}
	}
	if e, ok := errors.AsType[*point.Error](err); ok {
		return e.Err
	}
	return err
}
