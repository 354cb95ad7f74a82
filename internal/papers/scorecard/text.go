package scorecard

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/output/results"
)

// Verdict returns "pass" or "miss".
func (s Score) Verdict() string {
	if s.Pass() {
		return "pass"
	}
	return "miss"
}

// MarkedRole returns the claim's role, and whether a pass would be empty.
func (s Score) MarkedRole() string {
	if s.Empty != "" {
		return s.Role + ", empty"
	}
	return s.Role
}

// single returns the finding of a claim that is one number against another.
func (s Score) single() (Finding, bool) {
	f := s.Findings[0]
	return f, len(s.Findings) == 1 && f.Near != 0 && len(f.Values) == 1
}

// PublishedText returns what the paper says, for people to read.
func (s Score) PublishedText() string {
	if f := s.Findings[0]; s.Published == "" {
		return f.short(f.Near)
	}
	return s.Published
}

// SimulatedText returns what the runs gave, for people to read.
func (s Score) SimulatedText() string {
	if f, ok := s.single(); ok {
		ruler := ""
		if f.Ruler > 0 {
			ruler = "; a ruler " + results.Signed(f.Ruler/f.Near-1, 1)
		}
		return fmt.Sprintf("%s (%s%s)", f.short(f.Values[0]), results.Signed(f.Values[0]/f.Near-1, 1), ruler)
	}
	var parts []string
	for _, f := range s.Findings {
		part := f.named(f.found())
		if !f.Pass && len(s.Findings) > 1 {
			part += " (miss)"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, "; ")
}

// Rule returns the bounds of the tests.
func (s Score) Rule() string {
	var parts []string
	for _, f := range s.Findings {
		if f.binds() {
			parts = append(parts, f.named(f.rule()))
		}
	}
	return strings.Join(parts, "; ")
}

func (f Finding) named(text string) string { return strings.TrimPrefix(f.What+": "+text, ": ") }

// found lists a few values, and gives the range of many.
func (f Finding) found() string {
	const few = 4
	if f.Missing != nil {
		return f.Missing.Error()
	}
	least, most := f.short(slices.Min(f.Values)), f.short(slices.Max(f.Values))
	switch {
	case least == most:
		return least
	case len(f.Values) > few:
		return least + " to " + most
	}
	var texts []string
	for _, x := range f.Values {
		texts = append(texts, f.short(x))
	}
	return strings.Join(texts, ", ")
}

func (f Finding) rule() string {
	var parts []string
	add := func(words string, bound float64) {
		if !math.IsInf(bound, 0) {
			parts = append(parts, words+f.short(bound))
		}
	}
	if f.Near != 0 && f.Within > 0 {
		add(fmt.Sprintf("within %.3g%% of ", 100*f.Within), f.Near)
	} else if f.Near != 0 {
		add("", f.Near)
	}
	add("at least ", f.bounds.atLeast)
	add("above ", f.bounds.above)
	add("at most ", f.bounds.atMost)
	add("below ", f.bounds.below)
	if f.BeatsTheLast {
		parts = append(parts, "above the last")
	}
	return strings.Join(parts, " and ")
}

// short writes a value of the test in its unit.
func (t Test) short(x float64) string {
	unit := results.Lookup(t.Field[0]).Unit
	switch {
	case t.Measure == outOfMemoryMeasure:
		return map[bool]string{true: "yes", false: "no"}[x > 0]
	case t.Measure == "spread" || t.Percent:
		unit = results.Fraction
	case t.over != nil || t.Per != nil || !slices.Contains([]string{"", "value", publishedMeasure}, t.Measure):
		unit = ""
	}
	switch {
	case math.IsInf(x, 1): // So many for each of none.
		return "infinite"
	case unit == results.Fraction:
		return digits(100*x, 3) + "%"
	case unit == "" || x == 0:
		return digits(x, 4)
	}
	text := unit.Short(x)
	if unit == results.EventRate {
		text += "/s"
	}
	return text
}

// digits rounds to n significant digits, and writes no exponent.
func digits(x float64, n int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', n, 64), 64) // It reads whatever it writes.
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// CSV returns the text of scorecard.csv. A claim that is one number has plain
// numbers as published and simulated, and their relative error.
func CSV(scores []Score) []byte {
	lines := [][]string{{"claim", "role", "published", "simulated", "verdict", "error", "rule", "figures", "caveats", "about", "ruler_error", "empty"}}
	for _, s := range scores {
		paper, ours, off, ruler := s.PublishedText(), s.SimulatedText(), "", ""
		if f, ok := s.single(); ok {
			paper, ours, off = digits(f.Near, 6), digits(f.Values[0], 6), digits(f.Values[0]/f.Near-1, 3)
			if f.Ruler > 0 {
				ruler = digits(f.Ruler/f.Near-1, 3)
			}
		}
		var figures []string
		for _, f := range s.Findings {
			figures = append(figures, f.Figure)
		}
		lines = append(lines, []string{
			s.Name, s.Role, paper, ours, s.Verdict(), off, s.Rule(),
			strings.Join(slices.Compact(figures), " "), strings.Join(s.Caveats, "; "), s.About, ruler, s.Empty,
		})
	}
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(lines) // A buffer does not fail.
	return b.Bytes()
}

// Tally counts the passes by role, as in "fit 7 of 8, shape 12 of 15 (1 empty)".
func Tally(scores []Score) string {
	var parts []string
	for _, role := range []string{"fit", "predict", "exact", "shape", "tuned"} {
		var all, passed, empty int
		for _, s := range scores {
			if s.Role == role {
				if all++; s.Pass() {
					passed++
					if s.Empty != "" {
						empty++
					}
				}
			}
		}
		if all > 0 {
			parts = append(parts, fmt.Sprintf("%s %d of %d", role, passed, all))
		}
		if empty > 0 {
			parts[len(parts)-1] += fmt.Sprintf(" (%d empty)", empty)
		}
	}
	return strings.Join(parts, ", ")
}
