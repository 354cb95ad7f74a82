package scale

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/results"
	"warpscale/internal/sweep/plan"
	"warpscale/timewarp"
)

// options are the flags, parsed.
type options struct {
	// grid holds the flags that choose points.
	grid  plan.Grid
	study string
	// given holds the names of the flags on the command line.
	given    map[string]bool
	baseline results.Selector
	// figureWords are the names given to -figure.
	figureWords []string

	list, describe, version, dryRun, calibrate, sensitivity bool

	// starter is the kind of file that -init writes.
	starter string

	out            string
	force, verbose bool
	json, quiet    bool
	workers        int
	memory         units.Bytes
	shard          shard
	fitting        fitting
	tuning         tuning
	cluster

	// inputs are the arguments that decide the results, without those that only say
	// where and how to run: the command that a report gives.
	inputs []string
}

// A definition is one flag, with its line of help.
type definition struct {
	name string
	// value names the argument; a flag without one is a switch.
	value string
	help  string
	set   func(string) error
}

// A section is a group of flags.
type section struct {
	title string
	// inputs says that the flags decide the results.
	inputs bool
	flags  []definition
}

func (o *options) sections() []section {
	g := &o.grid
	return []section{
		{"What to run", true, []definition{
			{"machine", "LIST", "machine files, or bundled machines such as bgp", o.setMachines},
			{"model", "LIST", "workloads (default: the machine's, else phold)", o.axis("-model", point.ModelKey)},
			{"gvt", "LIST", "GVT algorithms (default: the machine's, else allreduce)", o.axis("-gvt", point.GVTKey)},
			{"procs", "LIST", "processors: 3,5,64, or 2k..128k, which doubles (default: the machine's)", o.axis("-procs", point.ProcsKey)},
			{"set", "KEY=V[,V...]", "override any key; repeatable, and lists form a grid", o.setKey},
			{"seed", "LIST", "random seeds (default 1)", o.setSeeds},
			{"study", "FILE", "run a study file; the flags above override it", setText(&o.study)},
			{"figure", "LIST", "regenerate figures of the papers, or all, and score their claims", o.setFigures},
			{"baseline", "FIELD=V", "compare with the points that have this value; repeatable", o.setBaseline},
			{"sensitivity", "", "halve and double each hardware and cost key, and rank them", setSwitch(&o.sensitivity)},
		}},
		{"How to measure", true, []definition{
			{"end", "T", "run every event before virtual time T (default: a steady state)", o.setEnd},
			{"rounds", "N", "stop after N GVT rounds", setCount(&g.Rounds, 1, math.MaxInt32)},
			{"quick", "", "measure for less long, with wider error bars", setSwitch(&g.Quick)},
			{"sequential", "", "run the sequential executor: the reference result", setSwitch(&g.Sequential)},
			{"check", "", "check every GVT estimate and, with -end, the committed result", setSwitch(&g.Check)},
		}},
		o.trafficSection(),
		o.tuning.section(),
		o.fitting.section(),
		o.hostSection(),
		{"Where to run (no result depends on these)", false, []definition{
			{"out", "DIR", "output directory (default out/<machine or study>)", setText(&o.out)},
			{"json", "", "print a JSON object per point in place of the table", setSwitch(&o.json)},
			{"force", "", "run the points again although they are stored", setSwitch(&o.force)},
			{"quiet", "", "print only results, warnings and errors", setSwitch(&o.quiet)},
			{"verbose", "", "show the log on a terminal too", setSwitch(&o.verbose)},
			{"workers", "N", "host threads (default all)", setCount(&o.workers, 0, 4096)},
			{"memory", "SIZE", "host memory to use at most, such as 8GiB (default 80% of it)", o.setMemory},
			{"shard", "I/N", "run every N-th point, starting from the I-th", o.shard.set},
		}},
		o.clusterSection(),
		{"Run nothing", false, []definition{
			{"dry-run", "", "list the points, with estimated time and memory", setSwitch(&o.dryRun)},
			{"describe", "", "print the machine as resolved, with derived figures", setSwitch(&o.describe)},
			{"list", "", "name the machines, models and GVT algorithms", setSwitch(&o.list)},
			{"init", "KIND", "write a commented machine.toml or study.toml to start from", o.setStarter},
			{"version", "", "print the version", setSwitch(&o.version)},
		}},
	}
}

