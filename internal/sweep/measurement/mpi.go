package measurement

import (
	"regexp"
	"slices"
	"strings"

	"warpscale/internal/base/config"
	"warpscale/internal/base/units"
	"warpscale/internal/engine/traffic"
)

const microsecond = 1e-6

// A section is one benchmark's part of a file.
type section struct {
	Timing
	name string
	// column is where a line has its value, or 0 before the heading. It is one of so many.
	column, columns int
	// seconds turns the value into a time.
	seconds func(value float64, size units.Bytes) float64
	results int
}

func inMicroseconds(value float64, _ units.Bytes) float64 { return value * microsecond }

// end says so if a section gave nothing.
func (s *section) end(d *Data) {
	switch {
	case s.name == "":
	case s.Pattern == "":
		d.remark(s.Origin, "%.60s is left out: only ping-pong, bandwidth, all-reduce and all-to-all are modelled", s.name)
	case s.results == 0:
		d.remark(s.Origin, "%.60s has no results", s.name)
	}
}

// add takes a line of results. Other lines, such as a job script's, are passed over.
func (s *section) add(d *Data, at config.Origin, cells []string) {
	if s.Pattern == "" || s.column == 0 || len(cells) < 2 {
		return
	}
	size, ok := whole(cells[0])
	if !ok {
		return
	}
	if strings.HasPrefix(cells[1], "time-out") || strings.HasPrefix(cells[1], "out-of-mem") {
		d.remark(at, "%.60s gave no time for %d bytes (%s)", s.name, size, strings.Trim(cells[1], ".;"))
		return
	}
	if len(cells) < max(s.columns, s.column+1) {
		return
	}
	value, ok := positive(cells[s.column])
	// An empty collective returns at once, and an empty stream has no bandwidth.
	if !ok || size == 0 && s.Pattern != traffic.PingPong {
		return
	}
	t := s.Timing
	t.Origin, t.Bytes = at, units.Bytes(size)
	t.Seconds = round(s.seconds(value, t.Bytes))
	d.Timings, s.results = append(d.Timings, t), s.results+1
}

// readOSU reads the OSU Micro-Benchmarks.
func (d *Data) readOSU(source, text string) {
	if !strings.Contains(text, "OSU ") {
		return
	}
	title := regexp.MustCompile(`^# ?OSU (?:MPI\S* )?(.*?) Test\b`)
	pairs := regexp.MustCompile(`pairs: ?(\d+)`)
	// The first time in the heading is the mean; the least, greatest and percentiles follow it.
	value := regexp.MustCompile(`(?i)^# ?Size (?:(?:Avg )?Latency ?\(us\)|(Bandwidth \(MB/s\)|MB/s))`)
	var s section
	for at, line := range logLines(source, text) {
		if m := title.FindStringSubmatch(line); m != nil {
			s.end(d)
			s = section{name: strings.TrimLeft(m[0], "# "), Timing: osuBenchmark(m[1])}
			s.Origin = at
		} else if m := pairs.FindStringSubmatch(line); m != nil && s.Pattern == traffic.Stream {
			if n, ok := whole(m[1]); ok && n > 0 && n < 1<<20 {
				s.Procs = 2 * n
			}
		} else if m := value.FindStringSubmatch(line); m != nil && (m[1] != "") == (s.Pattern == traffic.Stream) {
			s.column, s.columns, s.seconds = 1, 2, inMicroseconds
			if n := float64(s.Procs / 2); s.Pattern == traffic.Stream {
				s.seconds = func(megabytes float64, size units.Bytes) float64 { return n * float64(size) / (megabytes * 1e6) }
				if strings.Contains(line, "Messages/s") {
					s.column, s.seconds = 2, func(messages float64, _ units.Bytes) float64 { return n / messages }
				}
			}
		} else if strings.HasPrefix(line, "# Benchmarking") || strings.HasPrefix(line, "ROSS ") {
			s.column = 0 // Another program's output has begun.
		} else {
			s.add(d, at, strings.Fields(line))
		}
	}
	s.end(d)
}

func osuBenchmark(name string) Timing {
	switch strings.ToLower(name) {
	case "latency":
		return Timing{Pattern: traffic.PingPong, Procs: 2}
	case "bandwidth", "multiple bandwidth / message rate":
		return Timing{Pattern: traffic.Stream, Procs: 2}
	case "allreduce latency":
		return Timing{Pattern: traffic.AllReduce}
	case "all-to-all personalized exchange latency":
		return Timing{Pattern: traffic.AllToAll}
	}
	return Timing{}
}

// readIMB reads the Intel MPI Benchmarks. It takes their times, and so need not know
// which megabyte a version's bandwidths are in.
func (d *Data) readIMB(source, text string) {
	if !strings.Contains(text, "Benchmarking") {
		return
	}
	title := regexp.MustCompile(`^# ?Benchmarking (\S+)`)
	procs := regexp.MustCompile(`^# ?(?:#processes ?= ?(\d+)|\( ?\d+ groups? of (\d+) processes)`)
	patterns := map[string]traffic.Pattern{"pingpong": traffic.PingPong, "allreduce": traffic.AllReduce, "alltoall": traffic.AllToAll}
	var s section
	groupColumns := 0 // before that of the bytes
	for at, line := range logLines(source, text) {
		cells := strings.Fields(line)
		if m := title.FindStringSubmatch(line); m != nil {
			s.end(d)
			name, multiple := strings.CutPrefix(strings.ToLower(m[1]), "multi-")
			s = section{name: "IMB " + m[1], Timing: Timing{Origin: at, Pattern: patterns[name]}, seconds: inMicroseconds}
			if multiple && s.Pattern != "" {
				d.remark(at, "the groups of %.60s ran at once, but each is taken to have had the network to itself", s.name)
			}
		} else if m := procs.FindStringSubmatch(line); m != nil {
			s.Procs, _ = whole(m[1] + m[2])
		} else if i := slices.Index(cells, "#bytes"); i == 0 || i == 1 {
			groupColumns, cells = i, cells[i:]
			s.column, s.columns = max(slices.Index(cells, "t_avg[usec]"), slices.Index(cells, "t[usec]"), 0), len(cells)
		} else if strings.Contains(line, "MPI_Finalize") || strings.HasPrefix(line, "# OSU") {
			s.column = 0
		} else {
			s.add(d, at, cells[groupColumns:])
		}
	}
	s.end(d)
}
