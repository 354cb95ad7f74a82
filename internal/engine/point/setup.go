package point

import (
	"fmt"
	"strconv"
	"strings"

	"warpscale/gvt"
	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/machine"
	"warpscale/timewarp"
)

// The keys of a machine file that the flags -model, -gvt and -procs override.
const (
	ModelKey = "model.name"
	GVTKey   = "kernel.gvt"
	ProcsKey = "sweep.procs"
)

// AlternativesKey lists other values that fitted a machine as well. Each is a text such as
// "cost.send = 900 cycles; cost.receive = 100 cycles". They change no run by themselves.
const (
	AlternativesKey      = "fit.alternatives"
	AlternativeSeparator = "; "
)

// MeasuredCostKey is a key of every model. Like the model's own keys, it lapses
// when another model is chosen.
const MeasuredCostKey = "model.measured_cost"

type measured struct {
	MeasuredCost units.Cycles `key:"measured_cost" min:"0" max:"1000000000000" doc:"If not 0, the cycles that the handler costs for every event, in place of what it spends"`
}

// fields leaves the key out unless it is in use.
func (m measured) fields() []config.Field {
	if m.MeasuredCost == 0 {
		return nil
	}
	return config.Fields(config.At("model", &m))
}

// A Setup is a machine file with its overrides, read into types.
type Setup struct {
	Machine machine.Description
	Kernel  timewarp.Config
	GVT     gvt.Algorithm
	Model   catalog.Model
	// Params points to the model's keys.
	Params any
	measured
	// Sweep is the processor counts to run if the user names none. It may be empty.
	Sweep []int
	// Alternatives are the texts of [AlternativesKey].
	Alternatives []string
}

// choices are the keys of a machine file that belong to no other struct.
type choices struct {
	Kernel struct {
		GVT string `key:"gvt" doc:"GVT algorithm"`
	} `key:"kernel"`
	Model struct {
		Name string `key:"name" doc:"Workload"`
	} `key:"model"`
	Sweep struct {
		Procs string `key:"procs" doc:"Processor counts"`
	} `key:"sweep"`
	Fit struct {
		Alternatives []string `key:"alternatives" doc:"Other values that fitted as well"`
	} `key:"fit"`
}

// Resolve reads the keys of a machine file, over which any overrides have been set.
func Resolve(c catalog.Catalog, doc config.Document) (s Setup, err error) {
	blame := func(key string, err error) error { return doc.Locate(config.Errorf(key, "%w", err)) }
	name, doc := doc.Choose(ModelKey, "phold")
	if s.Model, err = c.Model(name); err != nil {
		return Setup{}, blame(ModelKey, err)
	}
	s.Machine, s.Kernel, s.Params = machine.DefaultDescription(), timewarp.DefaultConfig(), s.Model.Params()
	var chosen choices
	chosen.Kernel.GVT = "allreduce"
	if err := doc.Decode(append(s.Targets(), config.At("", &chosen), config.At("model", &s.measured))...); err != nil {
		return Setup{}, err
	}
	if s.GVT, err = c.Algorithm(chosen.Kernel.GVT); err != nil {
		return Setup{}, blame(GVTKey, err)
	}
	if s.Kernel.Conservative() {
		s.GVT = gvt.AllReduce()
	}
	s.Alternatives = chosen.Fit.Alternatives
	if e, given := doc.Get(ProcsKey); given {
		if _, err := e.Items(); err != nil {
			return Setup{}, err
		}
		if s.Sweep, err = units.ParseCounts(chosen.Sweep.Procs); err != nil {
			return Setup{}, blame(ProcsKey, err)
		}
	}
	return s, nil
}

// Targets returns the structs that hold the keys of the machine, the kernel and the model.
func (s *Setup) Targets() []config.Target {
	return []config.Target{config.At("", &s.Machine), config.At("kernel", &s.Kernel), config.At("model", s.Params)}
}

// Ranks returns the processors that a run takes if so many simulate: GVT masters come on top.
func (s *Setup) Ranks(procs int) int {
	if s.GVT.Masters == nil {
		return procs
	}
	return procs + s.GVT.Masters(procs, s.Kernel.Options)
}

// Keys returns every key of the machine, the kernel and the model that applies.
func (s Setup) Keys() map[string]string {
	keys := map[string]string{}
	for _, f := range append(config.Fields(s.Targets()...), s.fields()...) {
		keys[f.Key] = f.Text
	}
	return keys
}

// File returns the text of a machine file that extends none and resolves to s.
func (s Setup) File() string {
	var chosen choices
	chosen.Kernel.GVT, chosen.Model.Name, chosen.Sweep.Procs = s.GVT.Name, s.Model.Name, countsText(s.Sweep)
	fields := config.Fields(config.At("", &s.Machine), config.At("kernel", &chosen.Kernel), config.At("kernel", &s.Kernel),
		config.At("model", &chosen.Model), config.At("model", s.Params))
	fields = append(fields, s.fields()...)
	if len(s.Sweep) > 0 {
		fields = append(fields, config.Fields(config.At("sweep", &chosen.Sweep))...)
	}
	text := fmt.Sprintf("format = %d\n%s", config.Format, config.Encode(fields))
	if len(s.Alternatives) > 0 {
		text += "\n[fit]\nalternatives = [\n"
		for _, a := range s.Alternatives {
			text += "  " + config.Quote(a) + ",\n"
		}
		text += "]\n"
	}
	return text
}

func countsText(counts []int) string {
	texts := make([]string, len(counts))
	for i, n := range counts {
		texts[i] = strconv.Itoa(n)
	}
	return strings.Join(texts, ", ")
}
