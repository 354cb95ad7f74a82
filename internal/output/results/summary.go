package results

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/diagnose"
)

const (
	// scalesWell is the share of ideal scaling from which a curve has not yet bent.
	scalesWell = 0.7
	// mostCurves is how many curves are described one by one.
	mostCurves = 3
	// wideError is the relative error from which a rate is called uncertain.
	wideError = 0.1
)

// Summary returns a few short paragraphs in plain words: how far the runs scale,
// where and why they stop, and which numbers to distrust.
func Summary(rows []Row) []string {
	if AreTraffic(rows) {
		return nil
	}
	parallel := slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return r.Sequential || !r.Status.OK() || r.Limit == "" })
	parts := Without(Varying(rows), "seed", "procs")
	var paragraphs []string
	if curves := GroupBy(parallel, parts...); len(curves) > mostCurves || len(curves) > 1 && len(GroupBy(parallel, Lookup("procs"))) == 1 {
		paragraphs = append(paragraphs, overview(parallel, Without(Varying(rows), "seed")))
	} else {
		for _, c := range curves {
			paragraphs = append(paragraphs, labelled(Name(&c[0], parts), scaling(points(c, Lookup("procs")))))
		}
	}
	bounded := slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return r.Parallelism == 0 })
	if models := GroupBy(bounded, Without(Varying(bounded), "seed")...); len(models) == 1 {
		m, _ := Average(bounded, Lookup("parallelism"))
		paragraphs = append(paragraphs, fmt.Sprintf("The model's critical path limits the speedup over a sequential run to about %s, on any number of processors.", rough(m.Value)))
	}
	if d := doubts(rows); len(d) > 0 {
		paragraphs = append(paragraphs, strings.Join(d, " "))
	}
	return paragraphs
}

func labelled(name, text string) string {
	if name == "" {
		return text
	}
	return `For "` + name + `", ` + strings.ToLower(text[:1]) + text[1:]
}

// A summedPoint is the first seed of a point, and the mean rate of all its seeds.
type summedPoint struct {
	*Row
	rate float64
}

func points(rows []Row, identity ...Field) (all []summedPoint) {
	for _, seeds := range GroupBy(rows, identity...) {
		m, _ := Average(seeds, Lookup("event_rate"))
		all = append(all, summedPoint{&seeds[0], m.Value})
	}
	return all
}

func byRate(a, b summedPoint) int { return cmp.Compare(a.rate, b.rate) }

func (p summedPoint) speed() string { return EventRate.Short(p.rate) + " events a second" }

func (p summedPoint) size() string {
	if p.Procs == 1 {
		return "1 processor"
	}
	return Grouped(p.Procs) + " processors"
}

// scaling describes one curve.
func scaling(curve []summedPoint) string {
	slices.SortFunc(curve, func(a, b summedPoint) int { return a.Procs - b.Procs })
	first, last := curve[0], curve[len(curve)-1]
	if len(curve) == 1 || first.rate == 0 {
		return fmt.Sprintf("The run commits %s on %s, and is limited by %s. %s", last.speed(), last.size(), last.Limit.Phrase(), last.Advice)
	}
	ideal := func(p summedPoint) float64 { return p.rate / float64(p.Procs) / (first.rate / float64(first.Procs)) }
	bend := slices.IndexFunc(curve, func(p summedPoint) bool { return ideal(p) < scalesWell })
	if bend < 0 {
		return fmt.Sprintf("The run scales all the way from %s to %s, where it commits %s, or %.0f%% of ideal scaling. It is limited there by %s. %s",
			Grouped(first.Procs), last.size(), last.speed(), 100*ideal(last), last.Limit.Phrase(), last.Advice)
	}
	at, peak := curve[bend], slices.MaxFunc(curve, byRate)
	text := fmt.Sprintf("The run scales well up to %s. On %s it", curve[bend-1].size(), Grouped(at.Procs))
	if bend == 1 {
		text = fmt.Sprintf("The run scales poorly beyond %s. On %s it", first.size(), Grouped(at.Procs))
	}
	text += fmt.Sprintf(" reaches %.0f%% of ideal scaling%s. Its best rate is %s, on %s.", 100*ideal(at), growth(first.Row, at.Row), peak.speed(), peak.size())
	if at.Limit == diagnose.Events {
		at = last // where an overhead may have taken over
	}
	return text + fmt.Sprintf(" On %s it is limited by %s. %s", at.size(), at.Limit.Phrase(), at.Advice)
}

