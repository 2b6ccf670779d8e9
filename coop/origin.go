package coop

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// A router gathers changes for originDelay, and then waits before its next
	// record: originHold at first, doubling up to maxOriginHold while they keep coming.
	originDelay   = 50 * time.Millisecond
	originHold    = 250 * time.Millisecond
	maxOriginHold = 2 * time.Second

	// A delay is announced anew once it has moved by a quarter, and by this much.
	leastDelayChange = 250 * time.Microsecond
	// hostPatience keeps an application that comes and goes, ncctl for one, off the map.
	hostPatience = reviewPeriod
	// maxRivals is more earlier lives than can have records about. A router that
	// has overtaken so many is in a crowd of one name.
	maxRivals = 32
)

// An origin writes this router's own record.
type origin struct {
	node  *Node
	told  fields
	pacer clock.Pacer
	hold  time.Duration
	// overtaken lists the other instances whose records of this name were newer.
	overtaken []byte
	// beaten is the highest sequence number that has to be overtaken.
	beaten     uint64
	hostsMoved clock.Time // since when the count of hosts has differed; Never if it does not
	// yielded is set while a living router of the same name has the place on the map.
	yielded bool
	warned  bool
}

func (o *origin) reviewSoon() { o.pacer.Ask(o.node.clock.Now().Add(originDelay)) }

// next returns a new record if there is anything to say.
func (o *origin) next(peers []*peer) *record {
	n, old := o.node, &o.told
	f := fields{
		sequence: max(old.sequence, o.beaten) + 1, name: n.name, instance: n.instance, overtaken: o.overtaken,
		capacity: n.engine.Store().Limits().Packets, links: o.links(peers), groups: o.groups(),
	}
	f.routing, _ = n.routing.encode()
	urgent := old.sequence <= o.beaten || !bytes.Equal(f.links, old.links)
	f.hosts = o.hosts(urgent)
	if !urgent && f.capacity == old.capacity && f.hosts == old.hosts && bytes.Equal(f.groups, old.groups) && bytes.Equal(f.routing, old.routing) {
		return nil
	}
	now := n.clock.Now()
	if o.hold = min(2*o.hold, maxOriginHold); o.hold == 0 || now.Sub(o.pacer.NotBefore) > o.hold/2 {
		o.hold = originHold
	}
	o.told, o.pacer.NotBefore = f, now.Add(o.hold)
	return f.encode()
}

// groups encodes the groups on the map. If they do not all fit, the busiest go first.
// Only a doubling of its requests moves one up, so that near-equals do not take turns.
func (o *origin) groups() (groups []byte) {
	onMap := slices.DeleteFunc(slices.Clone(o.node.groups), func(g *Group) bool { return g.mapListener == nil })
	size := func(g *Group) int { return len(g.id) + len(AppendBytes(nil, g.attachment)) }
	busiest, room := slices.Clone(onMap), maxRecord/2
	slices.SortStableFunc(busiest, func(a, b *Group) int {
		return cmp.Compare(bits.Len64(b.host.Counters.Requests), bits.Len64(a.host.Counters.Requests))
	})
	for _, g := range busiest {
		fits := size(g) <= room
		if fits {
			room -= size(g)
		} else if !g.leftOut {
			o.node.stats.Limits.MapGroups++
		}
		g.leftOut = !fits
	}
	for _, g := range onMap {
		if !g.leftOut {
			groups = AppendBytes(append(groups, g.id...), g.attachment)
		}
	}
	return groups
}

// GroupsLeftOut returns the prefixes whose strategies want to be on the map, and do
// not fit this router's record.
func (n *Node) GroupsLeftOut() (prefixes []ndn.Name) {
	for _, g := range n.groups {
		if g.leftOut {
			prefixes = append(prefixes, g.host.Prefix())
		}
	}
	return prefixes
}

// links encodes the best link to each neighbouring router.
func (o *origin) links(peers []*peer) (links []byte) {
	peers = slices.DeleteFunc(slices.Clone(peers), func(p *peer) bool { return !p.link.usable() || p.ID == o.node.id })
	slices.SortFunc(peers, func(a, b *peer) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.LeastRoundTrip(), b.LeastRoundTrip()))
	})
	for _, p := range slices.CompactFunc(peers, func(a, b *peer) bool { return a.ID == b.ID }) {
		delay := min(p.LeastRoundTrip()/2, maxDelay)
		if told, ok := delayIn(o.told.links, p.ID); ok && (delay-told).Abs() <= max(told/4, leastDelayChange) {
			delay = told
		}
		links = appendLink(links, p.ID, delay)
	}
	return links
}

// hosts returns the count to announce. A router that has been a neighbour does
// not become a host by dying.
func (o *origin) hosts(atOnce bool) (count int) {
	n := o.node
	for f := range n.faces.All() {
		if l := n.links[f.ID()]; f.ID() > face.Null && f.LinkType() == face.PointToPoint && (l == nil || !l.met) {
			count++
		}
	}
	o.hostsMoved = min(o.hostsMoved, n.clock.Now())
	if count != o.told.hosts && !atOnce && n.clock.Now().Sub(o.hostsMoved) < hostPatience {
		return o.told.hosts
	}
	o.hostsMoved = clock.Never
	return count
}

// contest decides about a newer record of this router's name. It is from an
// earlier life, to be overtaken, unless it names our instance: only the living
// can know that. Of two living routers the lower instance stays, once each has
// heard of the other.
func (o *origin) contest(rival *record) {
	n, f := o.node, rival.fields()
	alive, known := listsInstance(f.overtaken, n.instance), listsInstance(o.overtaken, f.instance)
	if alive && !o.warned {
		o.warned = true
		n.log.Warn("two routers have one name, and only one can be on the map; set a distinct name on each", "name", n.name)
	}
	o.beaten = max(o.beaten, f.sequence)
	o.yielded = o.yielded || alive && known && f.instance < n.instance || len(o.overtaken) == 8*maxRivals
	if !o.yielded && !known && f.instance != n.instance {
		o.overtaken = binary.BigEndian.AppendUint64(o.overtaken, f.instance)
	}
	o.reviewSoon()
}

// reclaim takes the place that a router of the same name has left.
func (o *origin) reclaim() {
	o.yielded, o.overtaken, o.beaten = false, nil, max(o.beaten, o.told.sequence)
	o.reviewSoon()
}

func listsInstance(list []byte, instance uint64) bool {
	for one := range slices.Chunk(list, 8) {
		if binary.BigEndian.Uint64(one) == instance {
			return true
		}
	}
	return false
}

// withdrawn returns the routers to which a record no longer has links.
func withdrawn(before, after []byte) (ids []ndn.RouterID) {
	for id := range linksIn(before) {
		if _, ok := delayIn(after, id); !ok {
			ids = append(ids, id)
		}
	}
	return ids
}
