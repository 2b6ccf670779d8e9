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
	// Records gather for drawDelay before the map is drawn. Between drawings lie
	// drawHold and drawHoldPerRouter for each router, so the share of time that they
	// can take does not grow with the network.
	drawDelay         = 50 * time.Millisecond
	drawHold          = 100 * time.Millisecond
	drawHoldPerRouter = time.Millisecond

	// retention is how long the record of a router out of reach is kept.
	retention = 2 * time.Minute
	// A router may drop a record just before its neighbours find it in reach again.
	// If one stays missing for gapPatience, it asks them for all, at most once in gapHold.
	gapPatience = 3 * time.Second
	gapHold     = 30 * time.Second
)

// A mapper keeps the link-state map while this router or a neighbour needs it.
// docs/map.md gives every byte.
type mapper struct {
	node   *Node
	flood  flood
	origin origin

	drawing  clock.Pacer
	busy     bool // a drawing is in the background
	changed  bool // records have, since the last drawing began
	reshaped bool // links have
	gaps     clock.Pacer
	expiry   *clock.Timer
}

// NeedMap makes the router and its neighbours keep the map, until release is
// called. A strategy uses [Group.JoinMap] instead.
func (n *Node) NeedMap() (release func()) {
	n.mapNeeds++
	releaseNeighbors := n.Need()
	return func() {
		n.mapNeeds--
		releaseNeighbors()
	}
}

// Map returns the latest map. It shows this router alone while nothing needs a
// map, or [Node.NameIsTaken].
func (n *Node) Map() *Map { return n.view }

// NameIsTaken reports whether this router stays off the map, because another of
// the same name is on it.
func (n *Node) NameIsTaken() bool { return n.mapper != nil && n.mapper.origin.yielded }

func (n *Node) mapFlags() byte {
	if n.mapNeeds > 0 {
		return helloNeedsMap | helloRunsMap | helloTakesPatches
	}
	if slices.ContainsFunc(n.neighbors, func(other *Neighbor) bool { return other.flags&helloNeedsMap != 0 }) {
		return helloRunsMap
	}
	return 0
}

// followHello starts or stops the mapper in step with what the neighbours are
// told, so that each of them knows whether it has to send everything.
func (n *Node) followHello() {
	switch runs := n.hello.told.flags&helloRunsMap != 0; {
	case runs && n.mapper == nil:
		n.mapper = newMapper(n)
	case !runs && n.mapper != nil:
		n.mapper.stop()
		n.mapper = nil
		n.view = n.alone()
	}
}

func (n *Node) alone() *Map {
	own := fields{name: n.name, instance: n.instance, capacity: n.engine.Store().Limits().Packets}
	return loneMap(own.encode())
}

// reviewRecord says that this router's record may be out of date.
func (n *Node) reviewRecord() {
	if n.mapper != nil {
		n.mapper.origin.reviewSoon()
	}
}

func (n *Node) setMapPeer(neighbor *Neighbor, runs bool) {
	if n.mapper != nil && n.mapper.flood.setPeer(neighbor, runs) {
		n.reviewRecord()
		if n.NameIsTaken() { // The way to the rival may have led through it.
			n.mapper.drawSoon(true)
		}
	}
}

func newMapper(n *Node) *mapper {
	m := &mapper{
		node: n, flood: flood{node: n, entries: map[ndn.RouterID]*entry{}}, origin: origin{node: n, hostsMoved: clock.Never},
	}
	m.flood.pacer.Timer, m.origin.pacer.Timer = n.clock.NewTimer(m.flood.send), n.clock.NewTimer(m.originate)
	m.flood.wanted, m.flood.retry = table.NewRecent[clock.Time](maxRouters, 0), n.clock.NewTimer(m.flood.wantPostponed)
	m.drawing.Timer, m.gaps.Timer = n.clock.NewTimer(m.draw), n.clock.NewTimer(m.askForAll)
	m.expiry = n.clock.NewTimer(func() { m.drawSoon(true) })
	m.origin.reviewSoon()
	return m
}

func (m *mapper) stop() {
	for _, timer := range [...]*clock.Timer{m.flood.pacer.Timer, m.flood.retry, m.origin.pacer.Timer, m.drawing.Timer, m.gaps.Timer, m.expiry} {
		timer.Stop()
	}
}

