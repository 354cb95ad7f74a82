package cosim

import (
	"context"
	"fmt"
	"slices"

	"warpscale/internal/base/host"
	"warpscale/internal/base/units"
	"warpscale/timewarp"
)

// A watchdog keeps the host safe from a run that would fill its memory or never end.
type watchdog struct {
	windows int
	// reclaimAt and lookAt are in executed events.
	reclaimAt, lookAt int64
	// The events and estimates counted when it last saw progress, and the steps and time then.
	progress, steps int64
	at              units.Duration
	// The net events when it had last gained crawlEvents, and the steps then.
	net, netSteps int64
	// The true GVT at its last rise, and the events undone until then.
	floor  timewarp.Time
	undone int64
}

const (
	// reclaimEvery is how many events each processor executes, on average, between
	// two sweeps of the host's history.
	reclaimEvery = 64
	// thrashing is how many events each processor may undo, on average, while GVT stands still.
	thrashing = 1 << 16
	// backlogPasses is how many passes the processors may be behind with their reading, on
	// average, beyond what one GVT interval can send to a processor that is blocked.
	backlogPasses = 1 << 13
	// Without progress, a run gets idleSteps, unless messages are on their way.
	idleSteps = 1 << 21
	// In any case it must gain crawlEvents in every crawlSteps.
	crawlSteps, crawlEvents = 1 << 27, 1 << 12
)

// watch does the host's own work after a window. The only error is the end of ctx.
func (s *simulation[S, M]) watch(ctx context.Context, executed int64) error {
	w := &s.watchdog
	if executed >= w.reclaimAt && s.status == "" {
		s.reclaim(executed)
	}
	if w.windows++; w.windows%16 == 0 {
		s.checkProgress()
	}
	// On a large machine one window is long, and on a small one it is next to nothing.
	if executed < w.lookAt && w.windows%256 != 0 {
		return nil
	}
	w.lookAt = executed + 1<<11
	if limit := s.spec.ProcessLimit; s.status == "" && host.Full(limit) {
		s.outgrow(limit)
	}
	return ctx.Err()
}

func (s *simulation[S, M]) reclaim(executed int64) {
	w := &s.watchdog
	w.reclaimAt = executed + max(reclaimEvery*int64(s.ranks), 1<<14)
	if limit := s.spec.HostLimit; limit > 0 && s.kernel.HostBytes()+s.engine.HostBytes() > limit {
		s.outgrow(limit)
		return
	}
	floor := s.findTrueGVT()
	s.engine.EachShard(func(i int) { s.groups[i].Reclaim(floor) })

	if undone := s.kernel.Totals().RolledBack; floor > w.floor {
		w.floor, w.undone = floor, undone
	} else if undone-w.undone > thrashing*int64(s.ranks+64) {
		s.stop(Stalled, fmt.Sprintf("rollbacks feed each other: %d events were undone while GVT stayed at %v; "+
			"bound optimism with kernel.window or kernel.event_memory", undone-w.undone, floor))
	}
	// GVT's messages wait in the same backlog, so each round would take a multiple of the last.
	if k := &s.spec.Kernel; s.backlog()/int64(s.ranks) > backlogPasses*int64(k.RecvBuffers)+int64(k.Batch)*int64(k.GVTInterval) {
		s.stop(Stalled, fmt.Sprintf("messages are sent faster than they are read, and %d are waiting; "+
			"raise kernel.recv_buffers, or bound them with kernel.receipts and kernel.send_buffers", s.backlog()))
	}
}

// backlog returns the messages that were under way or unread when the true GVT was last found.
func (s *simulation[S, M]) backlog() (n int64) {
	for _, unread := range s.unread {
		n += int64(unread)
	}
	return n
}

const multiplying = "the model's events; if they are meant to multiply, end the run sooner, or bound them with kernel.event_memory"

// outgrow stops a run that the host cannot hold, and names what has grown most.
func (s *simulation[S, M]) outgrow(limit units.Bytes) {
	s.findTrueGVT()
	t, cause := s.kernel.Totals(), multiplying
	pending, history := s.kernel.Pending(), t.Executed-t.RolledBack-t.Committed
	// A message is some times larger than an event, and an algorithm's table on it far larger.
	if backlog := s.backlog(); 4*backlog > max(pending, history) {
		cause = fmt.Sprintf("%d messages that wait to be read, with what GVT algorithm %s adds to each; "+
			"bound them with kernel.window, or with kernel.receipts and kernel.send_buffers", backlog, s.spec.GVT.Name)
	} else if history > pending {
		cause = fmt.Sprintf("%d executed events that GVT has not passed; bound optimism with kernel.window or kernel.event_memory", history)
	}
	s.stop(OutOfMemory, hostFull(limit, cause))
}

func hostFull(limit units.Bytes, cause string) string {
	return fmt.Sprintf("the run would soon outgrow the %v that the host can spare (-memory), mostly by %s", limit, cause)
}

const clockLimit = "the machine's clock has passed 26 days, its limit; lower the costs or end the run sooner"

const swamped = "if GVT's own messages leave no time for anything else, raise kernel.quantum or kernel.gvt_period"

// checkProgress stops a run whose processors keep stepping while no event runs and no
// estimate rises, as when timers outlive a lost message. A slow network is waited for.
func (s *simulation[S, M]) checkProgress() {
	t, w, now := s.kernel.Totals(), &s.watchdog, s.engine.Now()
	idle, allowed := s.engine.Steps()-w.steps, idleSteps+500*int64(s.ranks)
	if net := t.Executed - t.RolledBack; net >= w.net+crawlEvents {
		w.net, w.netSteps = net, s.engine.Steps()
	}
	switch progress := t.Executed + t.Advances; {
	case now > units.Never/4:
		s.stop(Stalled, clockLimit)
	case s.engine.Steps()-w.netSteps > crawlSteps+allowed:
		s.stop(Stalled, fmt.Sprintf("the run only crawls: %d steps gained fewer than %d events; "+
			"lower network.latency or raise network.link_bandwidth; %s", crawlSteps, crawlEvents, swamped))
	case progress != w.progress:
		w.progress, w.steps, w.at = progress, w.steps+idle, now
	case idle < allowed || w.windows%4096 != 0 && s.ranks < 4096: // a look at the messages is dear
	case !s.awaitsNetwork(now - w.at):
		s.stop(Stalled, "no event runs and GVT does not advance: "+s.kernel.Waiting()+"; "+swamped)
	}
}

// awaitsNetwork reports whether a message under way may yet end a wait of the given length.
// The GVT algorithm's own could circle for ever, so they count only for a few rounds.
func (s *simulation[S, M]) awaitsNetwork(waited units.Duration) bool {
	s.TrueGVT() // which looks at the messages
	n := &s.spec.Machine.Network
	crossing := (n.Latency + n.HopLatency + n.LocalLatency + n.LinkBandwidth.Transfer(units.KiB)).Seconds()
	return slices.Contains(s.flying, true) || s.backlog() > 0 && waited.Seconds() < 16*float64(s.ranks)*crossing
}
