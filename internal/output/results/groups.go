package results

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/point"
)

// Rows returns the records as rows, without changes.
func Rows(records []point.Record) []Row {
	rows := make([]Row, len(records))
	for i, r := range records {
		rows[i].Record = r
	}
	return rows
}

// A Selector picks the rows that meet all of its conditions.
type Selector []Condition

// A Condition is met if a field has one of some values.
type Condition struct {
	Field  string
	Values []string
}

// SelectorIn reads a table of fields with the values that they may have. Unlike an
// axis it does not split text at commas, which labels may hold.
func SelectorIn(doc config.Document, table string) (s Selector) {
	for _, e := range doc.Sub(table).Entries() {
		if e.List == nil {
			e.List = []string{e.Text}
		}
		s = append(s, Condition{Field: e.Key, Values: e.List})
	}
	return s
}

// Filter returns the rows that s picks.
func (s Selector) Filter(rows []Row) []Row {
	picked := slices.Clone(rows)
	for _, c := range s {
		f := Lookup(c.Field)
		var tests []func(Value) bool
		for _, want := range c.Values {
			tests = append(tests, matcher(want, f, rows))
		}
		picked = slices.DeleteFunc(picked, func(r Row) bool {
			v := f.Of(&r)
			return !slices.ContainsFunc(tests, func(matches func(Value) bool) bool { return matches(v) })
		})
	}
	return picked
}

// matcher overlooks letter case only if no row has the very text: the labels
// "1 Gb/s" and "1 GB/s" are two.
func matcher(want string, f Field, rows []Row) func(Value) bool {
	exact := func(v Value) bool { return !v.Numeric && v.Text == want }
	for i := range rows {
		if exact(f.Of(&rows[i])) {
			return exact
		}
	}
	return func(v Value) bool { return v.Is(want) }
}

func (s Selector) names(field string) bool {
	return slices.ContainsFunc(s, func(c Condition) bool { return c.Field == field })
}

// setKeys returns the keys that any row overrides, sorted.
func setKeys(rows []Row) []string {
	keys := map[string]bool{}
	for i := range rows {
		for key := range rows[i].Set {
			keys[key] = true
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

// Varying returns the fields that tell the rows' points apart: the variant, and
// whatever else differs within one variant.
func Varying(rows []Row) (fields []Field) {
	variant := Lookup("variant")
	variants := GroupBy(rows, variant)
	if len(variants) > 1 {
		fields = append(fields, variant)
	}
	for _, name := range slices.Concat([]string{"machine", "model", "gvt", "pattern"}, setKeys(rows), []string{"end", "rounds", "procs", "bytes", "offered", "seed"}) {
		f := Lookup(name)
		if slices.ContainsFunc(variants, func(g []Row) bool { return len(GroupBy(g, f)) > 1 }) {
			fields = append(fields, f)
		}
	}
	return fields
}

// Without returns the fields but those named.
func Without(fields []Field, names ...string) []Field {
	return slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return slices.Contains(names, f.Name) })
}

// GroupBy gathers the rows that agree in the fields, in the order first met.
func GroupBy(rows []Row, fields ...Field) (groups [][]Row) {
	index := map[string]int{}
	for i := range rows {
		key := groupKey(&rows[i], fields)
		g, ok := index[key]
		if !ok {
			g, index[key], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[g] = append(groups[g], rows[i])
	}
	return groups
}

func groupKey(r *Row, fields []Field) (key string) {
	for _, f := range fields {
		key += strconv.Quote(f.Of(r).Text)
	}
	return key
}

// Name describes a row by some of its fields, as in "tq, model.remote=0.1".
func Name(r *Row, fields []Field) string {
	var parts []string
	for _, f := range fields {
		switch v := f.Of(r).Text; {
		case v == "", f.Name == "gvt" && r.Sequential && slices.Contains(parts, "sequential"):
		case f.Name == "gvt" && r.Sequential:
			parts = append(parts, "sequential")
		case slices.Contains([]string{"variant", "machine", "model", "gvt", "pattern"}, f.Name):
			parts = append(parts, v)
		default:
			parts = append(parts, f.Name+"="+v)
		}
	}
	return strings.Join(parts, ", ")
}

// Shared names what all the rows have in common, as in "bgp, phold, allreduce,
// model.remote=1". It leaves out the processor count and the seed.
func Shared(rows []Row) string {
	var shared []Field
	for _, name := range append([]string{"machine", "model", "gvt", "pattern", "bytes", "offered"}, setKeys(rows)...) {
		if f := Lookup(name); len(GroupBy(rows, f)) == 1 {
			shared = append(shared, f)
		}
	}
	if shared == nil {
		return ""
	}
	return Name(&rows[0], shared)
}
