package cosim

import (
	"warpscale/internal/base/units"
	"warpscale/timewarp"
)

// A View shows a run between two windows. Looking changes no result.
type View interface {
	// Now returns the start of the last window.
	Now() units.Duration
	// TrueGVT looks at every processor and message, so it is slow on a large machine.
	TrueGVT() timewarp.Time
	// Digest returns the digest of the run so far, as a [Checkpoint] holds it.
	Digest() timewarp.Digest
	// LinkLoad returns the time for which each link has been busy since the first
	// call. The next call may reuse the slice.
	LinkLoad() []units.Duration
}

func (s *simulation[S, M]) Now() units.Duration { return s.engine.Now() }

func (s *simulation[S, M]) TrueGVT() timewarp.Time {
	// A failed run reports the value that the simulation last found for itself.
	defer func(own timewarp.Time) { s.trueGVT = own }(s.trueGVT)
	return s.findTrueGVT()
}

func (s *simulation[S, M]) Digest() timewarp.Digest { return s.kernel.Totals().Digest }

func (s *simulation[S, M]) LinkLoad() []units.Duration { return s.engine.LinkLoad() }
