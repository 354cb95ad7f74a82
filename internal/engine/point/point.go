// Package point describes one simulation at each of its stages: a [Point] is
// what was asked for, a [Job] is a point with every key resolved and ready to
// run, and a [Record] is a job with its outcome.
package point

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"warpscale/timewarp"
)

// A Point says what to simulate.
type Point struct {
	// Machine is the name that the machine's file gives.
	Machine string `json:"machine"`
	Model   string `json:"model"`
	GVT     string `json:"gvt"`
	Procs   int    `json:"procs"`
	Seed    uint64 `json:"seed"`
	// Set maps each overridden key to its value, as the user wrote it.
	Set map[string]string `json:"set"`
	// Variant is the label of the study's variant, if any.
	Variant string `json:"variant,omitempty"`

	Traffic
	Mode
}

// A Mode says how a point is run and measured; see [cosim.Spec].
type Mode struct {
	End        timewarp.Time `json:"end,omitempty"`
	Rounds     int           `json:"rounds,omitempty"`
	Quick      bool          `json:"quick"`
	Sequential bool          `json:"sequential"`
	Check      bool          `json:"check"`
	// Native runs on the host's real cores, so the timings do not repeat.
	Native bool `json:"native"`
	// Preview is what -quick makes of a figure's points.
	Preview bool `json:"preview,omitempty"`
	// MostEvents bounds a trial of -tune.
	MostEvents int64 `json:"most_events,omitempty"`
}

// String names the point in logs and errors.
func (p Point) String() string {
	var b strings.Builder
	if p.Variant != "" {
		b.WriteString(p.Variant + ": ")
	}
	switch {
	case p.Pattern != "":
		fmt.Fprintf(&b, "%s, %s, ", p.Machine, p.describe())
	case p.Sequential:
		fmt.Fprintf(&b, "%s, %s, sequential, ", p.Machine, p.Model)
	default:
		fmt.Fprintf(&b, "%s, %s, %s, ", p.Machine, p.Model, p.GVT)
	}
	if p.Native {
		b.WriteString("native, ")
	}
	fmt.Fprintf(&b, "procs=%d", p.Procs)
	if p.Seed != 1 {
		fmt.Fprintf(&b, ", seed=%d", p.Seed)
	}
	for _, key := range slices.Sorted(maps.Keys(p.Set)) {
		fmt.Fprintf(&b, ", %s=%s", key, p.Set[key])
	}
	return b.String()
}

// Marks are the reasons, besides a quick measurement, to read a result with care.
type Marks struct {
	// Reduced says that the model was Reduction times smaller than the one it stands for.
	Reduced   bool    `json:"reduced"`
	Reduction float64 `json:"reduction,omitempty"`
	// StandIn says that the model imitates a workload whose details are unknown.
	StandIn bool `json:"stand_in"`
	// Uncalibrated says that the machine's costs were never fitted to measurements.
	Uncalibrated bool `json:"uncalibrated"`
}
