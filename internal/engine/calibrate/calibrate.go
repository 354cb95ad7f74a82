// Package calibrate measures the host, and describes it as a machine whose
// simulated runs predict the native ones.
package calibrate

import (
	"context"
	"math"
	"runtime"
	"slices"
	"time"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/native"
	"warpscale/internal/engine/point"
	"warpscale/machine"
	"warpscale/timewarp"
)

const (
	// trialLimit ends a trial on a host that is slow or busy.
	trialLimit = 1500 * units.Millisecond
	// busyBelow is the share of its cores that calibration must get for the host to count as quiet.
	busyBelow = 0.85
)

// An Effort says how thoroughly to measure.
type Effort struct {
	// Time is how long the trials are repeated for.
	Time time.Duration
	// Events is the least length of a trial, for each processor.
	Events int64
	// Memory is about the most that a measurement uses. It should exceed the caches.
	Memory units.Bytes
}

// Usual returns the effort that takes well under a minute, and keeps within so
// much host memory, if that is not 0.
func Usual(memory units.Bytes) Effort {
	e := Effort{Time: 40 * time.Second, Events: 1 << 17, Memory: largestWalk}
	if memory > 0 {
		e.Memory = min(e.Memory, max(memory/4, units.MiB))
	}
	return e
}

// A Host is the measured computer, and the settings of the kernel that ran on it.
type Host struct {
	Machine machine.Description
	Kernel  timewarp.Config
	// Share is the part of the cores' time that the measurements were given.
	Share float64
	// model is set once a handler has been measured.
	model *point.Setup
}

// Busy reports whether other programs disturbed the measurements.
func (h *Host) Busy() bool { return h.Share < busyBelow }

// kernelConfig returns the settings under which the modelled kernel holds and frees
// memory as the real one does: small events, freed without being read again.
func kernelConfig() timewarp.Config {
	c := timewarp.DefaultConfig()
	c.EventBytes, c.Fossil = 24, "local"
	return c
}

// Measure measures the host, and runs any handlers for [Host.SetHandler]. Progress is
// told what share of the work is done.
func Measure(ctx context.Context, e Effort, progress func(done float64), handlers ...*Handler) (*Host, error) {
	h := &Host{Machine: machine.DefaultDescription(), Kernel: kernelConfig()}
	d := &h.Machine
	d.Name, d.Node.Count, d.Node.Cores = "host", 1, runtime.GOMAXPROCS(0)
	d.Uncalibrated = false
	d.Network.LinkBandwidth = 1e12 // Required, though one node has no links.
	d.CPU.Clock = measureClock()
	d.Cache = measureCaches(d.CPU.Clock, e.Memory)

	p := newPlan(d.Node.Cores, e.Memory)
	got := map[trial]results{}
	var runs []func(context.Context) error
	for _, x := range handlers {
		runs = append(runs, x.run)
	}
	for _, t := range p.trials() {
		runs = append(runs, func(ctx context.Context) error {
			m, err := t.run(ctx, e.Events)
			got[t] = append(got[t], m)
			return err
		})
	}
	if err := repeat(ctx, runs, e.Time, progress); err != nil {
		return nil, err
	}
	h.Share = shareOfCores(got)
	d.Noise = noiseOf(got[p.apart])
	h.setEventCosts(p, got)
	if d.Node.Cores > 1 {
		h.setThreads(p, got)
		h.setMessageCosts(p, got)
		var together bool
		if d.Network.LocalLatency, together = measureLatency(); !together {
			h.Share = min(h.Share, 0.5)
		}
	}
	return h, ctx.Err()
}

// repeat makes each run at least once, and goes on until the time is used. A host's speed
// wanders, so the runs are short and take turns, and each sees the same mixture of speeds.
// Longer ones get fewer turns.
func repeat(ctx context.Context, runs []func(context.Context) error, limit time.Duration, progress func(done float64)) error {
	turns, took := make([]time.Duration, len(runs)), make([]time.Duration, len(runs))
	for spent := time.Duration(0); spent < limit || slices.Contains(turns, 0); {
		next := 0
		for i := range runs {
			if turns[i]*took[i] < turns[next]*took[next] {
				next = i
			}
		}
		start := time.Now()
		if err := runs[next](ctx); err != nil {
			return err
		}
		length := max(time.Since(start), 1)
		turns[next], took[next], spent = turns[next]+1, took[next]+length, spent+length
		progress(float64(spent) / float64(max(limit, spent)))
	}
	return nil
}

