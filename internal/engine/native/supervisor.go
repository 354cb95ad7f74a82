package native

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"runtime"
	"sync"
	"time"

	"warpscale/gvt"
	"warpscale/internal/base/host"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/cosim"
	"warpscale/timewarp"
)

const (
	// lookEvery is how often the supervisor stops the processors. A look takes some
	// tens of microseconds, and between two a run can gain only a few megabytes.
	lookEvery = 10 * time.Millisecond
	// patience is the looks without progress after which a run counts as stalled.
	// Counting looks, and not time, spares a process that was suspended.
	patience = 1000
	// thrashing is how many events may be undone while the true GVT stands still.
	thrashing = 1 << 24
)

// A supervisor starts a run's processors, and stops them all now and then to do
// what needs a view of the whole: Commit, checks, limits and measuring.
type supervisor[S any, M comparable] struct {
	spec   *cosim.Spec
	end    timewarp.Time
	kernel *timewarp.Kernel[S, M]
	net    *network[M]
	procs  []processor[M]
	groups []*timewarp.Group[S, M]
	meter  meter

	trueGVT timewarp.Time
	// undone is the events undone when the true GVT last rose.
	undone int64
	// progress counts events and rises of GVT, and idleLooks the looks since it changed.
	progress, idleLooks int64

	status cosim.Status
	reason string
}

func newSupervisor[S any, M comparable](spec *cosim.Spec, model timewarp.Model[S, M], budget Budget) (*supervisor[S, M], error) {
	setup := setupOf(spec)
	model.MessageBytes = nil // It only prices a modelled machine's messages.
	kernel, err := timewarp.NewKernel(model, setup)
	if err != nil {
		return nil, err
	}
	ranks := setup.Ranks()
	s := &supervisor[S, M]{
		spec: spec, end: endOf(spec, &model), kernel: kernel,
		net: newNetwork[M](ranks, runtime.GOMAXPROCS(0)), procs: make([]processor[M], ranks), meter: meter{budget: budget},
	}
	for rank := range gvt.Rank(ranks) {
		s.procs[rank] = processor[M]{net: s.net, in: &s.net.inboxes[rank], rank: rank}
		s.groups = append(s.groups, kernel.Group(rank, rank+1, &s.procs[rank]))
	}
	return s, nil
}

func (s *supervisor[S, M]) eachGroup(do func(*timewarp.Group[S, M])) {
	var all sync.WaitGroup
	for _, g := range s.groups {
		all.Go(func() { do(g) })
	}
	all.Wait()
}

func (s *supervisor[S, M]) stop(status cosim.Status, reason string) {
	if s.status == "" || s.status.OK() && !status.OK() {
		s.status, s.reason = status, reason
	}
}

// run returns what was measured and what was committed.
func (s *supervisor[S, M]) run(ctx context.Context) (m Measurement, got timewarp.Committed, err error) {
	s.eachGroup((*timewarp.Group[S, M]).Initialise)
	s.kernel.Start()
	s.net.start = time.Now()
	s.meter.first = s.sample()
	s.meter.last = s.meter.first
	if s.hear(); s.status == "" {
		if err := s.supervise(ctx); err != nil {
			return m, got, err
		}
	}
	if s.status.OK() {
		s.eachGroup(func(g *timewarp.Group[S, M]) { g.Abandon(s.trueGVT) })
		s.trueGVT = s.kernel.Cut(s.trueGVT)
		s.hear()
	}
	if s.status.OK() {
		if got = s.kernel.Committed(); got.Err != nil {
			s.stop(cosim.ModelFailed, got.Err.Error())
		}
	}
	m = s.meter.measurement(s.status, s.spec.Procs, s.kernel.Totals().Committed)
	m.Status, m.Reason, m.Masters = s.status, s.reason, len(s.procs)-s.spec.Procs
	if m.VirtualTime = float64(s.trueGVT); s.trueGVT == gvt.Infinity {
		m.VirtualTime = float64(s.end)
	}
	if s.status.OK() {
		cosim.SetResult(&m.Outcome, got)
		m.Imbalance = s.kernel.Imbalance()
	}
	return m, got, nil
}

