package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/measurement"
	"warpscale/internal/sweep/plan"
)

// A Request is a fit as the user asks for it.
type Request struct {
	// Base gives the machine, and whatever a measurement leaves open.
	Base plan.Grid
	Data measurement.Data
	// Keys are the free keys. Without any, the fit frees those that the data determine.
	Keys      []Key
	Tolerance float64
	// Between says what lay between the ranks of a ping-pong or a stream, if it is known.
	Between Placement
}

// A Calibration is a machine, its measurements and its free keys, checked together.
type Calibration struct {
	// Machine is the name of the machine as given.
	Machine string
	Runs    []measurement.Run
	Timings []Timing
	// Remarks say what was left out of the files, and what was assumed in their place.
	Remarks []string

	catalog   catalog.Catalog
	base      plan.Grid
	tolerance float64
	// The timings decide the network's keys, and the runs then decide the others.
	network, others freeKeys
}

// freeKeys are keys with the coordinates to start from.
type freeKeys struct {
	keys  []Key
	start []float64
	// offered says that the user did not choose them, so the fit may pass some over.
	offered bool
}

// Settings are keys with one value each.
type Settings []plan.Axis

func (s Settings) String() string {
	var texts []string
	for _, a := range s {
		texts = append(texts, a.Key+" = "+a.Values[0])
	}
	return strings.Join(texts, point.AlternativeSeparator)
}

// with returns the settings with others laid over them.
func (s Settings) with(top Settings) Settings {
	return plan.Grid{Axes: s}.Under(plan.Grid{Axes: top}).Axes
}

func (f freeKeys) at(coordinates []float64) (s Settings) {
	for i, k := range f.keys {
		s = append(s, k.set(coordinates[i]))
	}
	return s
}

func (f freeKeys) has(name string) bool {
	return slices.ContainsFunc(f.keys, func(k Key) bool { return k.Name == name })
}

// New checks a fit before anything runs.
func New(ctx context.Context, cat catalog.Catalog, r Request) (*Calibration, error) {
	setups, err := plan.Setups(cat, r.Base)
	if err != nil {
		return nil, err
	}
	if len(setups) > 1 || len(r.Base.Procs) > 1 || len(r.Base.Seeds) > 1 {
		return nil, errors.New("-fit takes its points from the file; give one value each to -machine, -model, -gvt, -procs, -seed and -set")
	}
	c := &Calibration{Machine: setups[0].Machine.Name, Remarks: slices.Clone(r.Data.Remarks), catalog: cat, base: r.Base, tolerance: r.Tolerance}
	for _, run := range r.Data.Runs {
		if err := c.addRun(run, setups[0].Model.Name, r.Keys); err != nil {
			return nil, err
		}
	}
	if err := c.addTimings(r.Data.Timings, r.Between); err != nil {
		return nil, err
	}
	keys := r.Keys
	if keys == nil {
		if keys, err = c.offer(ctx, setups[0]); err != nil {
			return nil, err
		}
		c.others.offered = true
	}
	for _, k := range keys {
		if err := c.addKey(k, setups[0]); err != nil {
			return nil, err
		}
	}
	_, err = c.Jobs(ctx)
	return c, err
}

func (c *Calibration) addKey(k Key, s point.Setup) error {
	k, start, err := k.Bind(s)
	if err != nil {
		return err
	}
	for _, bound := range k.Bounds() {
		if _, err := c.setup(Settings{setting(k.Name, bound)}); err != nil {
			return err
		}
	}
	f := &c.others
	if ofNetwork := strings.HasPrefix(k.Name, "network.") || strings.HasPrefix(k.Name, "collective."); c.Runs == nil || ofNetwork && c.Timings != nil {
		f = &c.network
		// Delays that are all too long begin as equal parts of the time, since nothing tells them apart.
		if c.others.offered && k.unit == results.Seconds {
			start = min(start, k.snap(k.high/6))
		}
	}
	f.keys, f.start = append(f.keys, k), append(f.start, start)
	return nil
}

