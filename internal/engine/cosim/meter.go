package cosim

import (
	"fmt"
	"math"
	"slices"

	"warpscale/internal/observe/probe"
)

// A meter finds and measures a steady state.
//
// Settling takes virtual time, not GVT rounds. Each processor starts with exactly its
// share of the events, and these must be replaced by arrivals several times before the
// processors have drifted as far apart as they will. So the meter's clock is the
// turnover of the pending events. It measures whole rounds, so that waiting and fossil
// collection are in the rate.
type meter struct {
	budget
	// marks are full samples at the ends of rounds, after one for the start of the run.
	marks []sample
	// slices are samples at any time. They show the noise within a few long rounds.
	slices []sample
	// judgeAt is the work at which the run is next judged. Judging at every mark would
	// stop it whenever its spread happened to look small.
	judgeAt work
	// ranks is the number of processors, and cost their events and steps at the last
	// mark and the last slice.
	ranks                  int
	markedCost, slicedCost int64

	span   span
	reason string
}

const (
	// A run has warmed up once remote events have replaced the pending ones this often.
	remoteTurnovers = 3
	// headStart is the share of that which a warm start saves.
	headStart = 0.5
	// leastSpan is the least share of such a warm-up that is measured, and
	// thoroughSpan how many of them are where that is affordable.
	leastSpan, thoroughSpan = 1. / 3, 8
	// fewBatches are too few to show their own spread.
	fewBatches, mostBatches = 3, 16
	// widestError is the share of the rate beyond which an interval says too little.
	widestError = 0.1
)

func newMeter(b budget, ranks int, start sample) *meter {
	return &meter{budget: b, ranks: ranks, marks: []sample{start}, slices: []sample{start}, judgeAt: leastWork}
}

// wantsMark reports whether to mark a round that ends after so many events and steps.
// Marks grow further apart, so that a long run has few.
func (m *meter) wantsMark(cost int64) bool {
	if cost-m.markedCost < max(cost/128, int64(leastWork)/32) {
		return false
	}
	m.markedCost = cost
	return true
}

func (m *meter) wantsSlice(cost int64) bool {
	if cost-m.slicedCost < max(cost/32, int64(leastWork)/4, 8*int64(m.ranks)) {
		return false
	}
	m.slicedCost = cost
	return true
}

// addSlice notes a sample inside a round, and reports whether the budget is spent.
func (m *meter) addSlice(s sample) bool {
	m.slices = append(m.slices, s)
	return s.work >= m.most
}

// addMark notes the end of a round, and returns the run's status if it is over.
func (m *meter) addMark(s sample) Status {
	round := s.work - m.marks[len(m.marks)-1].work
	m.marks = append(m.marks, s)
	last := s.work+round > m.most
	// All grows from the start to the first mark, however long that round was.
	if (s.work < m.judgeAt || len(m.marks) == 2) && !last {
		return ""
	}
	if m.judgeAt = s.work + s.work/4; s.work >= m.thorough/2 {
		m.judgeAt = s.work + s.work/16 // by now each mark is dear
	}
	switch v := m.measure(); {
	case last:
	case v.growing: // it may yet level off, but each event now costs more memory
		if s.work < m.thorough || v.age < 2 && !m.hopeless(&s) {
			return ""
		}
	case !v.warm:
		if !m.hopeless(&s) {
			return ""
		}
	case s.work < m.precise && (m.reason != "" || v.error > m.tolerance):
		return ""
	// The interval is an estimate too, and the first narrow one is often luck.
	case s.work < m.thorough && (!v.thorough || v.error > 0.75*m.tolerance):
		return ""
	}
	return m.status()
}

// hopeless reports whether a run has had a fair try, and at its pace cannot warm up in time.
func (m *meter) hopeless(s *sample) bool {
	return s.work >= m.thorough && len(m.marks) > 2 && s.workToSettle() > float64(m.most)
}

// workToSettle returns the work of a warm-up and the least span, at the pace so far.
func (s *sample) workToSettle() float64 {
	// Events from other processors run only once they are due, so those sent count for them.
	pending, sent := float64(max(s.pending, 1)), float64(s.totals.Messages[probe.Event]-s.totals.Messages[probe.Anti])
	times := (1 + leastSpan) / max(float64(s.net())/pending, 1e-9)
	if sent > 0 {
		times = max(times, (1+leastSpan-s.credit())/(sent/pending/remoteTurnovers))
	}
	return float64(s.work) * times
}

