// Package tlm is a stand-in for the Transmission Line Matrix model of Bauer,
// Carothers and Holder, "Scalable Time Warp on Blue Gene Supercomputers": radios
// walk over a flat 3-D grid of cells, and each transmission spreads as a wave of
// events with tied timestamps.
//
// An event concerns one cell, as in the paper, but an LP is a tile of cells and
// stores only those that a wave is crossing.
package tlm

import (
	"fmt"
	"iter"
	"math"

	"warpscale/timewarp"
)

// Params are the model's keys.
type Params struct {
	Rows          int             `key:"rows" min:"1" max:"2147483647" doc:"Cells along X"`
	Columns       int             `key:"columns" min:"1" max:"2147483647" doc:"Cells along Y"`
	Layers        int             `key:"layers" min:"1" max:"65536" doc:"Cells along Z"`
	Tile          int             `key:"tile" min:"1" max:"65536" doc:"Columns of one row that form an LP; in a slab, with all their layers"`
	Partition     string          `key:"partition" enum:"slabs,layers" doc:"Whether a processor gets whole rows with all their layers, or rows of one layer"`
	Radios        int             `key:"radios" min:"0" max:"2147483647" doc:"Radios in all; 0 gives each processor model.radios_per_proc"`
	RadiosPerProc int             `key:"radios_per_proc" min:"1" max:"1000000" doc:"Radios per processor, if model.radios is 0"`
	Pause         string          `key:"pause" enum:"exponential,fixed" doc:"Whether the time between a radio's moves is random with mean 10, or exactly 10, so that all move in step"`
	Transmit      float64         `key:"transmit" min:"0" max:"1" doc:"Chance that a radio transmits when it moves"`
	Signal        float64         `key:"signal" min:"1e-30" max:"1e30" doc:"Amplitude of a transmission; as in a scatter, a third of it goes to each side"`
	Threshold     float64         `key:"threshold" min:"0" max:"1e30" doc:"Amplitude that a wave must exceed to go on"`
	Crossing      timewarp.Time   `key:"crossing" min:"1e-9" max:"10" doc:"Virtual time for a wave to cross a cell; rounded to ten times a power of two, so that ties are exact"`
	Work          timewarp.Cycles `key:"work" min:"0" max:"1000000000000" doc:"Processor cycles to scatter a cell"`
}

// Defaults returns the paper's grid, with one radio a processor. Light crosses
// its cells of 10 m in 33 ns.
func Defaults() Params {
	return Params{
		Rows: 10000, Columns: 10000, Layers: 2, Tile: 40, Partition: "slabs",
		RadiosPerProc: 1, Pause: "exponential", Transmit: 0.25,
		Signal: 12_400_000, Threshold: 10_000, Crossing: 33e-9, Work: 200,
	}
}

// Message is an event at one cell of a tile.
type Message struct {
	cell uint16
	kind kind
	// side and amplitude describe what a gather brings.
	side      uint8
	amplitude float32
	// saved is what the cell held before the event, for Reverse.
	saved amplitudes
}

type kind uint8

const (
	gather kind = iota
	scatter
	move
	transmit
)

const (
	meanPause = 10 // between a radio's moves

	// fewestRows is the shortest grid of a miniature: a few times the width of a usual wave.
	fewestRows = 128

	cellBytes    = 64 // six amplitudes, their sum and a pending scatter
	messageBytes = 16
)

type handlerContext = timewarp.Context[Message]

// A point is the position of a cell.
type point struct{ x, y, z int }

func (p point) beside(side int) point {
	step := side&1*2 - 1
	switch side {
	case west, east:
		p.x += step
	case south, north:
		p.y += step
	default:
		p.z += step
	}
	return p
}

type field struct {
	Params
	// depth is the layers in a tile, and lines the rows of tiles in the whole grid.
	depth, lines int
	tilesPerRow  int
	// tenth is a tenth of the crossing time, and a power of two.
	tenth timewarp.Time
}

// New returns the model. If p.Radios is set, it commits the same for any number
// of processors.
func New(p Params, procs int) (timewarp.Model[State, Message], error) {
	f, err := newField(p, procs)
	if err != nil {
		return timewarp.Model[State, Message]{}, err
	}
	m := f.model()
	m.Population, m.HostBytes, err = f.demand(procs)
	if f.lines >= procs {
		// A shorter grid keeps the rows of a processor, and the radios in them.
		m.Miniature = func(few int) (timewarp.Model[State, Message], error) {
			small, scaled := p, func(n int) int { return max(int((int64(n)*int64(few)+int64(procs)/2)/int64(procs)), 1) }
			small.Rows, small.Radios = scaled(p.Rows), scaled(f.Radios)
			if small.Rows < fewestRows {
				return timewarp.Model[State, Message]{}, fmt.Errorf("%d rows would cut most waves short", small.Rows)
			}
			return New(small, few)
		}
	}
	return m, err
}