func (c *Calibration) addRun(run measurement.Run, model string, free []Key) error {
	fault := func(key, text string) error {
		return &config.Error{Origin: run.Origin, Key: key, Err: errors.New(text)}
	}
	g := c.base.Under(run.Grid)
	switch {
	case g.Procs == nil && !g.Sequential:
		return fault("procs", "the number of processors is missing; give it there, or with -procs")
	case run.Undone != nil && g.End == 0 && g.Rounds == 0:
		return fault("rolled_back_events", "a count needs the length of the run; give end, committed_events or efficiency too")
	}
	if run.Workload != nil {
		run.Grid = c.describe(run, model)
	}
	for _, k := range free {
		if run.Grid.Has(k.Name) {
			return fault(k.Name, "the key is free, so a point cannot set it; remove the column or the -free")
		}
	}
	c.Runs = append(c.Runs, run)
	return nil
}

// describe returns the point of a run of ROSS. Its model is the one that the flags name, or
// else a PHOLD like the run's. The flags have the last word on the model's keys and its end.
func (c *Calibration) describe(run measurement.Run, model string) plan.Grid {
	const phold = "phold"
	g, w := run.Grid, run.Workload
	g.Axes = slices.Clone(g.Axes)
	if c.base.End > 0 {
		g.End = 0
	}
	if !c.base.Has(point.ModelKey) {
		model, g.Axes = phold, append(g.Axes, plan.Axis{Key: point.ModelKey, Values: []string{phold}, Source: run.Origin.String()})
		if !w.IsPHOLD {
			g.End = 0 // Another model's time means nothing to PHOLD.
			c.remark(run.Origin.Source + " does not say that its model is PHOLD, so a PHOLD with its LPs and remote share stands in; " +
				"name the model with -model, or describe it with -set model.events and -set model.lps")
		}
	}
	if model == phold {
		g.Axes = append(g.Axes, slices.DeleteFunc(slices.Clone(w.Keys), func(a plan.Axis) bool { return c.base.Has(a.Key) })...)
	}
	if !g.Sequential && !c.base.Has("node.ranks") {
		c.remark(run.Origin.Source + " does not say how many ranks a node had, so the machine's own number is taken; -set node.ranks=N gives another")
	}
	return g
}

func (c *Calibration) remark(text string) {
	if !slices.Contains(c.Remarks, text) {
		c.Remarks = append(c.Remarks, text)
	}
}

func (c *Calibration) grid(s Settings) plan.Grid { return c.base.Under(plan.Grid{Axes: s}) }

// setup returns the machine with some settings.
func (c *Calibration) setup(s Settings) (point.Setup, error) {
	setups, err := plan.Setups(c.catalog, c.grid(s))
	if err != nil {
		return point.Setup{}, err
	}
	return setups[0], nil
}

// Keys returns the keys that the fit may change.
func (c *Calibration) Keys() []Key { return slices.Concat(c.network.keys, c.others.keys) }

// Jobs returns a job for each run, on the machine from which the fit starts.
func (c *Calibration) Jobs(ctx context.Context) ([]*point.Job, error) {
	return c.jobs(ctx, c.network.at(c.network.start).with(c.others.at(c.others.start)), nil)
}

// jobs returns a job for each run. Those that are marked quick may be miniatures.
func (c *Calibration) jobs(ctx context.Context, s Settings, quick []bool) (jobs []*point.Job, err error) {
	for i, run := range c.Runs {
		g := c.grid(s).Under(run.Grid)
		g.Quick = g.Quick || quick != nil && quick[i]
		one, err := plan.Jobs(ctx, c.catalog, g)
		if e, ok := errors.AsType[*point.Error](err); ok {
			return nil, fmt.Errorf("%v: %w", run.Origin, e)
		} else if err != nil {
			return nil, err
		}
		jobs = append(jobs, one[0])
	}
	return jobs, nil
}
