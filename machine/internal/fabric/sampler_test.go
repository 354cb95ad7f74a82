package fabric

import (
	"math"
	"slices"
	"testing"

	"warpscale/internal/base/units"
	"warpscale/topology"
)

// sampled carries transfers with and without sampling. It returns the mean times of
// the later half, and the fabric that sampled.
func sampled(t *testing.T, n network, transfers []Transfer) (estimated, booked float64, f *Fabric) {
	t.Helper()
	for i := range transfers {
		transfers[i].Sender = int32(transfers[i].From)
	}
	var means [2]float64
	for i, sampling := range []int{1, 4} {
		f = New(n.topo, n.links, testShards, Options{Sampling: sampling, Senders: n.topo.Nodes()})
		times := make([]units.Duration, len(transfers))
		for _, a := range drive(t, f, slices.Clone(transfers), 5*us, inTurn) {
			times[a.Tag] = a.At
		}
		last := map[[2]topology.Node]units.Duration{}
		for j, tr := range transfers {
			pair := [2]topology.Node{tr.From, tr.To}
			if times[j] < last[pair] {
				t.Fatalf("with sampling %d, %+v overtook an earlier transfer", sampling, tr)
			}
			if last[pair] = times[j]; 2*j >= len(transfers) {
				means[i] += float64(times[j]-tr.At) / float64(len(transfers)/2)
			}
		}
	}
	return means[1], means[0], f
}

func TestSamplingGivesTheMeanTimeAndLoadOfBooking(t *testing.T) {
	for _, n := range networks()[:3] {
		transfers := traffic(n.topo, 60000, uniform, 64, 256)
		spread(transfers, busiest(n, transfers)*4)
		estimated, booked, f := sampled(t, n, transfers)
		if !f.sampling() || math.Abs(estimated/booked-1) > 0.1 {
			t.Errorf("%s: %.0f ps, and %.0f when all are booked; sampling: %v", n.name, estimated, booked, f.sampling())
		}
		var got, want float64
		for l, load := range loads(n, transfers) {
			got, want = got+float64(f.Load()[l]), want+float64(load)
		}
		if math.Abs(got/want-1) > 0.03 {
			t.Errorf("%s: the links' load is %.3g, want %.3g", n.name, got, want)
		}
	}
}

func TestSamplingEndsOnceALinkIsFull(t *testing.T) {
	n := networks()[1]
	transfers := traffic(n.topo, 40000, hotSpot, 64, 256)
	spread(transfers, busiest(n, transfers)*2/3)
	if estimated, booked, f := sampled(t, n, transfers); f.sampling() || math.Abs(estimated/booked-1) > 0.2 {
		t.Errorf("%.0f ps, and %.0f when all are booked; sampling: %v", estimated, booked, f.sampling())
	}
}
