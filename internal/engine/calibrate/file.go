package calibrate

import (
	"fmt"
	"runtime"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
)

// Warning says that the host was busy.
func (h *Host) Warning() string {
	return fmt.Sprintf("the host was busy: the measurements got only %.0f%% of the cores that they asked for, "+
		"so these costs are rough; calibrate again when it is quiet", 100*h.Share)
}

// File returns the host as a machine file.
func (h *Host) File() string {
	var b strings.Builder
	d, k := h.Machine, &h.Kernel
	c, n := &d.Cost, &d.Network
	key := func(name string, value any, note string) {
		text := fmt.Sprint(value)
		switch value.(type) {
		case int, float64, bool:
		default:
			text = config.Quote(text)
		}
		b.WriteString(strings.TrimRight(fmt.Sprintf("%-31s # %s", name+" = "+text, note), " #") + "\n")
	}
	table := func(name string) { b.WriteString("\n[" + name + "]\n") }

	b.WriteString("# This host, as -calibrate measured it. The costs are those of Warpscale's own\n# kernel, so simulated runs on this machine predict runs with -native.\n")
	summary := fmt.Sprintf("This host (%s/%s), calibrated", runtime.GOOS, runtime.GOARCH)
	if h.Busy() {
		summary += " while it was busy"
		b.WriteString("#\n# WARNING: " + strings.NewReplacer(" that", "\n# that", "; ", ";\n# ").Replace(h.Warning()) + ".\n")
	}
	key("format", config.Format, "")
	key("name", d.Name, "")
	key("summary", summary, "")
	key("uncalibrated", false, "")
	table("cpu")
	key("clock", d.CPU.Clock, "timed, by a chain of one-cycle instructions")
	table("node")
	key("count", d.Node.Count, "")
	key("cores", d.Node.Cores, "")
	if d.Node.Threads > 1 {
		key("threads", d.Node.Threads, "work slows down when all cores are busy")
		key("ranks", d.Node.Ranks, "")
		key("issue_share", d.Node.IssueShare, "by this much")
	}
	table("cache")
	key("l1_size", d.Cache.L1Size, "both levels are fitted to a random walk")
	key("size", d.Cache.Size, "")
	key("shared", d.Cache.Shared, "assumed")
	key("latency", d.Cache.Latency, "")
	key("memory_latency", d.Cache.MemoryLatency, "")
	key("contention", d.Cache.Contention, "large queues on several cores, against one")
	table("cost")
	key("event", c.Event, "with history, a random draw and one send")
	key("queue_level", c.QueueLevel, "from queues of many sizes")
	key("accesses", c.Accesses, "")
	key("poll", c.Poll, "batches of one event, against the usual")
	if h.model == nil {
		key("rollback", c.Rollback, "forced rollbacks, against none")
	} else {
		key("rollback", units.Cost{Cycles: c.Rollback.Cycles + h.model.MeasuredCost}, "with the handler, which undoing runs again")
	}
	key("save_kib", c.SaveKiB, "copied states, against reversed ones")
	key("fossil", c.Fossil, "")
	key("gvt", c.GVT, "frequent rounds, against the usual")
	table("network")
	key("send_overhead", n.SendOverhead, "two cores with messages, against none")
	key("recv_overhead", n.RecvOverhead, "")
	key("local_latency", n.LocalLatency, "a word passed between two cores")
	key("link_bandwidth", n.LinkBandwidth, "not measured: one node has no links")
	if d.Noise.Length > 0 {
		table("noise")
		key("period", d.Noise.Period, "assumed")
		key("length", d.Noise.Length, "from how often cores with equal work wait")
		key("speed", d.Noise.Speed, "from how long they wait then")
	}
	table("kernel")
	key("event_bytes", k.EventBytes, "as the real kernel keeps an event")
	key("fossil", k.Fossil, "it frees events without reading them again")
	if s := h.model; s != nil {
		table("model")
		key("name", s.Model.Name, "")
		key(strings.TrimPrefix(point.MeasuredCostKey, "model."), float64(s.MeasuredCost), "the handler's cycles, in place of its Spend")
		b.WriteString(config.Encode(config.Fields(config.At("", s.Params))))
	}
	return b.String()
}
