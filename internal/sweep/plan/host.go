package plan

import (
	"runtime"
	"strconv"

	"warpscale/internal/base/config"
	"warpscale/internal/engine/point"
)

// thisHost stands in for the machine of a native run that names none. Such a run
// takes only a machine's kernel and model, but the file must be whole.
func thisHost() config.Document {
	var doc config.Document
	for _, key := range [][2]string{
		{"name", "host"}, {"cpu.clock", "1 GHz"}, {"node.count", "1"},
		{"node.cores", strconv.Itoa(runtime.GOMAXPROCS(0))}, {"network.link_bandwidth", "1000 GB/s"},
	} {
		doc = doc.Set(key[0], key[1], "-native")
	}
	return doc
}

// onCores replaces a machine's sweep by one that doubles up to the host's cores.
func onCores(doc config.Document) config.Document {
	return doc.Set(point.ProcsKey, "1.."+strconv.Itoa(runtime.GOMAXPROCS(0)), "-native")
}
