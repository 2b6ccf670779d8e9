package coop

import (
	"slices"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// A Listener hears what happens in a group. Its methods are never called from
// within a strategy's trigger, and must not keep a payload.
type Listener interface {
	// Joined announces a member that knows nothing of this router yet.
	Joined(member *Neighbor)
	// Left announces that all that the member said is void.
	Left(member *Neighbor)
	Message(from *Neighbor, payload []byte)
}

// A Group is a strategy's view of the neighbours that run the same kind of
// strategy on the same prefix.
type Group struct {
	node     *Node
	host     *fw.Host
	listener Listener
	// topic is never used again, so a message for an earlier run of the strategy
	// reaches nobody.
	topic     topic
	announced bool
	members   []*Neighbor // by face
	topics    []topic     // of each member
	release   func()

	id          GroupID
	tag         uint32      // of id, in routed messages
	mapListener MapListener // nil unless the group is on the map
	attachment  []byte
	leftOut     bool // of this router's record
}

// Join starts cooperation for a strategy, which must call [Group.Leave] when it
// is closed. The listener may be nil.
func (n *Node) Join(host *fw.Host, listener Listener) *Group {
	if listener == nil {
		listener = deaf{}
	}
	n.lastTopic++
	g := &Group{node: n, host: host, listener: listener, topic: n.lastTopic, release: n.Need()}
	g.id = groupID(host.Choice().Kind, host.Prefix())
	g.tag = tagOf(g.id)
	n.groups = append(n.groups, g)
	return g
}

type deaf struct{}

func (deaf) Joined(*Neighbor)          {}
func (deaf) Left(*Neighbor)            {}
func (deaf) Message(*Neighbor, []byte) {}

// Leave ends the group. Its listener hears nothing more.
func (g *Group) Leave() {
	g.node.groups = slices.DeleteFunc(slices.Clone(g.node.groups), func(other *Group) bool { return other == g })
	g.members, g.topics = nil, nil
	g.release()
}

// topicOf returns the topic of a strategy's group for a hello, or 0.
func (n *Node) topicOf(host *fw.Host) topic {
	for _, g := range n.groups {
		if g.host == host {
			g.announced = true
			return g.topic
		}
	}
	return 0
}

// Members returns the members in order of face. The caller must not change or
// keep the slice.
func (g *Group) Members() []*Neighbor { return g.members }

// Member returns the member on a face, or nil.
func (g *Group) Member(id ndn.FaceID) *Neighbor {
	if i, ok := slices.BinarySearchFunc(g.members, id, byFace); ok {
		return g.members[i]
	}
	return nil
}

// review waits for our own hello to be queued, so that it precedes on each
// session whatever the listener sends to a new member.
func (g *Group) review(neighbor *Neighbor) {
	if !g.announced {
		return
	}
	var theirs topic
	for _, s := range neighbor.Strategies {
		if s.Kind == g.host.Choice().Kind && s.Prefix.Equal(g.host.Prefix()) && s.topic >= firstGroupTopic {
			theirs = s.topic
		}
	}
	g.setMember(neighbor, theirs)
}

// setMember records where a neighbour's group takes messages; 0 is nowhere.
func (g *Group) setMember(neighbor *Neighbor, theirs topic) {
	i, known := slices.BinarySearchFunc(g.members, neighbor.Face, byFace)
	if known && g.topics[i] == theirs {
		return
	}
	if known {
		g.members, g.topics = slices.Delete(g.members, i, i+1), slices.Delete(g.topics, i, i+1)
		g.listener.Left(neighbor)
	}
	if theirs != 0 {
		g.members, g.topics = slices.Insert(g.members, i, neighbor), slices.Insert(g.topics, i, theirs)
		g.listener.Joined(neighbor)
	}
}

// Send queues a message of at most MaxMessage bytes. Messages arrive once and
// in order, unless the member leaves.
func (g *Group) Send(to *Neighbor, payload []byte) {
	if t, ok := g.address(to, payload); ok {
		to.session.write(t, payload)
	}
}

// share is Send for a payload that never changes.
func (g *Group) share(to *Neighbor, payload []byte) {
	if t, ok := g.address(to, payload); ok {
		to.session.share(t, payload)
	}
}

// Post sends a message in one packet, at once. It may be lost, and may overtake
// those of Send. Up to 1,000 bytes cross any link unfragmented.
func (g *Group) Post(to *Neighbor, payload []byte) {
	if t, ok := g.address(to, payload); ok {
		to.session.send(kindDatagram, uint64(t), payload)
	}
}

// address counts a message and returns its topic, if to is a member.
func (g *Group) address(to *Neighbor, payload []byte) (topic, bool) {
	i, ok := slices.BinarySearchFunc(g.members, to.Face, byFace)
	if !ok || g.members[i] != to {
		return 0, false
	}
	g.count(payload)
	return g.topics[i], true
}

func (g *Group) count(payload []byte) {
	g.host.Counters.ControlMessages++
	g.host.Counters.ControlBytes += uint64(len(payload))
}
