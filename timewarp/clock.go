package timewarp

import (
	"warpscale/gvt"
	"warpscale/internal/observe/probe"
	"warpscale/timewarp/internal/event"
)

// A timesheet is what the clock keeps of one processor.
type timesheet struct {
	// accounted is the machine time up to which its time has been shared out.
	accounted        Duration
	useful           usefulWork
	passes           int32 // since its last estimate of GVT
	stall            probe.Stall
	master, observed bool
}

// A clock spends the current processor's time, and notes what it went on.
type clock struct {
	hardware interface{ Charge(work Duration) Duration }
	observer probe.Observer

	rank  gvt.Rank
	sheet *timesheet
	now   Duration
	// owed is the cost of the events executed since the hardware was last charged.
	owed Duration

	spent [probe.Stalls][probe.Activities]Duration
}

func (c *clock) begin(rank gvt.Rank, sheet *timesheet, now Duration) {
	c.rank, c.sheet, c.now = rank, sheet, now
}

// charge spends processor time on an activity.
func (c *clock) charge(a probe.Activity, work Duration) {
	c.settle()
	c.account(a, c.hardware.Charge(work))
}

// chargeAny is charge for work that is often none.
func (c *clock) chargeAny(a probe.Activity, work Duration) {
	if work > 0 {
		c.charge(a, work)
	}
}

// settle pays for the events executed so far. It comes before all else that takes or reads time.
func (c *clock) settle() {
	if c.owed > 0 {
		c.pay()
	}
}

func (c *clock) pay() {
	until := c.hardware.Charge(c.owed)
	c.sheet.useful.time += until - c.sheet.accounted
	c.account(probe.Events, until)
	c.owed = 0
}

// account puts the time up to until down to an activity.
func (c *clock) account(a probe.Activity, until Duration) {
	sheet := c.sheet
	if !sheet.master {
		c.spent[sheet.stall][a] += until - sheet.accounted
	}
	if sheet.observed {
		c.noteSpan(a, until)
	}
	sheet.accounted, c.now = until, until
}

// waiting returns what a processor's time between steps counts as.
func (g *gvtState) waiting() probe.Activity {
	if g.pace == gvt.Blocked || g.reducing {
		return probe.GVT
	}
	return probe.Idle
}

func (c *clock) noteSpan(a probe.Activity, until Duration) {
	if from := c.sheet.accounted; until > from {
		c.observer.Observe(probe.Note{Kind: probe.Spent, Activity: a, Proc: c.rank, Start: from, End: until})
	}
}

func (c *clock) note(n probe.Note) {
	n.Proc, n.End = c.rank, c.now
	c.observer.Observe(n)
}

// observe tells the observer of an event or message, if it follows this processor.
func (c *clock) observe(kind probe.Kind, m probe.Message, peer gvt.Rank, k *event.Key, count int) {
	if c.sheet.observed {
		c.noteEvent(kind, m, peer, k, count)
	}
}

func (c *clock) noteEvent(kind probe.Kind, m probe.Message, peer gvt.Rank, k *event.Key, count int) {
	c.note(probe.Note{Kind: kind, Message: m, Peer: peer, LP: uint32(k.LP), Stamp: k.At, ID: k.ID, Count: int64(count)})
}
