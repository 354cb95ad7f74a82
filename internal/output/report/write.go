package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the page's template, style and script
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"warpscale/plots"
)

var (
	//go:embed page.html
	layout string
	//go:embed page.css
	style string
	//go:embed sort.js
	script string
)

// A view is a page in the form that the template reads.
type view struct {
	Page
	Policy string
	Style  template.CSS
	Script template.JS
	Images []image
	Passed int

	ResultTable, TimeTable, ScoreTable tableView
}

type image struct {
	Source      template.URL
	Description string
	Readings    []readingView
	Claims      []Claim
}

// A readingView is a place over an image that shows its text on hover or touch.
type readingView struct {
	Place template.CSS
	Text  string
	// Right says that the text should open leftwards, to stay on the page.
	Right bool
}

// readings has none for a figure with so many that they would swell the page.
func readings(f plots.Figure) (views []readingView) {
	const most = 2000
	all, _ := f.Readings() // The figure has just been drawn.
	if len(all) > most {
		return nil
	}
	for _, r := range all {
		place := fmt.Sprintf("left:%.1f%%;top:%.1f%%;width:%.1f%%;height:%.1f%%", 100*r.Left, 100*r.Top, 100*r.Width, 100*r.Height)
		views = append(views, readingView{template.CSS(place), r.Text, r.Left+r.Width/2 > 0.5})
	}
	return views
}

// Write writes the page to w. A figure that cannot be drawn, such as one with
// too many series, becomes a note that says why, and the rest is kept.
func (p Page) Write(w io.Writer) error {
	v := view{
		Page: p, Style: template.CSS(unixLines(style)), Script: template.JS(unixLines(script)),
		ResultTable: p.Results.view("Results"), TimeTable: timeTable(p.Times), ScoreTable: scoreTable(p.Scorecard),
	}
	// The browser itself then keeps the page offline, and runs no script but ours.
	v.Policy = fmt.Sprintf("default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-%s'", digest(string(v.Script)))
	for _, c := range p.Scorecard {
		if c.Pass {
			v.Passed++
		}
	}
	for i, f := range p.Figures {
		var svg bytes.Buffer
		if err := f.Write(&svg, plots.SVG); err != nil {
			v.Notes = append(slices.Clip(v.Notes), "Not drawn: "+err.Error())
			continue
		}
		// As an image, a figure can be saved or dragged from the page.
		v.Images = append(v.Images, image{
			Source:      template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())),
			Description: strings.Trim(f.Title+". "+f.Note, ". "),
			Readings:    readings(f),
			Claims:      slices.DeleteFunc(slices.Clone(p.Scorecard), func(c Claim) bool { return !slices.Contains(c.Figures, i) }),
		})
	}
	t, err := template.New("report").Funcs(template.FuncMap{"parts": parts}).Parse(unixLines(layout))
	if err != nil {
		return err
	}
	var page strings.Builder
	if err := t.Execute(&page, v); err != nil {
		return err
	}
	_, err = io.WriteString(w, strings.ToValidUTF8(page.String(), "\uFFFD"))
	return err
}

// A part is some text, and the flag that follows it.
type part struct{ Text, Code string }

// parts sets the flags of a paragraph apart, so that no line ends after a flag's hyphen.
func parts(paragraph string) (all []part) {
	last := 0
	for _, m := range regexp.MustCompile(` (-set \S+=\S*\w|-[a-z]+)`).FindAllStringSubmatchIndex(paragraph, -1) {
		all, last = append(all, part{paragraph[last:m[2]], paragraph[m[2]:m[3]]}), m[3]
	}
	return append(all, part{Text: paragraph[last:]})
}

// unixLines undoes a checkout with CRLF line ends, which would change the page's
// bytes and spoil the script's digest.
func unixLines(s string) string { return strings.ReplaceAll(s, "\r\n", "\n") }

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return base64.StdEncoding.EncodeToString(sum[:])
}

type tableView struct {
	Name    string
	Columns []columnView
	Rows    [][]cellView
	Remarks []string
}

type columnView struct {
	Name    string
	Numeric bool
	// Part is the class of the bar's part that shows the column.
	Part string
}

type cellView struct {
	Text, Class string
	// Key is the number by which the cell sorts, if it has one.
	Key string
	Bar []barPart
}

type barPart struct{ Class, Percent string }

// view pads short rows and headings, so that no cell is lost or misplaced.
func (t Table) view(name string) tableView {
	width := len(t.Columns)
	for _, row := range t.Rows {
		width = max(width, len(row))
	}
	v := tableView{Name: name, Columns: make([]columnView, width), Remarks: make([]string, len(t.Rows))}
	copy(v.Remarks, t.Remarks)
	for i, name := range t.Columns {
		v.Columns[i].Name = name
	}
	for _, row := range t.Rows {
		cells := make([]cellView, width)
		for i, c := range row {
			cells[i].Text = c.text
			v.Columns[i].Numeric = v.Columns[i].Numeric || c.numeric
			if c.numeric && !math.IsNaN(c.key) {
				cells[i].Key = strconv.FormatFloat(min(max(c.key, -math.MaxFloat64), math.MaxFloat64), 'g', -1, 64)
			}
		}
		v.Rows = append(v.Rows, cells)
	}
	for _, cells := range v.Rows {
		for i := range cells {
			if v.Columns[i].Numeric {
				cells[i].Class = "number"
			} else if len(cells[i].Text) > 40 {
				cells[i].Class = "prose"
			}
		}
	}
	return v
}

func timeTable(times []Shares) tableView {
	parts := []string{"events", "rollback", "messaging", "gvt", "idle", "network"}
	t := Table{Columns: []string{"Point", "", "Events", "Rollback", "Messaging", "GVT", "Idle", "Network"}}
	var bars [][]barPart
	for _, s := range times {
		row := []Cell{Text(s.Point), {}}
		var bar []barPart
		for i, share := range []float64{s.Events, s.Rollback, s.Messaging, s.GVT, s.Idle, s.Network} {
			if math.IsNaN(share) || math.IsInf(share, 0) {
				row = append(row, Number("", math.NaN()))
				continue
			}
			row = append(row, Number(fmt.Sprintf("%.1f%%", 100*share), share))
			if share > 0 {
				bar = append(bar, barPart{parts[i], fmt.Sprintf("%.2f", 100*min(share, 1))})
			}
		}
		t.Rows, bars = append(t.Rows, row), append(bars, bar)
	}
	v := t.view("Where the time went")
	for i, part := range parts {
		v.Columns[2+i].Part = part
	}
	for i, row := range v.Rows {
		row[1] = cellView{Class: "shares", Bar: bars[i]}
	}
	return v
}

func scoreTable(claims []Claim) tableView {
	t := Table{Columns: []string{"Claim", "Verdict", "Role", "Published", "Simulated"}}
	about := slices.ContainsFunc(claims, func(c Claim) bool { return c.About != "" })
	if about {
		t.Columns = append(t.Columns, "What is claimed")
	}
	for _, c := range claims {
		verdict := "miss"
		if c.Pass {
			verdict = "pass"
		}
		row := []Cell{Text(c.Name), Text(verdict), Text(c.Role), Text(c.Published), Text(c.Simulated)}
		if about {
			row = append(row, Text(c.About))
		}
		t.Rows = append(t.Rows, row)
	}
	v := t.view("Scorecard")
	for _, row := range v.Rows {
		row[1].Class = row[1].Text
	}
	return v
}
