package cosim

import (
	"context"
	"fmt"
	"slices"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/machine"
	"warpscale/timewarp"
)

// A simulation is a kernel running on a machine.
type simulation[S any, M comparable] struct {
	spec   *Spec
	kernel *timewarp.Kernel[S, M]
	engine *machine.Engine[timewarp.Packet[M]]
	groups []*timewarp.Group[S, M]
	ranks  int
	// firstEvents counts the events that were pending at the start.
	firstEvents int
	warm        bool // they came from the model's WarmInit

	rounds   roundLog
	trail    trail
	watchdog watchdog
	minima   []timewarp.Time // by group
	trueGVT  timewarp.Time   // as last computed
	unread   []int           // by group: the messages under way then
	flying   []bool          // by group: whether any of those was the simulation's

	status Status
	reason string
	// memoryRanOut tells the modelled machine's lack of memory from the host's.
	memoryRanOut bool
}

func newSimulation[S any, M comparable](spec *Spec, model timewarp.Model[S, M], watch *timewarp.Watch) (*simulation[S, M], error) {
	setup := spec.setup()
	setup.Watch, setup.HostLimit = watch, spec.HostLimit
	if spec.Quick && spec.fullProcs == 0 && !ends(spec, &model) {
		setup.FirstInterval = spec.quickInterval()
	}
	if spec.Retrace != nil && !ends(spec, &model) {
		setup.FirstInterval = spec.Retrace.FirstInterval
	}
	if err := timewarp.Validate(&model, &setup); err != nil {
		return nil, err
	}
	s := &simulation[S, M]{spec: spec, ranks: setup.Ranks(), warm: startsWarm(spec, &model)}
	if s.warm {
		model.Init = model.WarmInit
	}
	opts := machine.Options{Ranks: s.ranks, Masters: s.ranks - setup.Procs, Seed: spec.Seed, Workers: spec.Workers}
	if spec.fullProcs > 0 {
		full := setup
		full.Procs = spec.fullProcs
		opts.FullRanks = full.Ranks()
	}
	// With receipts the kernel keeps an inbox of its own, and sends system messages of its own.
	if k := &spec.Kernel; !k.Receipts {
		opts.ReadLimit, opts.SystemFirst, opts.DataOnly = k.RecvBuffers, k.SystemPriority, spec.GVT.ReducesOnly()
	}
	var err error
	s.engine, err = machine.New[timewarp.Packet[M]](&spec.Machine, opts)
	if err != nil {
		return nil, err
	}
	if spec.Share != nil {
		s.engine.Share(spec.Share)
	}
	if s.kernel, err = timewarp.NewKernel(model, setup); err != nil {
		s.engine.Close()
		return nil, err
	}
	caches := spec.Machine.Hierarchy(min(spec.Machine.RanksPerNode(), max(s.ranks, opts.FullRanks)))
	for _, shard := range s.engine.Shards() {
		first, end := shard.Ranks()
		g := s.kernel.Group(gvt.Rank(first), gvt.Rank(end), &hardware[M]{shard, caches})
		shard.Load(&program[S, M]{group: g, shard: shard})
		s.groups = append(s.groups, g)
	}
	s.minima = make([]timewarp.Time, len(s.groups))
	s.unread, s.flying = make([]int, len(s.groups)), make([]bool, len(s.groups))
	s.engine.EachShard(func(i int) { s.groups[i].Initialise() })
	s.kernel.Start()
	s.firstEvents = int(s.kernel.Pending())
	s.engine.LinkLoad() // starts to count
	s.hear()
	return s, nil
}

func (s *simulation[S, M]) stop(status Status, reason string) {
	if s.status == "" || s.status.OK() && !status.OK() {
		s.status, s.reason = status, reason
	}
}

