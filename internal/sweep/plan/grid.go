// Package plan turns what a user asks for, in flags or a study file, into a list
// of jobs.
package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
)

// A Grid stands for every combination of its lists. A list that is empty leaves
// the choice to the machine's file.
type Grid struct {
	// Label names the variant that the points belong to. Grids may share one.
	Label string
	// Machines are files or bundled names.
	Machines []string
	// Axes are applied in order. The model and the GVT algorithm are among them,
	// as [point.ModelKey] and [point.GVTKey].
	Axes    []Axis
	Procs   []int
	Seeds   []uint64
	Traffic Traffic
	point.Mode
	// Study names the file that the grid came from, so that an error can speak of its keys and not of flags.
	Study string

	machineOrigin config.Origin
}

// An Axis is a key with the values that it takes in turn.
type Axis struct {
	Key    string
	Values []string
	// Source names the flag, or the file and line, for errors.
	Source string
}

// Split parts a list of names at its commas. For numbers, use [units.SplitList].
func Split(list string) []string {
	items := strings.Split(list, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

// Add adds an axis for a key that has none yet.
func (g *Grid) Add(a Axis) (err error) {
	a.Key = strings.ToLower(strings.TrimSpace(a.Key))
	fault := func(format string, args ...any) error {
		return &config.Error{Origin: config.Origin{Source: a.Source}, Key: a.Key, Err: fmt.Errorf(format, args...)}
	}
	if g.Has(a.Key) || a.Key == point.ProcsKey && g.Procs != nil {
		return fault("given twice; give it once, with its values in a list")
	}
	seen := map[string]bool{}
	for _, v := range a.Values {
		if seen[v] {
			return fault("%q is in the list twice; each value of the list is a run of its own", v)
		}
		seen[v] = true
	}
	switch {
	case len(a.Values) == 0 || seen[""]:
		return fault("a value is missing")
	case a.Key == point.ProcsKey:
		if g.Procs, err = units.ParseCounts(strings.Join(a.Values, ",")); err != nil {
			return fault("%w", err)
		}
	default:
		g.Axes = append(slices.Clip(g.Axes), a)
	}
	return nil
}

// Has reports whether the grid has an axis for a key.
func (g Grid) Has(key string) bool {
	return slices.ContainsFunc(g.Axes, func(a Axis) bool { return a.Key == key })
}

// Under returns g with all that top gives laid over it.
//
// A sequential run is the reference for a whole sweep, so it takes processor
// counts only from a grid that is sequential too.
func (g Grid) Under(top Grid) Grid {
	if top.Machines != nil {
		g.Machines, g.machineOrigin = top.Machines, top.machineOrigin
	}
	if top.Seeds != nil {
		g.Seeds = top.Seeds
	}
	if top.Sequential && !g.Sequential || top.Procs != nil && (top.Sequential || !g.Sequential) {
		g.Procs = top.Procs
	}
	g.Axes = append(slices.DeleteFunc(slices.Clone(g.Axes), func(a Axis) bool { return top.Has(a.Key) }), top.Axes...)
	g.Label = cmp.Or(top.Label, g.Label)
	g.Mode = point.Mode{
		End: cmp.Or(top.End, g.End), Rounds: cmp.Or(top.Rounds, g.Rounds),
		Quick: top.Quick || g.Quick, Sequential: top.Sequential || g.Sequential, Check: top.Check || g.Check,
		Native: top.Native || g.Native, Preview: top.Preview,
	}
	return g
}

// axes returns the model and the GVT first: the other keys take their meaning from them.
func (g Grid) axes() []Axis {
	rank := func(a Axis) int { return -slices.Index([]string{point.GVTKey, point.ModelKey}, a.Key) }
	return slices.SortedStableFunc(slices.Values(g.Axes), func(a, b Axis) int { return rank(a) - rank(b) })
}

// combinations returns how many ways there are to take a value from each axis.
// It is a float so that it cannot overflow.
func (g Grid) combinations() float64 {
	n := 1.0
	for _, a := range g.Axes {
		n *= float64(len(a.Values))
	}
	return n
}

// combination applies the i-th choice of values to a machine; the last axis
// changes fastest. It also returns the overridden keys.
func (g Grid) combination(doc config.Document, i int) (config.Document, map[string]string) {
	set := map[string]string{}
	stride := int(g.combinations())
	for _, a := range g.axes() {
		stride /= len(a.Values)
		value := a.Values[i/stride%len(a.Values)]
		doc = doc.Set(a.Key, value, a.Source)
		if a.Key != point.ModelKey && a.Key != point.GVTKey {
			set[a.Key] = value
		}
	}
	return doc, set
}
