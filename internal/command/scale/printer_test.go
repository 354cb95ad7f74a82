package scale

import (
	"strings"
	"testing"

	"warpscale/internal/command/cli"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/output/results"
)

func TestTablesFitATerminal(t *testing.T) {
	for _, args := range []string{
		"-machine bgp -quick",
		"-machine bgp,bgl -procs 64 -end 5 -gvt tq,allreduce -set network.link_bandwidth=425MB/s,850MB/s -set kernel.state_saving=copy,reverse",
	} {
		o, err := parse(strings.Fields(args))
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		s := &session{Command: Command{"scale", catalog.Bundled()}, options: o, screen: cli.NewScreen(&out, nil, true)}
		study, _ := s.chooseStudy(t.Context())
		w, err := s.prepare(t.Context(), study)
		if err != nil {
			t.Fatal(err)
		}
		p, rows := &printer{session: s, work: w, width: 80}, planned(w.jobs)
		p.layOut(rows)
		for i := range rows {
			rows[i].Outcome = cosim.Outcome{Status: cosim.Unsettled, EventRate: 123e9, EventRateError: 1e9, Efficiency: 0.9, ModelDigest: "0123456789abcdef"}
		}
		rows[1].Status, rows[1].Reason = cosim.OutOfMemory, strings.Repeat("a long reason ", 20)
		w.Baseline.Apply(rows)
		for _, r := range rows {
			if err := p.row(r.Record); err != nil {
				t.Fatal(err)
			}
		}
		if err := p.finish(rows); err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(out.String()) {
			if cli.Cells(strings.TrimSuffix(line, "\n")) > 80 {
				t.Fatalf("%s: too wide: %s", args, line)
			}
		}
		for _, want := range append(results.Caveats(rows), "123.0 G", "90.0%", "out_of_memory", "a long reason") {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("%s: no %q in\n%s", args, want, out.String())
			}
		}
	}
}

func TestATableOfManyColumnsIsSplit(t *testing.T) {
	var b strings.Builder
	grid{{"key", "first", "second", "third", "fourth", "fifth"}, {"k", "1", "2", "3", "4", "5"}}.writeWithin(&b, 30)
	const want = "key  first  second  third\nk    1      2       3\n\nkey  fourth  fifth\nk    4       5\n"
	if b.String() != want {
		t.Errorf("got\n%s", b.String())
	}
}

func TestHelpFitsATerminal(t *testing.T) {
	for line := range strings.Lines(Command{Name: "scale"}.usage()) {
		if cli.Cells(line) > 81 {
			t.Errorf("too wide: %s", line)
		}
	}
}