func newField(p Params, procs int) (*field, error) {
	p.Tile = min(p.Tile, p.Columns)
	if p.Radios == 0 {
		p.Radios = p.RadiosPerProc * procs
	}
	if err := p.validate(); err != nil {
		return nil, err
	}
	_, exponent := math.Frexp(float64(p.Crossing) / 10 / math.Sqrt2)
	return &field{
		Params: p, depth: p.tileDepth(), lines: p.Layers / p.tileDepth() * p.Rows,
		tilesPerRow: (p.Columns + p.Tile - 1) / p.Tile, tenth: timewarp.Time(math.Ldexp(1, exponent)),
	}, nil
}

func (p Params) tileDepth() int {
	if p.Partition == "layers" {
		return 1
	}
	return p.Layers
}

func (p Params) validate() error {
	switch {
	case min(p.Rows, p.Columns, p.Layers, p.Tile) < 1:
		return fmt.Errorf("model.rows, model.columns, model.layers and model.tile are %d, %d, %d and %d; each must be at least 1",
			p.Rows, p.Columns, p.Layers, p.Tile)
	case p.Partition != "slabs" && p.Partition != "layers":
		return fmt.Errorf("model.partition is %q; it must be slabs or layers", p.Partition)
	case float64(p.Tile)*float64(p.tileDepth()) > math.MaxUint16+1:
		return fmt.Errorf("a tile of %d columns and %d layers has more than %d cells; lower model.tile or model.layers",
			p.Tile, p.tileDepth(), math.MaxUint16+1)
	case float64(p.Layers/p.tileDepth())*float64(p.Rows)*math.Ceil(float64(p.Columns)/float64(p.Tile)) > math.MaxInt32:
		return fmt.Errorf("%d by %d by %d cells make more than %d tiles; raise model.tile, or lower model.rows or model.columns",
			p.Rows, p.Columns, p.Layers, math.MaxInt32)
	case p.Radios < 1 || p.Radios > math.MaxInt32:
		return fmt.Errorf("there are %d radios; model.radios or model.radios_per_proc must give from 1 to %d", p.Radios, math.MaxInt32)
	case p.Pause != "exponential" && p.Pause != "fixed":
		return fmt.Errorf("model.pause is %q; it must be exponential or fixed", p.Pause)
	case !(p.Transmit >= 0 && p.Transmit <= 1):
		return fmt.Errorf("model.transmit is %v; it must be from 0 to 1", p.Transmit)
	case !(p.Threshold > 0 && p.Signal >= 1e-30 && p.Signal <= 1e30):
		return fmt.Errorf("model.signal is %v and model.threshold %v; the signal must be from 1e-30 to 1e30, and the threshold above 0",
			p.Signal, p.Threshold)
	case !(p.Crossing >= 1e-9 && p.Crossing <= meanPause):
		return fmt.Errorf("model.crossing is %v; it must be from 1e-9 to %d", p.Crossing, meanPause)
	case !(p.Work >= 0):
		return fmt.Errorf("model.work is %v; it must be zero or more", p.Work)
	}
	return nil
}

func (f *field) model() timewarp.Model[State, Message] {
	return timewarp.Model[State, Message]{
		LPs:     f.lines * f.tilesPerRow,
		Init:    f.init,
		Handle:  f.handle,
		Reverse: reverse,
		Clone:   (*State).clone,
		Stats:   stats,
		Place:   func(lp timewarp.LP, procs int) int { return int(lp) / f.tilesPerRow * procs / f.lines },

		Lookahead:    9 * f.tenth, // from a scatter to the next cell
		StateBytes:   timewarp.Bytes(f.Tile * f.depth * cellBytes),
		MessageBytes: func(*Message) timewarp.Bytes { return messageBytes },
		StandIn:      true,
	}
}

func (f *field) contains(p point) bool {
	return p.x >= 0 && p.x < f.Rows && p.y >= 0 && p.y < f.Columns && p.z >= 0 && p.z < f.Layers
}