// shareOfCores compares processor time with the time of day, for each number of
// processors, and returns the worst.
func shareOfCores(got map[trial]results) float64 {
	had, asked := map[int]float64{}, map[int]float64{}
	for t, r := range got {
		for _, m := range r {
			had[t.procs] += m.CPU.Seconds()
			asked[t.procs] += m.MachineTime * float64(t.procs)
		}
	}
	share := 1.0
	for procs := range had {
		share = min(share, had[procs]/asked[procs])
	}
	return share
}

// A plan lists the trials. Each of the first few differs from base in one thing.
type plan struct {
	base, singly, rounds, undoing, copying trial
	// sizes have ever more pending events.
	sizes []trial
	// apart and talking are two processors without and with messages. Crowd has
	// several that each hold as much as alone.
	apart, talking, alone, crowd trial
	// everywhere is base on every core at once.
	everywhere trial
}

func newPlan(cores int, memory units.Bytes) plan {
	const bytesPerEvent = 128 // with its share of an LP, and room for its queue to grow
	c := kernelConfig()
	base := trial{procs: 1, pending: 1 << 10, batch: c.Batch, interval: c.GVTInterval}
	p := plan{base: base, singly: base, rounds: base, undoing: base, copying: base, apart: base}
	p.singly.batch, p.singly.interval = 1, c.Batch*c.GVTInterval
	p.rounds.interval, p.undoing.artificial, p.copying.copies = 2, 0.9, true
	t := base
	for t.pending = 1 << 6; units.Bytes(t.pending)*bytesPerEvent <= memory; t.pending *= 4 {
		p.sizes = append(p.sizes, t)
	}
	if cores > 1 {
		p.apart.procs, p.apart.pending = 2, 1<<13
		p.talking, p.alone = p.apart, p.sizes[len(p.sizes)-1]
		p.talking.remote = 0.25
		p.crowd = p.alone
		p.crowd.procs = min(cores, 4)
		p.everywhere = base
		p.everywhere.procs = min(cores, native.MaxProcs)
	}
	return p
}

func (p *plan) trials() []trial {
	// Most costs are differences from base, so it runs here as well as among the sizes.
	trials := append([]trial{p.singly, p.rounds, p.base, p.undoing, p.copying}, p.sizes...)
	if p.crowd.procs > 0 {
		trials = append(trials, p.apart, p.talking, p.crowd, p.everywhere)
	}
	return trials
}

// queueTerms returns, for one of a trial's events, the levels of its queue and the
// seconds of one access to memory, as the modelled kernel counts them.
func (h *Host) queueTerms(t trial) (levels, access float64) {
	ranks := t.procs
	t.procs = 1
	m := trialModel[smallState](t)
	setup := timewarp.Setup{Config: h.Kernel, Costs: timewarp.Costs{QueueLevel: units.Second}}
	took, footprint := timewarp.SequentialCost(&m, &setup, func(units.Bytes) units.Duration { return 0 }, t.pending, 1, 0)
	history := units.Bytes(t.batch*t.interval/2) * h.Kernel.EventBytes
	return took.Seconds(), accessTime(h.Machine, ranks, footprint+history) / h.meanSpeed()
}

// queueing returns what the queue and the caches add to one of a trial's events.
func (h *Host) queueing(t trial) float64 {
	levels, access := h.queueTerms(t)
	return levels*h.seconds(h.Machine.Cost.QueueLevel)*h.slowdown(t.procs) + access*h.Machine.Cost.Accesses
}

func (h *Host) seconds(c units.Cost) float64 {
	return float64(c.Cycles) / float64(h.Machine.CPU.Clock) / h.meanSpeed()
}

