package plots

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const maxBins = 500

// edges returns the bounds of the bins, which are round numbers on a linear
// axis and of equal ratio on a log axis. There are none without data.
func (h Histogram) edges() []float64 {
	e := newExtent(Axis{Scale: h.X.Scale})
	largest := 0
	for _, s := range h.Samples {
		e.add(s.Values...)
		largest = max(largest, len(s.Values))
	}
	if e.low > e.high {
		return nil
	}
	bins := min(h.Bins, maxBins)
	if bins <= 0 {
		bins = min(max(int(2*math.Cbrt(float64(largest))), 8), 60)
	}
	r := e.ruler(0)
	var edges []float64
	if h.X.logarithmic() {
		for i := range bins {
			edges = append(edges, r.value(float64(i)/float64(bins)))
		}
		return append(edges, r.high)
	}
	width := roundUp((r.high - r.low) / float64(bins) / 1.4)
	if !e.fractional {
		width = max(width, 1)
	}
	edge := func(i float64) float64 { return rounded(i*width, 15) }
	first := math.Floor(r.low/width) + 1
	for edge(first) > r.low {
		first--
	}
	for i := first; len(edges) == 0 || edges[len(edges)-1] <= r.high; i++ {
		edges = append(edges, edge(i))
	}
	return edges
}

// counts returns how many of the sample's values lie in each bin. A bin holds
// its lower edge, and the last one its upper edge too.
func (h Histogram) counts(s Sample, edges []float64) (counts []float64, dropped int) {
	counts = make([]float64, max(len(edges)-1, 0))
	for _, v := range s.Values {
		if !h.X.shows(v) {
			dropped++
			continue
		}
		counts[sort.Search(len(counts)-1, func(i int) bool { return v < edges[i+1] })]++
	}
	return counts, dropped
}

func (h Histogram) compose() (picture, error) {
	h.Y.Label = cmp.Or(h.Y.Label, "Count")
	var (
		pic    picture
		all    [][]float64
		edges  = h.edges()
		xs, ys = newExtent(h.X), newExtent(h.Y)
	)
	xs.add(edges...)
	ys.add(0)
	if h.Y.logarithmic() {
		ys.add(0.7) // so that a count of 1 shows
	}
	for i, s := range h.Samples {
		counts, dropped := h.counts(s, edges)
		ys.add(counts...)
		all = append(all, counts)
		pic.dropped += dropped
		pic.legend = append(pic.legend, boxEntry(s.Name, translucent(areaHue(i), 0xa0)))
	}
	x, y := xs.ruler(0.02), ys.roundRuler()
	f := frame{x: x.side(), y: y.side(), empty: len(edges) == 0, data: func(c draw.Canvas) {
		// Translucent areas with firm outlines keep overlapping samples legible.
		for i, counts := range all {
			outline := []vg.Point{spot(c, x.clamped(edges[0]), 0)}
			for bin, n := range counts {
				outline = append(outline, spot(c, x.clamped(edges[bin]), y.clamped(n)), spot(c, x.clamped(edges[bin+1]), y.clamped(n)))
				if n > 0 {
					span := h.X.Notation.format(edges[bin], 3) + " to " + h.X.Notation.format(edges[bin+1], 3)
					annotate(c, spot(c, x.clamped(edges[bin]), 0), outline[len(outline)-1], h.Samples[i].Name, span, h.Y.reading(n, 0))
				}
			}
			outline = slices.Compact(append(outline, spot(c, x.clamped(edges[len(counts)]), 0)))
			c.FillPolygon(translucent(areaHue(i), 0x70), outline)
			c.StrokeLines(pen(areaHue(i), 1), outline)
		}
	}}
	f.x.grid = false
	pic.block = f.block(chartHeight)
	return pic, nil
}
