// Package pending holds the events that a processor has yet to execute.
package pending

import (
	"slices"

	"warpscale/gvt"
	"warpscale/internal/base/mem"
	"warpscale/timewarp/internal/event"
)

// A Queue is a processor's pending events: a ladder queue of plain arrays.
//
// The next few events lie sorted in the front. All others are appended, unsorted,
// to the rung that covers their time; each rung covers several times the events of
// the one below. When the front runs out, one pass over the lowest rung sifts out
// its earliest events. So memory is only ever appended to or read in order, which
// is what a host with a hundred thousand of these queues needs. No choice made
// here can affect a result, since the order of events is total.
type Queue[M comparable] struct {
	// events is the top, which is the highest rung, then a gap, then the front from
	// head on. Taking an event widens the gap and adding one narrows it, so all that a
	// step touches lies close together.
	events    []event.Event[M]
	top, head int32
	// frontEnd is the time up to which events belong in the front.
	frontEnd gvt.Time
	// rungs lie between front and top, the lowest last. Small queues have none.
	rungs []rung[M]
	// pace is how much virtual time a refill takes, going by the last ones.
	pace gvt.Time
	size int32
	// spillAt is the length at which the front gives its later half back.
	spillAt int32
	// home is the array that the queue was given, while it has outgrown that.
	home *[]event.Event[M]
}

// A rung holds the events up to end that no lower one does, in order of arrival.
type rung[M comparable] struct {
	events []event.Event[M]
	end    gvt.Time
}

const (
	frontCapacity = 60
	fewEvents     = 12  // are not worth sifting or dealing into bins
	manyEvents    = 120 // are too many for a front, and become a rung
	smallArray    = 512 // the most that is sifted straight into the front
	rungRatio     = 8   // a rung holds about this many times the one below
)

// target returns how many events a refill aims at. A longer front takes more
// insertions, and a shorter one more passes over the other events.
func (q *Queue[M]) target() int { return min(18+int(q.size)/14, 40) }

// RoomFor returns the length of an array for so many events, with room for the usual swings of a population.
func RoomFor(events int) int { return events + events/8 + min(3*events/5+8, 48) }

// Fill makes an empty queue hold the given events in an array with room for them.
func (q *Queue[M]) Fill(array, events []event.Event[M]) {
	q.events, q.top, q.head = array, int32(copy(array, events)), int32(len(array))
	q.size, q.frontEnd, q.spillAt = q.top, -1, frontCapacity
}

func (q *Queue[M]) front() []event.Event[M] { return q.events[q.head:] }

// grow makes room in the gap for n events.
func (q *Queue[M]) grow(n int) {
	if q.home == nil {
		q.home = new(q.events)
	}
	q.moveTo(make([]event.Event[M], len(q.events)+max(len(q.events)/4+64, n)))
}

// Shrink gives up a larger array once the swell that needed it has passed. Every
// queue has one sooner or later, so memory would otherwise grow throughout a run.
func (q *Queue[M]) Shrink() {
	if q.home != nil && int(q.size) <= len(*q.home)*7/8 {
		q.moveTo(*q.home)
		q.home = nil
	}
}

func (q *Queue[M]) moveTo(array []event.Event[M]) {
	head := len(array) - len(q.front())
	copy(array, q.events[:q.top])
	copy(array[head:], q.front())
	q.events, q.head = array, int32(head)
}

// rungFor returns the rung that covers a time beyond the front, or nil if the top does.
func (q *Queue[M]) rungFor(at gvt.Time) *rung[M] {
	for i := len(q.rungs) - 1; i >= 0; i-- {
		if at <= q.rungs[i].end {
			return &q.rungs[i]
		}
	}
	return nil
}

// unsorted returns the events of a rung, or of the top for nil.
func (q *Queue[M]) unsorted(r *rung[M]) []event.Event[M] {
	if r != nil {
		return r.events
	}
	return q.events[:q.top]
}

// shorten keeps the first n events of a rung, or of the top for nil.
func (q *Queue[M]) shorten(r *rung[M], n int) {
	if r != nil {
		r.events = r.events[:n]
	} else {
		q.top = int32(n)
	}
}

// Len returns the number of events.
func (q *Queue[M]) Len() int32 { return q.size }

// Push adds a copy of an event.
func (q *Queue[M]) Push(e *event.Event[M]) {
	if q.size++; q.top == q.head {
		q.grow(1)
	}
	if e.At <= q.frontEnd {
		q.insert(e)
	} else if r := q.rungFor(e.At); r != nil {
		mem.Extend(&r.events).Set(e)
	} else {
		q.events[q.top].Set(e)
		q.top++
	}
}

// insert puts an event in its place in the front. The gap must have room.
func (q *Queue[M]) insert(e *event.Event[M]) {
	q.head--
	front, at := q.front(), e.At
	i, hole := 1, &front[0]
	if len(front) <= frontCapacity {
		for ; i < len(front) && front[i].At < at; i++ {
			*hole = front[i]
			hole = &front[i]
		}
	}
	if i < len(front) && front[i].Before(&e.Key) {
		n := position(front[i:], &e.Key)
		copy(front[i-1:], front[i:i+n])
		hole = &front[i-1+n]
	}
	hole.Set(e)
	if len(front) >= int(q.spillAt) {
		q.spill()
	}
}