// supervise runs the processors until the run has a status or ctx ends. No
// goroutine outlives it.
func (s *supervisor[S, M]) supervise(ctx context.Context) (err error) {
	n := s.net
	var all sync.WaitGroup
	for i := range s.procs {
		all.Go(func() { s.procs[i].run(s.groups[i].Step) })
	}
	timer := time.NewTimer(lookEvery)
	defer timer.Stop()
	for !n.stopped {
		select {
		case <-timer.C:
		case <-n.silence:
		case <-ctx.Done():
		}
		n.pause.Store(true)
		n.world.Lock()
		if err = ctx.Err(); err == nil {
			s.look()
		}
		n.stopped = err != nil || s.status != ""
		n.pause.Store(false)
		n.world.Unlock()
		timer.Reset(lookEvery)
	}
	n.rouseAll()
	all.Wait()
	return err
}

// look does the supervisor's work while the processors stand still.
func (s *supervisor[S, M]) look() {
	before := s.trueGVT
	least, packets := s.net.earliest()
	for _, g := range s.groups {
		least = min(least, g.LocalMin())
	}
	s.trueGVT = least
	// This bounds the history also when estimates are far apart.
	for _, g := range s.groups {
		g.Reclaim(s.trueGVT)
	}
	s.hear()

	now := s.sample()
	totals := now.Totals()
	if s.trueGVT > before {
		s.undone = totals.RolledBack
	}
	if progress := totals.Executed + totals.Advances; progress != s.progress {
		s.progress, s.idleLooks = progress, 0
	}
	s.idleLooks++
	longestTimer := max(s.spec.Kernel.GVTPeriod, s.spec.Kernel.Quantum) / (units.Duration(lookEvery) * units.Nanosecond)
	// An inbox's array is there twice, and may be half empty.
	memory := s.kernel.HostBytes() + 4*units.Bytes(packets)*units.Bytes(reflect.TypeFor[envelope[M]]().Size())

	switch limit := s.spec.HostLimit; {
	case totals.Finished == s.spec.Procs:
		s.stop(cosim.Ended, "")
	case s.net.silent():
		s.stop(cosim.Stalled, "nothing can happen any more: "+s.kernel.Waiting())
	case s.idleLooks > patience+8*int64(longestTimer):
		s.stop(cosim.Stalled, "no event runs and GVT does not advance: "+s.kernel.Waiting())
	case totals.RolledBack-s.undone > thrashing:
		s.stop(cosim.Stalled, fmt.Sprintf("rollbacks feed each other: %d events were undone while GVT stayed at %v; "+
			"bound optimism with kernel.window or kernel.event_memory", totals.RolledBack-s.undone, s.trueGVT))
	case limit > 0 && memory > limit, host.Full(s.spec.ProcessLimit):
		s.stop(cosim.OutOfMemory, fmt.Sprintf("the run outgrows the %v that the host can spare; "+
			"end it sooner, or bound its events with kernel.event_memory or kernel.window", cmp.Or(limit, s.spec.ProcessLimit)))
	}
	if status, reason := s.meter.add(now); status != "" {
		s.stop(status, reason)
	}
	if s.spec.Progress != nil {
		done := s.meter.used()
		if s.end > 0 {
			done = float64(min(s.trueGVT, s.end) / s.end)
		}
		s.spec.Progress(min(done, 1), totals.Executed)
	}
}

// hear passes committed events to the model, and acts on the kernel's news.
func (s *supervisor[S, M]) hear() {
	r := s.kernel.Report()
	switch r.Failure.Kind {
	case timewarp.NoFailure:
	case timewarp.OutOfMemory:
		s.stop(cosim.OutOfMemory, r.Failure.Reason)
	case timewarp.OutOfTime:
		s.stop(cosim.Stalled, r.Failure.Reason)
	case timewarp.ModelFailed:
		s.stop(cosim.ModelFailed, r.Failure.Reason)
	default:
		s.stop(cosim.CheckFailed, r.Failure.Reason)
	}
	// Between two looks the kernel itself refuses any message from before an estimate.
	if e := r.Highest; e.Value > s.trueGVT {
		s.stop(cosim.CheckFailed, fmt.Sprintf("GVT algorithm %s is unsafe: it gave processor %d the estimate %v when the true GVT was at most %v",
			s.spec.GVT.Name, e.Rank, e.Value, s.trueGVT))
	}
	s.meter.addRounds(r.Rounds)
}

func (s *supervisor[S, M]) sample() sample {
	// Each rank's part in a reduction counts as a message, as on a collective network.
	collective := s.net.completed.Load() * int64(len(s.procs))
	now := sample{Reading: cosim.Read(s.kernel, s.net.now(), collective), cpu: units.Duration(host.CPUTime()) * units.Nanosecond}
	for i := range s.procs {
		now.spun += s.procs[i].spun
		now.sending += s.procs[i].sending
	}
	return now
}
