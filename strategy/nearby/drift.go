package nearby

import "math"

// A span is the memory of long evidence, in requests per slot in scope. It is
// the longer the steadier popularity is.
type span float32

const (
	steadySpan   span = 200
	shortestSpan span = 8
	// Recent evidence has an eighth of the long's memory, and at most maxRecentSpan.
	maxRecentSpan = 5.6
	// A short memory errs by chance and a long one by age. The sum is least near
	// spanFactor times the square root of how long a popularity lasts.
	spanFactor = 2.5
)

// spanFor returns the span that suits a hazard: the chance that a name's
// popularity changes during one request per slot.
func spanFor(hazard float64) span {
	return max(shortestSpan, span(1/math.Sqrt(hazard/(spanFactor*spanFactor)+1/float64(steadySpan*steadySpan))))
}

// A memory is the number of requests over which each kind of evidence fades.
type memory struct{ long, recent float32 }

func (s span) memory(slots float32) memory {
	return memory{float32(s) * slots, min(float32(s)/8, maxRecentSpan) * slots}
}

const (
	// Drift is measured over driftSpan requests per slot, and at least driftSamples Data.
	driftSpan    = 8
	driftSamples = 1024
	// The span is looked at again after half a request per slot and spanSamples
	// Data. It moves by spanStep or not at all, for the whole group must be told.
	spanSamples = 256
	spanStep    = 1.3
	// Admission takes the names with the best long evidence out of an exit's sight,
	// which favours the recent by this much even when nothing changes.
	steadyRatio = 1.06
)

// drift measures at an exit how fast popularity changes. It adds up the demand
// that each memory had foreseen for the names that were then fetched. While
// popularity is steady, both foresee as much. If it lasts T requests, a memory
// of m foresees T/(T+m) of that, so their ratio tells T.
type drift struct {
	long, recent float64
	squares      float64 // of what recent adds up, for its error
	samples      int     // since the last review
	reviewed     float64 // on the traffic clock
}

func (d *drift) add(f foresight) {
	d.long += float64(f.long)
	d.recent += float64(f.recent)
	d.squares += float64(f.recent) * float64(f.recent)
	d.samples++
}

func (d *drift) due(now float64, slots float32) bool {
	return d.samples >= spanSamples && now-d.reviewed >= float64(slots)/2
}

// review returns the span to use from now on. The forecasts came from evidence
// of the given exposures.
func (d *drift) review(current span, exposure memory, now float64, slots float32) span {
	long, recent := float64(exposure.long), float64(exposure.recent)
	ratio := (d.recent - math.Sqrt(d.squares)) / steadyRatio / d.long
	kept := math.Exp(-min((now-d.reviewed)/float64(driftSpan*slots), float64(d.samples)/driftSamples))
	*d = drift{long: d.long * kept, recent: d.recent * kept, squares: d.squares * kept * kept, reviewed: now}
	next := steadySpan
	switch {
	case long < 2*recent: // The two have seen the same so far.
		return current
	case ratio*recent >= long:
		next = shortestSpan
	case ratio > 1:
		next = spanFor(float64(slots) * (ratio - 1) / (long - ratio*recent))
	}
	if max(next/current, current/next) < spanStep && next != steadySpan {
		return current
	}
	return next
}
