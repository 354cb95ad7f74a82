// Package measurement reads measurements of real machines: tables of event rates, the
// statistics that ROSS prints or writes to ross.csv, and the output of the OSU and Intel
// MPI benchmarks. A file is recognised by what it holds.
package measurement

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/sheet"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/traffic"
	"warpscale/internal/sweep/plan"
)

const largestFile = 64 * units.MiB

// Data is what some files hold.
type Data struct {
	Runs    []Run
	Timings []Timing
	// Remarks name what was left out, or what a file did not say.
	Remarks []string
}

// A Run is one measured simulation.
type Run struct {
	Origin config.Origin
	// Grid is the one point that was measured, less the machine.
	Grid plan.Grid
	// Workload is what ROSS said of the model, or nil.
	Workload *Workload
	// Rate is in committed events a second.
	Rate float64
	// Efficiency is 1 − undone / committed, or nil if it is not known.
	Efficiency *float64
	// Undone is the number of events undone, if that is known but the efficiency is not.
	Undone *int64
}

// A Workload describes a run of ROSS in the keys of the model phold.
type Workload struct {
	// IsPHOLD says that ROSS ran PHOLD. If not, the keys describe a PHOLD of the same size.
	IsPHOLD bool
	Keys    []plan.Axis
}

// A Timing is one line of an MPI benchmark.
type Timing struct {
	Origin  config.Origin
	Pattern traffic.Pattern
	Bytes   units.Bytes
	// Procs is the number of ranks that took part, or 0 if the file does not say.
	Procs int
	// Seconds is the mean time of a message, one way, or of an operation. In a stream it
	// is the time from one message of a pair to its next.
	Seconds float64
}

// Read reads files, in order.
func Read(paths ...string) (Data, error) {
	var all Data
	for i, path := range paths {
		if slices.Contains(paths[:i], path) {
			return Data{}, fmt.Errorf("%s is given twice; give it once", path)
		}
		text, err := sheet.ReadText(path, largestFile)
		if err != nil {
			return Data{}, err
		}
		d, err := parse(path, text)
		if err != nil {
			return Data{}, err
		}
		all.Runs, all.Timings, all.Remarks = append(all.Runs, d.Runs...), append(all.Timings, d.Timings...), append(all.Remarks, d.Remarks...)
	}
	return all, nil
}

// parse tries each kind of file. One job's log may hold benchmarks and runs of ROSS together.
func parse(source, text string) (d Data, err error) {
	if s, err := sheet.Parse(source, text, isROSSRow); err == nil {
		d.readROSSTable(s)
	} else if s, err := sheet.Parse(source, text, isHeading); err == nil {
		return d, d.readTable(s)
	}
	if d.Runs == nil {
		d.readOSU(source, text)
		d.readIMB(source, text)
		d.readROSSLog(source, text)
	}
	switch {
	case d.Runs != nil || d.Timings != nil:
		return d, nil
	case d.Remarks != nil:
		return d, errors.New(source + " holds no result that can be fitted: " + strings.Join(d.Remarks[:min(len(d.Remarks), 3)], "; "))
	}
	return d, fmt.Errorf("%s: no row names the columns, and it is no output of ROSS, OSU or IMB; begin a table with a row such as procs,model.remote,%s", source, rateColumn)
}

func (d *Data) remark(at config.Origin, format string, args ...any) {
	d.Remarks = append(d.Remarks, at.String()+": "+fmt.Sprintf(format, args...))
}

// logLines yields a log's lines that are not empty, with single spaces, and without the
// rank that a launcher may put before each.
func logLines(source, text string) iter.Seq2[config.Origin, string] {
	rank := regexp.MustCompile(`^(\d+:|\[\d+(,\d+)?\](<stdout>:)?) ?`)
	return func(yield func(config.Origin, string) bool) {
		at := config.Origin{Source: source}
		for line := range strings.Lines(text) {
			at.Line++
			line = rank.ReplaceAllString(strings.Join(strings.Fields(line), " "), "")
			if line != "" && !yield(at, line) {
				return
			}
		}
	}
}

// positive reads a finite number above 0, within the range of any real measurement.
func positive(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && x >= 1e-6 && x <= 1e24
}

// whole reads a count in plain digits, of a size that a key can hold.
func whole(text string) (int, bool) {
	n, err := strconv.Atoi(text)
	return n, err == nil && n >= 0 && n <= math.MaxInt32
}
