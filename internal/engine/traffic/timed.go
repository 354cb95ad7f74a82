package traffic

import (
	"cmp"
	"context"
	"errors"
	"math/bits"
	"slices"

	"warpscale/internal/base/units"
	"warpscale/machine"
)

// repetitions is how often a ping-pong or an all-reduce is repeated, as a benchmark
// does, so that ranks fall into the rhythm that contention gives them.
const repetitions = 16

var errClock = errors.New("the machine's clock has passed 26 days, its limit; lower -bytes, or make the network faster")

// A shard's messages carry the step of the pattern to which they belong.
type shard = machine.Shard[int32]

// A script steps a rank, which then sleeps until a message or a reduction wakes it.
// It reports whether the rank has finished.
type script func(s *shard, rank machine.Rank) (finished bool)

type program struct {
	shard    *shard
	script   script
	finished []machine.Time // by rank
}

func (p *program) Prefetch([]machine.Rank) {}

func (p *program) Step(rank machine.Rank) {
	if p.shard.Sleep(units.Never); p.script(p.shard, rank) {
		p.finished[rank] = p.shard.Now()
	}
}

// runScript steps a quiet copy of the machine until nothing is left to do. Its
// latency is the mean time at which the first so many ranks finished.
func (s Spec) runScript(ctx context.Context, timed int, step script) (r Result, err error) {
	quiet := *s.Machine
	quiet.Noise, quiet.Node.SlowCount, quiet.Network.Sampling = machine.Noise{}, 0, 0 // a burst is too short to sample
	e, err := machine.New[int32](&quiet, machine.Options{Ranks: s.Ranks, Seed: s.Seed, OperandBytes: max(s.Bytes, 1), Workers: 1})
	if err != nil {
		return r, err
	}
	defer e.Close()
	finished := make([]machine.Time, s.Ranks)
	for _, sh := range e.Shards() {
		sh.Load(&program{sh, step, finished})
	}
	for n := 0; e.Window(); n++ {
		if e.Now() > units.Never/4 {
			return r, errClock
		}
		if n%64 == 0 && ctx.Err() != nil {
			return r, ctx.Err()
		}
	}
	sum := 0.0
	for _, at := range finished[:timed] {
		sum += float64(at)
	}
	return Result{Latency: machine.Time(sum / float64(timed)), Elapsed: slices.Max(finished), Messages: e.CollectiveMessages()}, nil
}

func (s Spec) pingPong(ctx context.Context) (Result, error) {
	pairs, apart := machine.Rank(1), machine.Rank(s.Ranks-1)
	if s.Pattern == Pairs {
		pairs, apart = machine.Rank(s.Ranks/2), machine.Rank(s.Ranks/2)
	}
	const trips = 2 * repetitions
	started := make([]bool, pairs)
	r, err := s.runScript(ctx, int(pairs), func(sh *shard, rank machine.Rank) bool {
		if rank < pairs && !started[rank] {
			started[rank] = true
			sh.Send(rank+apart, machine.System, s.Bytes, new(int32(1)))
		}
		from, trip, _ := sh.Receive()
		if trip != nil && *trip < trips {
			sh.Send(from, machine.System, s.Bytes, new(*trip+1))
		}
		return trip != nil && *trip == trips
	})
	r.Latency, r.Messages = r.Latency/trips, int64(pairs)*trips
	return r, err
}

func (s Spec) allReduce(ctx context.Context) (Result, error) {
	rounds, entered := min(max(s.budget()/(16*s.Ranks), 1), repetitions), make([]int, s.Ranks)
	r, err := s.runScript(ctx, s.Ranks, func(sh *shard, rank machine.Rank) bool {
		if sh.Reduced(); entered[rank] == rounds {
			return true
		}
		entered[rank]++
		sh.Reduce(machine.Sum, 1)
		sh.Await()
		return false
	})
	r.Latency /= machine.Time(rounds)
	return r, err
}

