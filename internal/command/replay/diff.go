package replay

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"warpscale/internal/command/cli"
	"warpscale/internal/output/results"
)

// diff shows two records side by side. It needs neither's model.
func diff(w io.Writer, pathA, pathB string) error {
	a, errA := read(pathA)
	b, errB := read(pathB)
	if err := errors.Join(errA, errB); err != nil {
		return cli.Refuse(err)
	}
	d := pair{&results.Row{Record: a}, &results.Row{Record: b}}
	var p page
	p.line("A: %s", pathA)
	p.line("   %s", caveats(&a))
	p.line("B: %s", pathB)
	p.line("   %s", caveats(&b))
	p.line("")
	if rows := d.inputs(); len(rows) > 0 {
		p.table(append([][]string{{"inputs that differ", "A", "B"}}, rows...))
	} else {
		p.line("  The inputs are the same.")
	}
	p.line("")
	p.table(d.outputs())
	p.line("")
	d.time(&p)
	p.line("  %s", d.digests())
	return p.flush(w)
}

type pair struct{ a, b *results.Row }

func (d pair) inputs() (rows [][]string) {
	add := func(name, a, b string) {
		if a != b {
			rows = append(rows, []string{name, orNone(a), orNone(b)})
		}
	}
	add("version", d.a.Version, d.b.Version)
	for _, name := range []string{"model", "gvt", "procs", "seed", "end", "rounds", "quick", "sequential", "check", "native"} {
		f := results.Lookup(name)
		add(name, f.Of(d.a).Text, f.Of(d.b).Text)
	}
	keys := maps.Clone(d.a.Keys)
	maps.Copy(keys, d.b.Keys)
	delete(keys, "summary") // It is prose, and decides nothing.
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		add(key, d.a.Keys[key], d.b.Keys[key])
	}
	return rows
}

func (d pair) outputs() [][]string {
	names := []string{
		"status", "event_rate", "event_rate_error", "efficiency", "machine_time_s", "committed_events", "rolled_back_events", "rollbacks",
		"rollbacks_per_event", "remote_share", "anti_messages", "gvt_rounds", "gvt_messages", "gvt_time_s", "peak_memory_bytes",
	}
	for _, s := range slices.Concat(d.a.Stats, d.b.Stats) {
		if name := "stats." + s.Name; !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	rows := [][]string{{"results", "A", "B", "change"}}
	for _, name := range names {
		f := results.Lookup(name)
		a, b := f.Of(d.a), f.Of(d.b)
		if name == "event_rate_error" && a.Number == 0 && b.Number == 0 {
			continue // Runs to an end have none.
		}
		rows = append(rows, []string{name, short(a), short(b), change(a, b)})
	}
	return rows
}

func short(v results.Value) string {
	if (v.Unit == "" || v.Unit == results.Bytes) && v.Numeric && v.Number == math.Trunc(v.Number) && math.Abs(v.Number) < 1<<53 {
		return results.Grouped(int64(v.Number))
	}
	return orNone(v.Short())
}

func change(a, b results.Value) string {
	switch {
	case !a.Numeric || !b.Numeric || short(a) == short(b):
		return ""
	case a.Unit == results.Fraction:
		return fmt.Sprintf("%+.1f points", 100*(b.Number-a.Number))
	case a.Number == 0:
		return ""
	}
	return results.Signed((b.Number-a.Number)/math.Abs(a.Number), 1)
}

// costs returns the processor time that a run spent on each activity for one
// committed event. They add up to the processors over the event rate.
func costs(r *results.Row) (shares, each [6]float64) {
	shares = [...]float64{r.TimeEvents, r.TimeRollback, r.TimeMessaging, r.TimeGVT, r.TimeIdle, r.TimeNetwork}
	for i, s := range shares {
		each[i] = s * r.Busy() * r.MachineTime / float64(r.CommittedEvents)
	}
	return shares, each
}

// time compares time per committed event, since shares alone hide what grew.
func (d pair) time(p *page) {
	if d.a.CommittedEvents <= 0 || d.b.CommittedEvents <= 0 {
		p.line("  A run that committed nothing has no time per event to compare.")
		return
	}
	names := [...]string{"events", "rollback", "messaging", "GVT", "idle", "network"}
	sharesA, a := costs(d.a)
	sharesB, b := costs(d.b)
	rows := [][]string{{"processor time per committed event", "A", "share", "B", "share", "change"}}
	var sumA, sumB float64
	most := 0
	for i, name := range names {
		if name == "network" && a[i] == 0 && b[i] == 0 {
			continue
		}
		rows = append(rows, []string{name, results.Seconds.Short(a[i]), percent(sharesA[i]), results.Seconds.Short(b[i]), percent(sharesB[i]), signed(b[i] - a[i])})
		sumA, sumB = sumA+a[i], sumB+b[i]
		if math.Abs(b[i]-a[i]) > math.Abs(b[most]-a[most]) {
			most = i
		}
	}
	p.table(append(rows, []string{"all", results.Seconds.Short(sumA), "", results.Seconds.Short(sumB), "", signed(sumB - sumA)}))
	p.line("")
	if a[most] != b[most] {
		p.line("  The largest change is in %s: %s for each committed event.", names[most], signed(b[most]-a[most]))
	}
}

func signed(s float64) string {
	switch {
	case s == 0:
		return ""
	case s > 0:
		return "+" + results.Seconds.Short(s)
	}
	return results.Seconds.Short(s)
}

func (d pair) digests() string {
	switch a, b := d.a, d.b; {
	case !a.Status.OK() || !b.Status.OK():
		return "A failed run has no committed result to compare."
	case a.ModelDigest == b.ModelDigest && a.RunDigest == b.RunDigest:
		return "The two are the same run, step for step."
	case a.ModelDigest == b.ModelDigest:
		return "Both committed the same result, with different timings."
	case a.VirtualTime != b.VirtualTime:
		return "The runs stopped at different virtual times, so their committed results cannot be compared."
	}
	return "The runs committed different results."
}
