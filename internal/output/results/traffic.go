package results

import (
	"encoding/json"
	"io"
	"slices"

	"warpscale/internal/engine/cosim"
	"warpscale/internal/engine/point"
	"warpscale/internal/engine/traffic"
)

// AreTraffic reports whether the rows are of traffic patterns, which never mix with a model's.
func AreTraffic(rows []Row) bool { return len(rows) > 0 && rows[0].Pattern != "" }

// trafficFields say which pattern a row ran. A model's row lacks them.
func trafficFields() []Field {
	return []Field{
		{"pattern", "Pattern", "", func(r *Row) Value { return text(string(r.Pattern)) }},
		{"bytes", "Message size", Bytes, func(r *Row) Value { return integer(r.Bytes).only(r.Pattern != "") }},
		{"offered", "Offered load, in links' worth a node", "", func(r *Row) Value { return number(r.Offered).only(r.Pattern.Loaded()) }},
	}
}

// trafficResults are what a pattern measured.
func trafficResults() []Field {
	return []Field{
		{"accepted", "Accepted load, in links' worth a node", "", func(r *Row) Value { return number(r.Accepted).only(r.Pattern.Loaded()) }},
		{"latency_s", "Latency", Seconds, func(r *Row) Value { return number(r.Latency).only(r.Pattern != "") }},
	}
}

// forTraffic keeps the columns that mean something for a pattern, and adds its own.
func forTraffic(point []Field) []Field {
	columns := slices.Concat(Without(point, "model", "gvt"), trafficFields(), trafficResults())
	for _, name := range []string{"status", "reason", "run_digest", "quick", "reduced"} {
		columns = append(columns, Lookup(name))
	}
	return columns
}

func writeTrafficJSON(w io.Writer, r Row) error {
	return json.NewEncoder(w).Encode(struct {
		Machine  string            `json:"machine"`
		Procs    int               `json:"procs"`
		Seed     uint64            `json:"seed"`
		Set      map[string]string `json:"set"`
		Pattern  traffic.Pattern   `json:"pattern"`
		Bytes    int64             `json:"bytes"`
		Offered  float64           `json:"offered,omitempty"`
		Accepted float64           `json:"accepted,omitempty"`
		Latency  float64           `json:"latency_s"`
		Status   cosim.Status      `json:"status"`
		Reason   string            `json:"reason,omitempty"`
		Digest   string            `json:"run_digest"`
		Quick    bool              `json:"quick"`
		point.Marks
		*Change
	}{r.Machine, r.Procs, r.Seed, r.Set, r.Pattern, r.Bytes, r.Offered, r.Accepted, r.Latency, r.Status, r.Reason, r.RunDigest, r.Quick, r.Marks, r.Change})
}