// growth names the overhead whose share of the time has grown most between two rows.
func growth(from, to *Row) string {
	text, most := "", 0.05
	for _, share := range []struct{ field, words string }{
		{"time_rollback", "undoing events"}, {"time_messaging", "on messages"}, {"time_network", "waiting for the network"},
		{"time_gvt", "on GVT"}, {"time_idle", "idle"},
	} {
		f := Lookup(share.field)
		if a, b := f.Of(from).Number, f.Of(to).Number; b-a > most {
			text, most = fmt.Sprintf(", as the time spent %s grows from %.0f%% to %.0f%%", share.words, 100*a, 100*b), b-a
		}
	}
	return text
}

// overview describes points that are too many, or too unlike, to follow as curves.
func overview(rows []Row, identity []Field) string {
	all := points(rows, identity...)
	best, worst := slices.MaxFunc(all, byRate), slices.MinFunc(all, byRate)
	text := fmt.Sprintf("The fastest of the %d points (%s) commits %s, and is limited by %s.", len(all), Name(best.Row, identity), best.speed(), best.Limit.Phrase())
	if worst.rate == best.rate {
		return text + " " + best.Advice
	}
	return text + fmt.Sprintf(" The slowest (%s) commits %s, and is limited by %s. %s", Name(worst.Row, identity), worst.speed(), worst.Limit.Phrase(), worst.Advice)
}

// doubts returns a sentence for each reason to distrust some of the rows' numbers.
func doubts(rows []Row) (sentences []string) {
	for _, d := range []struct {
		// The sentence has a place for the points that it concerns.
		sentence string
		has      func(*Row) bool
	}{
		{"There is no result for %s; the table gives the reason.", func(r *Row) bool { return !r.Status.OK() }},
		{"The rate had not settled at %s, and is probably too high.", func(r *Row) bool { return r.Status == cosim.Unsettled }},
		{"The rate is uncertain by more than 10%% at %s; run several seeds.", func(r *Row) bool { return r.EventRateError > wideError*r.EventRate }},
		{"More events were undone than kept at %s, so a small change of seed or cost may change the rate greatly.", func(r *Row) bool { return r.Status.OK() && r.Efficiency < 0 }},
		{"A miniature stood for the machine at %s, so the rate may be a few per cent high, and a collapse that needs the full size is not seen.", func(r *Row) bool { return r.MiniatureProcs > 0 }},
		{"The conservative rule ran on a miniature at %s, which overstates its rate, because each window waits for the slowest of fewer processors.", func(r *Row) bool {
			return r.MiniatureProcs > 0 && r.Keys["kernel.sync"] == "conservative"
		}},
		{"The model was reduced at %s, which overstates rollbacks.", func(r *Row) bool { return r.Reduced }},
		{"The workload is a stand-in at %s, so trust the shape of a curve more than its level.", func(r *Row) bool { return r.StandIn }},
		{"The machine's costs were never fitted to measurements at %s, so the rates are estimates.", func(r *Row) bool { return r.Uncalibrated }},
	} {
		var concerned []*Row
		for i := range rows {
			if d.has(&rows[i]) {
				concerned = append(concerned, &rows[i])
			}
		}
		switch n := len(concerned); {
		case n == 0:
		case len(rows) == 1:
			sentences = append(sentences, fmt.Sprintf(d.sentence, "this point"))
		case n == len(rows):
			sentences = append(sentences, fmt.Sprintf(d.sentence, "all of the points"))
		case n == 1:
			sentences = append(sentences, fmt.Sprintf(d.sentence, "one point ("+Name(concerned[0], Varying(rows))+")"))
		default:
			sentences = append(sentences, fmt.Sprintf(d.sentence, fmt.Sprintf("%d of the %d points", n, len(rows))))
		}
	}
	return sentences
}

// rough writes a ratio with one decimal if it is small, and with none otherwise.
func rough(x float64) string {
	if x < 10 {
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return Grouped(int(x + 0.5))
}