// budget returns about the most messages that a measurement sends.
func (s Spec) budget() int {
	if s.Quick {
		return 1 << 16
	}
	return 1 << 19
}

// An all-to-all chooses its algorithm by the size of a block, with the thresholds of MPICH:
// Bruck's for short ones, many sends at once for medium ones, and one exchange after
// another for long ones.
const (
	shortBlock  = 256
	mediumBlock = 32 * units.KiB
	// mediumWindow is how many exchanges of medium blocks are under way at once.
	mediumWindow = 32
)

// exchangeWindow returns how many steps a rank may be ahead of what it has received.
func (s Spec) exchangeWindow() int {
	if s.Bytes > shortBlock && s.Bytes <= mediumBlock {
		return mediumWindow
	}
	return 1
}

// exchangeSteps returns how many steps of an all-to-all are run, and how many it has.
func (s Spec) exchangeSteps() (run, all int) {
	if s.Bytes <= shortBlock {
		all = bits.Len(uint(s.Ranks - 1))
		return all, all
	}
	all = s.Ranks - 1
	return min(max(s.budget()/2/s.Ranks, 16, 2*s.exchangeWindow()), all), all
}

// An exchange is a step in which every rank sends to the one so far ahead of it.
type exchange struct {
	ahead int
	size  units.Bytes
}

func (s Spec) exchanges() []exchange {
	run, all := s.exchangeSteps()
	// Multiples of the golden ratio scatter evenly, and keep step with no side of a grid.
	scatter := func(i int) float64 { return float64(uint32(i)*0x9e3779b9) / (1 << 32) }
	steps := make([]exchange, run)
	for i := range steps {
		switch {
		case s.Bytes <= shortBlock:
			// Bruck's algorithm forwards the blocks whose distance has this bit.
			bit := 1 << i
			steps[i] = exchange{bit, s.Bytes * units.Bytes(s.Ranks/(2*bit)*bit+max(s.Ranks%(2*bit)-bit, 0))}
		case run == all:
			steps[i] = exchange{i + 1, s.Bytes}
		default: // one distance from each equal run of them
			steps[i] = exchange{1 + int((float64(i)+scatter(i))*float64(all)/float64(run)), s.Bytes}
		}
	}
	if s.exchangeWindow() > 1 {
		// Exchanges that are under way together should not all want the same links.
		slices.SortStableFunc(steps, func(a, b exchange) int { return cmp.Compare(scatter(a.ahead), scatter(b.ahead)) })
	}
	return steps
}

func (s Spec) allToAll(ctx context.Context) (Result, error) {
	steps, window := s.exchanges(), int32(s.exchangeWindow())
	overhead := s.Machine.Core(min(s.Machine.RanksPerNode(), s.Ranks)).Time(s.Machine.Collective.StepOverhead)
	ranks := make([]struct {
		sent, received int32   // steps
		early          []int32 // those that have come out of turn
	}, s.Ranks)
	r, err := s.runScript(ctx, s.Ranks, func(sh *shard, rank machine.Rank) bool {
		me := &ranks[rank]
		for _, step, _ := sh.Receive(); step != nil; _, step, _ = sh.Receive() {
			me.early = append(me.early, *step)
		}
		for i := slices.Index(me.early, me.received); i >= 0 && me.received < me.sent; i = slices.Index(me.early, me.received) {
			me.early, me.received = slices.Delete(me.early, i, i+1), me.received+1
			sh.Charge(overhead)
		}
		if int(me.sent) < len(steps) && me.sent < me.received+window {
			step := steps[me.sent]
			sh.Send(machine.Rank((int(rank)+step.ahead)%s.Ranks), machine.System, step.size, &me.sent)
			me.sent++
			sh.Sleep(0)
		}
		return int(me.received) == len(steps)
	})
	_, all := s.exchangeSteps()
	r.Latency = machine.Time(min(float64(r.Latency)*float64(all)/float64(len(steps)), float64(units.Never/2)))
	r.Messages = int64(len(steps)) * int64(s.Ranks)
	return r, err
}
