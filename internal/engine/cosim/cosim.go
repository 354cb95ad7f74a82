// Package cosim joins a Time Warp kernel to a modelled machine, runs one
// simulation on it and measures the result.
package cosim

import (
	"warpscale/gvt"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/diagnose"
	"warpscale/internal/observe/probe"
	"warpscale/machine"
	"warpscale/timewarp"
)

// A Spec is all that decides a run besides the model, and how to host it.
type Spec struct {
	Machine machine.Description
	Kernel  timewarp.Config
	GVT     gvt.Algorithm
	// Procs is the number of simulating processors; masters come on top.
	Procs int
	Seed  uint64
	// End, if above 0, runs every event before it. Otherwise a steady state is
	// measured, unless the model has an end of its own.
	End timewarp.Time
	// Rounds, if above 0, stops after that many GVT rounds and counts the whole run.
	Rounds int
	// MostEvents, if above 0, stops a parallel run as unsettled once it has executed so many.
	MostEvents int64
	// Quick bounds the work, and runs a miniature of a large machine if the model has one.
	Quick bool
	// Preview makes a quick run an eighth as long: its budget, its end and its rounds.
	Preview bool
	// Sequential runs the reference executor, charged as one processor.
	Sequential bool
	// Check compares every estimate with the true GVT and, if the run ends, the
	// committed result with the sequential executor's.
	Check bool

	// Retrace, if set, takes the place of measuring a steady state.
	Retrace *Retrace

	// fullProcs, if above 0, is the number of processors that this run is a miniature of.
	fullProcs int

	// The rest never changes a result.

	// Workers is the number of host threads; 0 means all.
	Workers int
	// Share, if set, is given to [machine.Engine.Share].
	Share func(n int, task func(i int))
	// HostLimit, if above 0, is the host memory for this run's events, beyond which it
	// stops. It also stops if the whole process would pass ProcessLimit.
	HostLimit, ProcessLimit units.Bytes
	// Progress, if set, is called now and then with the share of the run that
	// is done, which is a guess, and the events executed.
	Progress func(done float64, events int64)
	// Observer, if set, hears what the processors that it follows do.
	Observer probe.Observer
	// Window, if set, is called after every window of machine time.
	Window func(View)
}

// A Retrace repeats a steady-state run of another version, whose meter had other rules.
type Retrace struct {
	// FirstInterval is [timewarp.Setup.FirstInterval], for a run with no end.
	FirstInterval int
	// Stop, if set, is asked after every window whether the run is over.
	Stop func(View) bool
}

// Status says how a run stopped.
type Status string

// The ways in which a run stops. All but the first three are failures.
const (
	Steady      Status = "steady"
	Unsettled   Status = "unsettled"
	Ended       Status = "ended"
	OutOfMemory Status = "out_of_memory"
	Stalled     Status = "stalled"
	CheckFailed Status = "check_failed"
	ModelFailed Status = "model_failed"
)

// OK reports whether the run gave a result.
func (s Status) OK() bool { return s == Steady || s == Unsettled || s == Ended }

// An Outcome is what a run measured. Counts and times cover the measured span,
// which is the whole run unless a steady state was measured. Every number is finite.
type Outcome struct {
	Status Status `json:"status"`
	// Reason explains a failure or why a run is not steady, and what to change.
	Reason string `json:"reason,omitempty"`
	// Masters is the number of processors that only compute GVT.
	Masters int `json:"masters"`
	// MiniatureProcs is the number of processors that really ran, if a miniature stood
	// for the machine. Counts of events and messages are then scaled up to the full size.
	MiniatureProcs int `json:"miniature_procs,omitempty"`

	CommittedEvents  int64 `json:"committed_events"`
	RolledBackEvents int64 `json:"rolled_back_events"`
	Rollbacks        int64 `json:"rollbacks"`
	RemoteEvents     int64 `json:"remote_events"`
	// EventMessages counts the events sent to other processors, cancelled ones too.
	EventMessages   int64 `json:"event_messages"`
	AntiMessages    int64 `json:"anti_messages"`
	ReverseMessages int64 `json:"reverse_messages"`

	EventRate      float64 `json:"event_rate"`
	EventRateError float64 `json:"event_rate_error"`
	Efficiency     float64 `json:"efficiency"`
	MachineTime    float64 `json:"machine_time_s"`
	// WarmUp is the machine time before the measured span.
	WarmUp float64 `json:"warm_up_s"`
	// Termination is the machine time from the last event of a run that ends until every
	// processor knew so. It is no part of MachineTime.
	Termination float64 `json:"termination_s"`
	// VirtualTime is the true GVT at which the run stopped, or the run's end.
	VirtualTime float64 `json:"virtual_time"`

	GVTRounds   int64 `json:"gvt_rounds"`
	GVTMessages int64 `json:"gvt_messages"`
	GVTAcks     int64 `json:"gvt_acks"`
	// GVTSums counts sum reductions, each once for the whole machine.
	GVTSums    int64   `json:"gvt_sums"`
	GVTTime    float64 `json:"gvt_time_s"`
	GVTTimeMin float64 `json:"gvt_time_min_s"`
	// RoundTimes are the lengths of the first measured rounds, at most 1,000, in seconds.
	RoundTimes []float64 `json:"gvt_round_times_s,omitempty"`

	TimeEvents    float64 `json:"time_events"`
	TimeRollback  float64 `json:"time_rollback"`
	TimeMessaging float64 `json:"time_messaging"`
	TimeGVT       float64 `json:"time_gvt"`
	TimeIdle      float64 `json:"time_idle"`
	// TimeNetwork is the share for which the network held senders back.
	TimeNetwork float64 `json:"time_network"`

	// Latency, in seconds, and Accepted are the results of a traffic pattern, which runs no kernel.
	Latency  float64 `json:"latency_s,omitempty"`
	Accepted float64 `json:"accepted,omitempty"`

	// PeakMemory is the most that any modelled processor held, in bytes.
	PeakMemory int64 `json:"peak_memory_bytes"`

	// Limit is what most holds the run back, LimitShare its share of processor time, and
	// Advice a sentence on what to try. They are empty if a model or a check failed.
	Limit      diagnose.Limit `json:"limit,omitempty"`
	LimitShare float64        `json:"limit_share,omitempty"`
	Advice     string         `json:"advice,omitempty"`
	// Imbalance is the useful work of the busiest processor over the mean, and
	// LinkUtilisation the share of the time that the busiest link was in use.
	Imbalance       float64 `json:"imbalance,omitempty"`
	LinkUtilisation float64 `json:"link_utilisation,omitempty"`
	// Parallelism is all the work over that on the critical path, in a sequential run that ends.
	Parallelism float64 `json:"parallelism,omitempty"`

	ModelDigest string          `json:"model_digest"`
	RunDigest   string          `json:"run_digest"`
	Stats       []timewarp.Stat `json:"stats,omitempty"`
	// Checkpoints are run digests along the way, at most 128.
	Checkpoints []Checkpoint `json:"checkpoints,omitempty"`

	// Executed counts every event run on the host, warm-up and rolled-back ones too.
	Executed int64 `json:"executed_events"`
}

// A Checkpoint is the digest of the execution up to some machine time.
type Checkpoint struct {
	Picoseconds int64  `json:"time_ps"`
	Digest      string `json:"digest"`
}