// window runs one window of machine time. It returns the events executed so far,
// and whether a GVT round ended.
func (s *simulation[S, M]) window(ctx context.Context) (executed int64, round bool, err error) {
	if !s.engine.Window() {
		s.stop(Stalled, "nothing can happen any more: "+s.kernel.Waiting())
	}
	executed, finished, news := s.kernel.Pulse()
	if news {
		round = s.hear()
	}
	if finished == s.spec.Procs {
		s.stop(Ended, "")
	}
	if s.trail.due(s.engine.Now()) {
		s.trail.add(s.engine.Now(), s.kernel.Totals().Digest)
	}
	return executed, round, s.watch(ctx, executed)
}

// hear acts on the kernel's news, and reports whether a round ended.
func (s *simulation[S, M]) hear() bool {
	r := s.kernel.Report()
	switch r.Failure.Kind {
	case timewarp.NoFailure:
	case timewarp.OutOfMemory:
		s.memoryRanOut = true
		s.stop(OutOfMemory, r.Failure.Reason)
	case timewarp.ModelFailed:
		s.stop(ModelFailed, r.Failure.Reason)
	case timewarp.OutOfTime:
		s.stop(Stalled, r.Failure.Reason)
	default:
		s.stop(CheckFailed, r.Failure.Reason)
	}
	// The true GVT never falls, so an old value often settles the matter.
	if e := r.Highest; s.spec.Check && s.status == "" && e.Value > s.trueGVT && e.Value > s.findTrueGVT() {
		s.stop(CheckFailed, fmt.Sprintf("GVT algorithm %s is unsafe: it gave processor %d the estimate %v when the true GVT was %v",
			s.spec.GVT.Name, e.Rank, e.Value, s.trueGVT))
	}
	for _, round := range r.Rounds {
		s.rounds.add(round)
	}
	return len(r.Rounds) > 0
}

// findTrueGVT looks at every processor and every message under way.
func (s *simulation[S, M]) findTrueGVT() timewarp.Time {
	shards := s.engine.Shards()
	s.engine.EachShard(func(i int) {
		least, unread := gvt.Infinity, 0
		for p := range shards[i].Undelivered() {
			least = min(least, p.Stamp())
			unread++
		}
		s.minima[i], s.unread[i], s.flying[i] = min(least, s.groups[i].LocalMin()), unread, least < gvt.Infinity
	})
	s.trueGVT = slices.Min(s.minima)
	return s.trueGVT
}

// sample notes the totals at the given machine time.
func (s *simulation[S, M]) sample(at units.Duration) sample {
	now := sample{
		at: at, totals: s.kernel.Totals(), seconds: s.kernel.Seconds(at), usage: s.kernel.Usage(at), pending: s.kernel.Pending(),
		collective: s.engine.CollectiveMessages(), rounds: s.rounds.count(), network: s.engine.NetworkWait(at), warm: s.warm,
	}
	messages := now.totals.Acks
	for _, n := range now.totals.Messages {
		messages += n
	}
	now.work = work(now.totals.Executed + s.engine.Steps() + 2*messages)
	return now
}

// fullSample also counts the events that GVT has not passed, which takes a look at each.
func (s *simulation[S, M]) fullSample(at units.Duration) sample {
	floor, counts := s.findTrueGVT(), make([]int64, len(s.groups))
	s.engine.EachShard(func(i int) { counts[i] = s.groups[i].Speculative(floor) })
	full := s.sample(at)
	full.backlog = s.backlog()
	for _, n := range counts {
		full.speculative += n
	}
	return full
}

// finish returns the committed result. The simulation cannot go on afterwards.
func (s *simulation[S, M]) finish() timewarp.Committed {
	floor := s.findTrueGVT()
	s.engine.EachShard(func(i int) { s.groups[i].Abandon(floor) })
	s.hear()
	s.trueGVT = s.kernel.Cut(floor)
	got := s.kernel.Committed()
	if got.Err != nil {
		s.stop(ModelFailed, got.Err.Error())
	}
	return got
}
