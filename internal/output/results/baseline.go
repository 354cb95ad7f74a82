package results

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Baseline says which rows the others are compared with. The zero value
// compares nothing.
type Baseline struct {
	Where Selector
	// Field is what is compared; "" is the event rate.
	Field string
	// Source names the study file or flag in errors.
	Source string
}

// A Change compares a point, averaged over its seeds, with its baseline.
type Change struct {
	// Change is the difference, and Error the half-width of its 95% interval or 0 if
	// that is unknown. Both are fractions of the baseline.
	Change  float64 `json:"change"`
	Error   float64 `json:"change_error"`
	Verdict Verdict `json:"change_verdict"`

	// ratioError also counts the doubt in the baseline as a divisor.
	ratioError float64
}

// A Verdict says whether a change is more than noise.
type Verdict string

// The verdicts. The noise is unknown if either side is a single run that gives no error.
const (
	IsBaseline   Verdict = "baseline"
	Higher       Verdict = "higher"
	Lower        Verdict = "lower"
	WithinNoise  Verdict = "within_noise"
	NoiseUnknown Verdict = "noise_unknown"
)

// Compared returns the field that is compared.
func (b Baseline) Compared() Field { return Lookup(cmp.Or(b.Field, "event_rate")) }

// Check finds the faults in a baseline before anything has run.
func (b Baseline) Check(rows []Row) (err error) {
	if b.Where == nil {
		return nil
	}
	for _, c := range b.Where {
		err = cmp.Or(err, Known(c.Field, rows))
	}
	err = cmp.Or(err, Known(b.Compared().Name, rows))
	if err == nil && len(b.Where.Filter(rows)) == 0 {
		err = errors.New("it matches no point; name a variant's label, or values that some point has")
	}
	for _, c := range b.Where {
		if f := Lookup(c.Field); err == nil && len(c.Values) == 1 {
			if alike := GroupBy(Selector{c}.Filter(rows), f); len(alike) > 1 && !f.Of(&alike[0][0]).Numeric {
				err = fmt.Errorf("%q could mean %q or %q; write it with the same capitals", c.Values[0], f.Of(&alike[0][0]).Text, f.Of(&alike[1][0]).Text)
			}
		}
	}
	if err != nil {
		return fmt.Errorf("%s: baseline: %w", b.Source, err)
	}
	return nil
}

// Apply gives each row its change. A row's baseline is the one that agrees with
// it in whatever the baselines differ in among themselves. A row has no change if
// it has no baseline, or either failed, or the baseline's value is 0.
func (b Baseline) Apply(rows []Row) {
	if b.Where == nil {
		return
	}
	baselines := b.Where.Filter(rows)
	shared := b.shared(baselines)
	byShared := map[string][]Row{}
	for _, g := range GroupBy(baselines, shared...) {
		byShared[groupKey(&g[0], shared)] = g
	}
	compared, identity := b.Compared(), Without(Varying(rows), "seed")
	changes := map[string]*Change{}
	for _, g := range GroupBy(rows, identity...) {
		key, base := groupKey(&g[0], identity), byShared[groupKey(&g[0], shared)]
		ours, ok := Average(g, compared)
		switch theirs, found := Average(base, compared); {
		case !ok || !found || theirs.Value == 0:
		case key == groupKey(&base[0], identity):
			changes[key] = &Change{Verdict: IsBaseline}
		default:
			changes[key] = compare(ours, theirs)
		}
	}
	for i := range rows {
		if rows[i].Status.OK() {
			rows[i].Change = changes[groupKey(&rows[i], identity)]
		}
	}
}

// shared returns the fields in which a row must agree with its baseline.
func (b Baseline) shared(baselines []Row) []Field {
	fields := Without(Varying(baselines), "seed")
	// Only a baseline that the user singled out stands for other sizes and workloads.
	if !b.Where.names("variant") && !slices.ContainsFunc(baselines, func(r Row) bool { return r.Sequential }) {
		for _, name := range []string{"procs", "model", "pattern", "bytes", "offered"} {
			if !b.Where.names(name) {
				fields = append(fields, Lookup(name))
			}
		}
	}
	return fields
}

// compare is Welch's test. It judges the difference, and not the ratio, so the
// verdict does not depend on which side is the baseline.
func compare(ours, base Mean) *Change {
	size := math.Abs(base.Value)
	c := &Change{Change: (ours.Value - base.Value) / size, Verdict: NoiseUnknown}
	if !ours.hasError() || !base.hasError() {
		return c
	}
	c.Error = errorOfDifference(ours, base) / size
	c.ratioError = errorOfDifference(ours, base.times(ours.Value/size)) / size
	switch {
	case math.Abs(c.Change) <= c.Error:
		c.Verdict = WithinNoise
	case c.Change > 0:
		c.Verdict = Higher
	default:
		c.Verdict = Lower
	}
	return c
}

// String returns the change for people to read, as in "+3.1% ±0.4%".
func (c *Change) String() string {
	switch {
	case c == nil:
		return "-"
	case c.Verdict == IsBaseline:
		return "baseline"
	case c.Verdict == NoiseUnknown:
		return Signed(c.Change, 1) + " (noise unknown)"
	case c.Verdict == WithinNoise:
		return fmt.Sprintf("%s ±%.1f%% (within noise)", Signed(c.Change, 1), 100*c.Error)
	}
	return fmt.Sprintf("%s ±%.1f%%", Signed(c.Change, 1), 100*c.Error)
}
