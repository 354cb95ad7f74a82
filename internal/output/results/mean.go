package results

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Mean is a field's value over the seeds of one point.
type Mean struct {
	Value float64
	// Error is the half-width of the 95% interval, or 0 if it is unknown.
	Error float64
	// freedom is the degrees of freedom of the error, and 0 if that is unknown. A
	// run's own interval already allows for its length, and so counts as infinite.
	freedom float64
}

func (m Mean) hasError() bool { return m.freedom > 0 }

func (m Mean) times(factor float64) Mean {
	return Mean{m.Value * factor, m.Error * math.Abs(factor), m.freedom}
}

// Average returns the mean of a field over the rows that have a result. The error
// comes from their spread or, for a single row, from the run's own measurement.
func Average(rows []Row, f Field) (m Mean, ok bool) {
	var values []float64
	for i := range rows {
		if v := f.Of(&rows[i]); v.Numeric && rows[i].Status.OK() {
			values = append(values, v.Number)
			m = Mean{Value: m.Value + v.Number, Error: ownError(&rows[i], f)}
		}
	}
	if len(values) == 0 {
		return Mean{}, false
	}
	n := float64(len(values))
	if slices.Min(values) == slices.Max(values) {
		if m.Error > 0 {
			return Mean{values[0], m.Error, math.Inf(1)}, true
		}
		return Mean{values[0], 0, n - 1}, true
	}
	m.Value /= n
	var squares float64
	for _, x := range values {
		squares += float64((x - m.Value) * (x - m.Value))
	}
	return Mean{m.Value, student(n-1) * math.Sqrt(squares/(n-1)/n), n - 1}, true
}

// student returns the standard errors in half of a 95% interval. Rounding hides the
// last bits, in which architectures differ.
func student(freedom float64) float64 {
	return math.Round(1000*distuv.StudentsT{Sigma: 1, Nu: min(freedom, 1e5)}.Quantile(0.975)) / 1000
}

// errorOfDifference returns the half-width of the 95% interval of a − b, with the
// degrees of freedom of Welch and Satterthwaite.
func errorOfDifference(a, b Mean) float64 {
	variance := func(m Mean) float64 { e := m.Error / student(m.freedom); return float64(e * e) }
	sum := variance(a) + variance(b)
	if sum == 0 || math.IsInf(sum, 0) || math.IsNaN(sum) {
		return max(a.Error, b.Error)
	}
	part := func(m Mean) float64 { share := variance(m) / sum; return float64(share*share) / m.freedom }
	return student(1/(part(a)+part(b))) * math.Sqrt(sum)
}

func ownError(r *Row, f Field) float64 {
	switch f.Name {
	case "event_rate":
		return r.EventRateError
	case "event_rate_per_proc":
		return r.EventRateError / r.Busy()
	case "change":
		return r.Change.Error
	case "speedup":
		return r.Change.ratioError
	}
	return 0
}
