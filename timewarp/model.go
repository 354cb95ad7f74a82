package timewarp

import (
	"errors"
	"fmt"
	"iter"
	"math"

	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/timewarp/internal/content"
	"warpscale/timewarp/internal/event"
)

// Time is virtual time: the timestamps of a model's events.
type Time = gvt.Time

// Duration is machine time in picoseconds.
type Duration = units.Duration

// Bytes is a size on the modelled machine.
type Bytes = units.Bytes

// Cycles is work on the modelled processor.
type Cycles = units.Cycles

// LP numbers a model's logical processes from 0.
type LP = event.LP

// A Model describes a simulation. LPs, Init and Handle are required.
//
// Handlers of different LPs run on different host threads, and may be undone and
// run again, also just to see what they sent. They must change nothing but their
// own state, and draw random numbers only from their context.
type Model[S any, M comparable] struct {
	// LPs is the number of logical processes.
	LPs int
	// Init sets up one LP at time 0 and sends its first events.
	Init func(ctx *Context[M], state *S)
	// WarmInit, if set, replaces Init in a parallel run that measures a steady state. It
	// must spread the first events over the LPs as they lie in the long run. The run
	// then warms up for half as long.
	WarmInit func(ctx *Context[M], state *S)
	// Handle executes one event. It may write to msg what Reverse or Commit
	// needs, but not through a pointer in msg. If it panics or misuses its
	// context, the run fails only once the event commits.
	Handle func(ctx *Context[M], state *S, msg *M)

	// The kernel undoes an event by restoring a copy of the state. A state that
	// holds a slice, map or pointer cannot be copied by assignment, and needs
	// one of the next three.

	// Reverse undoes Handle's changes to state, given msg as Handle left it. The
	// kernel itself restores msg, cancels what was sent and rewinds the random stream.
	Reverse func(state *S, msg *M)
	// Incremental says that Handle changes its state only through [Set], or
	// after [Context.OnUndo].
	Incremental bool
	// Clone returns a deep copy of a state.
	Clone func(state *S) S

	// Commit, if set, sees each event once, when it can no longer be undone. It
	// is the place for output. Calls never overlap, and each LP's come in order.
	// It gets msg as Handle left it, so a handler passes on a result by writing it there.
	Commit func(lp LP, at Time, msg M)
	// Stats, if set, sums up the committed states at the end of a run. A value
	// that is not finite, such as a mean of nothing, is left out of the results.
	Stats func(states iter.Seq2[LP, *S]) []Stat

	// Place, if set, gives an LP's processor, from 0 to procs-1. The default is
	// equal blocks of consecutive LPs.
	Place func(lp LP, procs int) int
	// End, if not 0, is when the model is over: no event runs at or after it.
	End Time

	// Lookahead, if not 0, promises that Handle sends another LP nothing with a
	// shorter delay. Only kernel.sync=conservative uses it, and holds the model to it.
	Lookahead Time

	// StateBytes is the size of an LP's state on the modelled machine. The
	// default is the size of S.
	StateBytes Bytes
	// MessageBytes, if set, gives the size of a message on the modelled
	// machine, besides the kernel's header: on the wire, in memory and in
	// the cache. The default is the size of M.
	MessageBytes func(msg *M) Bytes

	// Inputs names the files from which the model was made. A stored result is
	// reused, and a record replayed, only while their contents stay the same.
	Inputs []string

	// Population is about how many events are pending at once, and HostBytes
	// how much memory the states point to. They serve to estimate host memory.
	Population int
	HostBytes  Bytes

	// Reduction, if above 1, says that this model stands for one with that many
	// times the LPs and events on each processor. Queue and cache costs are
	// those of the full size, and every output says that the run was reduced.
	Reduction float64
	// Miniature, if set, returns this model for a machine of fewer processors, each
	// with the same work as here: as many LPs and events, and as large a share of
	// remote ones. A quick run then simulates that machine, at the costs of this one.
	Miniature func(procs int) (Model[S, M], error)
	// StandIn marks a model that imitates a workload whose details are unknown.
	StandIn bool
}

// A Stat is one of a model's own results.
type Stat struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// Validate reports what is missing from m.
func (m *Model[S, M]) Validate() error {
	switch {
	case m.LPs < 1 || m.LPs > math.MaxInt32:
		return fmt.Errorf("the model has %d LPs; it needs 1 to %d", m.LPs, math.MaxInt32)
	case m.Init == nil || m.Handle == nil:
		return errors.New("the model needs both Init and Handle")
	case !(m.End >= 0):
		return fmt.Errorf("the model ends at %v; End must not be negative", m.End)
	case !(m.Lookahead >= 0):
		return fmt.Errorf("the model's Lookahead is %v; it must not be negative", m.Lookahead)
	case m.Reverse == nil && !m.Incremental && m.Clone == nil && !content.Flat[S]():
		return errors.New("the model's state holds a slice, map or pointer, so a copy cannot restore it; " +
			"give the model Clone or Reverse, or make it Incremental")
	}
	return nil
}

// horizon returns the time from which no event runs, given the run's own end.
func (m *Model[S, M]) horizon(end Time) Time {
	h := gvt.Infinity
	for _, t := range [...]Time{end, m.End} {
		if t > 0 {
			h = min(h, t)
		}
	}
	return h
}
