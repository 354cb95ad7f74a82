package replay

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"warpscale/internal/observe/cascade"
	"warpscale/internal/observe/timeline"
	"warpscale/internal/output/results"
)

// explain says where a run's rollbacks came from, and what held its GVT back.
func explain(p *page, r *rerun, top int) {
	span, s := r.views.span, r.views.cascades.Summary()
	p.line("")
	p.line("Rollback cascades that began from %s to %s", instant(span.From), instant(span.To))
	if r.got.WarmUp > span.From.Seconds() {
		p.line("  This includes warm-up: the record's own counts begin at %s.", instant(durationOf(r.got.WarmUp)))
	}
	if s.Total.Cascades == 0 {
		p.line("  There were none.")
	} else {
		p.table(tallies(s))
		p.line("  Anti-messages from other processors undid %s of these events.", share(s.Spread, s.Total.Undone))
	}
	for i, c := range s.Largest {
		p.line("")
		describeCascade(p, i+1, c)
	}
	p.line("")
	describeDrag(p, r.views.timeline.Drag(), cmp.Or(r.got.MiniatureProcs, r.got.Procs), top)
}

func tallies(s *cascade.Summary) [][]string {
	rows := [][]string{{"", "cascades", "rollbacks", "anti-messages", "undone", "share"}}
	add := func(name string, t cascade.Tally) {
		if t.Cascades > 0 {
			rows = append(rows, []string{
				name, results.Grouped(t.Cascades), results.Grouped(t.Rollbacks), results.Grouped(t.AntiMessages), results.Grouped(t.Undone), share(t.Undone, s.Total.Undone),
			})
		}
	}
	add("all", s.Total)
	for cause, name := range [cascade.Causes]string{"a remote straggler", "a local straggler", "a returned event", "lack of memory"} {
		add("by "+name, s.ByCause[cause])
	}
	for i, t := range s.BySize {
		least := int64(1) << (2 * i)
		add(fmt.Sprintf("size %s to %s", results.Grouped(least), results.Grouped(4*least-1)), t)
	}
	return rows
}

func describeCascade(p *page, place int, c *cascade.Cascade) {
	first := c.Steps[0]
	p.line("Cascade %d: %s undone in %s on %s,", place, count(c.Undone, "event"), count(c.Rollbacks, "rollback"), count(c.Processors(), "processor"))
	p.line("  %s, depth %d", count(c.AntiMessages, "anti-message"), c.Depth)
	event := fmt.Sprintf("LP %d at time %s", c.LP, virtual(c.Stamp))
	cause := [cascade.Causes]string{
		cascade.Remote:   fmt.Sprintf("straggler for %s, from processor %d", event, c.From),
		cascade.Local:    fmt.Sprintf("straggler for %s, from the same processor", event),
		cascade.Returned: fmt.Sprintf("processor %d returned an event sent by %s", c.From, event),
		cascade.Memory:   "no memory for the next event, at time " + virtual(c.Stamp),
	}[c.Cause]
	p.line("  %s;", cause)
	p.line("  processor %d had reached %s", first.Proc, virtual(c.Reached))

	rows := [][]string{{"processor", "at", "back to", "undone", "anti-messages"}}
	var walk func(s *cascade.Step)
	walk = func(s *cascade.Step) {
		name := strconv.Itoa(int(s.Proc))
		if s.Depth > 0 {
			name = strings.Repeat("  ", s.Depth-1) + "> " + name
		}
		rows = append(rows, []string{name, instant(s.At), virtual(s.Stamp), results.Grouped(s.Undone), results.Grouped(s.AntiMessages)})
		for _, child := range c.Steps {
			if child.Depth > 0 && child.Parent == s.Place {
				walk(child)
			}
		}
	}
	walk(first)
	p.table(rows)
	if more := c.AllSteps - len(c.Steps); more > 0 {
		p.line("  and %s, until %s", count(more, "later step"), instant(c.End))
	}
}

func describeDrag(p *page, d timeline.Drag, procs, top int) {
	p.line("What held GVT back, in %s", count(d.Samples, "sample"))
	if d.Samples == 0 {
		p.line("  No event was pending at any sample of this span.")
		return
	}
	rows := [][]string{{"", "share of time", "own events undone"}}
	rest := 0.0
	if len(d.Holders) == top+1 {
		top++ // The last takes no more room by name.
	}
	for i, h := range d.Holders {
		if i < top {
			rows = append(rows, []string{fmt.Sprintf("processor %d", h.Proc), percent(h.Share), results.Grouped(h.Undone)})
		} else {
			rest += h.Share
		}
	}
	if n := len(d.Holders) - top; n > 0 {
		rows = append(rows, []string{count(n, "other processor"), percent(rest)})
	}
	p.table(append(rows, []string{"messages not yet read", percent(d.InTransit)}))
	p.line("  An even share would be %.3g%% for each processor.", 100*(1-d.InTransit)/float64(procs))
	p.line("  In virtual time, on average: the estimate was %.3g behind the true GVT,", d.Lag)
	p.line("  the median processor %.3g ahead of it, and the foremost %.3g.", d.MedianLead, d.GreatestLead)
}
