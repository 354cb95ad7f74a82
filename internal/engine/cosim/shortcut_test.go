package cosim_test

import (
	"math"
	"testing"

	"warpscale/internal/engine/cosim"
)

func TestSamplingTheLinksHardlyMovesTheRate(t *testing.T) {
	t.Parallel()
	var outs [2]cosim.Outcome
	for i, sampling := range []string{"1", "16"} {
		spec := specOf(t, "bgp", 256, "network.link_bandwidth=110 MB/s", "network.sampling="+sampling, "kernel.batch=2")
		spec.End = 10
		outs[i] = run(t, spec, pholdOf(t, 4096, 1), cosim.Ended)
	}
	booked, sampled := outs[0], outs[1]
	if sampled.ModelDigest != booked.ModelDigest || sampled.RunDigest == booked.RunDigest || booked.LinkUtilisation < 0.4 ||
		math.Abs(sampled.EventRate/booked.EventRate-1) > 0.01 {
		t.Errorf("with a link %.0f%% full: %.4g events/s, and %.4g when all are booked", 100*booked.LinkUtilisation, sampled.EventRate, booked.EventRate)
	}
}

func TestLookingAtSampledLinksChangesNothing(t *testing.T) {
	t.Parallel()
	spec := specOf(t, "bgp", 32)
	spec.End = 20
	plain := run(t, spec, pholdOf(t, 256, 0.5), cosim.Ended)
	spec.Window = func(v cosim.View) { v.LinkLoad() }
	if seen := run(t, spec, pholdOf(t, 256, 0.5), cosim.Ended); plain.LinkUtilisation == 0 || seen.LinkUtilisation != plain.LinkUtilisation {
		t.Errorf("the busiest link is %v full, and %v when nobody looks", seen.LinkUtilisation, plain.LinkUtilisation)
	}
}

func TestWarmStartIsOnlyForASteadyState(t *testing.T) {
	t.Parallel()
	warm, cold := pholdOf(t, 1024, 0.25), pholdOf(t, 1024, 0.25, func(p *pholdParams) { p.ColdStart = true })
	spec := specOf(t, "bgp", 8, "kernel.gvt_interval=64")
	spec.Quick, warm.Miniature, cold.Miniature = true, nil, nil
	w, c := run(t, spec, warm, cosim.Steady), run(t, spec, cold, cosim.Steady)
	if w.RunDigest == c.RunDigest || math.Abs(w.EventRate-c.EventRate) > w.EventRateError+c.EventRateError {
		t.Errorf("%.4g ± %.2g from a warm start, and %.4g ± %.2g from a cold one", w.EventRate, w.EventRateError, c.EventRate, c.EventRateError)
	}
	spec.End = 2
	if w, c = run(t, spec, warm, cosim.Ended), run(t, spec, cold, cosim.Ended); w.RunDigest != c.RunDigest {
		t.Error("a run to an end had a warm start")
	}
}

func TestRollbackOfAnIdleProcessorTakesAnotherRound(t *testing.T) {
	t.Parallel()
	var outs [2]cosim.Outcome
	for i, value := range []string{"false", "true"} {
		spec := specOf(t, toy, 8, "kernel.idle_before_rollback="+value)
		spec.End = 30
		outs[i] = run(t, spec, pholdOf(t, 8, 1, func(p *pholdParams) { p.Events = 2 }), cosim.Ended)
	}
	if outs[0].Rollbacks == 0 || outs[1].GVTRounds <= outs[0].GVTRounds || outs[1].ModelDigest != outs[0].ModelDigest {
		t.Errorf("%d rounds, and %d without the key, after %d rollbacks", outs[1].GVTRounds, outs[0].GVTRounds, outs[0].Rollbacks)
	}
}