// position returns the index of the first event in a front that is not before k.
func position[M comparable](front []event.Event[M], k *event.Key) int {
	low, high := 0, len(front)
	for low < high {
		if mid := (low + high) / 2; front[mid].Before(k) {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low
}

// spill shortens a front that insertions have made long. Tied events stay together.
func (q *Queue[M]) spill() {
	front := q.front()
	end, n := front[len(front)/2].At, 0
	for front[len(front)-1-n].At > end {
		n++
	}
	// The n that leave change places with those that stay, which keep their order.
	for i := len(front) - 1; n > 0 && i >= n; i-- {
		front[i], front[i-n] = front[i-n], front[i]
	}
	if r := q.rungFor(end); r != nil {
		r.events = append(r.events, front[:n]...)
	} else {
		q.top += int32(copy(q.events[q.top:], front[:n]))
	}
	q.head, q.frontEnd = q.head+int32(n), end
	q.setSpill()
}

// setSpill lets a front that ties have made long grow by half before the next try.
func (q *Queue[M]) setSpill() { q.spillAt = max(frontCapacity, int32(len(q.front())*3/2)) }

// First returns the first event, or nil. It is valid until the queue changes.
func (q *Queue[M]) First(s *Sifter[M]) *event.Event[M] {
	if int(q.head) < len(q.events) {
		return &q.events[q.head]
	}
	return q.refill(s)
}

// Earliest returns the time of the first event.
func (q *Queue[M]) Earliest(s *Sifter[M]) gvt.Time {
	if e := q.First(s); e != nil {
		return e.At
	}
	return gvt.Infinity
}

// DropFirst removes the event that First returned. Its place is not reused
// before the next Push.
func (q *Queue[M]) DropFirst() {
	q.head++
	q.size--
}

// lowest returns the lowest rung, or nil for the top, and the time up to which it reaches.
func (q *Queue[M]) lowest() (*rung[M], gvt.Time) {
	if n := len(q.rungs) - 1; n >= 0 {
		return &q.rungs[n], q.rungs[n].end
	}
	return nil, gvt.Infinity
}

// refill moves the earliest events to the empty front, adding rungs as it goes
// down. It returns the first, or nil if the queue is empty.
func (q *Queue[M]) refill(s *Sifter[M]) *event.Event[M] {
	for q.size > 0 {
		lowest, limit := q.lowest()
		source := q.unsorted(lowest)
		n := len(source)
		if n == 0 {
			q.rungs = q.rungs[:len(q.rungs)-1]
			continue
		}
		from, end := max(q.frontEnd, 0), min(q.frontEnd+q.pace, limit)
		switch want := max(n/rungRatio, smallArray*2/5); {
		case n > smallArray && q.pace > 0:
			end = min(q.frontEnd+gvt.Time(q.pace*gvt.Time(want)/gvt.Time(q.target())), limit)
		case n > smallArray:
			from, end = pivot(source, want)
		case n <= fewEvents:
			end = limit
		case q.pace == 0:
			from, end = pivot(source, min(q.target(), n))
		}
		early := s.sift(source, end)
		q.shorten(lowest, n-len(early))
		// A pace that takes nearly all is wrong, and would make a front too long to insert into.
		wild := len(early) > max(smallArray, n*3/4) && q.pace > 0
		if wild {
			q.pace = 0
		}
		if wild || len(early) > manyEvents && len(early) <= n*3/4 {
			// A rung that was here before has left its array behind.
			q.rungs = slices.Grow(q.rungs, 1)[:len(q.rungs)+1]
			r := &q.rungs[len(q.rungs)-1]
			r.events, r.end = append(r.events[:0], early...), end
			continue
		}
		if q.learnPace(len(early), end-from, end == limit); n > smallArray {
			q.pace = 0 // it was meant to give a rung
		}
		if len(early) == 0 {
			q.pace = 0
			continue
		}
		if len(early) > int(q.head-q.top) {
			q.grow(len(early))
		}
		q.head, q.frontEnd = q.head-int32(len(early)), end
		sortInto(q.front(), early, from, end)
		q.setSpill()
		return &q.events[q.head]
	}
	return nil
}

// learnPace corrects the pace, halfway, by what a span of time has just yielded.
// After a wild miss it is forgotten, and the next refill samples the events instead.
func (q *Queue[M]) learnPace(events int, span gvt.Time, cutShort bool) {
	switch {
	case cutShort && events <= manyEvents:
	case events < q.target()/8 || events > manyEvents:
		q.pace = 0
	default:
		q.pace = span * gvt.Time(2*q.target()) / gvt.Time(q.target()+events)
	}
}

// lastIndex returns the index of the event with key k, or -1.
func lastIndex[M comparable](events []event.Event[M], k *event.Key) int {
	for i, id := len(events)-1, k.ID; i >= 0; i-- {
		if events[i].ID == id && events[i].Same(k) {
			return i
		}
	}
	return -1
}

// Remove takes out the event with key k, copies it to removed, and reports whether it was there.
func (q *Queue[M]) Remove(k *event.Key, removed *event.Event[M]) bool {
	if k.At <= q.frontEnd {
		front := q.front()
		i := find(front, k)
		if i == len(front) || !front[i].Same(k) {
			return false
		}
		*removed = front[i]
		copy(front[1:], front[:i])
		q.DropFirst()
		return true
	}
	// An event is mostly cancelled soon after it arrived.
	r := q.rungFor(k.At)
	events := q.unsorted(r)
	i, last := lastIndex(events, k), len(events)-1
	if i < 0 {
		return false
	}
	*removed, events[i] = events[i], events[last]
	q.shorten(r, last)
	q.size--
	return true
}

// find returns where in a front the event with key k is, if anywhere.
func find[M comparable](front []event.Event[M], k *event.Key) (i int) {
	if len(front) > frontCapacity {
		return position(front, k)
	}
	for at := k.At; i < len(front) && front[i].At < at; {
		i++
	}
	for i < len(front) && !front[i].Same(k) {
		i++
	}
	return i
}
