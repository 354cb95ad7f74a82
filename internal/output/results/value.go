// Package results reads run records as rows with named fields, compares them
// with a baseline, and writes them as CSV, JSON and text.
package results

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"warpscale/internal/base/units"
)

// A Value is one field of one row. Its zero value is a field that the row lacks.
type Value struct {
	Text string
	// Number is the value in Unit, if it is Numeric.
	Number  float64
	Numeric bool
	Unit    Unit
}

// A Unit says what a number counts.
type Unit string

// The units of fields and keys. A plain number has none.
const (
	Fraction       Unit = "fraction"
	Seconds        Unit = "s"
	Bytes          Unit = "B"
	BytesPerSecond Unit = "B/s"
	Hertz          Unit = "Hz"
	Cycles         Unit = "cycles"
	EventRate      Unit = "events/s"
)

func text(s string) Value { return Value{Text: s} }

func integer(n int64) Value {
	return Value{Text: strconv.FormatInt(n, 10), Number: float64(n), Numeric: true}
}

// number has the shortest text that reads back as x; a NaN or infinity is no value.
func number(x float64) Value {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Value{}
	}
	notation := byte('f')
	if size := math.Abs(x); size != 0 && size < 1e-6 || size >= 1e21 {
		notation = 'e'
	}
	return Value{Text: strconv.FormatFloat(x, notation, -1, 64), Number: x, Numeric: true}
}

// only returns v in the rows that have its field, and no value in the others.
func (v Value) only(has bool) Value {
	if !has {
		return Value{}
	}
	return v
}

// Parse reads the text of a key, as a quantity if it is one.
func Parse(s string) Value {
	quantity := func(x float64, u Unit) Value { return Value{s, x, true, u} }
	if x, err := strconv.ParseFloat(strings.TrimSpace(s), 64); err == nil && number(x).Numeric {
		return quantity(x, "")
	}
	if n, err := units.ParseInt(s); err == nil {
		return quantity(float64(n), "")
	}
	if d, err := units.ParseDuration(s); err == nil {
		return quantity(d.Seconds(), Seconds)
	}
	if c, err := units.ParseCost(s); err == nil && c.Fixed == 0 {
		return quantity(float64(c.Cycles), Cycles)
	}
	if b, err := units.ParseBytes(s); err == nil {
		return quantity(float64(b), Bytes)
	}
	if b, err := units.ParseBandwidth(s); err == nil {
		return quantity(float64(b), BytesPerSecond)
	}
	if f, err := units.ParseFrequency(s); err == nil {
		return quantity(float64(f), Hertz)
	}
	return text(s)
}

// Is reports whether a user's text means v, as "3us" means "3 us" and "2k" means 2048.
func (v Value) Is(s string) bool {
	if w := Parse(s); v.Numeric && w.Numeric {
		return v.Number == w.Number && (v.Unit == w.Unit || w.Unit == "")
	}
	return strings.EqualFold(v.Text, strings.TrimSpace(s))
}

// Short returns the value for people to read, to four digits or so.
func (v Value) Short() string {
	switch {
	case !v.Numeric:
		return v.Text
	case v.Unit == Fraction:
		return strconv.FormatFloat(100*v.Number, 'f', 1, 64) + "%"
	case (v.Unit == Seconds || v.Unit == BytesPerSecond) && v.Number != 0:
		return withPrefix(v.Number, v.Unit)
	case v.Unit == EventRate:
		return withPrefix(v.Number, "")
	case v.Number == math.Trunc(v.Number) || v.Unit != "":
		return v.Text
	}
	return strconv.FormatFloat(v.Number, 'g', 4, 64)
}

// Short returns a number of this unit for people to read, as [Value.Short] does.
func (u Unit) Short(x float64) string {
	return Value{Text: strings.TrimSpace(number(x).Text + " " + string(u)), Number: x, Numeric: true, Unit: u}.Short()
}

// Signed writes a share as a percentage with its sign. What rounds to zero is never negative.
func Signed(share float64, decimals int) string {
	text := fmt.Sprintf("%+.*f%%", decimals, 100*share)
	if strings.Trim(text, "+-0.%") == "" {
		return "+" + text[1:]
	}
	return text
}

// Grouped writes a count with commas between its thousands.
func Grouped[N int | int64](n N) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func withPrefix(x float64, unit Unit) string {
	prefixes, i := []string{"p", "n", "µ", "m", "", "k", "M", "G", "T"}, 4
	for unit == Seconds && math.Abs(x) < 0.99995 && i > 0 {
		x, i = x*1000, i-1
	}
	for unit != Seconds && math.Abs(x) >= 999.95 && i < len(prefixes)-1 {
		x, i = x/1000, i+1
	}
	decimals := 3
	for limit := 9.9995; math.Abs(x) >= limit && decimals > 0; limit *= 10 {
		decimals--
	}
	return strings.TrimSpace(strconv.FormatFloat(x, 'f', decimals, 64) + " " + prefixes[i] + string(unit))
}
