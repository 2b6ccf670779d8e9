package server

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A lister makes the content of a dataset that may be too long to make under the
// lock. It calls done under the lock, at once if the dataset is short.
type lister func(done func(content []byte))

// A tableOf is a table of prefixes that is listed in parts.
type tableOf[T any] struct {
	appendPart func(dst []T, from table.Cursor) ([]T, table.Cursor)
	prefix     func(T) ndn.Name
	// encode runs outside the lock.
	encode func(dst []byte, entries []T, now clock.Time) []byte
}

// partPause leaves the lock to packets between two parts of a listing.
const partPause = 100 * time.Microsecond

// list copies the table a part at a time, and then sorts and encodes it in the background.
func (t tableOf[T]) list(o Options, done func(content []byte)) {
	var parts [][]T
	var copyFrom func(table.Cursor)
	copyFrom = func(cursor table.Cursor) {
		part, next := t.appendPart(nil, cursor)
		parts = append(parts, part)
		switch now := o.Clock.Now(); {
		case next != 0:
			o.Clock.After(partPause, func() { copyFrom(next) })
		case len(parts) == 1:
			done(t.content(parts, now))
		default:
			var content []byte
			o.Background(func() { content = t.content(parts, now) }, func() { done(content) })
		}
	}
	copyFrom(0)
}

// content drops the repeat of a prefix that left and came back meanwhile.
func (t tableOf[T]) content(parts [][]T, now clock.Time) []byte {
	entries := slices.Concat(parts...)
	slices.SortFunc(entries, func(a, b T) int { return t.prefix(a).Compare(t.prefix(b)) })
	entries = slices.CompactFunc(entries, func(a, b T) bool { return t.prefix(a).Equal(t.prefix(b)) })
	// Growing by steps would leave five times the listing as garbage, and collecting
	// that delays packets more than all the rest.
	const besidePrefix = 24 // with one route
	size := 0
	for _, e := range entries {
		size += len(t.prefix(e)) + besidePrefix
	}
	return t.encode(make([]byte, 0, size), entries, now)
}

func (s *Server) listFIB(done func(content []byte)) {
	tableOf[*table.FIBEntry]{
		s.o.Engine.FIB().AppendPart, func(e *table.FIBEntry) ndn.Name { return e.Prefix }, encodeFIB,
	}.list(s.o, done)
}

func encodeFIB(dst []byte, entries []*table.FIBEntry, _ clock.Time) []byte {
	return mgmt.AppendAll(dst, func(yield func(mgmt.FIBEntry) bool) {
		var listed mgmt.FIBEntry
		for _, e := range entries {
			listed = mgmt.FIBEntry{Prefix: e.Prefix, NextHops: listed.NextHops[:0]}
			for _, hop := range e.NextHops {
				listed.NextHops = append(listed.NextHops, mgmt.NextHop{FaceID: uint64(hop.Face), Cost: hop.Cost})
			}
			if !yield(listed) {
				return
			}
		}
	})
}

func (s *Server) listRIB(done func(content []byte)) {
	tableOf[rib.Entry]{s.o.RIB.AppendPart, func(e rib.Entry) ndn.Name { return e.Prefix }, encodeRIB}.list(s.o, done)
}

func encodeRIB(dst []byte, entries []rib.Entry, now clock.Time) []byte {
	return mgmt.AppendAll(dst, func(yield func(mgmt.RIBEntry) bool) {
		var listed mgmt.RIBEntry
		for _, e := range entries {
			listed = mgmt.RIBEntry{Prefix: e.Prefix, Routes: listed.Routes[:0]}
			for _, r := range e.Routes {
				route := mgmt.Route{FaceID: uint64(r.Face), Origin: r.Origin, Cost: r.Cost, Flags: r.Flags}
				if r.Expires != clock.Never {
					route.Expiration = new(mgmt.MillisecondsOf(max(r.Expires.Sub(now), 0)))
				}
				listed.Routes = append(listed.Routes, route)
			}
			if !yield(listed) {
				return
			}
		}
	})
}
