package timewarp

import "warpscale/gvt"

// Config holds the kernel's settings: the keys of a machine file's kernel table.
type Config struct {
	Batch       int      `key:"batch" min:"1" max:"1000000" doc:"Events per scheduler pass"`
	GVTInterval int      `key:"gvt_interval" min:"1" max:"1000000000" doc:"Passes between GVT computations"`
	GVTWhenIdle bool     `key:"gvt_when_idle" doc:"Whether a processor with nothing to do asks for GVT at once; if not, it goes on counting passes"`
	IdleFirst   bool     `key:"idle_before_rollback" doc:"With gvt_when_idle, whether an idle processor that a message rolls back still asks for GVT, as in ROSS, which looks at its queue first"`
	GVTPeriod   Duration `key:"gvt_period" doc:"Machine time from one estimate to the next computation; if not 0 it replaces gvt_interval"`
	KPs         int      `key:"kps" min:"0" doc:"Kernel processes per processor, each rolled back as a whole; 0 gives every LP its own"`
	Placement   string   `key:"placement" enum:"model,block,round_robin" doc:"How LPs are dealt to processors"`

	EventMemory int   `key:"event_memory" min:"0" doc:"Events a processor may hold beyond its initial ones; 0 leaves node.memory as the only limit"`
	EventBytes  Bytes `key:"event_bytes" doc:"Size of an event in memory and on the wire, besides the model's message"`
	TableBytes  Bytes `key:"table_bytes" doc:"Size of the empty table of remote events that a processor keeps for each other one"`
	SendBuffers int   `key:"send_buffers" min:"1" max:"1000000000" doc:"Sends under way at once; more wait in a queue"`
	RecvBuffers int   `key:"recv_buffers" min:"1" max:"1000000000" doc:"Messages read in one pass"`
	Receipts    bool  `key:"receipts" doc:"Whether a send keeps its buffer until the receiver has acted on it, and a processor that waits for a buffer executes nothing"`

	StateSaving  string `key:"state_saving" enum:"auto,copy,incremental,reverse" doc:"How events are undone; auto takes the cheapest that the model supports"`
	Cancellation string `key:"cancellation" enum:"aggressive,lazy" doc:"Whether a rollback cancels messages at once, or only those that re-execution does not send again"`
	Fossil       string `key:"fossil" enum:"kp,local" doc:"Whether an estimate sweeps every KP, or memory is freed as events need it"`

	SystemPriority bool    `key:"system_priority" doc:"Whether the GVT algorithm's messages are read before waiting events"`
	FlowControl    bool    `key:"flow_control" doc:"Whether a processor short of memory returns messages to their senders"`
	Window         Time    `key:"window" min:"0" doc:"How far beyond GVT, in virtual time, events may run; 0 is no limit"`
	Artificial     float64 `key:"artificial_rollback" min:"0" max:"0.9" doc:"Chance that a pass runs events out of order, to force rollbacks and debug a model on one processor"`
	CheckUndo      bool    `key:"check_undo" doc:"Do, undo and redo every event, and stop at the first that is not restored or not repeated"`

	gvt.Options

	Sync string `key:"sync" enum:"optimistic,conservative" doc:"Whether events run at once and are undone if need be, or only within the model's lookahead of an all-reduce"`
}

// DefaultConfig returns the settings that apply where a file gives none.
func DefaultConfig() Config {
	return Config{
		Sync: "optimistic", Batch: 8, GVTInterval: 512, GVTWhenIdle: true, KPs: 16, Placement: "model",
		EventBytes: 160, SendBuffers: 50000, RecvBuffers: 50000,
		StateSaving: "auto", Cancellation: "aggressive", Fossil: "kp",
		Options: gvt.DefaultOptions(),
	}
}