func (m *mapper) originate() {
	if m.origin.yielded {
		return
	}
	if rec := m.origin.next(m.flood.peers); rec != nil {
		m.install(rec, nil)
	}
}

func (m *mapper) receive(from *Neighbor, t topic, payload []byte) {
	p := m.flood.peerOf(from)
	if p == nil {
		return
	}
	switch t {
	case topicRepeat:
		m.flood.repeat(p)
	case topicWant:
		m.flood.onWant(p, payload)
	case topicNotice:
		if wire := m.flood.onNotice(p, payload); wire != nil {
			m.onRecord(p, wire)
		}
	default:
		m.onRecord(p, payload)
	}
}

func (m *mapper) onRecord(p *peer, wire []byte) {
	rec := m.flood.admit(wire)
	if rec == nil {
		return
	}
	if rec.id == m.node.id {
		if m.origin.contest(rec); !m.origin.yielded {
			return
		}
	}
	m.install(rec, p)
}

func (m *mapper) install(rec *record, from *peer) {
	old, reshaped := m.flood.get(rec.id), true
	if old != nil {
		before, after := old.fields().links, rec.fields().links
		if reshaped = !bytes.Equal(before, after); reshaped && from != nil {
			// A dead router stays on the map until all its neighbours have noticed.
			for _, id := range withdrawn(before, after) {
				m.node.checkNeighbor(id)
			}
		}
	}
	m.flood.put(rec, from)
	m.drawSoon(reshaped)
}

func (m *mapper) drawSoon(reshaped bool) {
	m.changed, m.reshaped = true, m.reshaped || reshaped
	m.drawing.Ask(m.node.clock.Now().Add(drawDelay))
}

// draw makes a new Map outside the router's lock.
func (m *mapper) draw() {
	n, yielded := m.node, m.origin.yielded
	if m.busy || !yielded && m.flood.get(n.id) == nil {
		return
	}
	records, roots, view, reshaped := m.flood.records(), []ndn.RouterID{n.id}, n.view, m.reshaped || yielded
	if yielded { // The question is then whether the rival is still in reach.
		roots, view = nil, n.alone()
		for _, p := range m.flood.peers {
			roots = append(roots, p.ID)
		}
	}
	m.busy, m.changed, m.reshaped = true, false, false
	var found survey
	n.engine.Background(func() {
		slices.SortFunc(records, func(a, b *record) int { return cmp.Compare(a.id, b.id) })
		if !reshaped {
			view = view.withRecords(records)
		} else if found = explore(records, roots); !yielded {
			view = newMap(found, n.id)
		}
	}, func() {
		if n.mapper != m {
			return
		}
		if reshaped {
			m.tidy(found)
		}
		if _, inReach := findRecord(found.records, n.id); yielded && !inReach {
			m.origin.reclaim()
			m.reshaped = true
		}
		m.publish(view)
	})
}

func (m *mapper) publish(view *Map) {
	n := m.node
	m.busy, m.drawing.NotBefore = false, n.clock.Now().Add(drawHold+drawHoldPerRouter*time.Duration(view.Len()))
	if m.drawing.Stop(); m.changed {
		m.drawSoon(false)
	}
	n.view = view
	n.routing.replan()
	for _, g := range n.groups {
		if g.mapListener != nil {
			g.mapListener.MapChanged(view)
		}
	}
}

// tidy drops the records that have long been out of reach, and sees to missing ones.
func (m *mapper) tidy(found survey) {
	now, due := m.node.clock.Now(), clock.Never
	for _, e := range m.flood.log {
		if e.record == nil {
			continue
		}
		if _, reached := findRecord(found.records, e.id); reached || e.id == m.node.id {
			e.lost = clock.Never
		} else if e.lost = min(e.lost, now); now.Sub(e.lost) >= retention {
			m.flood.drop(e)
		} else {
			due = min(due, e.lost.Add(retention))
		}
	}
	m.expiry.ResetAt(due)
	if m.gaps.Stop(); found.incomplete {
		m.gaps.Ask(now.Add(gapPatience))
	}
}

func (m *mapper) askForAll() {
	m.gaps.NotBefore = m.node.clock.Now().Add(gapHold)
	for _, p := range m.flood.peers {
		p.session.write(topicRepeat, nil)
	}
}
