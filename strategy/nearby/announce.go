package nearby

import (
	"encoding/binary"
	"math"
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

	// The sketches' memory is divided anew after so many Data.
	divisionFetches = 4096
)

// An announcement is a member's attachment on the map.
type announcement struct {
	rate float32 // requests a second from outside the group
	// weight is the rate, but keeps a part of it when the requests pause: copies
	// near these consumers may be wanted again.
	weight float32
	span   span // that suits what leaves by its exits
	exits  []announcedExit
	home   homeID  // 0 from a router that knows nothing of homes
	slots  float32 // its weight as a home
}

// homeMark starts the fields of a home, after the exits. Read as the length of one more
// exit's prefix it is too long, so routers that know nothing of homes stop there.
var homeMark = [2]byte{0xff, 0x7f}

const homeFieldsSize = len(homeMark) + 4 + 2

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
		if rest := r; [...]byte{rest.Byte(), rest.Byte()} == homeMark {
			a.home, a.slots = homeID(rest.Uint32()), widen(uint16(rest.Byte())<<8|uint16(rest.Byte()))
			break
		}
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
	home         homeID
	slots        float32
	fetched      int
	drift        drift
	requests     int // in this window
	start, last  clock.Time
	timer        *clock.Timer
	publishing   clock.Pacer
	exits        map[string]*ownExit // by prefix
}

func (a *announcer) init(s *nearby) {
	a.nearby, a.timer, a.exits = s, s.env.NewTimer(a.checkRate), map[string]*ownExit{}
	a.publishing.Timer = s.env.NewTimer(a.publish)
	a.span, a.home = steadySpan, homeID(s.env.Rand().Uint32()|1)
	a.publish()
}

// countFetch counts a Data from outside the group, and returns the evidence for it.
func (a *announcer) countFetch(key table.Key) evidence {
	if a.fetched++; a.fetched%divisionFetches == 1 {
		a.budget.divideSketches()
	}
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

// publishSoon gathers changes, since each publication sorts all the exits.
func (a *announcer) publishSoon() { a.publishing.Ask(a.env.Now()) }

func (a *announcer) publish() {
	a.publishing.NotBefore = a.env.Now().Add(minCheck)
	b := binary.BigEndian.AppendUint32(nil, uint32(shorten(a.rate))<<16|uint32(shorten(a.weight)))
	b = a.appendExits(append(b, byte(a.span)), coop.MaxAttachment-homeFieldsSize)
	a.slots = a.homeSlots()
	b = binary.BigEndian.AppendUint32(append(b, homeMark[:]...), uint32(a.home))
	a.group.Attach(binary.BigEndian.AppendUint16(b, shorten(a.slots)))
}

// homeSlots returns how many segments the store holds. It follows the limits alone,
// since each change moves runs to other homes.
func (a *announcer) homeSlots() float32 {
	const segmentSize = 8 << 10
	limits := a.env.Shelf().Limits()
	return float32(limits.Packets) / a.env.Shelf().Share(segmentSize)
}
