package results

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/timewarp"
)

func row(variant string, procs int, seed uint64, rate, err float64) Row {
	return Row{Record: point.Record{
		Point:   point.Point{Variant: variant, Procs: procs, Seed: seed},
		Outcome: cosim.Outcome{Status: cosim.Steady, EventRate: rate, EventRateError: err},
	}}
}

func changesAgainst(field, value string, rows ...Row) (texts []string) {
	Baseline{Where: Selector{{field, []string{value}}}}.Apply(rows)
	for _, r := range rows {
		texts = append(texts, r.Change.String())
	}
	return texts
}

func TestChanges(t *testing.T) {
	failed := row("c", 2, 1, 7, 0)
	failed.Status = cosim.Stalled
	for name, c := range map[string]struct{ got, want []string }{
		"each size has its own baseline": {
			changesAgainst("variant", "a", row("a", 2, 1, 100, 2), row("a", 4, 1, 200, 8),
				row("b", 2, 1, 200, 3), row("b", 4, 1, 200, 6), row("b", 8, 1, 400, 1), failed),
			// The errors are √(3² + 2²)/100 and √(6² + 8²)/200.
			[]string{"baseline", "baseline", "+100.0% ±3.6%", "+0.0% ±5.0% (within noise)", "-", "-"},
		},
		"one baseline serves all sizes": {
			changesAgainst("variant", "a", row("a", 1, 1, 100, 0), row("b", 2, 1, 50, 0), row("b", 4, 1, 300, 1)),
			[]string{"baseline", "-50.0% (noise unknown)", "+200.0% (noise unknown)"},
		},
		"a size is the baseline of each variant": {
			changesAgainst("procs", "1k", row("a", 1024, 1, 100, 3), row("a", 2048, 1, 150, 4), row("b", 1024, 1, 10, 3), row("b", 2048, 1, 20, 4)),
			[]string{"baseline", "+50.0% ±5.0%", "baseline", "+100.0% ±50.0%"},
		},
		"seeds are averaged": {
			changesAgainst("variant", "a", row("a", 2, 1, 100, 0), row("a", 2, 2, 100, 0), row("b", 2, 1, 101, 0), row("b", 2, 2, 103, 0)),
			[]string{"baseline", "baseline", "+2.0% ±12.7% (within noise)", "+2.0% ±12.7% (within noise)"},
		},
		"a lone run without an error has unknown noise, on either side": {
			slices.Concat(changesAgainst("variant", "a", append(seeds("a", 100, 101, 99), seeds("b", 50)...)...)[3:],
				changesAgainst("variant", "b", append(seeds("a", 100, 101, 99), seeds("b", 50)...)...)[:1]),
			[]string{"-50.0% (noise unknown)", "+100.0% (noise unknown)"},
		},
		"a label that matches exactly is the only baseline": {
			changesAgainst("variant", "1 Gb/s", row("1 GB/s", 2, 1, 200, 3), row("1 Gb/s", 2, 1, 100, 4)), []string{"+100.0% ±5.0%", "baseline"},
		},
		"a baseline of zero compares nothing": {
			changesAgainst("variant", "a", row("a", 2, 1, 0, 0), row("b", 2, 1, 1, 0)), []string{"-", "-"},
		},
	} {
		if diff := cmp.Diff(c.want, c.got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func seeds(variant string, rates ...float64) (rows []Row) {
	for i, rate := range rates {
		rows = append(rows, row(variant, 2, uint64(i), rate, 0))
	}
	return rows
}

// By hand: the standard errors are 25.05 and 1, which gives 2.006 degrees of freedom and t = 4.29.
func TestTheVerdictIsWelchsWhicheverIsTheBaseline(t *testing.T) {
	for _, c := range []struct {
		baseline string
		row      int
		size     float64
		want     Verdict
	}{{"few", 0, 3, Higher}, {"many", 3, 619.0 / 3, Lower}} {
		rows := append(seeds("many", 213, 246, 160), seeds("few", 5, 2, 2)...)
		changesAgainst("variant", c.baseline, rows...)
		if got := rows[c.row].Change; got.Verdict != c.want || math.Round(got.Error*c.size) != 108 || math.Round(math.Abs(got.Change)*c.size) != 203 {
			t.Errorf("against %s: got %+v; want %s by 203 ± 108", c.baseline, got, c.want)
		}
	}
}

func TestABaselineThatCouldBeEitherLabelIsRefused(t *testing.T) {
	err := Baseline{Where: Selector{{"variant", []string{"1 gb/s"}}}}.Check(append(seeds("1 Gb/s", 1), seeds("1 GB/s", 2)...))
	if err == nil || !strings.Contains(err.Error(), "could mean") {
		t.Errorf("got %v; want a refusal", err)
	}
}

func TestStatisticsThatDifferInCaseKeepTheirValues(t *testing.T) {
	rows := seeds("", 1, 2)
	rows[0].Stats = []timewarp.Stat{{Name: "Delay", Value: 111}, {Name: "delay", Value: 222}}
	rows[1].Stats = rows[0].Stats[:1]
	lines := strings.Split(string(CSV(rows)), "\n")
	for i, want := range []string{",stats.Delay,stats.delay", ",111,222", ",111,"} {
		if !strings.HasSuffix(lines[i], want) {
			t.Errorf("line %d is %s; want it to end in %s", i, lines[i], want)
		}
	}
	if got := Lookup("stats.delay").Of(&rows[0]).Number; got != 222 {
		t.Errorf("stats.delay is %v; want 222", got)
	}
}

func TestCostsShareOneUnit(t *testing.T) {
	for costs, want := range map[string]Value{
		"500 cycles,4 us": {"4 us", 3400, true, Cycles}, "0 cycles,4 us": {"4 us", 4e-6, true, Seconds},
		"1 us,100 cycles + 2 us": {"100 cycles + 2 us", 1800, true, Cycles}, "1 cycles,2 cycles": {"2 cycles", 2, true, Cycles},
	} {
		rows := seeds("", 1, 2)
		for i, cost := range strings.Split(costs, ",") {
			rows[i].Keys = map[string]string{"cost.event": cost, "cpu.clock": "850 MHz"}
		}
		if f := Lookup("cost.event").InOneUnit(rows); f.Of(&rows[1]) != want || f.Of(&rows[0]).Unit != want.Unit {
			t.Errorf("%s: got %v and %v; want the last to be %v", costs, f.Of(&rows[0]), f.Of(&rows[1]), want)
		}
	}
}

func TestAverageMatchesStudentsTable(t *testing.T) {
	var rows []Row
	for _, rate := range []float64{1, 2, 3, 4, 5} {
		rows = append(rows, row("", 1, 1, rate, 99))
	}
	m, ok := Average(rows, Lookup("event_rate"))
	if want := 2.776 * math.Sqrt(2.5/5); !ok || m.Value != 3 || math.Abs(m.Error-want) > 1e-12 {
		t.Errorf("got %+v; want 3 ± %v", m, want)
	}
}

func TestValuesAreComparedAsQuantities(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"3 us", "3000ns", true}, {"2048", "2k", true}, {"0.1", "0.10", true}, {"1 GB/s", "8 Gb/s", true}, {"torus", "Torus", true},
		{"1 GB/s", "1 Gb/s", false}, {"5 B", "5 Hz", false}, {"torus", "0", false},
	} {
		if Parse(c.a).Is(c.b) != c.same {
			t.Errorf("%q is %q: want %v", c.a, c.b, c.same)
		}
	}
}

func TestShort(t *testing.T) {
	for want, v := range map[string]Value{
		"12.26 G": {Number: 12.26e9, Unit: EventRate}, "1.000 M": {Number: 999_999, Unit: EventRate}, "0.000": {Unit: EventRate},
		"1.000 ms": {Number: 0.00099999, Unit: Seconds}, "4168 s": {Number: 4168, Unit: Seconds}, "-4.3%": {Number: -0.0432, Unit: Fraction},
	} {
		if v.Numeric = true; v.Short() != want {
			t.Errorf("got %q; want %q", v.Short(), want)
		}
	}
}

func TestFormulasStayText(t *testing.T) {
	for want, in := range map[string]string{"'=1+1": "=1+1", "' @x": " @x", "'-2+3": "-2+3", "'\t=1": "\t=1", "-2": "-2", "a=b": "a=b"} {
		if got := inert(Parse(in)); got != want {
			t.Errorf("%q became %q; want %q", in, got, want)
		}
	}
}

func TestAChangeThatRoundsToZeroIsNotNegative(t *testing.T) {
	for share, want := range map[float64]string{-0.0004: "+0.0%", 0.0004: "+0.0%", -0.0006: "-0.1%", 1: "+100.0%"} {
		if got := Signed(share, 1); got != want {
			t.Errorf("%v is written %s, want %s", share, got, want)
		}
	}
}
