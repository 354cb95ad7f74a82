package cosim

import (
	"fmt"
	"math"
	"slices"

	"warpscale/internal/base/units"
	"warpscale/internal/observe/probe"
	"warpscale/machine"
	"warpscale/timewarp"
)

// A sample is a run's totals at one machine time.
type sample struct {
	at         units.Duration
	totals     timewarp.Totals
	seconds    [probe.Activities]float64
	usage      probe.Usage
	network    machine.NetworkWait
	collective int64
	rounds     int
	work       work
	pending    int64
	warm       bool // the run had a warm start
	// speculative counts the executed events that GVT had not passed, and backlog the
	// messages under way or unread. Only the samples that can bound a measurement have them.
	speculative, backlog int64
}

// net returns the events executed and not undone.
func (s *sample) net() int64 { return s.totals.Executed - s.totals.RolledBack }

// A span is the part of a run between two samples.
type span struct {
	from, to sample
	// error is the half-width of the rate's 95% interval.
	error float64
}

// ratio is a division that gives 0 where it has no meaning.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

func (s *span) rate() float64 {
	return ratio(float64(s.to.net()-s.from.net()), (s.to.at - s.from.at).Seconds())
}

// workingRate returns the net events per second that processors were not waiting.
func (s *span) workingRate() float64 {
	working := 0.0
	for _, a := range [...]probe.Activity{probe.Events, probe.Rollback, probe.Messaging} {
		working += s.to.seconds[a] - s.from.seconds[a]
	}
	return ratio(float64(s.to.net()-s.from.net()), working)
}

// runaway returns the share of the span's net events by which the processors got
// further ahead of GVT. In a steady state it is nothing.
func (s *span) runaway() float64 {
	return ratio(float64(s.to.speculative-s.from.speculative), float64(s.to.net()-s.from.net()))
}

// committed returns the span's net events. They have the mean of the events that
// GVT passed, without the noise of a minimum over all processors. But where
// execution runs away from GVT, only what it passed can be trusted.
func (s *span) committed() int64 {
	events := s.to.net() - s.from.net()
	if s.runaway() > 1./3 {
		events -= s.to.speculative - s.from.speculative
	}
	return events
}

// endAtLastEvent leaves out of a whole run the time that its processors took to learn
// that it was over, and returns that time. They spent it waiting or polling.
func (s *span) endAtLastEvent(procs int) units.Duration {
	wait := s.to.at - s.to.totals.LastEventAt
	s.to.at -= wait
	left := float64(wait.Seconds() * float64(procs))
	for _, a := range [...]probe.Activity{probe.Idle, probe.GVT, probe.Messaging} {
		taken := min(left, s.to.seconds[a])
		s.to.seconds[a], left = s.to.seconds[a]-taken, left-taken
	}
	return wait
}

// outcome returns the span's measurements, given the rounds of the run.
func (s *span) outcome(rounds *roundLog) Outcome {
	a, b := &s.from.totals, &s.to.totals
	sent := func(m probe.Message) int64 { return b.Messages[m] - a.Messages[m] }
	o := Outcome{
		RolledBackEvents: b.RolledBack - a.RolledBack, Rollbacks: b.Rollbacks - a.Rollbacks,
		RemoteEvents:  b.Remote - a.Remote,
		EventMessages: sent(probe.Event), AntiMessages: sent(probe.Anti), ReverseMessages: sent(probe.Reverse),
		EventRateError: s.error, MachineTime: (s.to.at - s.from.at).Seconds(), WarmUp: s.from.at.Seconds(),
		GVTMessages: sent(probe.Control) + s.to.collective - s.from.collective,
		GVTAcks:     b.Acks - a.Acks, GVTSums: b.Sums - a.Sums,
	}
	o.setCommitted(s.committed())

	rounds.describe(&o, s.from.rounds, s.to.rounds)

	var spent [probe.Activities]float64
	total := 0.0
	for i := range spent {
		// A wait counted at the first sample may turn out to have been reading.
		spent[i] = max(s.to.seconds[i]-s.from.seconds[i], 0)
		total += spent[i]
	}
	if total == 0 {
		spent[probe.Idle], total = 1, 1
	}
	o.TimeNetwork = s.takeNetworkWait(&spent) / total
	o.TimeEvents, o.TimeRollback, o.TimeMessaging = spent[probe.Events]/total, spent[probe.Rollback]/total, spent[probe.Messaging]/total
	o.TimeGVT, o.TimeIdle = spent[probe.GVT]/total, spent[probe.Idle]/total
	return o
}

// takeNetworkWait returns the time for which the network held senders back, and takes it
// out of the activities as which the kernel, not knowing of it, has counted it.
func (s *span) takeNetworkWait(spent *[probe.Activities]float64) (wait float64) {
	take := func(a probe.Activity, seconds float64) (left float64) {
		taken := min(max(seconds, 0), spent[a])
		spent[a], wait = spent[a]-taken, wait+taken
		return seconds - taken
	}
	from, to := &s.from.network, &s.to.network
	take(probe.Messaging, to.Sending-from.Sending)
	// A processor that its GVT algorithm has blocked is not idle, even outside a reduction.
	blocked := take(probe.Idle, to.Held-from.Held)
	take(probe.GVT, to.Reducing-from.Reducing+blocked)
	return wait
}

// setCommitted sets the committed events and the figures that follow from them.
func (o *Outcome) setCommitted(events int64) {
	o.CommittedEvents = max(events, 0)
	o.EventRate = ratio(float64(o.CommittedEvents), o.MachineTime)
	o.Efficiency = 1 - float64(o.RolledBackEvents)/float64(max(o.CommittedEvents, 1))
}

// setStats sets the model's statistics, less those that have no value, such as a mean
// of nothing. Two of one name would share a column, so they fail the run.
func (o *Outcome) setStats(stats []timewarp.Stat) {
	names := map[string]bool{}
	for _, s := range stats {
		if names[s.Name] {
			o.Status, o.Reason = ModelFailed, fmt.Sprintf("the model's Stats gives two statistics the name %q; rename one", s.Name)
			return
		}
		names[s.Name] = true
	}
	o.Stats = slices.DeleteFunc(stats, func(s timewarp.Stat) bool { return math.IsNaN(s.Value) || math.IsInf(s.Value, 0) })
}
