package machine

import (
	"math/rand/v2"
	"testing"
)

func TestNoiseDoesNotDependOnHowWorkIsCut(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(2000) {
		period := 2 + Time(r.IntN(200))
		noise := Noise{Period: period, Length: 1 + Time(r.IntN(int(period-1))), Speed: float64(r.IntN(11)) / 10}
		n, start := newInterruptions(noise, seed), Time(r.IntN(1000))
		for clock, work := start, Time(0); work < 5*period; {
			piece := Time(r.IntN(20))
			next := n.finish(3, clock, piece)
			if work += piece; next < clock+piece || next != n.finish(3, start, work) {
				t.Fatalf("%+v: %d ps of work end at %d in pieces and at %d in one", noise, work, next, n.finish(3, start, work))
			}
			clock = next
		}
	}
}

// A rank is slow for a quarter of the time, so two that are independent are both slow for a sixteenth.
func TestRanksAreSlowedIndependently(t *testing.T) {
	const samples, probe = 100000, 10
	for seed := range uint64(4) {
		n := newInterruptions(Noise{Period: 1000 * us, Length: 250 * us, Speed: 0.5}, seed)
		var slow [3]float64
		for i := range Time(samples) {
			at, ranks := i*137*us, 0
			for rank := range Rank(2) {
				if n.finish(rank, at, probe) >= at+2*probe-1 {
					ranks++
				}
			}
			slow[ranks] += 1. / samples
		}
		for ranks, want := range []float64{9. / 16, 6. / 16, 1. / 16} {
			if got := slow[ranks]; got < 0.93*want || got > 1.07*want {
				t.Errorf("seed %d: %d ranks are slow for %.3f of the time, want %.3f", seed, ranks, got, want)
			}
		}
		if got := n.finish(0, 0, 875000*us); got < 999000*us || got > 1001000*us {
			t.Errorf("seed %d: the work of 1,000 periods took %v", seed, got)
		}
	}
}
