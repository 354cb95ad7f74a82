package configs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/cosim"
	"warpscale/machine"
	"warpscale/models/grid"
)

// testBeds returns machines that between them give every key a value. They are
// so small that a short run reaches every cache and every kind of link.
func testBeds(t *testing.T) []config.Document {
	var beds []config.Document
	for _, sets := range []string{
		"network.wrap_nodes=8 network.partitions=2x2x2 network.sampling=1",
		"cache.line=64B cache.l1_reserved=32B cache.memory_bandwidth=1GB/s node.cores=1 node.threads=2 node.issue_share=0.4",
		"network.topology=ethernet network.fast_nodes=2 network.slow_bandwidth=10MB/s",
		"network.topology=fat_tree network.radix=3 network.uplinks=1 network.link_bandwidth=10MB/s",
		"network.topology=fat_tree network.radix=4 network.leaf_uplinks=1 network.link_bandwidth=10MB/s network.buffer=64B network.interfaces=1" +
			" network.injection_bandwidth=5MB/s network.slow_share=0.3 network.slow_factor=4",
		"network.wrap_nodes=8 network.partitions=2x2x2 network.failed_share=0.04 network.local_overhead=1us network.local_bandwidth=10MB/s",
		"noise.speed=0.3 network.eager_limit=6B collective.max_bytes=4B collective.step_overhead=1us",
		"network.topology=dragonfly network.router_rows=1 network.router_columns=2 network.router_nodes=1 network.global_links=2" +
			" network.global_bandwidth=10MB/s network.global_latency=1us network.node_bandwidth=20MB/s",
	} {
		const common = "node.count=8 cache.l1_size=256B cache.size=1KiB cache.reserved=128B cost.event=2000cycles noise.period=100us noise.length=10us" +
			" cost.cancel=1us cost.gvt_send=1us cost.gvt_kib=1us node.mapping=block network.hop_latency=1us network.packet_size=64B kernel.gvt_interval=8 kernel.state_saving=copy kernel.placement=round_robin "
		beds = append(beds, load(t, "../machine/testdata/format1.toml", strings.Fields(common+sets)...))
	}
	return beds
}

// result runs a small simulation and returns its timing, or why it failed.
func result(t *testing.T, doc config.Document) (timing, failure string) {
	t.Helper()
	spec := specOf(t, doc, 14)
	// Unlike PHOLD, this model has state to save.
	params := grid.Defaults()
	params.Columns, params.Rows, params.Events = 14, 8, 4
	model, err := grid.New(params, spec.Procs)
	if err != nil {
		t.Fatal(err)
	}
	got, err := cosim.Run(t.Context(), spec, model)
	if err != nil {
		return "", err.Error()
	}
	if !got.Status.OK() {
		return "", got.Reason
	}
	return fmt.Sprint(got.MachineTime, got.RolledBackEvents, got.TimeEvents, got.TimeGVT), ""
}

func TestEveryNumericKeyHasAnEffect(t *testing.T) {
	// Most keys are doubled, and must change the timing. These need more.
	special := map[string]struct {
		value, also string
		limit       bool // the run must fail, and name the key
	}{
		"node.count":          {value: "4", limit: true},
		"node.memory":         {value: "8 KiB", limit: true},
		"node.cores":          {value: "8", also: "-node.ranks"},
		"node.clock_skew":     {also: "kernel.gvt=tq kernel.quantum=200us"},
		"network.wrap_nodes":  {also: "node.count=12 network.partitions=3x2x2"},
		"cost.gvt_send":       {also: "kernel.gvt=graph"},
		"cost.gvt_kib":        {also: "kernel.gvt=cmgvt"},
		"network.dimensions":  {value: "2"},
		"network.sampling":    {also: "network.store_and_forward=false"},
		"network.eager_limit": {value: "1 KiB"},
	}
	beds := testBeds(t)
	for _, key := range config.Keys(config.At("", machine.DefaultDescription())) {
		if !key.Numeric() || key.Key == "node.threads" { // that only bounds node.ranks
			continue
		}
		t.Run(key.Key, func(t *testing.T) {
			how := special[key.Key]
			doc, field := bedFor(t, beds, key.Key)
			for _, change := range strings.Fields(how.also) {
				if other, value, ok := strings.Cut(change, "="); ok {
					doc = doc.Set(other, value, "-set")
				} else {
					doc = doc.Without(strings.TrimPrefix(change, "-"))
				}
			}
			if how.value == "" {
				how.value, _ = field.Scale(2)
			}
			before, failure := result(t, doc)
			if failure != "" {
				t.Fatal(failure)
			}
			switch after, failure := result(t, doc.Set(key.Key, how.value, "-set")); {
			case how.limit && !strings.Contains(failure, key.Key):
				t.Errorf("%s gives the failure %q; want one that names the key", how.value, failure)
			case !how.limit && (failure != "" || after == before):
				t.Errorf("%s gives %s, and %s gives %s%s", field.Text, before, how.value, after, failure)
			}
		})
	}
}

// bedFor returns the first test bed on which a key applies and is not zero.
func bedFor(t *testing.T, beds []config.Document, key string) (config.Document, config.Field) {
	t.Helper()
	for _, doc := range beds {
		d, _ := decode(t, doc)
		fields := config.Fields(config.At("", d))
		if i := slices.IndexFunc(fields, func(f config.Field) bool { return f.Key == key && f.Text != "0" && !strings.HasPrefix(f.Text, "0 ") }); i >= 0 {
			return doc, fields[i]
		}
	}
	t.Fatal("no test bed has this key; add it to one")
	return config.Document{}, config.Field{}
}
