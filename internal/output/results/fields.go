package results

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
)

// A Row is a point's record and, if there is a baseline, its change against that.
type Row struct {
	point.Record
	Change *Change
}

// A Field is a column of the results.
type Field struct {
	Name string
	// Label names the field on an axis.
	Label string
	Unit  Unit
	get   func(*Row) Value
}

// Of returns the field's value in a row.
func (f Field) Of(r *Row) Value {
	v := f.get(r)
	if v.Numeric && f.Unit != "" {
		v.Unit = f.Unit
	}
	return v
}

// statPrefix sets a model's own results apart from the fields of every run.
const statPrefix = "stats."

// Lookup returns the field of a name. One that is no output field and no
// statistic is taken for a key of the machine, the kernel or the model.
func Lookup(name string) Field {
	name = strings.TrimSpace(name)
	for _, f := range fixedFields() {
		if strings.EqualFold(f.Name, name) {
			return f
		}
	}
	if n := len(statPrefix); len(name) >= n && strings.EqualFold(name[:n], statPrefix) {
		return statField(name[n:], false)
	}
	name = strings.ToLower(name)
	return Field{Name: name, Label: name, get: func(r *Row) Value { return Parse(r.Keys[name]) }}
}

// Known says whether a name is a field of some row. The rows need no outcomes,
// so any statistic passes.
func Known(name string, rows []Row) error {
	name = strings.ToLower(strings.TrimSpace(name))
	names := map[string]bool{}
	for _, f := range fixedFields() {
		names[f.Name] = true
	}
	for i := 0; i < len(rows) && !names[name]; i++ {
		for key := range rows[i].Keys {
			names[key] = true
		}
	}
	if names[name] || strings.HasPrefix(name, statPrefix) {
		return nil
	}
	return fmt.Errorf("%q is no output field, key or stats.NAME; the nearest is %s", name, config.Nearest(name, slices.Sorted(maps.Keys(names))))
}

// fixedFields never change, and are looked up for every row.
var fixedFields = sync.OnceValue(func() []Field {
	return slices.Concat(pointFields(), trafficFields(), trafficResults(), outcomeFields(), modeFields(), changeFields(), derivedFields())
})

func pointFields() []Field {
	return []Field{
		{"machine", "Machine", "", func(r *Row) Value { return text(r.Machine) }},
		{"model", "Model", "", func(r *Row) Value { return text(r.Model).only(r.Pattern == "") }},
		{"gvt", "GVT algorithm", "", func(r *Row) Value { return text(r.GVT).only(r.Pattern == "") }},
		{"procs", "Processors", "", func(r *Row) Value { return integer(int64(r.Procs)) }},
		{"seed", "Seed", "", func(r *Row) Value { return Parse(strconv.FormatUint(r.Seed, 10)) }},
		{"variant", "Variant", "", func(r *Row) Value { return text(r.Variant) }},
	}
}

func modeFields() []Field {
	flag := func(name string, get func(*Row) bool) Field {
		return Field{name, name, "", func(r *Row) Value { return text(strconv.FormatBool(get(r))) }}
	}
	return []Field{
		{"end", "End of virtual time", "", func(r *Row) Value { return number(float64(r.End)) }},
		{"rounds", "GVT rounds allowed", "", func(r *Row) Value { return integer(int64(r.Rounds)) }},
		flag("sequential", func(r *Row) bool { return r.Sequential }),
		flag("check", func(r *Row) bool { return r.Check }),
		flag("quick", func(r *Row) bool { return r.Quick }),
		flag("reduced", func(r *Row) bool { return r.Reduced }),
		flag("stand_in", func(r *Row) bool { return r.StandIn }),
		flag("uncalibrated", func(r *Row) bool { return r.Uncalibrated }),
		flag("native", func(r *Row) bool { return r.Native }),
	}
}

