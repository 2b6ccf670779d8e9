package nearby

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// exitLifetime is how long a prefix stays announced after its last Data.
	exitLifetime = 24 * time.Hour
	// An exit's delay, and its claim to be announced, are looked at again after so many Data.
	exitSamples = 64
	// maxOwnExits is more than an attachment can hold.
	maxOwnExits = coop.MaxAttachment / 2
	// exitHalfLife is how fast an exit's traffic is forgotten.
	exitHalfLife = 10 * time.Minute
)

// An ownExit is a route by which requests leave the group at this router.
type ownExit struct {
	announcedExit
	least   time.Duration // of the current samples; queues say nothing about distance
	samples int
	used    clock.Time
	traffic table.Score
	omitted bool // the attachment had no room for it
}

// leftBy records that a request under a route's prefix was answered from
// outside the group, after a round trip.
func (a *announcer) leftBy(prefix ndn.Name, roundTrip time.Duration) {
	now := a.env.Now()
	e, known := a.exits[string(prefix)]
	if !known {
		if len(a.exits) >= maxOwnExits {
			a.forgetQuietExits()
		}
		e = &ownExit{announcedExit: announcedExit{prefix.Clone(), roundTrip / 2}, traffic: table.OneRequest(now, exitHalfLife)}
		a.exits[string(prefix)] = e
	}
	if e.samples == 0 || roundTrip < e.least {
		e.least = roundTrip
	}
	if e.samples, e.used = (e.samples+1)%exitSamples, now; e.samples == 0 {
		e.traffic = e.traffic.Plus(table.OneRequest(now, exitHalfLife).Times(exitSamples))
	}
	change := e.least/2 - e.beyond
	if moved := change.Abs() > e.beyond/3+2*hopCost && (change < 0 || e.samples == 0); moved || !known || e.omitted && e.samples == 0 {
		e.beyond = e.least / 2
		a.publishSoon()
	}
}

// stayedBy records that the route of a prefix leads to a member after all.
func (a *announcer) stayedBy(prefix ndn.Name) {
	if e := a.exits[string(prefix)]; e != nil && a.env.Now().Sub(e.used) > minWindow {
		delete(a.exits, string(prefix))
		a.publishSoon()
	}
}

// busiestExits puts the busiest first. One that is announced counts double, so that
// near-equals do not take turns.
func (a *announcer) busiestExits() []*ownExit {
	claim := func(e *ownExit) table.Score {
		if e.omitted {
			return e.traffic
		}
		return e.traffic.Times(2)
	}
	return slices.SortedFunc(maps.Values(a.exits), func(x, y *ownExit) int {
		return cmp.Or(cmp.Compare(claim(y), claim(x)), x.prefix.Compare(y.prefix))
	})
}

func (a *announcer) forgetQuietExits() {
	for _, e := range a.busiestExits()[maxOwnExits*3/4:] {
		delete(a.exits, string(e.prefix))
	}
}

// appendExits appends the busiest exits that fit a limit. They go in order of name, so
// that the same ones give the same bytes.
func (a *announcer) appendExits(b []byte, limit int) []byte {
	maps.DeleteFunc(a.exits, func(_ string, e *ownExit) bool { return a.env.Now().Sub(e.used) > exitLifetime })
	var chosen []*ownExit
	room := limit - len(b)
	for _, e := range a.busiestExits() {
		size := len(e.append(nil))
		if size <= room {
			chosen, room = append(chosen, e), room-size
		} else if !e.omitted {
			a.events.exitsOmitted.Count++
		}
		e.omitted = len(chosen) == 0 || chosen[len(chosen)-1] != e
	}
	slices.SortFunc(chosen, func(x, y *ownExit) int { return x.prefix.Compare(y.prefix) })
	for _, e := range chosen {
		b = e.append(b)
	}
	return b
}

func (e *announcedExit) append(b []byte) []byte {
	return binary.AppendUvarint(coop.AppendBytes(b, e.prefix), uint64(e.beyond.Microseconds()))
}
