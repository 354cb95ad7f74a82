package scale

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"warpscale/internal/base/atomicfile"
	"warpscale/internal/base/host"
	"warpscale/internal/command/cli"
	"warpscale/internal/engine/calibrate"
	"warpscale/internal/engine/point"
	"warpscale/internal/sweep/plan"
	"warpscale/internal/sweep/runner"
)

func (o *options) hostSection() section {
	return section{"This host", true, []definition{
		{"native", "", "run the model on -procs real cores, with no modelled costs", setSwitch(&o.grid.Native)},
		{"calibrate", "", "measure this host, and with -model its handler, and write host.toml in -out", setSwitch(&o.calibrate)},
	}}
}

// checkHost refuses the flags that mean nothing on real cores.
func (o *options) checkHost() error {
	mode, allowed := "", []string{"model", "set", "out", "quiet", "verbose", "memory", "force", "quick", "json", "workers"}
	switch {
	case o.calibrate:
		mode = "calibrate"
	case o.grid.Native:
		mode, allowed = "native", append(allowed, "machine", "gvt", "procs", "seed", "study", "baseline", "end", "check", "dry-run")
	default:
		return nil
	}
	for _, s := range o.sections() {
		for _, d := range s.flags {
			if o.given[d.name] && d.name != mode && !slices.Contains(allowed, d.name) {
				return fmt.Errorf("-%s and -%s do not go together; give one of them", mode, d.name)
			}
		}
	}
	if o.calibrate && o.given["set"] && !o.given["model"] {
		return errors.New("with -calibrate, -set gives the keys of the model to measure; name that with -model")
	}
	return nil
}

// warnOfSharing says if a native run has more processors than the host has cores.
func (s *session) warnOfSharing(jobs []*point.Job) {
	cores := runtime.GOMAXPROCS(0)
	if slices.ContainsFunc(jobs, func(j *point.Job) bool { return j.Native && j.Procs > cores }) {
		s.screen.Log.Warn().Msgf("this host has %s, so more processors take turns: their results are right, but their rates say little", count(cores, "core"))
	}
}

// calibrateHost is -calibrate.
func (s *session) calibrateHost(ctx context.Context) error {
	memory := cmp.Or(s.memory, host.Memory())
	job, err := s.modelToMeasure(ctx)
	if err == nil && job != nil {
		err = (&runner.Runner{Memory: memory}).Admit([]*point.Job{job})
	}
	dir := cmp.Or(s.out, filepath.Join("out", "host"))
	if err == nil {
		err = cmp.Or(os.MkdirAll(dir, 0o777), atomicfile.Probe(dir))
	}
	if err != nil {
		return cli.Refuse(err)
	}

	s.screen.Begin("Measuring this host")
	defer s.screen.EndProgress()
	effort := calibrate.Usual(memory)
	if s.grid.Quick {
		effort.Time /= 8
	}
	var handlers []*calibrate.Handler
	if job != nil {
		handlers = append(handlers, &calibrate.Handler{Setup: job.Setup, Memory: memory})
	}
	h, err := calibrate.Measure(ctx, effort, s.screen.Progress, handlers...)
	if err == nil && job != nil {
		err = h.SetHandler(ctx, handlers[0])
	}
	if err != nil {
		return err
	}
	s.screen.EndProgress()
	path := filepath.Join(dir, "host.toml")
	if err := atomicfile.Write(path, []byte(h.File())); err != nil {
		return err
	}
	if h.Busy() {
		s.screen.Log.Warn().Msg(h.Warning())
	}
	s.screen.Say("Wrote %s; use it with -machine.", path)
	if !s.json {
		_, err = fmt.Fprint(s.screen.Out, h.File())
		return err
	}
	setups, err := plan.Setups(s.Catalog, plan.Grid{Machines: []string{path}})
	if err != nil {
		return err
	}
	return json.NewEncoder(s.screen.Out).Encode(struct {
		File string            `json:"file"`
		Busy bool              `json:"busy"`
		Keys map[string]string `json:"keys"`
	}{path, h.Busy(), setups[0].Keys()})
}

// modelToMeasure returns nil if no model is named.
func (s *session) modelToMeasure(ctx context.Context) (*point.Job, error) {
	g := s.grid
	if g.Axes == nil {
		return nil, nil
	}
	for _, a := range g.Axes {
		if len(a.Values) > 1 || !strings.HasPrefix(a.Key, "model.") {
			return nil, fmt.Errorf("%s: -calibrate takes one model, and one value for each of that model's keys", a.Key)
		}
	}
	g.Native, g.Procs = true, []int{1}
	jobs, err := plan.Jobs(ctx, s.Catalog, g)
	if err != nil {
		return nil, err
	}
	return jobs[0], nil
}
