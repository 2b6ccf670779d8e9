package nearby

import "math"

const (
	// A forecast remembers forecastSpan requests per slot. Runs of segments are
	// fewer, so theirs is segmentSpans times as long.
	forecastSpan = 50
	segmentSpans = 16
	// The odds that interest in a large file, or in anything else, ends before its next request.
	fileOdds, nameOdds = 3, 1e-4
	// Evidence is looked at reviewsPerSpan times in the memory of its recent part.
	reviewsPerSpan = 7.5
)

// A history is what is known of the requests for a run.
type history struct {
	long, recent evidence
	aged         float64 // on the traffic clock
	silence      float32 // the exposure since its last request
	// pace and class are its demand and its class as of that request.
	pace  float32
	class class
	part  part
	span  span // of its origin
	// weight is less than 1 for the runs of one object, which are no independent samples.
	weight float32
}

// demands turns histories into the share of all requests to expect.
type demands struct {
	clock           *trafficClock
	names, segments forecast
}

func (d *demands) init(c *trafficClock) {
	d.clock = c
	d.names.estimate()
	d.segments.estimate()
}

func (d *demands) forecastOf(h *history) (f *forecast, memory float32) {
	if h.part == wholeName {
		return &d.names, forecastSpan * d.clock.slots
	}
	return &d.segments, segmentSpans * forecastSpan * d.clock.slots
}

// begin returns the history of a run that has just been requested.
func (d *demands) begin(e evidence, p part, s span, now float64) history {
	h := history{long: e, aged: now, part: p, span: s, weight: 1}
	d.endSilence(&h)
	return h
}

func (d *demands) endSilence(h *history) {
	h.silence, h.pace, h.class = 0, h.long.demand(), classOf(h.long)
	if h.part != wholeName && !h.long.repeated() {
		h.pace, h.class = d.ofNewFile(0), newFileClass(h.part)
	}
}

// ofNewFile returns the demand that a file's first request promises. Who fetches a
// file is seldom alone, so that is one more request, about when all stores have been
// filled once.
func (d *demands) ofNewFile(silence float32) float32 {
	overdue := 1 + silence/d.clock.slots
	return 1 / d.clock.slots / (overdue * overdue)
}

// promised returns the demand that a history promises, before correction.
func (d *demands) promised(h *history) float32 {
	if h.class >= countClasses {
		return d.ofNewFile(h.silence)
	}
	// A popular run that falls silent is found out long before its evidence fades. Interest
	// in it may have ended at any moment, with these odds against each hit.
	demand, odds := h.long.demand(), float32(nameOdds)
	if h.part > firstRun {
		odds = fileOdds
	}
	return demand / (1 + odds*float32(math.Expm1(float64(min(demand*h.silence, 30)))))
}

// expected returns the demand for a run.
func (d *demands) expected(h *history) float32 {
	f, _ := d.forecastOf(h)
	demand := d.promised(h) * f.factor(h.class, h.pace*h.silence)
	if h.part != wholeName { // A further request makes no file worth less than a new one.
		demand = max(demand, d.ofNewFile(h.silence)*f.factor(newFileClass(h.part), h.silence/d.clock.slots))
	}
	return demand
}

// age brings a history up to now. A share of the requests would have come to this copy.
func (d *demands) age(h *history, share float32, now float64) {
	elapsed := float32(now - h.aged)
	if h.aged = now; elapsed <= 0 {
		return
	}
	f, forecastMemory := d.forecastOf(h)
	m := h.span.memory(d.clock.slots)
	for before := d.promised(h); elapsed > 0; {
		from, step := h.pace*h.silence, elapsed
		if pace := h.pace * share; pace*step > 1+from { // Over a longer step, the promise would fall too far.
			step = (1 + from) / pace
		}
		h.silence += step * share
		h.long, h.recent = h.long.aged(step, share, m.long), h.recent.aged(step, share, m.recent)
		after := d.promised(h)
		mean := float32(math.Sqrt(float64(before) * float64(after)))
		f.waited(h.class, from, h.pace*h.silence, h.weight*mean*step*share)
		before, elapsed = after, elapsed-step
	}
	h.long = believe(h.long, h.recent)
	f.refresh(now, forecastMemory)
}

// request counts a request for a run that is held.
func (d *demands) request(h *history, share float32, now float64) {
	d.age(h, share, now)
	if f, _ := d.forecastOf(h); h.silence > 0 { // Otherwise no hit could have been promised.
		f.hit(h.class, h.pace*h.silence, h.weight)
	}
	h.long.hits++
	h.recent.hits++
	h.long = believe(h.long, h.recent)
	d.endSilence(h)
}

// steadyFor returns for how many requests the expected demand will hardly change.
func (d *demands) steadyFor(h *history, share float32) float32 {
	const finestShare = 256 // of the slots
	requests := h.span.memory(d.clock.slots).recent / reviewsPerSpan
	if h.part != wholeName {
		requests = min(requests, (d.clock.slots+h.silence)/8)
	}
	f, _ := d.forecastOf(h)
	silence, pace := h.pace*h.silence, h.pace*share
	if left := f.holdsUntil(h.class, silence) - silence; left < requests*pace {
		requests = 1.01 * left / pace // Rounding must not leave it just short.
	}
	return max(requests, d.clock.slots/finestShare, 1)
}