// outcomeFields follows the JSON tags of an outcome, so that the CSV has
// whatever -json has, under the same names.
func outcomeFields() (fields []Field) {
	for f := range reflect.TypeFor[cosim.Outcome]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if kind := f.Type.Kind(); name == "" || name == "-" || kind != reflect.String && !reflect.Zero(f.Type).CanInt() && kind != reflect.Float64 {
			continue
		}
		label, unit := describe(name)
		fields = append(fields, Field{name, label, unit, func(r *Row) Value {
			switch v := reflect.ValueOf(&r.Outcome).Elem().FieldByIndex(f.Index); {
			case v.CanInt():
				return integer(v.Int())
			case v.CanFloat():
				return number(v.Float())
			default:
				return text(v.String())
			}
		}})
	}
	return fields
}

func describe(name string) (label string, unit Unit) {
	switch name {
	case "event_rate":
		return "Event rate", EventRate
	case "event_rate_error":
		return "Error of the event rate", EventRate
	case "efficiency":
		return "Efficiency", Fraction
	case "gvt_time_s":
		return "Mean time of a GVT round", Seconds
	case "gvt_time_min_s":
		return "Least time of a GVT round", Seconds
	}
	if rest, ok := strings.CutPrefix(name, "time_"); ok {
		name, unit = "time:_"+rest, Fraction
	} else if name, ok = strings.CutSuffix(name, "_s"); ok {
		unit = Seconds
	} else if name, ok = strings.CutSuffix(name, "_bytes"); ok {
		unit = Bytes
	}
	label = strings.NewReplacer("_", " ", "gvt", "GVT").Replace(name)
	return strings.ToUpper(label[:1]) + label[1:], unit
}

// derivedFields are for charts and comparisons; the CSV holds what they are made of.
func derivedFields() []Field {
	ratio := func(name, label string, unit Unit, of func(*Row) (int64, int64)) Field {
		return Field{name, label, unit, func(r *Row) Value { a, b := of(r); return number(float64(a) / float64(b)) }}
	}
	return []Field{
		{"event_rate_per_proc", "Event rate per processor", EventRate, func(r *Row) Value { return number(r.EventRate / r.Busy()) }},
		ratio("remote_share", "Remote events", Fraction, func(r *Row) (int64, int64) { return r.RemoteEvents, r.CommittedEvents }),
		ratio("rollbacks_per_event", "Rollbacks per committed event", "", func(r *Row) (int64, int64) { return r.Rollbacks, r.CommittedEvents }),
		ratio("gvt_message_share", "GVT messages over remote events", Fraction, func(r *Row) (int64, int64) { return r.GVTMessages, r.RemoteEvents }),
		ratio("gvt_messages_per_round", "GVT messages per round", "", func(r *Row) (int64, int64) { return r.GVTMessages, r.GVTRounds }),
		ratio("gvt_sums_per_round", "Sum reductions per round", "", func(r *Row) (int64, int64) { return r.GVTSums, r.GVTRounds }),
		ratio("gvt_failed_sums_per_round", "Sums per round that found messages in flight", "", func(r *Row) (int64, int64) {
			return max(r.GVTSums-r.GVTRounds, 0), r.GVTRounds
		}),
		ratio("event_messages_per_event", "Remote messages", "", func(r *Row) (int64, int64) { return r.EventMessages, r.CommittedEvents }),
		ratio("gvt_messages_per_event", "GVT messages", "", func(r *Row) (int64, int64) { return r.GVTMessages, r.CommittedEvents }),
		perSecond("remote_events", "Remote events"),
		perSecond("event_messages", "Remote messages"),
		perSecond("gvt_messages", "GVT messages"),
		changeField("speedup", "Ratio to the baseline", "", func(c *Change) Value { return number(1 + c.Change) }),
	}
}

// perSecond divides a count by the machine time, since steady states differ in length.
func perSecond(count, label string) Field {
	outcomes := outcomeFields()
	of := outcomes[slices.IndexFunc(outcomes, func(f Field) bool { return f.Name == count })].Of
	return Field{count + "_per_s", label + " a second", "", func(r *Row) Value { return number(of(r).Number / r.MachineTime) }}
}

