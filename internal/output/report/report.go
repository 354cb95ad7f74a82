// Package report writes the results of a study as one HTML page that needs
// nothing else: no network, no other file. The same page gives the same bytes.
package report

import "warpscale/plots"

// A Page is all that a report shows. Parts left empty are left out.
type Page struct {
	Title string
	// Notes qualify the results: "quick run", "stand-in workload".
	Notes []string
	// Summary and Failures are the paragraphs of the diagnosis, with which the page opens.
	Summary, Failures []string
	Figures           []plots.Figure
	Results           Table
	// Times says where the time went at each point.
	Times     []Shares
	Scorecard []Claim
	Machines  []Machine
	// Command reproduces the results, quoted for a shell.
	Command string
}

// A Table can be sorted by any column.
type Table struct {
	Columns []string
	Rows    [][]Cell
	// Remarks, if given, has a sentence for each row, which shows on hover.
	Remarks []string
}

// A Cell is made by [Text] or [Number].
type Cell struct {
	text    string
	key     float64
	numeric bool
}

// Text returns a cell that sorts by its text.
func Text(text string) Cell { return Cell{text: text} }

// Number returns a cell that shows text and sorts by key.
func Number(text string, key float64) Cell { return Cell{text: text, key: key, numeric: true} }

// Shares divides the processor time of one point into fractions that sum to 1.
type Shares struct {
	Point                                           string
	Events, Rollback, Messaging, GVT, Idle, Network float64
}

// A Claim is a row of the scorecard.
type Claim struct {
	Name, Role           string
	Published, Simulated string
	Pass                 bool
	// About, if given, says what is claimed.
	About string
	// Figures are the indexes of the page's figures under which it also stands.
	Figures []int
}

// A Machine is a resolved description, as the text of a machine file.
type Machine struct{ Name, Text string }
