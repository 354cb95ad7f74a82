package runner

import (
	"os"
	"runtime/debug"
	"sync"

	"warpscale/internal/base/units"
	"warpscale/internal/engine/point"
)

// GCPercent suits large jobs. Their heaps have few pointers, so collecting often
// costs little, while letting one double would cost gigabytes.
const GCPercent = 6

// A collector sets GCPercent while any large job runs, unless the user has set GOGC.
// It would slow small jobs by a tenth.
type collector struct {
	mu           sync.Mutex
	large, usual int
}

// suit sets the garbage collector for a job, until the result is called.
func (c *collector) suit(j *point.Job) (done func()) {
	if j.Demand.Memory <= 128*units.MiB || os.Getenv("GOGC") != "" {
		return func() {}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.large++; c.large == 1 {
		c.usual = debug.SetGCPercent(GCPercent)
	}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.large--; c.large == 0 {
			debug.SetGCPercent(c.usual)
		}
	}
}
