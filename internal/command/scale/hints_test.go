package scale

import (
	"strings"
	"testing"

	"warpscale/internal/engine/point"
)

func TestReasonsNameTheStudysKeys(t *testing.T) {
	const reason = "leave out -quick, give -procs 1 or a long -end; -memory and -end.toml are no keys"
	for args, want := range map[string]string{
		"-machine bgp":         reason,
		"-study s.toml":        `leave out "quick" in the study, give "procs = 1" in the study or a long "end" in the study; -memory and -end.toml are no keys`,
		"-study s.toml -quick": `leave out -quick, give "procs = 1" in the study or a long "end" in the study; -memory and -end.toml are no keys`,
	} {
		o, err := parse(strings.Fields(args))
		if err != nil {
			t.Fatal(err)
		}
		records := make([]point.Record, 1)
		records[0].Reason = reason
		if got := (&session{options: o}).rows(records)[0].Reason; got != want || records[0].Reason != reason {
			t.Errorf("with %s the reason is: %s", args, got)
		}
	}
}
