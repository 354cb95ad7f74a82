package fabric

import (
	"math/bits"
	"slices"

	"warpscale/internal/base/units"
	"warpscale/topology"
)

// A sampler spares the host most bookings while no link is nearly full.
//
// Time is cut into intervals. In one of every [Options.Sampling], each transfer is booked
// as a trial, which shows how long transfers wait and how busy links are. Every transfer
// arrives as it would on an idle network, but later by the mean wait of the last trials.
// Once trials find a link nearly full, or a long queue, sampling ends for good.
type sampler struct {
	*Fabric
	every int64
	shift uint // turns a time into its interval
	// reviewAt is the end of the next interval of trials.
	reviewAt units.Duration
	wait     units.Duration
	// ready is, by sender, the last arrival less its hops. No later transfer may get ahead of that.
	ready []units.Duration
	ended bool

	// pattern is each link's busy time in the last interval of trials that had any, and
	// patternBytes their size. It stands for all transfers after the first settledBytes.
	pattern, settled, load     []units.Duration
	patternBytes, settledBytes units.Bytes
}

// nearlyFull is the share of an interval for which a link must be busy to end sampling.
// Beyond it, queues take longer than an interval to reach their lasting length.
const nearlyFull = 0.85

func newSampler(f *Fabric) *sampler {
	// An interval is long beside a route, and beside a packet so that a link's load is not luck.
	p := &f.classes[0]
	length := max(512*min(p.wire(256), units.Second), 32*units.Duration(f.topo.Diameter())*min(p.latency, units.Millisecond))
	perLink := func() []units.Duration { return make([]units.Duration, f.topo.Links()) }
	f.RecordLoad()
	s := &sampler{
		Fabric: f, every: int64(f.options.Sampling), shift: uint(bits.Len64(uint64(length|1)) - 1),
		ready: make([]units.Duration, f.options.Senders), pattern: perLink(), settled: perLink(), load: perLink(),
	}
	s.reviewAt = 1 << s.shift
	return s
}

// inject decides a transfer's arrival at once, and books it as a trial if its interval has those.
func (s *sampler) inject(from *source, t *Transfer) {
	p := &s.classes[0]
	hops, wire := units.Duration(topology.Hops(s.topo, t.From, t.To))*p.latency, from.wireTime(p, t.Bytes)
	ready := &s.ready[t.Sender]
	*ready = max(min(t.At+s.wait+wire, endOfTime), *ready)
	from.deliver(t.Sink, Arrival{At: *ready + hops, Tag: t.Tag})
	from.sampled += t.Bytes
	if int64(t.At>>s.shift)%s.every == 0 {
		from.triedBytes += t.Bytes
		pk := s.book(from, t)
		pk.trial, pk.tag = true, uint64(t.At+hops+wire)
	}
}

// review learns from the trials. It ends sampling as soon as one has waited long, and
// otherwise waits for the end of their interval.
func (s *sampler) review() {
	var all trials
	for i := 0; i < len(s.regions) && (s.first < s.horizon || s.reviewAt <= s.horizon); i++ {
		all.add(s.regions[i].trials)
	}
	interval := units.Duration(1) << s.shift
	full := s.routers != nil || all.longest > interval/8
	if s.reviewAt <= s.horizon {
		period := units.Duration(s.every) * interval
		s.reviewAt += ((s.horizon-s.reviewAt)/period + 1) * period
		if all.count > 0 {
			s.wait = all.waited / units.Duration(all.count)
		}
		for i := range s.regions {
			s.regions[i].trials = trials{}
		}
		full = full || float64(slices.Max(s.busy)) > nearlyFull*float64(interval)
		s.learnPattern()
	}
	if full {
		s.busy, s.ended = s.estimateLoad(), true
	}
}

// trials are those that have arrived, and their time beyond that on an idle network.
type trials struct {
	count           int64
	waited, longest units.Duration
}

func (t *trials) add(o trials) {
	*t = trials{t.count + o.count, t.waited + o.waited, max(t.longest, o.longest)}
}

// learnPattern takes the links' busy times as the new pattern, if there were trials.
func (s *sampler) learnPattern() {
	var tried units.Bytes
	for i := range s.sources {
		tried, s.sources[i].triedBytes = tried+s.sources[i].triedBytes, 0
	}
	if tried == 0 {
		return
	}
	if s.patternBytes > 0 {
		copy(s.settled, s.estimateLoad())
		s.settledBytes = s.sampledBytes()
	}
	s.pattern, s.busy, s.patternBytes = s.busy, s.pattern, tried
	clear(s.busy)
}

func (s *sampler) sampledBytes() (all units.Bytes) {
	for i := range s.sources {
		all += s.sources[i].sampled
	}
	return all
}

// estimateLoad returns each link's busy time, had all transfers been booked.
func (s *sampler) estimateLoad() []units.Duration {
	if s.patternBytes == 0 {
		return s.busy
	}
	scale := float64(s.sampledBytes()-s.settledBytes) / float64(s.patternBytes)
	for l, busy := range s.pattern {
		s.load[l] = s.settled[l] + units.Duration(min(float64(busy)*scale, float64(endOfTime-s.settled[l])))
	}
	return s.load
}
