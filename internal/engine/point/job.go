package point

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"warpscale/internal/base/config"
	"warpscale/internal/base/guard"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/catalog"
	"warpscale/internal/engine/cosim"
)

// A Job is a point that has been checked and can be run. It never changes.
type Job struct {
	Point
	Marks
	Setup Setup
	// Demand is what the job is expected to need of the host.
	Demand cosim.Demand

	id     string
	inputs Inputs
}

// NewJob checks a point against a setup, which gives it its machine, model and GVT.
func NewJob(p Point, s Setup) (*Job, error) {
	p.Machine, p.Model, p.GVT = s.Machine.Name, s.Model.Name, s.GVT.Name
	if p.Sequential {
		p.GVT = catalog.NoGVT
	}
	if p.Set == nil {
		p.Set = map[string]string{} // So that JSON has {} and not null.
	}
	j := &Job{Point: p, Setup: s}
	model, err := j.Build()
	if err == nil {
		j.Demand, err = model.Estimate(j.Spec())
	}
	if err == nil {
		j.inputs, err = hashInputs(model.Inputs)
	}
	if err != nil {
		return nil, &Error{p, err}
	}
	j.Marks = Marks{StandIn: model.StandIn, Uncalibrated: s.Machine.Uncalibrated && !p.Native && p.Pattern == ""}
	if model.Reduction > 1 {
		j.Reduced, j.Reduction = true, model.Reduction
	}
	// How a key came by its value makes no difference to the run.
	p.Set, p.Variant = nil, ""
	inputs, err := json.Marshal([]any{p, s.Keys(), j.inputs})
	sum := sha256.Sum256(inputs)
	j.id = hex.EncodeToString(sum[:])
	return j, err
}

// Build makes the job's model, for one run on the job's back end.
func (j *Job) Build() (catalog.Instance, error) {
	if j.Pattern != "" {
		return j.buildTraffic()
	}
	model, err := j.Setup.Model.Build(j.Setup.Params, j.Procs)
	if err == nil && j.Setup.MeasuredCost > 0 && !j.Native {
		model = model.WithCost(j.Setup.MeasuredCost)
	}
	if j.Native {
		model.Backend = model.Native
	}
	return model, err
}

// An Error says why a point cannot be run.
type Error struct {
	Point Point
	Err   error
}

func (e *Error) Error() string { return e.Point.String() + ": " + e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// FromRecord returns the job that made a record, from the record alone. The
// source names the record in errors.
func FromRecord(c catalog.Catalog, r Record, source string) (*Job, error) {
	if path, found := r.Inputs.changed(); found {
		return nil, fmt.Errorf("%s: the model's input file %s is missing or has changed since the point was made; restore it, or work from the same directory", source, path)
	}
	doc := config.Document{}.Set(ModelKey, r.Model, source)
	if !r.Sequential {
		doc = doc.Set(GVTKey, r.GVT, source)
	}
	for _, key := range slices.Sorted(maps.Keys(r.Keys)) {
		doc = doc.Set(key, r.Keys[key], source)
	}
	s, err := Resolve(c, doc)
	if err != nil {
		return nil, err
	}
	if r.Quick && r.Version != Version && r.MiniatureProcs == 0 {
		s.Model = s.Model.Sized(0) // That version ran the whole machine.
	}
	return NewJob(r.Point, s)
}

// ID is a hash of all that decides the job's outcome in one program.
func (j *Job) ID() string { return j.id }

// Spec returns the job as the co-simulator takes it.
func (j *Job) Spec() cosim.Spec {
	return cosim.Spec{
		Machine: j.Setup.Machine, Kernel: j.Setup.Kernel, GVT: j.Setup.GVT,
		Procs: j.Procs, Seed: j.Seed, End: j.End, Rounds: j.Rounds, MostEvents: j.MostEvents,
		Quick: j.Quick, Preview: j.Preview, Sequential: j.Sequential, Check: j.Check,
	}
}

// Host says how to host a run; see [cosim.Spec]. It never changes a result.
type Host struct {
	Workers int
	// Memory is for this run, and ProcessMemory for all that run at once.
	Memory, ProcessMemory units.Bytes
	Progress              func(done float64, events int64)
}

// Run simulates the job. A run that fails is a record with a status and a
// reason; the only errors are the end of ctx and an input file that has changed.
func (j *Job) Run(ctx context.Context, h Host) (Record, error) {
	spec := j.Spec()
	spec.Workers, spec.HostLimit, spec.ProcessLimit, spec.Progress = h.Workers, h.Memory, h.ProcessMemory, h.Progress
	return j.RunSpec(ctx, spec)
}

// RunSpec is [Job.Run] for a caller that has added to [Job.Spec] itself.
func (j *Job) RunSpec(ctx context.Context, spec cosim.Spec) (Record, error) {
	var outcome cosim.Outcome
	model, err := j.Build()
	if path, found := j.inputs.changed(); found {
		return Record{}, &Error{j.Point, fmt.Errorf("the input file %s changed while the command ran; repeat the command", path)}
	}
	if err == nil {
		outcome, err = runGuarded(ctx, model, spec)
	}
	if err != nil {
		if ctx.Err() != nil {
			return Record{}, ctx.Err()
		}
		outcome = cosim.Outcome{Status: cosim.ModelFailed, Reason: err.Error()}
	}
	if outcome.Status == cosim.ModelFailed {
		outcome.Reason = "model " + j.Model + ": " + outcome.Reason
	}
	return j.Record(outcome), nil
}

// runGuarded keeps a panic that the kernel has not caught from ending the other points.
func runGuarded(ctx context.Context, model catalog.Instance, spec cosim.Spec) (_ cosim.Outcome, err error) {
	defer guard.Catch("the run", &err)
	return model.Run(ctx, spec)
}

// Record returns the job's record, given its outcome.
func (j *Job) Record(o cosim.Outcome) Record {
	return Record{Format: Format, Version: Version, Point: j.Point, Marks: j.Marks, Outcome: o, Keys: j.Setup.Keys(), Inputs: j.inputs}
}
