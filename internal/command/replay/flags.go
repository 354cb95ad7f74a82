package replay

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/observe/probe"
)

const (
	defaultRanks = 16
	defaultLimit = 500_000
	defaultTop   = 5
)

const usage = `replay runs a recorded simulation again, confirms that it goes exactly as it did,
and shows why it went so. Records are the files that scale writes under runs/.

Usage:
  replay [flags] RECORD...
  replay -diff A B

Examples:
  replay out/bgp/runs/*.json
  replay -explain -plot pictures run.json
  replay -trace trace.json -procs 0..7,100 -from 2ms -to 3ms run.json

Views:
  -explain       List the largest rollback cascades, and who held GVT back
  -plot DIR      Draw local times, GVT, rollbacks, memory and link load
  -trace FILE    Write a Chrome trace, for ui.perfetto.dev
  -events FILE   Write the committed events, as the model trace reads them
  -diff          Compare two records, without running either

The part to view:
  -from T, -to T Machine time, such as 1.5ms (default: the whole run)
  -procs LIST    Ranks to trace, such as 0..7,100 or all (default: the first 16)
  -limit N       Entries in the trace (default 500000)
  -top N         Cascades and processors that -explain lists (default 5)

Host:
  -workers N     Threads (default: all); no result depends on it
  -memory SIZE   Memory that a run may use (default: four fifths of the host's)
  -quiet         No progress bar, and only warnings in the log
  -version       Print the version

Exit status: 0 as recorded, 1 a run differs, 2 bad input, 130 interrupted.
`

type options struct {
	records             []string
	trace, plot, events string

	explain, diff, quiet, version bool

	span       probe.Span
	ranks      []rankRange
	limit, top int
	workers    int
	memory     units.Bytes
}

func (o *options) viewing() bool { return o.explain || o.plot != "" || o.trace != "" }

func parse(args []string) (*options, error) {
	o := &options{span: probe.Span{To: units.Never}, limit: defaultLimit, top: defaultTop}
	set := flag.NewFlagSet("", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	set.BoolVar(&o.explain, "explain", false, "")
	set.BoolVar(&o.diff, "diff", false, "")
	set.BoolVar(&o.quiet, "quiet", false, "")
	set.BoolVar(&o.version, "version", false, "")
	set.Func("trace", "", setPath(&o.trace))
	set.Func("events", "", setPath(&o.events))
	set.Func("plot", "", setPath(&o.plot))
	set.Func("from", "", setTime(&o.span.From))
	set.Func("to", "", setTime(&o.span.To))
	set.Func("procs", "", o.addRanks)
	set.Func("limit", "", setCount(&o.limit, 100, 10_000_000))
	set.Func("top", "", setCount(&o.top, 1, 1000))
	set.Func("workers", "", setCount(&o.workers, 0, 4096))
	set.Func("memory", "", o.setMemory)

	// Flags may follow records, up to a "--".
	for len(args) > 0 {
		if err := set.Parse(args); err != nil {
			return nil, fmt.Errorf("%w; -h lists the flags", err)
		}
		rest := set.Args()
		if used := len(args) - len(rest); len(rest) == 0 || used > 0 && args[used-1] == "--" {
			o.records = append(o.records, rest...)
			break
		}
		o.records, args = append(o.records, rest[0]), rest[1:]
	}
	var given []string
	set.Visit(func(f *flag.Flag) { given = append(given, f.Name) })
	return o, o.check(given)
}

// check refuses a flag that would have no effect.
func (o *options) check(given []string) error {
	has := func(names ...string) bool {
		return slices.ContainsFunc(given, func(g string) bool { return slices.Contains(names, g) })
	}
	switch n := len(o.records); {
	case o.version:
	case o.diff && (o.viewing() || o.events != ""):
		return errors.New("-diff runs nothing, so it does not go with -events, -explain, -plot or -trace; give those one record at a time")
	case o.diff && n != 2:
		return fmt.Errorf("-diff takes two records, not %d", n)
	case n == 0:
		return errors.New("name a record: one of the files that scale writes under runs/")
	case o.trace != "" && n > 1:
		return fmt.Errorf("-trace takes one record, not %d", n)
	case o.events != "" && n > 1:
		return fmt.Errorf("-events takes one record, not %d", n)
	case o.events != "" && o.events == o.trace:
		return errors.New("-events and -trace name one file; give each its own")
	case o.trace == "" && has("procs", "limit"):
		return errors.New("-procs and -limit choose the part of a trace; add -trace FILE")
	case !o.explain && has("top"):
		return errors.New("-top says how much -explain lists; add -explain")
	case !o.viewing() && has("from", "to"):
		return errors.New("-from and -to choose the part to view; add -explain, -plot DIR or -trace FILE")
	case o.span.From >= o.span.To:
		return fmt.Errorf("-to %v is not after -from %v", o.span.To, o.span.From)
	}
	return nil
}

func setPath(path *string) func(string) error {
	return func(text string) error {
		if *path = text; text == "" || text[0] == '-' {
			return errors.New("it needs a path; write ./-name for one that begins with a dash")
		}
		return nil
	}
}

func setTime(d *units.Duration) func(string) error {
	return func(text string) (err error) {
		*d, err = units.ParseDuration(text)
		return err
	}
}

func setCount(n *int, least, most int64) func(string) error {
	return func(text string) error {
		v, err := units.ParseInt(text)
		if err == nil && (v < least || v > most) {
			err = fmt.Errorf("give %d to %d", least, most)
		}
		*n = int(v)
		return err
	}
}

func (o *options) setMemory(text string) (err error) {
	if o.memory, err = units.ParseBytes(text); err == nil && o.memory <= 0 {
		err = errors.New("it must be above 0, such as 8GiB")
	}
	return err
}

// A rankRange includes both its ends. A last of -1 is the run's last rank.
type rankRange struct{ first, last int }

func (o *options) addRanks(list string) error {
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.TrimSpace(item); item == "all" {
			o.ranks = append(o.ranks, rankRange{0, -1})
			continue
		}
		from, to, isRange := strings.Cut(strings.Replace(item, "..", "-", 1), "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.ParseUint(from, 10, 31)
		last, err2 := strconv.ParseUint(to, 10, 31)
		if err1 != nil || err2 != nil || first > last {
			return fmt.Errorf("%q is no rank or rising range of ranks; write 5, 0..63 or all", item)
		}
		o.ranks = append(o.ranks, rankRange{int(first), int(last)})
	}
	return nil
}

// chosenRanks returns the ranks to trace, in order, of a run that has so many.
func (o *options) chosenRanks(count int) (ranks []gvt.Rank, err error) {
	ranges := o.ranks
	if ranges == nil {
		ranges = []rankRange{{0, min(count, defaultRanks) - 1}}
	}
	chosen := make([]bool, count)
	for _, r := range ranges {
		if r.last >= count {
			return nil, fmt.Errorf("-procs names rank %d, but the run has ranks 0 to %d", r.last, count-1)
		}
		if r.last < 0 {
			r.last = count - 1
		}
		for rank := r.first; rank <= r.last; rank++ {
			chosen[rank] = true
		}
	}
	for rank, yes := range chosen {
		if yes {
			ranks = append(ranks, gvt.Rank(rank))
		}
	}
	if o.limit < leastShare*len(ranks) {
		return nil, fmt.Errorf("-limit %d is too little for %d processors; give at least %d, or fewer -procs", o.limit, len(ranks), leastShare*len(ranks))
	}
	return ranks, nil
}

// leastShare is the fewest entries that show anything of a processor.
const leastShare = 16
