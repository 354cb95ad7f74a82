package plots

import (
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func textStyle(size vg.Length, ink color.Color) text.Style {
	return text.Style{
		Color: ink,
		Font:  font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		// Not the default handler, which a program may have set to read LaTeX.
		Handler: text.Plain{Fonts: fonts()},
	}
}

// fonts returns the cache that package plot fills with the Liberation family.
func fonts() *font.Cache { return font.DefaultCache }

func titleStyle() text.Style {
	s := textStyle(11, grey(0x11))
	s.Font.Weight = xfont.WeightBold
	return s
}

func axisStyle() text.Style  { return textStyle(10, grey(0x11)) }
func labelStyle() text.Style { return textStyle(9, grey(0x22)) }
func smallStyle() text.Style { return textStyle(8, grey(0x22)) }
func noteStyle() text.Style  { return textStyle(8, grey(0x55)) }

func leading(style text.Style) vg.Length { return 1.25 * style.Font.Size }

// fillText writes one line with the middle of its digits level with at.
func fillText(c draw.Canvas, style text.Style, at vg.Point, align text.XAlignment, s string) {
	face := fonts().Lookup(style.Font, style.Font.Size)
	c.SetColor(style.Color)
	c.FillString(face, vg.Point{X: at.X + vg.Length(align)*face.Width(s), Y: at.Y - 0.35*style.Font.Size}, s)
}

// fillLines writes lines downwards from their top left corner.
func fillLines(c draw.Canvas, style text.Style, corner vg.Point, lines []string) {
	for i, line := range lines {
		at := vg.Point{X: corner.X, Y: corner.Y - (vg.Length(i)+0.5)*leading(style)}
		fillText(c, style, at, text.XLeft, line)
	}
}

// clean makes one line of valid text without the characters that XML forbids.
func clean(s string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(s, "\uFFFD"), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF
	}), " ")
}

// wrap breaks s into at most limit lines of the given width, at spaces where it
// can. An ellipsis stands for what does not fit.
func wrap(style text.Style, s string, width vg.Length, limit int) []string {
	var lines []string
	for rest := []rune(clean(s)); len(rest) > 0; {
		n := fitting(style, rest, width)
		if n == len(rest) {
			return append(lines, string(rest))
		}
		if len(lines) == limit-1 {
			return append(lines, string(rest[:fitting(style, rest, width-style.Width("…"))])+"…")
		}
		line := string(rest[:n])
		if space := strings.LastIndexByte(string(rest[:n+1]), ' '); space > 0 {
			line = line[:space]
		}
		lines = append(lines, line)
		if rest = rest[len([]rune(line)):]; rest[0] == ' ' {
			rest = rest[1:]
		}
	}
	return lines
}

// fitting returns how many of the first runes fit in width: at least one.
func fitting(style text.Style, runes []rune, width vg.Length) int {
	face := fonts().Lookup(style.Font, style.Font.Size)
	for i, r := range runes {
		if width -= face.Width(string(r)); width < 0 {
			return max(i, 1)
		}
	}
	return len(runes)
}

func wrapped(style text.Style, s string, width vg.Length, limit int) string {
	return strings.Join(wrap(style, s, width, limit), "\n")
}

// widestLabel returns the width of the widest tick label.
func widestLabel(ticks []plot.Tick) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, labelStyle().Width(t.Label))
	}
	return width
}
