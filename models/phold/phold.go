// Package phold is the PHOLD benchmark, as in algorithm 5 of Bauer, Carothers
// and Holder, "Scalable Time Warp on Blue Gene Supercomputers": a fixed
// population of events, each of which schedules one more.
package phold

import (
	"fmt"

	"warpscale/timewarp"
)

// Params are the model's keys.
type Params struct {
	LPs       int           `key:"lps" min:"1" max:"2147483647" doc:"LPs in all"`
	Events    int           `key:"events" min:"0" max:"1000000" doc:"Initial events per LP"`
	Remote    float64       `key:"remote" min:"0" max:"1" doc:"Chance that an event goes to an LP drawn from all, not back to its own"`
	Mean      timewarp.Time `key:"mean" min:"0" doc:"Mean step in virtual time"`
	Lookahead timewarp.Time `key:"lookahead" min:"0" doc:"Least step; the rest of the step is exponential"`
	ColdStart bool          `key:"cold_start" doc:"Whether even a steady state starts with equally many events on every LP, which doubles its warm-up"`
}

// Defaults returns the parameters of the paper.
func Defaults() Params { return Params{LPs: 1 << 20, Events: 10, Remote: 0.1, Mean: 1} }

// State is empty: an LP is nothing but its random stream.
type State struct{}

// Message is empty: an event is nothing but its time.
type Message struct{}

// New returns the model. It is the same for any number of processors.
func New(p Params, procs int) (timewarp.Model[State, Message], error) {
	if !(p.Mean > 0) || p.Lookahead > p.Mean {
		return timewarp.Model[State, Message]{}, fmt.Errorf(
			"model.mean is %v and model.lookahead %v; the mean must be above 0 and at least the lookahead", p.Mean, p.Lookahead)
	}
	spread := p.Mean - p.Lookahead
	model := timewarp.Model[State, Message]{
		LPs:        p.LPs,
		Population: p.LPs * p.Events,
		Lookahead:  p.Lookahead,
		Init: func(ctx *timewarp.Context[Message], _ *State) {
			for range p.Events {
				ctx.Send(ctx.Self(), p.Lookahead+ctx.Exponential(spread), Message{})
			}
		},
		Handle: func(ctx *timewarp.Context[Message], _ *State, _ *Message) {
			to := ctx.Self()
			if ctx.Float64() < p.Remote {
				to = timewarp.LP(ctx.IntN(p.LPs))
			}
			ctx.Send(to, p.Lookahead+ctx.Exponential(spread), Message{})
		},
		Reverse: func(*State, *Message) {},
		Miniature: func(few int) (timewarp.Model[State, Message], error) {
			return New(p.shrunk(procs, few), few)
		},
	}
	if !p.ColdStart && p.LPs*p.Events >= leastWarm {
		// In the long run an LP's events are Poisson distributed: they are as many as the
		// exponential gaps that fit into their mean number.
		model.WarmInit = func(ctx *timewarp.Context[Message], _ *State) {
			for used := ctx.Exponential(1); used < timewarp.Time(p.Events); used += ctx.Exponential(1) {
				ctx.Send(ctx.Self(), p.Lookahead+ctx.Exponential(spread), Message{})
			}
		}
	}
	return model, nil
}

// leastWarm is the population from which a warm start gets that right to about 1%.
const leastWarm = 1 << 13

// shrunk returns the keys that give each of few processors what each of procs has.
func (p Params) shrunk(procs, few int) Params {
	p.LPs = max(int((int64(p.LPs)*int64(few)+int64(procs)/2)/int64(procs)), 1)
	// On a small machine more of the LPs drawn are the processor's own.
	leaving := p.Remote * float64(procs-1) / float64(procs)
	p.Remote = min(leaving*float64(few)/float64(max(few-1, 1)), 1)
	return p
}
