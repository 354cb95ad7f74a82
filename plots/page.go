package plots

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Every figure is as wide as a paper's text. Its height follows from what it holds.
const (
	pageWidth   = 6 * vg.Inch
	margin      = vg.Length(10)
	bodyWidth   = pageWidth - 2*margin
	chartHeight = vg.Length(240)
	// maxHeight bounds the memory that a PNG takes.
	maxHeight = 60 * vg.Inch
)

// A picture is a chart that is ready to paint.
type picture struct {
	block
	legend []entry
	// dropped counts the values that could not be drawn.
	dropped int
}

// A block is a strip across the page.
type block struct {
	height vg.Length
	paint  func(draw.Canvas)
}

// A page is a figure laid out as blocks from top to bottom. The legend has a
// block of its own, so it never hides data.
type page struct {
	title  string
	height vg.Length
	blocks []block
}

const blockGap = vg.Length(7)

func newPage(f Figure) (page, error) {
	pic, err := f.Chart.compose()
	if err != nil {
		return page{}, err
	}
	p := page{title: clean(f.Title), height: 2*margin - blockGap}
	p.add(paragraph(titleStyle(), f.Title))
	p.add(pic.block)
	p.add(legend(pic.legend))
	p.add(paragraph(noteStyle(), f.Note))
	switch {
	case pic.dropped == 1:
		p.add(paragraph(noteStyle(), "1 value is missing or cannot be shown on these axes."))
	case pic.dropped > 1:
		p.add(paragraph(noteStyle(), fmt.Sprintf("%d values are missing or cannot be shown on these axes.", pic.dropped)))
	}
	if p.height > maxHeight {
		return page{}, fmt.Errorf("it would be %.0f inches tall: split its series or categories among several figures", p.height/vg.Inch)
	}
	return p, nil
}

func (p *page) add(b block) {
	if b.height > 0 {
		p.blocks = append(p.blocks, b)
		p.height += b.height + blockGap
	}
}

func (p page) paint(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, pageWidth, p.height)
	fillRect(c, color.White, c.Min, c.Max)
	top := p.height - margin
	for _, b := range p.blocks {
		b.paint(within(c, margin, top-b.height, bodyWidth, b.height))
		top -= b.height + blockGap
	}
}

// within returns the part of c that has its lower left corner at x, y.
func within(c draw.Canvas, x, y, width, height vg.Length) draw.Canvas {
	c.Rectangle = vg.Rectangle{Min: vg.Point{X: x, Y: y}, Max: vg.Point{X: x + width, Y: y + height}}
	return c
}

func paragraph(style text.Style, s string) block {
	lines := wrap(style, s, bodyWidth, 8)
	return block{
		height: leading(style) * vg.Length(len(lines)),
		paint:  func(c draw.Canvas) { fillLines(c, style, vg.Point{X: c.Min.X, Y: c.Max.Y}, lines) },
	}
}

// An entry of the legend paints its swatch about a point.
type entry struct {
	name   string
	swatch func(c draw.Canvas, at vg.Point)
}

const (
	swatchWidth = vg.Length(20)
	legendText  = swatchWidth + 5
	legendGap   = vg.Length(12)
)

func boxEntry(name string, fill color.Color) entry {
	return entry{name, func(c draw.Canvas, at vg.Point) {
		half := vg.Point{X: 7, Y: 3.5}
		fillRect(c, fill, at.Sub(half), at.Add(half))
	}}
}

// legend sets the named entries in as many columns as fit.
func legend(all []entry) block {
	style := labelStyle()
	var (
		entries []entry
		names   [][]string
		widths  []vg.Length
	)
	for _, e := range all {
		if lines := wrap(style, e.name, bodyWidth-legendText, 3); len(lines) > 0 {
			entries = append(entries, e)
			names = append(names, lines)
			widths = append(widths, legendText+style.Width(strings.Join(lines, "\n")))
		}
	}
	if len(entries) == 0 {
		return block{}
	}
	var (
		rows, width = 0, 2 * bodyWidth
		lefts       []vg.Length
	)
	for width > bodyWidth && rows < len(entries) {
		rows++
		lefts, width = nil, -legendGap
		for first := 0; first < len(entries); first += rows {
			lefts = append(lefts, width+legendGap)
			width += legendGap + slices.Max(widths[first:min(first+rows, len(widths))])
		}
	}
	tops := make([]vg.Length, rows+1)
	for row := range rows {
		lines := 0
		for i := row; i < len(names); i += rows {
			lines = max(lines, len(names[i]))
		}
		tops[row+1] = tops[row] + vg.Length(lines)*leading(style) + 2
	}
	return block{height: tops[rows], paint: func(c draw.Canvas) {
		for i, e := range entries {
			x, y := c.Center().X-width/2+lefts[i/rows], c.Max.Y-tops[i%rows]
			e.swatch(c, vg.Point{X: x + swatchWidth/2, Y: y - leading(style)/2})
			fillLines(c, style, vg.Point{X: x + legendText, Y: y}, names[i])
		}
	}}
}
