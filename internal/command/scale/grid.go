package scale

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"warpscale/internal/base/escape"
	"warpscale/internal/command/cli"
)

// A grid is a table whose cells are all known. Its first row is the heading.
type grid [][]string

// gap is the space between two columns.
const gap = 2

func (g grid) widths(of func(cell string) int) []int {
	widths := make([]int, len(g[0]))
	for _, row := range g {
		for i, cell := range row {
			widths[i] = max(widths[i], of(cell))
		}
	}
	return widths
}

func (g grid) write(w io.Writer, indent string) {
	widths := g.widths(cli.Cells)
	for _, row := range g {
		fmt.Fprint(w, indent, line(row, widths))
	}
}

// writeWithin writes the grid for a terminal. If wrapping cannot make it fit, its last
// columns follow as a table of their own, which repeats the first.
func (g grid) writeWithin(w io.Writer, width int) {
	wrapped, split := g.within(width), 2*len(g[0])/3
	if width == 0 || split < 2 || span(wrapped.widths(cli.Cells)) <= width {
		wrapped.write(w, "")
		return
	}
	var left, right grid
	for _, row := range g {
		left, right = append(left, row[:split]), append(right, slices.Concat(row[:1], row[split:]))
	}
	left.writeWithin(w, width)
	fmt.Fprintln(w)
	right.writeWithin(w, width)
}

// within returns the grid for a terminal: its widest columns are wrapped until it
// fits, or until only single words are left. A width of 0 is no limit.
func (g grid) within(width int) (wrapped grid) {
	if width == 0 {
		return g
	}
	widths, least := g.widths(cli.Cells), g.widths(func(cell string) (longest int) {
		for word := range strings.FieldsSeq(cell) {
			longest = max(longest, cli.Cells(word))
		}
		return longest
	})
	for span(widths) > width {
		widest := -1
		for i, w := range widths {
			if w > least[i] && (widest < 0 || w > widths[widest]) {
				widest = i
			}
		}
		if widest < 0 {
			break
		}
		widths[widest]--
	}
	for _, row := range g {
		first := len(wrapped)
		for i, cell := range row {
			for j, part := range slices.Collect(strings.Lines(cli.Wrap(escape.Line(cell), widths[i], ""))) {
				if first+j == len(wrapped) {
					wrapped = append(wrapped, make([]string, len(row)))
				}
				wrapped[first+j][i] = strings.TrimSuffix(part, "\n")
			}
		}
	}
	return wrapped
}

// span returns the width of a line of columns.
func span(widths []int) int {
	total := -gap
	for _, w := range widths {
		total += max(w, -w) + gap
	}
	return total
}

// line pads cells on the right, or on the left where the width is negative.
func line(cells []string, widths []int) string {
	var b strings.Builder
	for i, cell := range cells {
		cell = escape.Line(cell)
		padding := strings.Repeat(" ", max(max(widths[i], -widths[i])-cli.Cells(cell), 0))
		if widths[i] < 0 {
			b.WriteString(padding + cell)
		} else {
			b.WriteString(cell + padding)
		}
		b.WriteString(strings.Repeat(" ", gap))
	}
	return strings.TrimRight(b.String(), " ") + "\n"
}
