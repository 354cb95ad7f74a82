package plan

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"warpscale/configs"
	"warpscale/internal/base/config"
	"warpscale/internal/engine/point"
	"warpscale/internal/output/charts"
	"warpscale/internal/output/results"
	"warpscale/timewarp"
)

// A Study is a set of points with what to make of their results.
type Study struct {
	// Name is the default output directory, and Title heads the report.
	Name, Title string
	// Notes go into the report.
	Notes    []string
	Grids    []Grid
	Baseline results.Baseline
	// Charts, if there are any, replace the default ones.
	Charts []charts.Spec
}

// Override lays a grid, such as that of the flags, over each of the study's.
func (s *Study) Override(top Grid) {
	for i, g := range s.Grids {
		s.Grids[i] = g.Under(top)
	}
}

// file is a study file as it is written.
type file struct {
	Name  string `key:"name" doc:"Directory under out/; the file's name if left out"`
	Title string `key:"title" doc:"Heading of the report"`
	Note  string `key:"note" doc:"A remark for the report"`
	Block
	Variants []variant         `key:"variant"`
	Baseline map[string]string `key:"baseline" doc:"The points that the others are compared with"`
	Compare  string            `key:"compare" doc:"The field that is compared; event_rate if left out"`
	Charts   []charts.Spec     `key:"chart"`
}

type variant struct {
	Label string `key:"label" doc:"What tables and legends call these points"`
	Block
}

// Block holds the keys that the top of a study file shares with each variant.
// It is exported only because the reader cannot fill an unexported embedded struct.
type Block struct {
	Machine    []string          `key:"machine" doc:"Machine files or bundled names"`
	Model      string            `key:"model" doc:"Models"`
	GVT        string            `key:"gvt" doc:"GVT algorithms"`
	Procs      string            `key:"procs" doc:"Processor counts"`
	Seeds      []uint64          `key:"seeds" doc:"Random seeds"`
	End        timewarp.Time     `key:"end" min:"0" doc:"Run every event before this time"`
	Rounds     int               `key:"rounds" min:"0" doc:"Stop after this many GVT rounds"`
	Sequential bool              `key:"sequential" doc:"Run the sequential executor"`
	Quick      bool              `key:"quick" doc:"Run as -quick does: a miniature, if the model has one"`
	Set        map[string]string `key:"set" doc:"Overridden keys; a list is an axis"`
}

// Load reads a study file, or one of bundled, which may be nil.
func Load(reference string, bundled fs.FS) (Study, error) {
	doc, err := config.Load(reference, bundled)
	if err != nil {
		return Study{}, err
	}
	if e, ok := doc.Get("baseline"); ok {
		doc = doc.Without("baseline").Set("baseline.variant", e.Text, e.Origin.String())
	}
	var f file
	if err := doc.Decode(config.At("", &f)); err != nil {
		return Study{}, err
	}
	s := Study{Name: cmp.Or(f.Name, strings.TrimSuffix(filepath.Base(reference), ".toml")), Charts: f.Charts}
	s.Title = cmp.Or(f.Title, s.Name)
	if f.Note != "" {
		s.Notes = []string{f.Note}
	}
	if s.Grids, err = f.grids(doc); err != nil {
		return Study{}, err
	}
	for i := range s.Grids {
		s.Grids[i].Study = reference
	}
	s.Baseline = results.Baseline{Where: results.SelectorIn(doc, "baseline"), Field: f.Compare, Source: reference}
	if e, ok := doc.Get("compare"); ok && s.Baseline.Where == nil {
		return Study{}, e.Errorf("has no effect without a baseline; give one, or remove this key")
	}
	for i := range s.Charts {
		table := fmt.Sprintf("chart.%d", i+1)
		s.Charts[i].Only = results.SelectorIn(doc, table+".where")
		s.Charts[i].Locate = func(key string, err error) error {
			return doc.Locate(config.Errorf(table+"."+key, "%w", err))
		}
	}
	return s, nil
}

func (f file) grids(doc config.Document) ([]Grid, error) {
	common, err := f.grid(doc)
	if err != nil || len(f.Variants) == 0 {
		return []Grid{common}, err
	}
	var grids []Grid
	for i, v := range f.Variants {
		own := doc.Sub(fmt.Sprintf("variant.%d", i+1))
		top, err := v.grid(own)
		if err != nil {
			return nil, err
		}
		top.Label = v.Label
		// A variant may also take back what the top of the file says.
		under := common
		if _, ok := own.Get("end"); ok {
			under.End = 0
		}
		if _, ok := own.Get("rounds"); ok {
			under.Rounds = 0
		}
		if _, ok := own.Get("sequential"); ok && !v.Sequential {
			under.Sequential = false
		}
		if _, ok := own.Get("quick"); ok && !v.Quick {
			under.Quick = false
		}
		grids = append(grids, under.Under(top))
	}
	return grids, nil
}

// grid converts a block. Its document has what the struct lacks: the order of
// the keys, and where each was given.
func (b Block) grid(doc config.Document) (Grid, error) {
	g := Grid{Seeds: b.Seeds, Mode: point.Mode{End: b.End, Rounds: b.Rounds, Sequential: b.Sequential, Quick: b.Quick}}
	aliases := map[string]string{"model": point.ModelKey, "gvt": point.GVTKey, "procs": point.ProcsKey}
	for _, e := range doc.Entries() {
		key, isAxis := strings.CutPrefix(e.Key, "set.")
		switch {
		case e.List != nil && len(e.List) == 0:
			return Grid{}, e.Errorf("the list is empty; give a value, or remove the key")
		case e.Key == "machine":
			g.machineOrigin = e.Origin
			for _, name := range b.Machine {
				g.Machines = append(g.Machines, beside(e.Origin.Source, name))
			}
		case e.Key == "seeds":
			if _, err := e.Items(); err != nil {
				return Grid{}, err
			}
		case aliases[e.Key] != "":
			key, isAxis = aliases[e.Key], true
		}
		if isAxis {
			values, err := e.Items()
			if err == nil {
				err = g.Add(Axis{key, values, e.Origin.String()})
			}
			if err != nil {
				return Grid{}, err
			}
		}
	}
	return g, nil
}

// beside finds a machine from the study that names it, so that a study means the
// same from every working directory.
func beside(study, machine string) string {
	if filepath.IsAbs(machine) || machine == "" {
		return machine
	}
	path := filepath.Join(filepath.Dir(study), machine)
	if _, err := os.Stat(study); err == nil {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return path
		}
	}
	if name := strings.TrimSuffix(strings.ToLower(machine), ".toml"); slices.Contains(config.Names(configs.Machines()), name) {
		return name
	}
	return path
}
