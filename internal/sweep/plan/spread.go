package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
)

// Spread returns the study that runs the points of g on a fitted machine, and again with
// each set of other values that its fit found as good. What g itself sets stays set.
func Spread(c catalog.Catalog, g Grid) (Study, error) {
	if len(g.Machines) > 1 {
		return Study{}, errors.New("-spread shows one machine; give one to -machine")
	}
	setups, err := Setups(c, g)
	if err != nil {
		return Study{}, err
	}
	base := setups[0]
	if len(base.Alternatives) == 0 {
		return Study{}, fmt.Errorf("-spread: %s has no %s; -fit writes them into fitted.toml when it has varied a key", base.Machine.Name, point.AlternativesKey)
	}
	g.Label = "best fit"
	s := Study{
		Name: base.Machine.Name + "-spread", Title: "Spread of " + base.Machine.Name, Grids: []Grid{g},
		Baseline: results.Baseline{Where: results.Selector{{Field: "variant", Values: []string{g.Label}}}},
	}
	for i, text := range base.Alternatives {
		other := g
		other.Label, other.Axes = fmt.Sprint("alternative ", i+1), slices.Clone(g.Axes)
		for setting := range strings.SplitSeq(text, strings.TrimSpace(point.AlternativeSeparator)) {
			key, value, ok := strings.Cut(setting, "=")
			if key = strings.TrimSpace(key); !ok {
				return Study{}, fmt.Errorf("%s: %.60q is not KEY = VALUE", point.AlternativesKey, setting)
			}
			if !g.Has(key) {
				if err := other.Add(Axis{key, []string{strings.TrimSpace(value)}, point.AlternativesKey}); err != nil {
					return Study{}, err
				}
			}
		}
		s.Grids, s.Notes = append(s.Grids, other), append(s.Notes, other.Label+": "+text)
	}
	return s, nil
}
