package scorecard

import (
	"strings"
	"testing"

	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
)

// evidence has a rate that is linear in the processors under "ring", a peak at 4
// under "graph", and a failed run under "tree".
func evidence() Evidence {
	var rows []results.Row
	add := func(gvt string, procs int, seed uint64, status cosim.Status, rate float64) {
		rows = append(rows, results.Row{Record: point.Record{
			Point:   point.Point{GVT: gvt, Procs: procs, Seed: seed},
			Outcome: cosim.Outcome{Status: status, EventRate: rate, EventMessages: 6, AntiMessages: 2, CommittedEvents: 100, PeakMemory: 2048},
		}})
	}
	for procs, rate := range []float64{2: 10, 4: 40, 8: 30} {
		if rate > 0 {
			add("ring", procs, 1, cosim.Steady, 10*float64(procs)-1)
			add("ring", procs, 2, cosim.Steady, 10*float64(procs)+1)
			add("graph", procs, 1, cosim.Steady, rate)
		}
	}
	add("tree", 2, 1, cosim.OutOfMemory, 1000)
	return Evidence{"f": rows}
}

func score(t *testing.T, tests string) ([]Score, error) {
	t.Helper()
	text := "[[claim]]\nname = 'c'\nrole = 'shape'\nfigures = ['absent', 'f']\n[[claim.test]]\n" + strings.ReplaceAll(tests, "; ", "\n")
	claims, err := Parse("test", text)
	if err != nil {
		return nil, err
	}
	return claims.Score(evidence(), nil)
}

func TestMeasuresAndBounds(t *testing.T) {
	const ring, graph = "where.gvt = 'ring'; ", "where.gvt = 'graph'; "
	for _, c := range []struct{ tests, simulated, verdict string }{
		{ring + "at_least = 20", "20.00/s, 40.00/s, 80.00/s", "pass"},
		{ring + "above = 20", "20.00/s, 40.00/s, 80.00/s", "miss"},
		{ring + "per = 'procs'; at_most = 10", "10", "pass"},
		{ring + "per = 'procs'; below = 10", "10", "miss"},
		{ring + "of.procs = 8; near = 76; within = 0.05", "80.00/s (+5.3%)", "miss"},
		{ring + "of.procs = 8; near = 84; within = 0.05", "80.00/s (-4.8%)", "pass"},
		{ring + "measure = 'line_fit'; at_least = 1", "1", "pass"},
		{ring + "measure = 'log_fit'; at_least = 0.98", "0.9643", "miss"}, // 27/28
		{graph + "measure = 'highest_at'; near = 4", "4 (+0.0%)", "pass"},
		{graph + "measure = 'lowest_at'; at_least = 4", "2", "miss"},
		{graph + "measure = 'spread'; at_most = 0.5", "75%", "miss"},
		{graph + "field = ['event_messages', 'anti_messages']; per = 'committed_events'; percent = true; below = 1", "8%", "pass"},
		{"where.gvt = ['ring', 'graph']; each = 'gvt'; of.procs = 8; over.procs = 4; above = 1", "2, 0.75", "miss"},
		{graph + "of.procs = 4; [[claim.test]]; " + ring + "of.procs = 4; beats_the_last = true", "40.00/s; 40.00/s (miss)", "miss"},
		{graph + "of.procs = 4; [[claim.test]]; " + ring + "of.procs = 8; beats_the_last = true", "40.00/s; 80.00/s", "pass"},
		{graph + "per = 'rollbacks'; at_most = 1000", "infinite", "miss"},
		{graph + "of.procs = 4; field = 'peak_memory_bytes'; at_most = 1", "2048 B", "miss"},
		{"at_least = 0", "no result (out_of_memory)", "miss"},
		{"where.procs = 2; measure = 'out_of_memory'; at_most = 0", "no, no, no, yes", "miss"},
		{"where.gvt = 'tree'; measure = 'cmgvt_example'; at_most = 2", "2", "pass"},
		{"where.gvt = 'tree'; measure = 'routing_degree'; at_most = 3", "3", "pass"},
	} {
		scores, err := score(t, c.tests)
		if err != nil {
			t.Errorf("%s: %v", c.tests, err)
		} else if s := scores[0]; s.SimulatedText() != c.simulated || s.Verdict() != c.verdict {
			t.Errorf("%s: got %q, %s; want %q, %s", c.tests, s.SimulatedText(), s.Verdict(), c.simulated, c.verdict)
		}
	}
}

func TestRuleThatProvesNothingIsRefused(t *testing.T) {
	for tests, want := range map[string]string{
		"where.gvt = 'ring'":                                                    "needs a test with a bound",
		"where.gvt = 'none'; above = 0":                                         "no point meets",
		"field = 'evnt_rate'; above = 0":                                        "the nearest is event_rate",
		"of.gvt = 'ring'; over.gvt = 'graph'; above = 0":                        "several points",
		"where.gvt = 'ring'; measure = 'published'":                             "no value",
		"where = { gvt = 'graph', procs = 2 }; measure = 'spread'; at_most = 1": "needs several points",
	} {
		if _, err := score(t, tests); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", tests, err, want)
		}
	}
}

func TestClaimWithoutItsFigureIsLeftOut(t *testing.T) {
	if scores, err := score(t, "above = 0; [[claim.test]]; figures = 'absent'; above = 0"); err != nil || scores != nil {
		t.Errorf("got %v, %v", scores, err)
	}
}

func TestCSVHasPlainNumbersForASingleValue(t *testing.T) {
	scores, err := score(t, "where = { gvt = 'ring', procs = 4 }; near = 50; within = 0.1")
	const want = "claim,role,published,simulated,verdict,error,rule,figures,caveats,about,ruler_error,empty\nc,shape,50,40,miss,-0.2,within 10% of 50.00/s,f,,,,\n"
	if got := string(CSV(scores)); err != nil || got != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOnlyAFailureThatAClaimAsksAboutIsForeseen(t *testing.T) {
	scores, err := score(t, "where.gvt = 'tree'; measure = 'out_of_memory'; near = 1")
	if err != nil {
		t.Fatal(err)
	}
	claims, rows := Claims{scores[0].Claim}, evidence()["f"]
	failed := rows[len(rows)-1].Record
	other := failed
	other.GVT = "ring"
	if !claims.Foresee(failed) || claims.Foresee(other) {
		t.Error("wrong failure foreseen")
	}
}