// Busy returns the number of processors that ran events.
func (r *Row) Busy() float64 {
	if r.Sequential {
		return 1
	}
	return float64(r.Procs)
}

func changeFields() []Field {
	return []Field{
		changeField("change", "Change against the baseline", Fraction, func(c *Change) Value { return number(c.Change) }),
		changeField("change_error", "Error of the change", Fraction, func(c *Change) Value { return number(c.Error) }),
		changeField("change_verdict", "Verdict", "", func(c *Change) Value { return text(string(c.Verdict)) }),
	}
}

func changeField(name, label string, unit Unit, get func(*Change) Value) Field {
	return Field{name, label, unit, func(r *Row) Value {
		if r.Change == nil {
			return Value{}
		}
		return get(r.Change)
	}}
}

// statField prefers the statistic of that very name. Unless it must be exact, it
// also takes one that differs in letter case alone.
func statField(name string, exact bool) Field {
	return Field{statPrefix + name, name, "", func(r *Row) (v Value) {
		for _, s := range r.Stats {
			if s.Name == name {
				return number(s.Value)
			} else if !exact && !v.Numeric && strings.EqualFold(s.Name, name) {
				v = number(s.Value)
			}
		}
		return v
	}}
}

// settingField gives an overridden key as the user wrote it, and its resolved
// value in the rows that left it alone.
func settingField(key string) Field {
	return Field{key, key, "", func(r *Row) Value {
		if written, ok := r.Set[key]; ok {
			return Parse(written)
		}
		return Parse(r.Keys[key])
	}}
}

// Labels returns in words the reasons to read a row with care.
func (r *Row) Labels() (marks []string) {
	if r.Quick {
		marks = append(marks, "quick")
	}
	if r.Preview {
		marks = append(marks, "preview")
	}
	if r.MiniatureProcs > 0 {
		marks = append(marks, "miniature of "+strconv.Itoa(r.MiniatureProcs))
	}
	if r.Reduced {
		marks = append(marks, "reduced 1:"+number(r.Reduction).Short())
	}
	if r.StandIn {
		marks = append(marks, "stand-in")
	}
	if r.Uncalibrated {
		marks = append(marks, "uncalibrated")
	}
	if r.Native {
		marks = append(marks, "native")
	}
	return marks
}

// Caveats explains the marks that any of the rows has, and counts the rows that
// failed or never settled.
func Caveats(rows []Row) (notes []string) {
	for _, c := range []struct {
		note string
		has  func(Row) bool
	}{
		{"quick run", func(r Row) bool { return r.Quick }},
		{"preview of an eighth of the length", func(r Row) bool { return r.Preview }},
		{"miniature", func(r Row) bool { return r.MiniatureProcs > 0 }},
		{"reduced run", func(r Row) bool { return r.Reduced }},
		{"stand-in workload", func(r Row) bool { return r.StandIn }},
		{"uncalibrated machine", func(r Row) bool { return r.Uncalibrated }},
		{"measured on real cores", func(r Row) bool { return r.Native }},
		{"unsettled", func(r Row) bool { return r.Status == cosim.Unsettled }},
		{"failed", func(r Row) bool { return !r.Status.OK() }},
	} {
		n := 0
		for _, r := range rows {
			if c.has(r) {
				n++
			}
		}
		if n == len(rows) && n > 0 {
			notes = append(notes, c.note)
		} else if n > 0 {
			notes = append(notes, fmt.Sprintf("%s: %d of %d points", c.note, n, len(rows)))
		}
	}
	return notes
}

// IsInput reports whether the field is known before a run.
func (f Field) IsInput() bool {
	return !strings.HasPrefix(f.Name, statPrefix) && !slices.ContainsFunc(
		slices.Concat(trafficResults(), outcomeFields(), changeFields(), derivedFields()), func(g Field) bool { return g.Name == f.Name })
}
