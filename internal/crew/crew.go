// Package crew shares short rounds of tasks among a fixed set of threads.
//
// A simulation runs several rounds in each window of machine time, some of them
// only microseconds long. Starting goroutines or waking them through the
// scheduler would take as long as the work, so workers spin for a while first.
package crew

import (
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"
)

// MaxTasks is the most tasks that a round may have.
const MaxTasks = 64

// spins is how often an idle thread looks for news before it sleeps: some hundreds of
// microseconds. To spin on would use up a host's CPU quota, or keep a core from the
// very thread that it waits for.
const spins = 1 << 20

// asleep is added to the count of tasks left while the caller sleeps.
const asleep = 2 * MaxTasks

// A Crew is the calling goroutine and its helpers.
type Crew struct {
	// open has a bit for each task of this round that nobody has taken.
	open atomic.Uint64
	_    [56]byte // keeps spinning on open away from writes to left
	left atomic.Int32
	task func(i int)

	workers  int
	stride   uint64 // a bit at every multiple of workers
	sleepers atomic.Int32
	wake     chan struct{}
	last     chan struct{} // tells a sleeping caller that the round is over
	quit     chan struct{}
	done     sync.WaitGroup
}

// New returns a crew of the given size, but no larger than the host can run at
// once. Zero means as large as that. The caller must Close it.
func New(workers int) *Crew {
	if limit := runtime.GOMAXPROCS(0); workers <= 0 || workers > limit {
		workers = limit
	}
	c := &Crew{workers: workers, wake: make(chan struct{}, workers), last: make(chan struct{}, 1), quit: make(chan struct{})}
	for i := 0; i < MaxTasks; i += workers {
		c.stride |= 1 << i
	}
	for w := 1; w < workers; w++ {
		c.done.Go(func() { c.help(w) })
	}
	return c
}

// Close stops the helpers.
func (c *Crew) Close() {
	close(c.quit)
	c.done.Wait()
}

// Each runs task(0) to task(n-1), in any order and on any thread, and returns
// when all are done.
func (c *Crew) Each(n int, task func(i int)) {
	if c.workers == 1 || n <= 1 {
		Serial(n, task)
		return
	}
	c.task = task
	c.left.Store(int32(n))
	c.open.Store(^uint64(0) >> (MaxTasks - n))
	for range c.sleepers.Load() {
		select {
		case c.wake <- struct{}{}:
		default:
		}
	}
	c.work(0)
	for range spins {
		if c.left.Load() == 0 {
			return
		}
	}
	if c.left.Add(asleep) != asleep {
		<-c.last
	}
}

// Serial runs the tasks in turn on the calling goroutine.
func Serial(n int, task func(i int)) {
	for i := range n {
		task(i)
	}
}

func (c *Crew) help(w int) {
	for idle := 0; ; idle++ {
		if c.open.Load() != 0 {
			c.work(w)
			idle = 0
		}
		if idle < spins {
			continue
		}
		// Missing a wake-up is harmless: the caller does whatever nobody takes.
		c.sleepers.Add(1)
		select {
		case <-c.wake:
		case <-c.quit:
			return
		}
		c.sleepers.Add(-1)
		idle = 0
	}
}

func (c *Crew) work(w int) {
	for {
		open := c.open.Load()
		if open == 0 {
			return
		}
		i := c.choose(w, open)
		if c.open.And(^(1<<i))&(1<<i) != 0 {
			c.task(i)
			if c.left.Add(-1) == asleep {
				c.last <- struct{}{}
			}
		}
	}
}

// choose prefers the tasks whose number is w modulo the crew's size, so that a
// task's data stays in one core's cache from round to round.
func (c *Crew) choose(w int, open uint64) int {
	if own := open & (c.stride << w); own != 0 {
		return bits.TrailingZeros64(own)
	}
	return bits.Len64(open) - 1
}
