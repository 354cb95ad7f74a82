package report

import (
	"errors"
	"io"
	"math"
	"regexp"
	"strings"
	"testing"

	"warpscale/plots"
)

// sample returns a page with every part. Its numbers are made up.
func sample() Page {
	curve := func(title string, y plots.Axis, values ...float64) plots.Figure {
		s := plots.Series{Name: "10% remote"}
		for i, v := range values {
			s.Points = append(s.Points, plots.Point{X: float64(int(2048) << (3 * i)), Y: v})
		}
		return plots.Figure{Title: title, Note: "Quick run", Chart: plots.Lines{
			X: plots.Axis{Label: "Processors", Scale: plots.Log2}, Y: y, Series: []plots.Series{s},
		}}
	}
	return Page{
		Title: "PHOLD on a toy machine",
		Notes: []string{"Quick run: shorter measurement, wider error bars."},
		Figures: []plots.Figure{
			curve("Event rate", plots.Axis{Label: "Rate", Unit: "events/s", Scale: plots.Log, Notation: plots.SI}, 3e8, 2.5e9, 1.1e10),
			curve("Efficiency", plots.Axis{Label: "Efficiency", Notation: plots.Percent}, 0.99, 0.9, -0.04),
		},
		Results: Table{Columns: []string{"procs", "rate", "efficiency", "status"}, Rows: [][]Cell{
			{Number("16K", 16384), Number("2.5 G", 2.5e9), Number("90%", 0.9), Text("steady")},
			{Number("256K", 262144), Text(""), Number("", math.NaN()), Text("out_of_memory")},
			{Number("2K", 2048), Number("300 M", 3e8), Number("99%", 0.99), Text("ended")},
			{Number("128K", 131072), Number("11 G", 1.1e10), Number("−4%", -0.04), Text("unsettled")},
		}},
		Times: []Shares{{"2K", 0.8, 0.01, 0.15, 0.03, 0.01, 0}, {"16K", 0.6, 0.1, 0.2, 0.05, 0.05, 0}, {"128K", 0.25, 0.4, 0.2, 0.15, 0, 0}},
		Scorecard: []Claim{
			{"toy-2k", "fit", "310 M", "300 M", true, "The rate on 2,048 processors, within 5%", []int{0}},
			{"toy-128k", "predict", "20 G", "11 G", false, "The rate on 131,072 processors, which played no part in fitting, within 10%", []int{0}},
		},
		Machines: []Machine{{"toy", "format = 1\nname = \"toy\"\n\n[node]\ncores = 4\nclock = \"1 GHz\"\n"}},
		Command:  "scale -machine toy.toml -procs 2k,16k,128k,256k -set model.remote=0.1 -quick",
	}
}

const markup = `</title></pre>"'><script>document.title="run"</script><img src=x onerror="document.title='run'">`

// marked returns a page with markup wherever a user's text can stand.
func marked() Page {
	return Page{
		Title: markup, Notes: []string{markup}, Command: markup,
		Figures:   []plots.Figure{{Title: markup, Chart: plots.Lines{}}},
		Results:   Table{Columns: []string{markup}, Rows: [][]Cell{{Text(markup)}, {Number(markup, 1)}}},
		Times:     []Shares{{Point: markup}},
		Scorecard: []Claim{{markup, markup, markup, markup, true, markup, []int{0}}},
		Machines:  []Machine{{markup, markup}},
	}
}

func render(t *testing.T, p Page) string {
	t.Helper()
	var page strings.Builder
	if err := p.Write(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestPageIsWholeAndRepeats(t *testing.T) {
	page := render(t, sample())
	if page != render(t, sample()) {
		t.Error("two pages differ")
	}
	for _, want := range []string{"Quick run: shorter", `data-key="131072">128K<`, `class="rollback" style="width:40.00%"`, "1 of 2", "cores = 4", "-quick",
		`<b class="miss">miss</b> <code>toy-128k</code>`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for _, link := range regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		id, local := strings.CutPrefix(link[1], "#")
		if !strings.HasPrefix(link[1], "data:") && (!local || !strings.Contains(page, `id="`+id+`"`)) {
			t.Errorf("%q is not in the page", link[1])
		}
	}
}

func TestEmptyPartsAreLeftOut(t *testing.T) {
	if page := render(t, Page{}); strings.Contains(page, "<section") {
		t.Errorf("an empty page has a section:\n%s", page)
	}
}

func TestMarkupIsEscaped(t *testing.T) {
	page := render(t, marked())
	if strings.Count(page, "<script") != 1 || strings.Count(page, "<img") != 1 {
		t.Errorf("a user's markup reached the page:\n%s", page)
	}
}

func TestRaggedRowsAndOddNumbers(t *testing.T) {
	page := render(t, Page{
		Results: Table{Columns: []string{"a"}, Rows: [][]Cell{{}, {Number("x", math.Inf(1)), Text("beyond")}}},
		Times:   []Shares{{Events: math.NaN(), Idle: math.Inf(1)}},
	})
	if !strings.Contains(page, "<td>beyond</td>") || regexp.MustCompile(`\b(NaN|Inf|ZgotmplZ)\b`).MatchString(page) {
		t.Errorf("a cell is lost, or a number is not finite:\n%s", page)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestErrorsAreReported(t *testing.T) {
	if err := (Page{}).Write(fullDisk{}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a full disk gave %v", err)
	}
	p := sample()
	p.Figures[0].Chart = nil
	if page := render(t, p); !strings.Contains(page, "it has no chart") || strings.Count(page, "<img") != 1 {
		t.Error("a figure without a chart should give a note, and leave the other figure")
	}
}

func TestThePageOpensWithTheDiagnosis(t *testing.T) {
	p := sample()
	p.Summary = []string{"Try -set cost.event=5us, or <b>."}
	html := render(t, p)
	at := strings.Index(html, "Try <code>-set cost.event=5us</code>, or &lt;b&gt;.")
	if at < 0 || at > strings.Index(html, "<figure>") {
		t.Errorf("the diagnosis is missing, or comes after the figures: it is at %d", at)
	}
}
