package replay

import (
	"context"
	"errors"
	"fmt"
	"io"

	"warpscale/gvt"
	"warpscale/internal/base/atomicfile"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/models/trace"
	"warpscale/timewarp"
)

var errTooManyEvents = fmt.Errorf("the run commits more than the %s events that a trace may hold; make a record with an earlier -end", results.Grouped(trace.MaxEvents))

// checkEvents says why a record's committed events cannot be written.
func (s *session) checkEvents(c *subject) error {
	switch r := &c.record; {
	case !r.Status.OK() || committedUntil(r) <= 0:
		return errors.New("the run committed no result, so -events has nothing to write")
	case r.MiniatureProcs > 0:
		return errors.New("the run was a miniature, so its events are not those of the whole model; make a record without -quick")
	case r.CommittedEvents > trace.MaxEvents:
		return errTooManyEvents
	case r.Inputs[s.events] != "":
		return fmt.Errorf("-events would overwrite %s, which the model reads; name another file", s.events)
	}
	return nil
}

// committedUntil returns the virtual time before which a run's events were committed.
func committedUntil(r *point.Record) gvt.Time {
	if r.VirtualTime == 0 && r.Status == cosim.Ended && r.Rounds == 0 {
		return gvt.Infinity // The model has no end, but ran out of events.
	}
	return gvt.Time(r.VirtualTime)
}

// writeEvents writes what a record's run committed. That depends on the model and
// the seed alone, so the sequential executor can tell it, with each event's cause.
func (s *session) writeEvents(ctx context.Context, c *subject) error {
	model, err := c.job.Build()
	if err != nil {
		return err
	}
	defer s.screen.EndProgress()
	end := committedUntil(&c.record)
	events := func(yield func(timewarp.Traced, error) bool) {
		n := 0
		for e, err := range model.Trace(c.job.Seed, end) {
			if n++; n > trace.MaxEvents {
				err = errTooManyEvents
			} else if n%(1<<14) == 0 && err == nil {
				s.screen.Progress(float64(e.Received / end))
				err = ctx.Err()
			}
			if !yield(e, err) {
				return
			}
		}
	}
	var written int64
	err = atomicfile.Stream(s.events, func(w io.Writer) (err error) {
		written, err = trace.Write(w, events)
		return err
	})
	if err != nil {
		return err
	}
	var p page
	p.line("  wrote %s: %s, for -model trace", s.events, count(int(written), "event"))
	return p.flush(s.screen.Out)
}
