package coop

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// What the map can make a router hold.
	maxRouters  = 4096
	maxMapBytes = 16 << 20

	// floodPace lets a burst of records share packets.
	floodPace = 20 * time.Millisecond
)

// A flood holds the newest record of every router and passes them on. Sessions
// are reliable, so nothing is acknowledged or refreshed, and a map that does not
// change costs nothing. On a LAN, records travel by way of one router: see relay.go.
type flood struct {
	node    *Node
	entries map[ndn.RouterID]*entry
	bytes   int
	// log holds the entries by serial, among them some that have been replaced.
	log    []*entry
	serial uint64
	peers  []*peer
	pacer  clock.Pacer
	full   bool // a record has been refused for want of room

	wanted *table.Recent[clock.Time] // until when each record is expected from the peer that was asked
	retry  *clock.Timer
}

type entry struct {
	*record // nil once it has been replaced
	notice  []byte
	serial  uint64
	from    *peer      // which has no need of it
	lost    clock.Time // since when the router has been out of reach; Never if it is not
}

// A peer is a neighbour that runs the map.
type peer struct {
	*Neighbor
	sent uint64 // the serial up to which it has been served
	// Up to this serial it gets even the records that came from it.
	forgotten uint64

	wants     []ndn.RouterID // the records that it has asked for
	postponed []notice       // of records that another has been asked for
}

func (p *peer) busy() bool { return p.Backlog() > 2*busyBacklog }

func (f *flood) peerOf(neighbor *Neighbor) *peer {
	for _, p := range f.peers {
		if p.Neighbor == neighbor {
			return p
		}
	}
	return nil
}

// setPeer reports whether it changed anything.
func (f *flood) setPeer(neighbor *Neighbor, runs bool) bool {
	f.pacer.Ask(f.node.clock.Now()) // Who relays may have changed too.
	p := f.peerOf(neighbor)
	switch {
	case runs && p == nil:
		f.peers = append(f.peers, &peer{Neighbor: neighbor})
	case !runs && p != nil:
		f.peers = slices.DeleteFunc(f.peers, func(other *peer) bool { return other == p })
		*p = peer{} // Entries may point at p for long.
	default:
		return false
	}
	return true
}

// repeat sends a peer everything again.
func (f *flood) repeat(p *peer) {
	p.sent, p.forgotten = 0, f.serial
	f.pacer.Ask(f.node.clock.Now())
}

// get returns a router's record, or nil.
func (f *flood) get(id ndn.RouterID) *record {
	if e := f.entries[id]; e != nil {
		return e.record
	}
	return nil
}

// admit returns a copy of a record that is news and fits, or nil.
func (f *flood) admit(wire []byte) *record {
	rec := peekRecord(wire)
	f.wanted.Delete(table.Key(rec.id))
	old, growth := f.get(rec.id), len(wire)
	if old != nil {
		growth -= len(old.wire)
	}
	switch {
	case old != nil && !rec.beats(old):
	case !rec.valid():
		f.node.stats.Malformed++
	case old == nil && len(f.entries) >= maxRouters || growth > 0 && f.bytes+growth > maxMapBytes:
		if !f.full {
			f.node.log.Warn("the map is full; some routers are left out", "routers", len(f.entries), "bytes", f.bytes)
		}
		f.full = true
		f.node.stats.Limits.MapRecords++
	default:
		return &record{rec.id, rec.sequence, bytes.Clone(wire)}
	}
	return nil
}

// put stores a record in place of the router's last, and floods it.
func (f *flood) put(rec *record, from *peer) {
	f.serial++
	e := &entry{record: rec, notice: noticeOf(rec, f.get(rec.id)), serial: f.serial, from: from, lost: clock.Never}
	if old := f.entries[rec.id]; old != nil {
		e.lost = old.lost
		f.drop(old)
	}
	if len(f.log) > 2*len(f.entries) {
		f.log = slices.DeleteFunc(f.log, func(e *entry) bool { return e.record == nil })
	}
	f.entries[rec.id], f.log, f.bytes = e, append(f.log, e), f.bytes+len(rec.wire)
	f.pacer.Ask(f.node.clock.Now())
}

func (f *flood) drop(e *entry) {
	f.bytes -= len(e.wire)
	delete(f.entries, e.id)
	e.record, e.notice = nil, nil
}

// records returns what is held, in no order that matters.
func (f *flood) records() []*record {
	records := make([]*record, 0, len(f.entries))
	for _, e := range f.log {
		if e.record != nil {
			records = append(records, e.record)
		}
	}
	return records
}

// send serves each peer as far as its session has room. A slow one thus skips
// the records that are replaced meanwhile.
func (f *flood) send() {
	now := f.node.clock.Now()
	f.pacer.NotBefore = now.Add(floodPace)
	relays := f.relays()
	for _, p := range f.peers {
		f.serveWants(p)
		if p.sent >= p.forgotten && relays.serve(p.Neighbor) {
			continue // If that changes, it is served from where it was left.
		}
		start, _ := slices.BinarySearchFunc(f.log, p.sent+1, func(e *entry, serial uint64) int { return cmp.Compare(e.serial, serial) })
		for _, e := range f.log[start:] {
			if p.busy() {
				f.pacer.Ask(now)
				break
			}
			switch p.sent = e.serial; {
			case e.record == nil || e.from == p && e.serial > p.forgotten:
			case p.takesPatches():
				p.session.write(topicNotice, e.notice)
			default:
				p.session.write(topicRecord, e.wire)
			}
		}
	}
}