func (h *Host) cost(seconds float64) units.Cost {
	return cycles(seconds*h.meanSpeed(), h.Machine.CPU.Clock)
}

// setEventCosts sets the costs that one processor shows.
func (h *Host) setEventCosts(p plan, got map[trial]results) {
	c, base := &h.Machine.Cost, got[p.base]
	more := func(t, than trial) float64 { return got[t].each() - got[than].each() }
	perBatch := 1 / float64(p.base.batch)
	c.Poll = h.cost(more(p.singly, p.base) / (1 - perBatch))
	c.SaveKiB = h.cost(more(p.copying, p.base))
	// On one processor a round is two reductions.
	c.GVT = h.cost(more(p.rounds, p.base) / max(got[p.rounds].mean(roundsEach), 1e-9) / 2)
	rounds := 2 * h.seconds(c.GVT) * base.mean(roundsEach)
	c.Fossil = h.cost(base.mean(func(m *native.Measurement) float64 { return m.TimeGVT * secondsEach(m) }) - rounds)

	var eqs []equation
	for _, t := range p.sizes {
		levels, access := h.queueTerms(t)
		each := got[t].each()
		eqs = append(eqs, equation{[]float64{1e-9, levels * 1e-9, access}, each - h.seconds(c.Poll)*perBatch - h.seconds(c.Fossil) - rounds, each})
	}
	x, _ := solve(eqs)
	c.Event, c.QueueLevel, c.Accesses = h.cost(x[0]*1e-9), h.cost(x[1]*1e-9), math.Round(x[2]*100)/100
	// Events that run out of order come on top of a batch, so they share no poll, and none is freed.
	spared := h.seconds(c.Poll)*perBatch + h.seconds(c.Fossil)
	c.Rollback = h.cost(more(p.undoing, p.base)/max(got[p.undoing].mean(undoneEach), 1e-9) + spared - h.queueing(p.undoing))
}

// setThreads finds whether what the system calls cores are pairs of hardware threads.
// If so, work that shares nothing slows down when all of them are busy.
func (h *Host) setThreads(p plan, got map[trial]results) {
	const noticeable = 0.15
	n, slowdown := &h.Machine.Node, got[p.everywhere].each()/got[p.base].each()-1
	if n.Cores%2 == 0 && slowdown > noticeable {
		n.Ranks, n.Cores, n.Threads, n.IssueShare = n.Cores, n.Cores/2, 2, math.Round(min(slowdown, 1)*100)/100
	}
}

// slowdown returns how many times longer work takes when so many processors run.
func (h *Host) slowdown(procs int) float64 {
	return h.Machine.Core(procs).Cycle() / h.Machine.Core(1).Cycle()
}

// setMessageCosts sets the costs that only several processors show.
func (h *Host) setMessageCosts(p plan, got map[trial]results) {
	d, talking := &h.Machine, got[p.talking]
	undoing := talking.mean(undoneEach) * (h.seconds(d.Cost.Rollback)*h.slowdown(p.talking.procs) + h.queueing(p.talking))
	message := (talking.each() - got[p.apart].each() - undoing) / max(talking.mean(messagesEach), 1e-9)
	message /= h.slowdown(p.talking.procs)
	sending := talking.mean(func(m *native.Measurement) float64 {
		return min(m.Sending.Seconds()/max(m.TimeMessaging*m.MachineTime*float64(p.talking.procs), 1e-9), 1)
	})
	d.Network.SendOverhead, d.Network.RecvOverhead = h.cost(message*sending), h.cost(message*(1-sending))

	// Contention is what dividing the last cache leaves unexplained.
	divided := h.queueing(p.crowd)
	unexplained := got[p.crowd].each() - divided - (got[p.alone].each()-h.queueing(p.alone))*h.slowdown(p.crowd.procs)
	d.Cache.Contention = 1
	perUnit := h.queueing(p.crowd) - divided
	if d.Cache.Contention = 0; perUnit > 0 {
		d.Cache.Contention = math.Round(min(max(unexplained/perUnit, 0), 1)*100) / 100
	}
}
