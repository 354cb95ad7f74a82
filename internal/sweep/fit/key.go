package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/plan"
)

// A Key is a key that the fit may change. The solver sees it as a coordinate in
// which time is linear: its value or, for a rate or a clock, the reciprocal.
type Key struct {
	Name      string
	unit      results.Unit
	whole     bool
	low, high float64
}

// ParseKey reads "cost.event=500..5000 cycles" or "network.latency=500ns..2us".
func ParseKey(text string) (Key, error) {
	name, bounds, _ := strings.Cut(text, "=")
	from, to, ok := strings.Cut(bounds, "..")
	k := Key{Name: strings.ToLower(strings.TrimSpace(name))}
	if !ok || k.Name == "" || strings.HasPrefix(to, ".") {
		return Key{}, fmt.Errorf("%q is not KEY=LOW..HIGH, as in cost.event=500..5000cycles", text)
	}
	low, high := results.Parse(from), results.Parse(to)
	if low.Numeric && low.Unit == "" && high.Unit != "" {
		low = results.Parse(from + strings.TrimLeft(to, " +-.0123456789eE"))
	}
	switch {
	case !low.Numeric || !high.Numeric:
		return Key{}, fmt.Errorf("%s: cannot read the bounds %q; write two quantities, as in 500..5000cycles, 1us..2.5us or 0..0.5", k.Name, bounds)
	case low.Unit != high.Unit:
		return Key{}, fmt.Errorf("%s: the bounds %q are of different kinds; give both in one unit", k.Name, bounds)
	case low.Number >= high.Number:
		return Key{}, fmt.Errorf("%s: the first of the bounds %q must be below the second; -set fixes a key", k.Name, bounds)
	}
	k.unit = low.Unit
	a, b := k.flip(low.Number), k.flip(high.Number)
	k.low, k.high = min(a, b), max(a, b)
	return k, nil
}

// flip turns a value into a coordinate, and back.
func (k Key) flip(x float64) float64 {
	if k.unit == results.BytesPerSecond || k.unit == results.Hertz {
		return 1 / x
	}
	return x
}

func (k Key) span() float64 { return k.high - k.low }

// grain is the least change that the key can hold.
func (k Key) grain() float64 {
	switch {
	case k.whole:
		return 1
	case k.unit == results.Seconds:
		return units.Picosecond.Seconds()
	}
	return 0
}

// snap returns the nearest coordinate within the bounds whose value is short to write.
func (k Key) snap(x float64) float64 {
	if edge := k.span() / 1e6; x <= k.low+edge {
		return k.low
	} else if x >= k.high-edge {
		return k.high
	}
	// Four digits, or as many more as narrow bounds need.
	digits := 4
	for width := k.span(); width < math.Abs(x)/4 && digits < 12; width *= 10 {
		digits++
	}
	value := round(k.flip(x), digits)
	if g := k.grain(); g > 0 {
		value = math.Round(value/g) * g
	}
	return min(max(k.flip(value), k.low), k.high)
}

func round(x float64, digits int) float64 {
	y, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // It reads what it wrote.
	return y
}

// Text returns the key's value at a coordinate, as -set takes it.
func (k Key) Text(x float64) string { return k.format(round(k.flip(x), 13)) }

func (k Key) format(value float64) string {
	switch k.unit {
	case results.Cycles:
		return units.Cost{Cycles: units.Cycles(value)}.String()
	case results.Seconds:
		return units.Duration(math.Round(value * float64(units.Second))).String()
	case results.Bytes:
		return units.Bytes(math.Round(value)).String()
	case results.BytesPerSecond:
		return units.Bandwidth(value).String()
	case results.Hertz:
		return units.Frequency(value).String()
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// Bounds returns the least and the greatest value.
func (k Key) Bounds() [2]string { return k.between(k.low, k.high) }

// between returns the values at two coordinates, the lesser first.
func (k Key) between(a, b float64) [2]string {
	if k.flip(a) > k.flip(b) {
		a, b = b, a
	}
	return [2]string{k.Text(a), k.Text(b)}
}

// set returns the key at a coordinate, as a grid takes it.
func (k Key) set(x float64) plan.Axis { return setting(k.Name, k.Text(x)) }

func setting(key, value string) plan.Axis {
	return plan.Axis{Key: key, Values: []string{value}, Source: "-free"}
}

// Bind checks that the key is a number of the setup, and returns it with the
// coordinate to start from: the setup's own value, brought within the bounds.
func (k Key) Bind(s point.Setup) (bound Key, start float64, err error) {
	fields := config.Keys(s.Targets()...)
	var names []string
	for _, f := range fields {
		names = append(names, f.Key)
	}
	i := slices.Index(names, k.Name)
	switch {
	case i < 0:
		err = fmt.Errorf("unknown key; the nearest valid key is %s", config.Nearest(k.Name, names))
	case !fields[i].Numeric():
		err = errors.New("is not a number, so it cannot be fitted; compare its values with -set")
	}
	if err != nil {
		return Key{}, 0, &config.Error{Origin: config.Origin{Source: "-free"}, Key: k.Name, Err: err}
	}
	f := fields[i]
	k.whole = f.Unit == "integer" || f.Unit == "size"
	value := results.Parse(f.Text)
	if c, unread := units.ParseCost(f.Text); f.Unit == "cost" && unread == nil && value.Unit != k.unit {
		clock := s.Machine.CPU.Clock
		if value.Number, value.Numeric = c.At(clock).Seconds(), true; k.unit == results.Cycles {
			value.Number *= float64(clock)
		}
	}
	if !value.Numeric || value.Number == 0 && k.flip(2) != 2 { // A rate of 0 is no limit.
		return k, k.snap(k.low + k.span()/2), nil
	}
	return k, min(max(k.flip(value.Number), k.low), k.high), nil
}
