package replay_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"warpscale/study"
	"warpscale/timewarp"
)

// program has a user's own model, whose one cascade is known. Each LP has a processor.
//
//	LP 0 is slow to run its event at 1, which sends stragglers to LP 1 at 2 and LP 5 at 2.5.
//	LP 1 has run 3, 4 and 5 by then; 4 sent to LP 2 at 6, and 5 to LP 4 at 11.
//	LP 2 has run 6, 7 and 8; 8 sent to LP 3 at 9.
//	LP 3 has run 9 and 10, LP 4 has run 11, and LP 5 has run 12.
func program() study.Program {
	type send struct {
		to timewarp.LP
		at timewarp.Time
	}
	first := [][]timewarp.Time{{1}, {3, 4, 5}, nil, nil, nil, {12}}
	script := map[timewarp.Time][]send{1: {{1, 2}, {5, 2.5}}, 4: {{2, 6}}, 5: {{4, 11}}, 6: {{2, 7}}, 7: {{2, 8}}, 8: {{3, 9}}, 9: {{3, 10}}}
	model := timewarp.Model[int, int]{
		LPs: len(first), End: 100,
		Init: func(ctx *timewarp.Context[int], _ *int) {
			for _, at := range first[ctx.Self()] {
				ctx.Send(ctx.Self(), at, 0)
			}
		},
		// What is sent depends on all that came before, so lazy cancellation can keep nothing.
		Handle: func(ctx *timewarp.Context[int], sum, msg *int) {
			*sum += 1 + *msg
			if ctx.Self() == 0 {
				ctx.Spend(1e6)
			}
			for _, s := range script[ctx.Now()] {
				ctx.Send(s.to, s.at-ctx.Now(), *sum)
			}
		},
	}
	build := func(struct{}, int) (timewarp.Model[int, int], error) { return model, nil }
	return study.Program{Models: []study.Model{study.Define("script", "A known cascade", struct{}{}, build)}}
}

func scripted(set string) study.Point {
	return study.Point{Machine: toy, Model: "script", Procs: 6, Set: keys("kernel.gvt_period=5ms " + set)}
}

func TestExplainFindsTheScriptedCascade(t *testing.T) {
	for _, set := range []string{"", "kernel.cancellation=lazy", "kernel.send_buffers=1", "cost.rollback=0s"} {
		path := save(t, record(t, scripted(set)))
		out := replay(t, 0, "-explain", path)
		says(t, regexp.MustCompile(`[\d.]+ [mu]s`).ReplaceAllString(out, "T"),
			"all 2 5 3 10 100.0%",
			"Anti-messages from other processors undid 60.0%",
			"Cascade 1: 9 events undone in 4 rollbacks on 4 processors, 3 anti-messages, depth 2 "+
				"straggler for LP 1 at time 2, from processor 0; processor 1 had reached 5",
			"1 T 2 3 2 > ", "> 2 T 6 3 1 > 3 T 9 2 0", "> 4 T 11 1 0",
			"Cascade 2: 1 event undone in 1 rollback on 1 processor, 0 anti-messages, depth 0 "+
				"straggler for LP 5 at time 2.5, from processor 0; processor 5 had reached 12")
		says(t, replay(t, 0, "-explain", "-to", "900us", path), "There were none.")
	}
}

// Whatever its cause, every rollback and anti-message must be in exactly one cascade.
func TestCascadesAddUpToTheRecord(t *testing.T) {
	for set, cause := range map[string]string{
		"":                         "a remote straggler",
		"kernel.cancellation=lazy": "a local straggler",
		"kernel.send_buffers=1 kernel.gvt=speedes":                                 "a remote straggler",
		"kernel.artificial_rollback=0.3 kernel.kps=1":                              "a local straggler",
		"kernel.flow_control=true kernel.event_memory=12":                          "a returned event",
		"kernel.flow_control=true kernel.event_memory=14 kernel.cancellation=lazy": "lack of memory",
	} {
		r := record(t, busy(set))
		out := replay(t, 0, "-explain", save(t, r))
		says(t, strings.ReplaceAll(out, ",", ""), "by "+cause,
			fmt.Sprintf(" %d %d %d 100.0%% by", r.Rollbacks, r.AntiMessages, r.RolledBackEvents))
	}
}

func TestExplainBlamesTheSlowProcessor(t *testing.T) {
	out := replay(t, 0, "-explain", save(t, record(t, busy("model.remote=0.05 kernel.gvt_period=100ms node.slow_count=1 node.slow_factor=5"))))
	m := regexp.MustCompile(`own events undone\s+processor (\d+)\s+([\d.]+)%`).FindStringSubmatch(out)
	if m == nil {
		t.Fatal(out)
	}
	if share, _ := strconv.ParseFloat(m[2], 64); m[1] != "5" || share < 70 {
		t.Errorf("the slow processor is 5:\n%s", out)
	}
}
