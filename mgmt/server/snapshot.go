package server

import (
	"cmp"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	segmentSize = 8000
	// segmentOverhead is room for all of a segment's packet but its name and content.
	segmentOverhead = 128

	// A snapshot lasts until it has not been read for snapshotIdle, or until newer
	// ones need its room. The newest is kept whatever its size.
	snapshotIdle     = 10 * time.Second
	maxSnapshots     = 256
	maxSnapshotBytes = 32 << 20
	// maxListings bounds the long listings that are made at once.
	maxListings = 4
)

// A snapshot is one version of a dataset. Its segments are cut as they are asked
// for, so it can have any number of them.
type snapshot struct {
	name    ndn.Name // the request's, and the version
	content []byte
	taken   clock.Time
	discard *clock.Timer
}

func (s *snapshot) segment(n uint64) (segment ndn.Data, ok bool) {
	size := min(segmentSize, ndn.MaxPacketSize-segmentOverhead-len(s.name))
	if size <= 0 {
		return segment, false
	}
	last := max(len(s.content)-1, 0) / size
	if n > uint64(last) {
		return segment, false
	}
	number, rest := ndn.Numbered(ndn.ComponentSegment, n), s.content[int(n)*size:]
	segment = ndn.Data{Name: s.name.Append(number), Content: rest[:min(size, len(rest))]}
	if n == uint64(last) {
		segment.FinalBlock = number
	}
	return segment, true
}

// snapshots is the store that stands in for the CS. The zero value is empty.
type snapshots struct {
	held    []*snapshot // oldest first
	bytes   int
	version uint64     // the latest
	making  []ndn.Name // the requests whose long listings are under way
}

func (all *snapshots) named(name ndn.Name) *snapshot {
	if i := slices.IndexFunc(all.held, func(s *snapshot) bool { return s.name.Equal(name) }); i >= 0 {
		return all.held[i]
	}
	return nil
}

// fresh returns the newest snapshot for a request, unless it is stale.
func (all *snapshots) fresh(request ndn.Name, now clock.Time) *snapshot {
	for _, s := range slices.Backward(all.held) {
		if now.Sub(s.taken) >= freshness {
			break
		}
		if s.name.Prefix(-1).Equal(request) {
			return s
		}
	}
	return nil
}

// add gives each snapshot a higher version than the last, even if the wall
// clock stands still or goes back.
func (all *snapshots) add(request ndn.Name, content []byte, c *clock.Clock, wall time.Time) *snapshot {
	for len(all.held) >= maxSnapshots || len(all.held) > 0 && all.bytes+len(content) > maxSnapshotBytes {
		all.remove(slices.MinFunc(all.held, func(a, b *snapshot) int { return cmp.Compare(a.discard.Due(), b.discard.Due()) }))
	}
	all.version = max(all.version+1, uint64(max(wall.UnixMilli(), 0)))
	s := &snapshot{name: request.Append(ndn.Numbered(ndn.ComponentVersion, all.version)), content: content, taken: c.Now()}
	s.discard = c.After(snapshotIdle, func() { all.remove(s) })
	all.held = append(all.held, s)
	all.bytes += len(content)
	return s
}

func (all *snapshots) remove(s *snapshot) {
	s.discard.Stop()
	all.held = slices.DeleteFunc(all.held, func(other *snapshot) bool { return other == s })
	all.bytes -= len(s.content)
}