// credit returns the age that a run has from its start, as far as remote events go.
func (s *sample) credit() float64 {
	if s.warm {
		return headStart
	}
	return 0
}

// giveUp ends the run inside a round, given a full sample.
func (m *meter) giveUp(s sample) Status {
	if len(m.marks) > 1 {
		m.measure()
		return m.status()
	}
	m.span = span{from: m.marks[0], to: s}
	m.span.error = max(m.span.rate(), 0) * min(m.sliceError(), 1)
	m.reason = "no GVT round ended within the budget; lower kernel.gvt_interval or kernel.gvt_period, or give -end"
	return Unsettled
}

func (m *meter) status() Status {
	if m.reason != "" {
		return Unsettled
	}
	return Steady
}

// age returns how far a run had come at a sample, where 1 is the end of its warm-up.
// Turnovers are of the pending events given.
func age(s *sample, pending float64, remote bool) float64 {
	turnovers := float64(s.net()) / pending
	if remote {
		return min(turnovers, s.credit()+float64(s.totals.Remote)/pending/remoteTurnovers)
	}
	return turnovers
}

// A verdict says how far a measurement can be trusted.
type verdict struct {
	age, error              float64
	warm, thorough, growing bool
}

// measure sets the span from the marks so far, and the reason why it is not steady.
// The span leaves out the warm-up, and the first quarter of a run that is much longer.
func (m *meter) measure() (v verdict) {
	end := &m.marks[len(m.marks)-1]
	pending := max(mean(series(m.marks[len(m.marks)/2:], func(s *sample) int64 { return s.pending })), 1)
	ageAt := func(s *sample) float64 { return age(s, pending, end.totals.Remote > 0) }
	v.age = ageAt(end)

	first := slices.IndexFunc(m.marks, func(s sample) bool { return ageAt(&s) >= max(1, v.age/4) })
	if v.warm = first >= 0 && v.age-ageAt(&m.marks[first]) >= leastSpan; !v.warm {
		first = (len(m.marks) - 1) / 2
		for first+2 < len(m.marks) && m.marks[first].work < end.work/2 {
			first++
		}
	}
	marks, length := m.marks[first:], v.age-ageAt(&m.marks[first])
	m.span = span{from: marks[0], to: *end}

	// Batches shorter than a warm-up would be too much alike to be worth having.
	bounds := evenly(marks, int(min(max(length, fewBatches+1), mostBatches)))
	rates := ratesBetween(bounds, (*span).rate)
	v.thorough = length >= thoroughSpan && len(rates) >= thoroughSpan
	if len(rates) > fewBatches {
		v.error = ratio(halfWidth(rates), m.span.rate())
	} else if v.error = m.sliceError(); len(rates) > 1 {
		v.error = max(v.error, ratio(slices.Max(rates)-slices.Min(rates), m.span.rate()))
	}
	// What is left of the start is a share of what it did to the warm-up.
	start := span{from: m.marks[0], to: marks[0]}
	warmUps := max(ageAt(&marks[0]), 0.5)
	v.error += float64(math.Abs(ratio(start.rate(), m.span.rate())-1) / (4 * warmUps * warmUps))
	if v.error = min(math.Abs(v.error), 1); m.span.rate() <= 0 {
		v.error = 1
	}
	m.span.error = v.error * max(m.span.rate(), 0)

	m.reason = m.growth(marks, bounds)
	switch {
	case m.reason != "":
		v.growing = true
	case !v.warm:
		m.reason = fmt.Sprintf("the pending events turned over too little within the budget: the run got %.0f%% of the way to a steady state; "+
			"use fewer events on each processor, or give -end", min(100*v.age/(1+leastSpan), 99))
	case len(rates) > fewBatches && trendOf(rates).moves(2*m.tolerance):
		drift := trendOf(rates)
		m.reason = fmt.Sprintf("the rate still drifts, from %.3g to %.3g events/s; give -end to measure a fixed span", drift.before, drift.after)
	case v.error > widestError:
		m.reason = fmt.Sprintf("the rate's interval is ±%.0f%%, wider than %.0f%%; give a long -end, or several seeds", 100*v.error, 100*widestError)
	}
	return v
}

