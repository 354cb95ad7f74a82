// Package scorecard tests the papers' claims against finished runs. The rules are
// data; every simulated value and every verdict is computed. It makes no job, so
// nothing in a claim can reach a simulation.
package scorecard

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"warpscale/internal/base/config"
	"warpscale/internal/output/results"
)

// A Claim is something that a paper reports. It passes if all its tests do.
type Claim struct {
	Name      string   `key:"name" doc:"Its name in the scorecard"`
	Role      string   `key:"role" enum:"fit,predict,exact,shape,tuned" doc:"How much the simulation was told"`
	About     string   `key:"about" doc:"What is claimed"`
	Published string   `key:"published" doc:"What the paper says; the value that the test aims at if left out"`
	Figures   []string `key:"figures" doc:"Figures of which each has the points that the tests need"`
	Empty     string   `key:"empty" doc:"Why no plausible setting could make it miss, if so; its pass is then no evidence"`
	Tests     []Test   `key:"test"`
}

// A Test takes a measure of some points, and holds each value within bounds.
type Test struct {
	What    string   `key:"what" doc:"Names the measure in the scorecard"`
	Figures []string `key:"figures" doc:"In place of the claim's"`
	Measure string   `key:"measure" enum:"value,published,highest_at,lowest_at,spread,line_fit,log_fit,out_of_memory,routing_degree,routing_depth,cmgvt_example" doc:"What is taken of the points"`

	Field []string `key:"field" doc:"Fields that are added up; event_rate if left out"`
	Per   []string `key:"per" doc:"Fields of the same point by which that is divided"`
	Along string   `key:"along" doc:"The field that highest_at, lowest_at and the fits follow; procs if left out"`
	Each  []string `key:"each" doc:"Fields that part the points into groups, each measured alone"`
	// Percent is for a ratio that is a share; a field says so itself.
	Percent bool `key:"percent" doc:"Whether the values are written as percentages"`

	// These let the reader accept the tables, which the selectors below hold.
	Where     map[string]string `key:"where" doc:"The points that the test looks at"`
	Of        map[string]string `key:"of" doc:"The points of a group that are measured"`
	Over      map[string]string `key:"over" doc:"The one point of a group by whose value they are divided"`
	OverField []string          `key:"over_field" doc:"Fields of that point, if not the same"`

	Near         float64 `key:"near" doc:"The value aimed at"`
	Within       float64 `key:"within" min:"0" doc:"Tolerance about it, or about the published value, as a share"`
	AtLeast      float64 `key:"at_least" doc:"Lower bound"`
	AtMost       float64 `key:"at_most" doc:"Upper bound"`
	Above        float64 `key:"above" doc:"Strict lower bound"`
	Below        float64 `key:"below" doc:"Strict upper bound"`
	BeatsTheLast bool    `key:"beats_the_last" doc:"Whether the values must exceed those of the test before"`

	where, of, over results.Selector
	bounds          bounds
}

// bounds hold a value; the infinities hold nothing back.
type bounds struct{ atLeast, atMost, above, below float64 }

func (b bounds) hold(x float64) bool {
	return b.atLeast <= x && x <= b.atMost && b.above < x && x < b.below
}

// Claims is a list of claims.
type Claims []Claim

// Parse reads a file of claims. The source names it in errors.
func Parse(source, text string) (Claims, error) {
	var file struct {
		Format int     `key:"format"`
		Claims []Claim `key:"claim"`
	}
	doc, err := config.Parse(source, []byte(text))
	if err == nil {
		err = doc.Decode(config.At("", &file))
	}
	if err != nil {
		return nil, err
	}
	for i, c := range file.Claims {
		for k := range c.Tests {
			c.Tests[k].complete(c, doc.Sub(fmt.Sprintf("claim.%d.test.%d", i+1, k+1)))
		}
		// A claim that nothing could refute would always pass.
		if !slices.ContainsFunc(c.Tests, Test.binds) || c.Tests[0].BeatsTheLast {
			return nil, fmt.Errorf("%s: the claim %s needs a test with a bound, and its first has none to beat", source, c.Name)
		}
	}
	return file.Claims, nil
}

// complete fills in the defaults, and what only the document can tell.
func (t *Test) complete(c Claim, doc config.Document) {
	if t.Figures == nil {
		t.Figures = c.Figures
	}
	if t.Field == nil {
		t.Field = []string{"event_rate"}
	}
	if t.OverField == nil {
		t.OverField = t.Field
	}
	t.Along = cmp.Or(t.Along, "procs")
	t.where, t.of, t.over = results.SelectorIn(doc, "where"), results.SelectorIn(doc, "of"), results.SelectorIn(doc, "over")
	given := func(key string, value float64, sign int) float64 {
		if _, ok := doc.Get(key); ok {
			return value
		}
		return math.Inf(sign)
	}
	t.bounds = bounds{given("at_least", t.AtLeast, -1), given("at_most", t.AtMost, 1), given("above", t.Above, -1), given("below", t.Below, 1)}
}

func (t Test) binds() bool {
	return t.BeatsTheLast || t.Near != 0 || t.Measure == publishedMeasure || !t.bounds.hold(math.MaxFloat64) || !t.bounds.hold(-math.MaxFloat64)
}

// Evidence holds the rows of each figure that was run, by its name.
type Evidence map[string][]results.Row

// points returns the rows that a test looks at, if one of its figures was run.
func (e Evidence) points(t Test) (rows []results.Row, figure string, ok bool) {
	for _, name := range t.Figures {
		if rows, ok := e[name]; ok {
			return t.where.Filter(rows), name, true
		}
	}
	return nil, "", false
}
