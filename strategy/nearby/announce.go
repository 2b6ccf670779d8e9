package nearby

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// A rate is first announced after firstRequests. A window of measurement ends
	// after windowRequests and minWindow.
	firstRequests  = 8
	windowRequests = 1024
	minWindow      = 2 * time.Second
	// The rate is looked at whenever checkRequests are expected, within these bounds.
	checkRequests = 16
	minCheck      = 250 * time.Millisecond
	maxCheck      = 10 * time.Minute

	// exitLifetime is how long a prefix stays announced after its last Data.
	exitLifetime = 24 * time.Hour
	// An exit's delay is looked at again after so many Data.
	exitSamples = 64
)

// An announcement is a member's attachment on the map.
type announcement struct {
	rate float32 // requests a second from outside the group
	// weight is the rate, but keeps a part of it when the requests pause: copies
	// near these consumers may be wanted again.
	weight float32
	span   span // that suits what leaves by its exits
	exits  []announcedExit
}

type announcedExit struct {
	prefix ndn.Name
	beyond time.Duration // half the round trip from the exit onwards
}

func decodeAnnouncement(b []byte) (a announcement) {
	r := coop.NewReader(b)
	rates := r.Uint32()
	a.rate, a.weight = widen(uint16(rates>>16)), widen(uint16(rates))
	a.span = min(max(span(r.Byte()), shortestSpan), steadySpan)
	for r.More() {
		e := announcedExit{r.Name(), time.Duration(r.Int()) * time.Microsecond}
		if r.OK() {
			a.exits = append(a.exits, e)
		}
	}
	return a
}

// The announcer measures what this router tells the whole group. Each change is
// flooded, so it tells only changes that chance does not explain.
type announcer struct {
	*nearby
	rate, weight float32
	span         span // a whole number
	drift        drift
	requests     int // in this window
	start, last  clock.Time
	timer        *clock.Timer
	exits        map[string]*ownExit // by prefix
}

type ownExit struct {
	announcedExit
	least   time.Duration // of the current samples; queues say nothing about distance
	samples int
	used    clock.Time
}

func (a *announcer) init(s *nearby) {
	a.nearby, a.timer, a.exits = s, s.env.NewTimer(a.checkRate), map[string]*ownExit{}
	a.span = steadySpan
}

// countFetch counts a Data from outside the group, and returns the evidence for it.
func (a *announcer) countFetch(key table.Key) evidence {
	now, slots := a.now(), a.traffic.slots
	seen, foreseen := a.sketch.count(key, now, a.span.memory(slots))
	if a.drift.add(foreseen); a.drift.due(now, slots) {
		if next := span(int(a.drift.review(a.span, a.sketch.exposure(), now, slots))); next != a.span {
			a.span = next
			a.publish()
		}
	}
	return seen
}

func (a *announcer) countRequest() {
	a.last = a.env.Now()
	if a.requests++; a.rate == 0 && a.requests == 1 {
		a.start = a.last
	}
	// A sudden crowd must not wait for a check that was timed for a trickle.
	if a.requests&(a.requests-1) == 0 && a.requests >= firstRequests {
		a.timer.ResetAt(min(a.timer.Due(), max(a.last, a.start.Add(minCheck))))
	}
}

func (a *announcer) checkRate() {
	now := a.env.Now()
	window, quiet := now.Sub(a.start), now.Sub(a.last)
	seen, expected := float64(a.requests), float64(a.rate)*window.Seconds()
	switch {
	case quiet > minWindow && float64(a.rate)*quiet.Seconds() > checkRequests:
		a.rate, a.weight, a.requests = 0, a.weight/4, 0
		a.publish()
		return
	case a.rate == 0, math.Abs(math.Sqrt(seen)-math.Sqrt(expected)) > 1.5 && math.Abs(seen-expected) > expected/8:
		a.rate = float32(max(seen, 1) / window.Seconds())
		a.weight, a.requests, a.start = a.rate, 0, now
		a.publish()
	case a.requests >= windowRequests && window >= minWindow:
		a.requests, a.start = 0, now
	}
	wait := min(checkRequests/float64(a.rate), maxCheck.Seconds())
	a.timer.Reset(max(time.Duration(wait*float64(time.Second)), minCheck))
}

// leftBy records that a request under a route's prefix was answered from
// outside the group, after a round trip.
func (a *announcer) leftBy(prefix ndn.Name, roundTrip time.Duration) {
	e, known := a.exits[string(prefix)]
	if !known {
		if len(a.exits) >= coop.MaxAttachment/4 && !a.forgetExits() {
			return
		}
		e = &ownExit{announcedExit: announcedExit{prefix.Clone(), roundTrip / 2}}
		a.exits[string(prefix)] = e
	}
	if e.samples == 0 || roundTrip < e.least {
		e.least = roundTrip
	}
	e.samples, e.used = (e.samples+1)%exitSamples, a.env.Now()
	change := e.least/2 - e.beyond
	if moved := change.Abs() > e.beyond/3+2*hopCost && (change < 0 || e.samples == 0); moved || !known {
		e.beyond = e.least / 2
		a.publish()
	}
}

// stayedBy records that the route of a prefix leads to a member after all.
func (a *announcer) stayedBy(prefix ndn.Name) {
	if e := a.exits[string(prefix)]; e != nil && a.env.Now().Sub(e.used) > minWindow {
		delete(a.exits, string(prefix))
		a.publish()
	}
}

// forgetExits drops the exits long unused, and reports whether there were any.
func (a *announcer) forgetExits() bool {
	before := len(a.exits)
	for prefix, e := range a.exits {
		if a.env.Now().Sub(e.used) > exitLifetime {
			delete(a.exits, prefix)
		}
	}
	return len(a.exits) < before
}

func (a *announcer) publish() {
	a.forgetExits()
	exits := make([]*ownExit, 0, len(a.exits))
	for _, e := range a.exits {
		exits = append(exits, e)
	}
	slices.SortFunc(exits, func(x, y *ownExit) int { return x.prefix.Compare(y.prefix) })
	b := binary.BigEndian.AppendUint32(nil, uint32(shorten(a.rate))<<16|uint32(shorten(a.weight)))
	b = append(b, byte(a.span))
	for _, e := range exits {
		if longer := binary.AppendUvarint(coop.AppendBytes(b, e.prefix), uint64(e.beyond.Microseconds())); len(longer) <= coop.MaxAttachment {
			b = longer
		}
	}
	a.group.Attach(b)
}
