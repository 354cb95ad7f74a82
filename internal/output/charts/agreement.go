package charts

import (
	"slices"

	"warpscale/internal/output/results"
	"warpscale/plots"
)

// Agreement is the kind of chart that sets each simulated event rate against the published one.
const Agreement = "agreement"

func agreement(rows []results.Row, papers Papers) plots.Lines {
	rate := results.Lookup("event_rate")
	chart := plots.Lines{X: axis(rate, rows, "Measured event rate", "log"), Y: axis(rate, rows, "Simulated event rate", "log")}
	equal := plots.Series{Name: "equal rates", Style: plots.Curve}
	fitted, predicted := plots.Series{Name: "event rate", Style: plots.Fitted}, plots.Series{Name: "event rate", Style: plots.Predicted}
	for _, r := range rows {
		if papers == nil || !r.Status.OK() {
			continue
		}
		for _, v := range papers(r.Record, rate.Name) {
			if !slices.Contains(v.Procs, r.Procs) {
				continue
			}
			s := &predicted
			if v.Fitted {
				s = &fitted
			}
			s.Points = append(s.Points, plots.Point{X: v.Value, Y: r.EventRate, Err: r.EventRateError})
			equal.Points = append(equal.Points, plots.Point{X: v.Value, Y: v.Value})
		}
	}
	chart.Series = []plots.Series{equal, fitted, predicted}
	return chart
}
