package muncc

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy/internal/fading"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// secondaryShare is the part of the store, one in so many, that is not advertised.
const secondaryShare = 10

// A tier is a part of the store. They are in order of eviction.
type tier uint8

const (
	free tier = iota
	// cleared is the secondary cache of earlier sub-epochs, which no filter claims any more.
	cleared
	// secondary keeps what has left the primary cache while filters may still claim
	// it, and lets newcomers prove themselves.
	secondary
	primary
)

type place struct {
	key       table.Key
	tier      tier
	duplicate bool // a neighbour of higher rank keeps it, so it stays out of the primary cache
}

// store is the paper's two-level LFU cache, as the policy of a shelf.
type store struct {
	host     *fw.Host
	fading   *fading.Clock
	tiers    [primary + 1]table.Heap[table.Score]
	places   []place                    // by slot
	absent   *table.Recent[table.Score] // nil if only what is held is counted
	moves    uint64                     // between tiers, and in and out of the store
	renewals uint64
	demoted  *fw.Event
}

func newStore(host *fw.Host, halfLife time.Duration, countAll bool) *store {
	s := &store{host: host, fading: fading.New(host, halfLife), demoted: host.Event("duplicates_demoted")}
	if countAll {
		s.absent = table.NewRecent[table.Score](table.MinPopularity, host.Seed())
	}
	return s
}

// request returns the score of one request now.
func (s *store) request() table.Score { return s.fading.Request() }

// primaryLimit keeps at least one packet in each level, if there is room for two.
func (s *store) primaryLimit() int {
	capacity := s.host.Shelf().Capacity()
	return max(capacity-max(capacity/secondaryShare, 1), min(capacity, 1))
}

// crowded reports whether giving up a duplicate would soon make room for something else.
func (s *store) crowded() bool { return s.host.Shelf().Len() >= s.primaryLimit() }

func (s *store) scoreOf(slot table.Slot) table.Score {
	return s.tiers[s.places[slot].tier].Priority(slot)
}

func (s *store) move(slot table.Slot, to tier, worth table.Score) {
	if p := &s.places[slot]; p.tier != to {
		s.tiers[p.tier].Remove(slot)
		p.tier = to
		s.moves++
	}
	if to != free {
		s.tiers[to].Set(slot, worth)
	}
}

// promote puts a packet in the primary cache if it is worth a place there, and
// otherwise leaves it in another tier.
func (s *store) promote(slot table.Slot, worth table.Score, otherwise tier) {
	held, limit := &s.tiers[primary], s.primaryLimit()
	if _, least := held.Min(); s.places[slot].duplicate || held.Len() >= limit && worth < least {
		s.move(slot, otherwise, worth)
		return
	}
	s.move(slot, primary, worth)
	for range 2 { // Two for one follows a limit that has shrunk, without a long pause.
		if held.Len() > limit {
			weakest, least := held.Min()
			s.move(weakest, secondary, least)
		}
	}
}

func (s *store) missed(key table.Key) {
	if s.absent == nil {
		return
	}
	worth := s.request()
	if earlier := s.absent.Peek(key); earlier != nil {
		worth = worth.Plus(*earlier)
	}
	*s.absent.Use(key) = worth
}

func (s *store) Insert(slot table.Slot, item table.Item) {
	s.places = table.Reach(s.places, slot)
	s.places[slot] = place{key: item.Key}
	s.fading.Inserted(item.Key)
	worth := s.request()
	if s.absent != nil {
		if earlier := s.absent.Peek(item.Key); earlier != nil {
			worth = *earlier
			s.absent.Delete(item.Key)
		}
		s.absent.SetLimit(kit.PopularityLimit(s.host.Shelf()))
	}
	s.promote(slot, worth, secondary)
}

func (s *store) Renew(slot table.Slot, _ table.Item) {
	s.renewals++
	s.Touch(slot)
}

func (s *store) Touch(slot table.Slot) {
	s.fading.Hit(s.places[slot].key)
	if worth, in := s.scoreOf(slot).Plus(s.request()), s.places[slot].tier; in == primary {
		s.move(slot, primary, worth)
	} else {
		s.promote(slot, worth, in)
	}
}

func (s *store) Remove(slot table.Slot) {
	if s.absent != nil {
		*s.absent.Use(s.places[slot].key) = s.scoreOf(slot)
	}
	s.move(slot, free, 0)
}

func (s *store) Victim(clock.Time) (slot table.Slot) {
	for in := cleared; slot == 0 && in <= primary; in++ {
		slot, _ = s.tiers[in].Min()
	}
	return slot
}

// An entry is a packet as a snapshot has it.
type entry struct {
	table.Keys
	slot               table.Slot
	inPrimary, demoted bool
	freshUntil         clock.Time
}

// survey appends the packet in a slot, if any, to a snapshot. The filter made
// from that claims nothing of the secondary cache, which is therefore cleared.
func (s *store) survey(snapshot []entry, slot table.Slot, withFreshness bool) []entry {
	p := s.places[slot]
	if p.tier == secondary {
		s.move(slot, cleared, s.scoreOf(slot))
	}
	if p.tier == free || p.key == 0 {
		return snapshot
	}
	e := entry{Keys: s.host.Shelf().Keys(slot), slot: slot, inPrimary: p.tier == primary, demoted: p.duplicate}
	if withFreshness {
		e.freshUntil = s.host.Shelf().At(slot).FreshUntil
	}
	return append(snapshot, e)
}

// reverse demotes a packet that a neighbour turns out to keep, or restores one
// that it keeps no more, unless the packet has left since the snapshot.
func (s *store) reverse(e entry) {
	p := &s.places[e.slot]
	if p.tier == free || p.key != e.Name {
		return
	}
	if p.duplicate = !e.demoted; p.duplicate {
		s.demoted.Count++
		s.move(e.slot, cleared, s.scoreOf(e.slot))
	} else if p.tier != primary {
		s.promote(e.slot, s.scoreOf(e.slot), p.tier)
	}
}

func (s *store) report() fw.Report {
	report := fw.Report{Title: "store", Columns: []string{"primary", "primary_limit", "secondary", "cleared", "half_life_s"}}
	report.Add(fw.Integer(s.tiers[primary].Len()), fw.Integer(s.primaryLimit()),
		fw.Integer(s.tiers[secondary].Len()), fw.Integer(s.tiers[cleared].Len()), fw.Real(s.fading.HalfLife().Seconds()))
	return report
}
