package scale

import (
	"encoding/json"
	"strings"
	"testing"

	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/point"
)

func TestTuningGainsResumesAndCanBeRepeatedByHand(t *testing.T) {
	const base = "-machine bgp -procs 4 -set model.lps=64 -end 10 -json"
	out := t.TempDir()
	run := func(flags string) (rows []point.Record, stdout, stderr string) {
		var o, e strings.Builder
		if status := (Command{Name: "scale", Catalog: catalog.Bundled()}).Run(t.Context(), append(strings.Fields(flags), "-out", out), &o, &e); status != 0 {
			t.Fatalf("%s: status %d: %s", flags, status, e.String())
		}
		for line := range strings.Lines(o.String()) {
			var r point.Record
			if err := json.Unmarshal([]byte(line), &r); err != nil {
				t.Fatal(err)
			}
			rows = append(rows, r)
		}
		return rows, o.String(), e.String()
	}
	const tuning = base + " -set kernel.batch=256 -set kernel.kps=1 -tune"
	rows, first, _ := run(tuning)
	start, best := rows[0], rows[len(rows)-1]
	if start.Rollbacks == 0 || best.EventRate < 2*start.EventRate || best.ModelDigest != start.ModelDigest {
		t.Errorf("the rate went from %.3g to %.3g, and the digest from %s to %s", start.EventRate, best.EventRate, start.ModelDigest, best.ModelDigest)
	}
	if _, again, log := run(tuning); again != first || strings.Contains(log, "host_time") {
		t.Errorf("the same command gave other rows, or simulated again:\n%s", log)
	}
	flags := strings.Replace(base, "-set model.lps=64", "", 1)
	for key, value := range best.Set {
		flags += " -set " + key + "=" + value
	}
	if byHand, _, _ := run(flags + " -force"); byHand[0].RunDigest != best.RunDigest {
		t.Errorf("%s does not repeat the best point", flags)
	}
}

func TestTuningRefusesSpread(t *testing.T) {
	if _, err := parse([]string{"-tune", "-spread"}); err == nil || !strings.Contains(err.Error(), "-tune and -spread") {
		t.Errorf("got %v", err)
	}
}