// growth says what still grows over the marks of the span, or "" if nothing does.
func (m *meter) growth(marks, bounds []sample) string {
	over := func(get func(*sample) int64) trend {
		if len(bounds) <= fewBatches+1 {
			return trendOf(series(marks, get))
		}
		// A batch's mean is steadier than any one mark.
		means, rest := make([]float64, len(bounds)-1), marks[1:]
		for i := range means {
			n := 1 + slices.IndexFunc(rest, func(s sample) bool { return s.work >= bounds[i+1].work })
			means[i], rest = mean(series(rest[:n], get)), rest[n:]
		}
		return trendOf(means)
	}
	// Processors that seldom meet wander apart for ever, but by ever less of their work.
	// The lead of the foremost also jumps about, which a few marks cannot average out.
	net, queues, history := float64(m.span.to.net()-m.span.from.net()), 0.02, 0.01
	if len(bounds) <= fewBatches+1 {
		queues, history = 0.1, 0.15
	}
	if t := over(func(s *sample) int64 { return s.backlog }); t.rises(max(t.before/4, 2*float64(m.ranks), net/1000)) {
		return fmt.Sprintf("the backlog of unread messages still grows, from %.0f to %.0f; "+
			"raise kernel.recv_buffers or network.link_bandwidth, or bound it with kernel.window", t.before, t.after)
	}
	if t := over(func(s *sample) int64 { return s.speculative }); t.rises(max(t.before/4, float64(history*net))) {
		return fmt.Sprintf("memory still grows: processors run away from GVT, and hold %.0f executed events where they held %.0f; "+
			"bound optimism with kernel.window or kernel.event_memory", t.after, t.before)
	}
	if t := over(func(s *sample) int64 { return s.pending }); t.moves(queues) {
		verb := "grow"
		if t.after < t.before {
			verb = "shrink"
		}
		return fmt.Sprintf("the queues of pending events still %s, from %.0f to %.0f; give -end if the model has no steady state", verb, t.before, t.after)
	}
	return ""
}

// sliceError returns the relative error that the slices within the span show, or 1
// if they are too few. Waiting comes at the end of a round, not evenly, so slices are
// compared by their events per second of work.
func (m *meter) sliceError() float64 {
	inside := slices.DeleteFunc(slices.Clone(m.slices), func(s sample) bool { return s.at < m.span.from.at || s.at > m.span.to.at })
	if len(inside) <= fewBatches {
		return 1
	}
	return ratio(halfWidth(ratesBetween(evenly(inside, mostBatches/2), (*span).workingRate)), m.span.workingRate())
}

// done guesses the share of the run that is over.
func (m *meter) done() float64 {
	now := &m.slices[len(m.slices)-1]
	needed := now.workToSettle()
	if len(m.marks) > 1 {
		needed += float64(m.marks[1].work)
	}
	return min(float64(now.work)/min(max(needed, float64(m.thorough), float64(now.work)), float64(m.most)), 0.99)
}

// evenly picks the samples that cut a series into at most n batches of about equal work.
func evenly(samples []sample, n int) []sample {
	from, to := samples[0].work, samples[len(samples)-1].work
	bounds := []sample{samples[0]}
	for i, s := range samples[1 : len(samples)-1] {
		// A sample is a bound if it lies nearer to the next cut than its successor does.
		if cut := from + (to-from)*work(len(bounds))/work(n); len(bounds) < n && s.work+samples[i+2].work >= 2*cut {
			bounds = append(bounds, s)
		}
	}
	return append(bounds, samples[len(samples)-1])
}

func ratesBetween(bounds []sample, rate func(*span) float64) []float64 {
	rates := make([]float64, len(bounds)-1)
	for i := range rates {
		rates[i] = rate(&span{from: bounds[i], to: bounds[i+1]})
	}
	return rates
}

func series(samples []sample, get func(*sample) int64) []float64 {
	values := make([]float64, len(samples))
	for i := range samples {
		values[i] = float64(get(&samples[i]))
	}
	return values
}
