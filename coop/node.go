// Package coop lets routers work together: it finds neighbours, authenticates
// them, keeps a map of the network, and carries what strategies tell each other.
//
// A Node opens no socket and reads no clock. It runs under the router's lock,
// sends through the forwarding engine, and is silent until something needs
// neighbours. docs/protocol.md and docs/map.md give every byte that it sends.
package coop

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// Options are what a Node is given. Keys and Factory may be left out.
type Options struct {
	Name   ndn.Name
	Keys   Keys
	Clock  *clock.Clock
	Faces  *face.Table
	Engine *fw.Engine
	// Factory makes unicast faces to the routers that multicast faces reveal.
	Factory face.Factory
	Rand    *rand.Rand
	Log     *slog.Logger
}

// Stats counts control traffic, headers and signatures included.
type Stats struct {
	InPackets, InBytes, OutPackets, OutBytes uint64
	Retransmissions                          uint64
	// Why messages were refused.
	WrongKey, UnnamedFace, Replayed, Malformed uint64
	NeighborsLost                              uint64

	// Limits counts how often each bound has turned something away.
	Limits struct {
		Rate, Neighbors, Calls uint64 // control packets
		Hello, Backlog         uint64 // hellos cut short, and sessions ended
		MapRecords, Summaries  uint64
		MapGroups              uint64 // left out of this router's record
	}
}

// A Node is one router's side of cooperation.
type Node struct {
	name     ndn.Name
	id       ndn.RouterID
	instance uint64 // differs after a restart, and between routers of one name
	keys     Keys
	codec    codec
	clock    *clock.Clock
	faces    *face.Table
	engine   *fw.Engine
	rand     *rand.Rand
	log      *slog.Logger

	greetings   map[ndn.FaceID]clock.Rate // of packets outside a session
	refusals    []Refusal                 // oldest first
	offerSecret uint64                    // 0 until a stranger needs an offer

	links     map[ndn.FaceID]*link
	sessions  int
	neighbors []*Neighbor // by face
	groups    []*Group
	lastTopic topic
	needs     int
	hello     announcer
	ego       ego
	beacons   beacons
	queries   versionQueries
	stats     Stats

	byID     map[ndn.RouterID][]*Neighbor // parallel links give a router several
	mapNeeds int
	mapper   *mapper  // nil while nobody needs the map
	routing  *Routing // nil while it is off
	view     *Map
	checked  *table.Recent[clock.Time] // when each target may be checked again
	scratch  []byte
}

// IDOf returns the identifier of the router with this name.
func IDOf(name ndn.Name) ndn.RouterID { return ndn.RouterID(max(1, table.KeyOf(name)>>32)) }

// New returns a Node and connects it to the engine.
func New(o Options) *Node {
	n := &Node{
		name: o.Name.Clone(), id: IDOf(o.Name), instance: o.Rand.Uint64(),
		clock: o.Clock, faces: o.Faces, engine: o.Engine, rand: o.Rand, log: o.Log,
		links: map[ndn.FaceID]*link{}, greetings: map[ndn.FaceID]clock.Rate{}, lastTopic: firstGroupTopic - 1,
		byID: map[ndn.RouterID][]*Neighbor{}, checked: table.NewRecent[clock.Time](maxChecked, 0),
	}
	n.useKeys(o.Keys)
	n.view = n.alone()
	n.hello.timer = o.Clock.NewTimer(n.announce)
	n.beacons = beacons{factory: o.Factory, timer: o.Clock.NewTimer(n.sendBeacons)}
	o.Faces.Watch(n.onFaceEvent)
	o.Engine.Cooperate(engineSide{n})
	return n
}

// Name returns the router's name.
func (n *Node) Name() ndn.Name { return n.name }

// ID returns the router's identifier.
func (n *Node) ID() ndn.RouterID { return n.id }

// Stats returns the counts so far.
func (n *Node) Stats() Stats { return n.stats }

// Neighbors returns the neighbours in order of face. The caller must not change
// or keep the slice.
func (n *Node) Neighbors() []*Neighbor { return n.neighbors }

// Need makes the router look for neighbours, until release is called.
func (n *Node) Need() (release func()) {
	n.needs++
	n.announceSoon()
	return func() {
		n.needs--
		n.announceSoon()
	}
}