// parse returns [flag.ErrHelp] for -h.
func parse(args []string) (*options, error) {
	o := &options{given: map[string]bool{}}
	set := flag.NewFlagSet("", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	// The flag package would flatten our errors into sentences of its own.
	var fault error
	var names []string
	for _, s := range o.sections() {
		for _, d := range s.flags {
			names = append(names, d.name)
			register := set.Func
			if d.value == "" {
				register = set.BoolFunc
			}
			register(d.name, d.help, func(text string) error {
				if s.inputs {
					o.inputs = append(o.inputs, d.words(text)...)
				}
				fault = d.apply(text, o.given[d.name])
				o.given[d.name] = true
				return fault
			})
		}
	}
	err := set.Parse(args)
	switch {
	case fault != nil:
		return nil, fault
	case err != nil:
		if name, ok := strings.CutPrefix(err.Error(), "flag provided but not defined: -"); ok {
			return nil, fmt.Errorf("there is no flag %q; the nearest is -%s, and -h lists them all", "-"+name, config.Nearest(name, names))
		}
		return nil, err
	case set.NArg() > 0:
		return nil, fmt.Errorf("%q follows no flag; write -machine FILE or -study FILE, and lists without spaces", set.Arg(0))
	}
	return o, cmp.Or(o.checkHost(), o.checkTune(), o.checkTraffic(), o.checkTogether())
}

func (d definition) words(text string) []string {
	switch {
	case d.value != "":
		return []string{"-" + d.name, text}
	case text == "true":
		return []string{"-" + d.name}
	}
	return []string{"-" + d.name + "=" + text}
}

func (d definition) apply(text string, again bool) error {
	// Which of two lists was meant cannot be known; a single value is simply replaced.
	if again && d.value == "LIST" {
		return fmt.Errorf("-%s is given twice; give it once, with its values in a list such as a,b", d.name)
	}
	err := d.set(text)
	if _, located := errors.AsType[*config.Error](err); err != nil && !located {
		return fmt.Errorf("-%s: %w", d.name, err)
	}
	return err
}

// checkTogether refuses a flag that another would silently undo.
func (o *options) checkTogether() error {
	type use struct {
		name  string
		given bool
	}
	list, describe, dryRun := use{"list", o.list}, use{"describe", o.describe}, use{"dry-run", o.dryRun}
	study, sensitivity := use{"study", o.study != ""}, use{"sensitivity", o.sensitivity}
	for _, pair := range [][2]use{
		{list, describe}, {list, dryRun}, {describe, dryRun}, {describe, study}, {describe, sensitivity},
		{describe, {"json", o.json}}, {list, {"json", o.json}},
		{{"quiet", o.quiet}, {"verbose", o.verbose}},
		{{"init", o.starter != ""}, {"machine, -study, -out or the like", o.inputs != nil || o.out != "" || o.list || o.describe || o.dryRun}},
		{study, sensitivity}, {sensitivity, {"baseline", o.baseline != nil}},
		{{"sequential", o.grid.Sequential}, {"rounds", o.grid.Rounds > 0}},
	} {
		if pair[0].given && pair[1].given {
			return fmt.Errorf("-%s and -%s do not go together; give one of them", pair[0].name, pair[1].name)
		}
	}
	return cmp.Or(o.checkFit(), o.checkCluster())
}

func setSwitch(b *bool) func(string) error {
	return func(text string) (err error) {
		if *b, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		return nil
	}
}

func setText(s *string) func(string) error {
	return func(text string) error {
		if *s = text; text == "" {
			return errors.New("the name is empty")
		}
		return nil
	}
}

func setCount(n *int, least, most int64) func(string) error {
	return func(text string) error {
		v, err := units.ParseInt(text)
		if err == nil && (v < least || v > most) {
			err = fmt.Errorf("%d is out of range; give %d to %d", v, least, most)
		}
		*n = int(v)
		return err
	}
}

func (o *options) setMachines(list string) error {
	o.grid.Machines = plan.Split(list)
	if _, err := os.Stat(list); err == nil { // A file's name may hold a comma.
		o.grid.Machines = []string{list}
	}
	return nil
}

func (o *options) axis(source, key string) func(string) error {
	return func(list string) error {
		values, err := units.SplitList(list)
		if err != nil {
			return &config.Error{Origin: config.Origin{Source: source}, Key: key, Err: err}
		}
		return o.grid.Add(plan.Axis{Key: key, Values: values, Source: source})
	}
}

func (o *options) setKey(text string) error {
	key, list, ok := strings.Cut(text, "=")
	if !ok || strings.TrimSpace(key) == "" {
		return fmt.Errorf("%q is not KEY=VALUE, as in model.remote=0.1", text)
	}
	return o.axis("-set", key)(list)
}

func (o *options) setBaseline(text string) error {
	field, value, ok := strings.Cut(text, "=")
	if !ok {
		return fmt.Errorf("%q is not FIELD=VALUE, as in gvt=allreduce", text)
	}
	o.baseline = append(o.baseline, results.Condition{Field: results.Lookup(field).Name, Values: []string{value}})
	return nil
}

func (o *options) setSeeds(list string) error {
	texts, err := units.SplitList(list)
	if err != nil {
		return err
	}
	for _, text := range texts {
		seed, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not a seed; give whole numbers from 0, such as 1,2,3", text)
		}
		if !slices.Contains(o.grid.Seeds, seed) {
			o.grid.Seeds = append(o.grid.Seeds, seed)
		}
	}
	return nil
}

func (o *options) setEnd(text string) error {
	end, err := strconv.ParseFloat(text, 64)
	if err != nil || !(end > 0) || math.IsInf(end, 0) {
		return fmt.Errorf("%q is not a virtual time; give a finite number above 0, with no unit", text)
	}
	o.grid.End = timewarp.Time(end)
	return nil
}

func (o *options) setMemory(text string) (err error) {
	if o.memory, err = units.ParseBytes(text); err == nil && o.memory == 0 {
		err = errors.New("must be above 0, such as 8GiB")
	}
	return err
}

// A shard is one of count parts of the points. Its zero value is all of them.
type shard struct{ index, count int }

// set takes 0 for the last shard too, so that schedulers may count from 0 or from 1.
func (s *shard) set(text string) error {
	i, n, _ := strings.Cut(text, "/")
	index, err1 := strconv.Atoi(i)
	count, err2 := strconv.Atoi(n)
	if err1 != nil || err2 != nil || count < 1 || count > plan.MaxPoints || index < 0 || index > count {
		return fmt.Errorf("%q is not a shard; write I/N with I from 1 to N, as in 2/8", text)
	}
	*s = shard{(index + count - 1) % count, count}
	return nil
}

func (s shard) of(jobs []*point.Job) (part []*point.Job) {
	for i := s.index; i < len(jobs); i += max(s.count, 1) {
		part = append(part, jobs[i])
	}
	return part
}
