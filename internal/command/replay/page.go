package replay

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"warpscale/gvt"
	"warpscale/internal/base/escape"
	"warpscale/internal/base/units"
	"warpscale/internal/output/results"
)

// A page collects text for people to read. A record's text cannot break its lines.
type page struct{ b bytes.Buffer }

func (p *page) line(format string, args ...any) {
	p.b.WriteString(strings.TrimRight(escape.Line(fmt.Sprintf(format, args...)), " ") + "\n")
}

// table aligns its first column to the left and the others to the right.
func (p *page) table(rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		text := fmt.Sprintf("  %-*s", widths[0], row[0])
		for i := 1; i < len(row); i++ {
			text += fmt.Sprintf("  %*s", widths[i], row[i])
		}
		p.line("%s", text)
	}
}

func (p *page) flush(w io.Writer) error {
	_, err := p.b.WriteTo(w)
	return err
}

func count[N int | int64](n N, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return results.Grouped(n) + " " + thing
}

func percent(fraction float64) string { return strconv.FormatFloat(100*fraction, 'f', 1, 64) + "%" }

func share(part, whole int64) string { return percent(float64(part) / float64(max(whole, 1))) }

func virtual(t gvt.Time) string { return strconv.FormatFloat(float64(t), 'g', 6, 64) }

// instant writes a machine time to the nanosecond, in a form that -from and -to take.
func instant(d units.Duration) string { return (d - d%units.Nanosecond).String() }

func orNone(text string) string { return cmp.Or(text, "none") }
