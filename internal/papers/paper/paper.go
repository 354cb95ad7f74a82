// Package paper joins the studies that regenerate the papers' figures into one
// list of points, and deals the results back to each.
package paper

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/charts"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/plan"
)

// All asks for every figure.
const All = "all"

// sharedPrefix begins the names of the studies that only hold points for others.
const sharedPrefix = "points-"

// Names returns the figures among some study files, in the papers' order.
func Names(files fs.FS) []string {
	names := slices.DeleteFunc(config.Names(files), func(name string) bool { return strings.HasPrefix(name, sharedPrefix) })
	slices.SortStableFunc(names, func(a, b string) int {
		aPaper, aNumber := split(a)
		bPaper, bNumber := split(b)
		return cmp.Or(cmp.Compare(aPaper, bPaper), cmp.Compare(aNumber, bNumber))
	})
	return names
}

// split parts "bellenot-3a" into "bellenot" and 3.
func split(name string) (paper string, number int) {
	paper, rest, _ := strings.Cut(name, "-")
	digits := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
	number, _ = strconv.Atoi(rest[:digits]) // A figure without a number comes first.
	return paper, number
}

// Choose returns the figures that a user's words name, each once and in the papers'
// order. A word is [All], a figure, or the start of several: "dsim", "bellenot-3".
func Choose(files fs.FS, words []string) ([]string, error) {
	names := Names(files)
	chosen := map[string]bool{}
	for _, word := range words {
		key := strings.TrimSuffix(strings.ToLower(word), ".toml")
		found := false
		for _, name := range names {
			paper, number := split(name)
			if key == All || key == name || key == paper || key == fmt.Sprintf("%s-%d", paper, number) || strings.HasPrefix(name, key+"-") {
				chosen[name], found = true, true
			}
		}
		if !found {
			return nil, fmt.Errorf("there is no figure %q; the nearest is %s, and -list names them all", word, config.Nearest(key, names))
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return !chosen[name] }), nil
}

// A Figure is a study with its points.
type Figure struct {
	plan.Study
	jobs []*point.Job
}

// A Set is some figures.
type Set []Figure

// Load reads and checks the named figures, with top laid over each. The figures have
// hundreds of points, so a quick run of them is a preview, with one seed.
func Load(ctx context.Context, c catalog.Catalog, files fs.FS, names []string, top plan.Grid) (Set, error) {
	if top.Preview = top.Quick; top.Preview && top.Seeds == nil {
		top.Seeds = []uint64{1}
	}
	var set Set
	for _, name := range names {
		study, err := plan.Load(name, files)
		if err != nil {
			return nil, err
		}
		study.Override(top)
		f := Figure{Study: study}
		if f.jobs, err = plan.Jobs(ctx, c, study.Grids...); err != nil {
			return nil, fmt.Errorf("figure %s: %w", name, err)
		}
		rows := f.rows(nil)
		if err := cmp.Or(f.Baseline.Check(rows), charts.Check(f.Charts, rows, f.Baseline.Where != nil)); err != nil {
			return nil, err
		}
		set = append(set, f)
	}
	return set, nil
}

// Jobs returns each point of the figures once, as the first figure that needs it has it.
func (s Set) Jobs() (jobs []*point.Job) {
	seen := map[string]bool{}
	for _, f := range s {
		for _, j := range f.jobs {
			if !seen[j.ID()] {
				seen[j.ID()], jobs = true, append(jobs, j)
			}
		}
	}
	return jobs
}

// Rows returns the rows of each figure by its name, given the record of each of
// [Set.Jobs]. Without records, the rows have no outcomes.
func (s Set) Rows(records []point.Record) map[string][]results.Row {
	outcomes, jobs := map[string]cosim.Outcome{}, s.Jobs()
	for i, r := range records {
		outcomes[jobs[i].ID()] = r.Outcome
	}
	rows := map[string][]results.Row{}
	for _, f := range s {
		rows[f.Name] = f.rows(outcomes)
		f.Baseline.Apply(rows[f.Name])
	}
	return rows
}

func (f Figure) rows(outcomes map[string]cosim.Outcome) []results.Row {
	rows := make([]results.Row, len(f.jobs))
	for i, j := range f.jobs {
		rows[i].Record = j.Record(outcomes[j.ID()])
	}
	return rows
}