// Close tells the neighbours that this router is going, so that they need not
// find out by a timeout.
func (n *Node) Close() {
	for f := range n.faces.All() {
		if l := n.links[f.ID()]; l != nil && l.session != nil {
			l.hangUp()
		}
	}
}

func (n *Node) onFaceEvent(event face.Event) {
	n.hello.stale = true
	l := n.links[event.Face.ID()]
	switch {
	case event.Kind == face.Destroyed:
		if l != nil {
			l.reset()
			l.timer.Stop()
		}
		delete(n.links, event.Face.ID())
		delete(n.greetings, event.Face.ID())
	case event.Kind == face.Down && l != nil:
		l.reset()
	case event.Kind == face.Named && !event.Face.Named() && l != nil && l.session != nil:
		l.hangUp()
	default:
		n.greet(event.Face)
	}
}

// greet starts hellos on a face, if they are needed and the operator made it.
func (n *Node) greet(f *face.Face) {
	switch {
	case n.needs == 0:
	case f.LinkType() != face.PointToPoint:
		n.beaconSoon()
	case f.Named() && n.linkOf(f).session == nil:
		n.linkOf(f).openSoon()
	}
}

// linkOf returns the link of a point-to-point face, which it makes if need be.
func (n *Node) linkOf(f *face.Face) *link {
	l := n.links[f.ID()]
	if l == nil {
		l = newLink(n, f)
		n.links[f.ID()] = l
	}
	return l
}

func (n *Node) send(to *face.Face, m *message) {
	wire := n.codec.encode(m)
	n.stats.OutPackets++
	n.stats.OutBytes += uint64(len(wire))
	n.engine.SendControl(to, wire)
}

func byFace(neighbor *Neighbor, id ndn.FaceID) int { return cmp.Compare(neighbor.Face, id) }

func (n *Node) addNeighbor(neighbor *Neighbor) {
	i, _ := slices.BinarySearchFunc(n.neighbors, neighbor.Face, byFace)
	n.neighbors = slices.Insert(n.neighbors, i, neighbor)
	n.byID[neighbor.ID], neighbor.link.met = append(n.byID[neighbor.ID], neighbor), true
	n.engine.SetNeighbor(neighbor.Face, true)
	n.log.Info("neighbor found", "name", neighbor.Name, "face", neighbor.Face)
	if neighbor.NameIsTaken() {
		neighbor.warnOfNamesake()
	}
	n.announceLater()
}

func (n *Node) removeNeighbor(neighbor *Neighbor) {
	i, _ := slices.BinarySearchFunc(n.neighbors, neighbor.Face, byFace)
	n.neighbors = slices.Delete(n.neighbors, i, i+1)
	n.byID[neighbor.ID] = slices.DeleteFunc(n.byID[neighbor.ID], func(other *Neighbor) bool { return other == neighbor })
	if len(n.byID[neighbor.ID]) == 0 {
		delete(n.byID, neighbor.ID)
	}
	n.setMapPeer(neighbor, false)
	n.engine.SetNeighbor(neighbor.Face, false)
	n.stats.NeighborsLost++
	n.log.Info("neighbor lost", "name", neighbor.Name, "face", neighbor.Face)
	for _, g := range n.groups {
		g.setMember(neighbor, 0)
	}
	n.announceLater()
}

// Neighbor returns the neighbour on a face, or nil.
func (n *Node) Neighbor(id ndn.FaceID) *Neighbor {
	if i, ok := slices.BinarySearchFunc(n.neighbors, id, byFace); ok {
		return n.neighbors[i]
	}
	return nil
}

// engineSide keeps the methods that only the engine calls out of Node's API.
type engineSide struct{ node *Node }

func (e engineSide) Control(from *face.Face, data *ndn.Data) bool { return e.node.receive(from, data) }

func (e engineSide) Self() ndn.RouterID { return e.node.id }

func (e engineSide) Toward(target ndn.RouterID) ndn.FaceID {
	if neighbor := e.node.toward(target); neighbor != nil {
		return neighbor.Face
	}
	return 0
}

func (e engineSide) Answered(id ndn.FaceID, roundTrip time.Duration) {
	if neighbor := e.node.Neighbor(id); neighbor != nil {
		neighbor.link.rtt.Add(roundTrip)
	}
}

func (e engineSide) Silent(id ndn.FaceID, target ndn.RouterID) {
	if neighbor := e.node.Neighbor(id); neighbor != nil {
		neighbor.Check()
	}
	if target != 0 {
		e.node.Check(target)
	}
}