func (f *field) locate(lp timewarp.LP, cell uint16) point {
	line := int(lp) / f.tilesPerRow
	return point{line % f.Rows, int(lp)%f.tilesPerRow*f.Tile + int(cell)/f.depth, line/f.Rows + int(cell)%f.depth}
}

// send schedules msg at a cell.
func (f *field) send(ctx *handlerContext, to point, delay timewarp.Time, msg Message) {
	msg.cell = uint16(to.y%f.Tile*f.depth + to.z%f.depth)
	line := to.z/f.depth*f.Rows + to.x
	ctx.Send(timewarp.LP(line*f.tilesPerRow+to.y/f.Tile), delay, msg)
}

// init has the first tile of each row put that row's share of the radios on the ground.
func (f *field) init(ctx *handlerContext, _ *State) {
	here := f.locate(ctx.Self(), 0)
	if here.y != 0 || here.z != 0 {
		return
	}
	before := func(row int) int { return (row*f.Radios + f.Rows/2) / f.Rows }
	for range before(here.x+1) - before(here.x) {
		f.send(ctx, point{here.x, ctx.IntN(f.Columns), 0}, f.pause(ctx), Message{kind: move})
	}
}

// pause draws the time to a radio's next move. It is a whole number of
// crossings, so that waves which meet are in step and add up.
func (f *field) pause(ctx *handlerContext) timewarp.Time {
	if f.Pause == "fixed" {
		return meanPause
	}
	crossing := 10 * f.tenth
	return timewarp.Time(math.Ceil(float64(ctx.Exponential(meanPause)/crossing)) * float64(crossing))
}

func (f *field) handle(ctx *handlerContext, s *State, msg *Message) {
	switch msg.kind {
	case gather:
		f.excite(ctx, s, msg)[msg.side] += msg.amplitude
	case transmit:
		s.transmissions++
		in := f.excite(ctx, s, msg)
		for side := range in {
			in[side] += float32(f.Signal / 3)
		}
	case scatter:
		s.scatters++
		msg.saved = s.clear(msg.cell)
		f.scatter(ctx, f.locate(ctx.Self(), msg.cell), &msg.saved)
	case move:
		s.moves++
		f.walk(ctx, f.locate(ctx.Self(), msg.cell))
	}
}

// excite returns the amplitudes of an event's cell, whose scatter is then pending.
func (f *field) excite(ctx *handlerContext, s *State, msg *Message) *amplitudes {
	in, wasQuiet := s.activate(msg.cell)
	if wasQuiet {
		ctx.Send(ctx.Self(), f.tenth, Message{kind: scatter, cell: msg.cell})
	}
	msg.saved = *in
	return in
}

func (f *field) scatter(ctx *handlerContext, here point, in *amplitudes) {
	third := in.sum() / 3
	for side, a := range in {
		out, to := float32(third-float64(a)), here.beside(side)
		if float64(out) > f.Threshold && f.contains(to) {
			f.send(ctx, to, 9*f.tenth, Message{kind: gather, side: uint8(side ^ 1), amplitude: out})
		}
	}
	ctx.Spend(f.Work)
}

func (f *field) walk(ctx *handlerContext, here point) {
	if ctx.Float64() < f.Transmit {
		f.send(ctx, here, 0, Message{kind: transmit})
	}
	if to := here.beside(ctx.IntN(north + 1)); f.contains(to) {
		here = to
	}
	f.send(ctx, here, f.pause(ctx), Message{kind: move})
}

func reverse(s *State, msg *Message) {
	switch msg.kind {
	case move:
		s.moves--
		return
	case transmit:
		s.transmissions--
	case scatter:
		s.scatters--
	}
	// Only amplitudes above 0 are ever added, so a cell that held none was quiet.
	if msg.saved == (amplitudes{}) {
		s.clear(msg.cell)
	} else {
		in, _ := s.activate(msg.cell)
		*in, msg.saved = msg.saved, amplitudes{}
	}
}

func stats(states iter.Seq2[timewarp.LP, *State]) []timewarp.Stat {
	var moves, transmissions, scatters, active float64
	for _, s := range states {
		moves += float64(s.moves)
		transmissions += float64(s.transmissions)
		scatters += float64(s.scatters)
		active += float64(len(s.active))
	}
	return []timewarp.Stat{
		{Name: "moves", Value: moves},
		{Name: "transmissions", Value: transmissions},
		{Name: "scatters", Value: scatters},
		{Name: "active_cells", Value: active},
	}
}
