package coop

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// holdDown gathers the changes of neighbours that come together.
	holdDown = 200 * time.Millisecond
	// reviewPeriod is how often the router looks for changes that nothing signals.
	reviewPeriod = 5 * time.Second
	// occupancySteps is how finely the store's filling is worth a new hello.
	occupancySteps = 8
	maxHello       = 64 << 10
	// On a LAN of manyNeighbors, all would tell all of a neighbour that they have lost,
	// and again when it has restarted. The map has that news, so it waits for lossPatience.
	manyNeighbors = 8
	lossPatience  = time.Minute
)

// A hello's flags.
const (
	helloNeeds        = 1 << iota // the sender wants neighbours
	helloNeedsMap                 // it wants the map
	helloRunsMap                  // it keeps the map, for itself or for a neighbour
	helloTakesPatches             // it wants notices of records, and patches of hellos
)

// A Hello is what a router tells its neighbours about itself.
type Hello struct {
	Name ndn.Name
	// Neighbors lists its neighbouring routers, this one among them, each once.
	Neighbors []ndn.RouterID
	// Hosts counts its other point-to-point faces: applications, and forwarders
	// that do not cooperate.
	Hosts int
	// Capacity and Stored are its store's limit and contents, in packets. Stored is
	// up to an eighth of Capacity out of date.
	Capacity, Stored int
	Strategies       []Chosen

	instance uint64
	flags    byte
}

func (h *Hello) takesPatches() bool { return h.flags&helloTakesPatches != 0 }

// Chosen is a strategy on a prefix.
type Chosen struct {
	Prefix ndn.Name
	Kind   string

	topic topic // where its group takes messages; 0 if it has none
}

func (h *Hello) append(b []byte) []byte {
	b = AppendBytes(append(binary.BigEndian.AppendUint64(b, h.instance), h.flags), h.Name)
	for _, v := range [...]int{h.Capacity, h.Stored, h.Hosts, len(h.Neighbors)} {
		b = binary.AppendUvarint(b, uint64(v))
	}
	for _, id := range h.Neighbors {
		b = binary.BigEndian.AppendUint32(b, uint32(id))
	}
	b = binary.AppendUvarint(b, uint64(len(h.Strategies)))
	for _, s := range h.Strategies {
		b = binary.AppendUvarint(AppendBytes(AppendBytes(b, s.Prefix), []byte(s.Kind)), uint64(s.topic))
	}
	return b
}

// fit encodes the hello within maxHello. If it must, it leaves out strategies:
// first those without a group, which are only for display.
func (h *Hello) fit() []byte {
	wire := h.append(nil)
	for len(wire) > maxHello && len(h.Strategies) > 0 {
		before := len(h.Strategies)
		if h.Strategies = slices.DeleteFunc(h.Strategies, func(s Chosen) bool { return s.topic == 0 }); len(h.Strategies) == before {
			h.Strategies = h.Strategies[:before*7/8]
		}
		wire = h.append(wire[:0])
	}
	return wire
}

// decodeHello returns views of payload. It ignores bytes after the fields that it knows, which leaves room for more.
func decodeHello(payload []byte) (h Hello, ok bool) {
	if len(payload) > maxHello {
		return h, false
	}
	r := NewReader(payload)
	h.instance, h.flags, h.Name = r.Uint64(), r.Byte(), r.Name()
	h.Capacity, h.Stored, h.Hosts = r.Int(), r.Int(), r.Int()
	for count := r.Int(); count > 0 && r.OK(); count-- {
		h.Neighbors = append(h.Neighbors, ndn.RouterID(r.Uint32()))
	}
	for count := r.Int(); count > 0 && r.OK(); count-- {
		h.Strategies = append(h.Strategies, Chosen{r.Name(), string(r.Bytes()), topic(r.Uvarint())})
	}
	return h, r.OK()
}

// announcer holds what the neighbours were last told.
type announcer struct {
	timer   *clock.Timer
	told    Hello
	wire    []byte
	choices uint32
	stale   bool
}

// Hello returns what this router last told its neighbours.
func (n *Node) Hello() *Hello { return &n.hello.told }

func (n *Node) announceSoon() { n.announceWithin(0) }

func (n *Node) announceLater() { n.announceWithin(holdDown) }

func (n *Node) announceWithin(d time.Duration) {
	n.hello.stale = true
	n.hello.timer.ResetAt(min(n.hello.timer.Due(), n.clock.Now().Add(d)))
}

// announce tells the neighbours what has changed, if anything has.
func (n *Node) announce() {
	if n.needs > 0 || len(n.neighbors) > 0 {
		n.hello.timer.Reset(reviewPeriod)
	}
	n.reviewRecord()
	if !n.helloIsStale() {
		n.tellAll()
		return
	}
	needed := n.hello.told.flags&helloNeeds != 0
	n.composeHello()
	n.followHello()
	n.tellAll()
	for f := range n.faces.All() {
		if !needed {
			n.greet(f)
		}
	}
	for _, neighbor := range slices.Clone(n.neighbors) {
		n.review(neighbor)
	}
}

// tellAll brings every session up to the latest hello.
func (n *Node) tellAll() {
	var relays relays
	if n.mapper != nil && len(n.neighbors) >= manyNeighbors {
		relays = n.mapper.flood.relays()
	}
	now := n.clock.Now()
	for f := range n.faces.All() {
		l := n.links[f.ID()]
		if l == nil || l.session == nil {
			continue
		}
		switch s := l.session; {
		case bytes.Equal(s.toldHello, n.hello.wire):
			s.behindSince = clock.Never
		case s.neighbor != nil && relays.serve(s.neighbor) && n.hello.told.onlyLost(s.toldHello) && now.Sub(min(s.behindSince, now)) < lossPatience:
			s.behindSince = min(s.behindSince, now)
		default:
			s.tell(n.hello.wire)
		}
	}
}

// onlyLost reports whether a hello differs from an earlier one only by lost neighbours,
// whose faces may count as hosts for a while.
func (h *Hello) onlyLost(wire []byte) bool {
	earlier, _ := decodeHello(wire) // It is our own.
	gained := slices.ContainsFunc(h.Neighbors, func(id ndn.RouterID) bool { return !slices.Contains(earlier.Neighbors, id) })
	same := *h
	same.Neighbors, same.Hosts = earlier.Neighbors, earlier.Hosts
	return !gained && len(h.Neighbors) < len(earlier.Neighbors) && bytes.Equal(same.append(nil), wire)
}

func (s *session) tell(hello []byte) {
	if s.neighbor != nil && s.neighbor.takesPatches() {
		s.write(topicHelloPatch, appendPatch(nil, s.toldHello, hello))
	} else {
		s.write(topicHello, hello)
	}
	s.toldHello, s.behindSince = hello, clock.Never
}

func (n *Node) helloIsStale() bool {
	a, store := &n.hello, n.engine.Store()
	capacity, drift := store.Limits().Packets, max(store.Len()-a.told.Stored, a.told.Stored-store.Len())
	return a.stale || a.choices != n.engine.ChoiceChanges() || capacity != a.told.Capacity ||
		drift > capacity/occupancySteps || drift > 0 && store.Len() == capacity
}

func (n *Node) composeHello() {
	store := n.engine.Store()
	h := Hello{Name: n.name, Capacity: store.Limits().Packets, Stored: store.Len(), instance: n.instance, flags: n.mapFlags()}
	if n.needs > 0 {
		h.flags |= helloNeeds
	}
	for _, neighbor := range n.neighbors {
		h.Neighbors = append(h.Neighbors, neighbor.ID)
	}
	slices.Sort(h.Neighbors)
	h.Neighbors = slices.Compact(h.Neighbors)
	for f := range n.faces.All() {
		if f.ID() > face.Null && f.LinkType() == face.PointToPoint && n.Neighbor(f.ID()) == nil {
			h.Hosts++
		}
	}
	for host := range n.engine.Choices() {
		if !host.Prefix().IsScoped() {
			h.Strategies = append(h.Strategies, Chosen{host.Prefix(), host.Choice().Kind, n.topicOf(host)})
		}
	}
	listed := len(h.Strategies)
	wire := h.fit()
	if len(h.Strategies) < listed {
		n.stats.Limits.Hello++
	}
	n.hello = announcer{timer: n.hello.timer, told: h, wire: wire, choices: n.engine.ChoiceChanges()}
	n.ego.known = false
}

// introduce opens a new session with our hello.
func (n *Node) introduce(s *session) {
	if n.helloIsStale() {
		n.announce()
	}
	if s.toldHello == nil {
		s.tell(n.hello.wire)
	}
}

// deliver hands a message to whom it is for. Nothing counts before a hello.
func (n *Node) deliver(s *session, t topic, payload []byte) {
	switch {
	case t == topicHello:
		n.onHello(s, payload)
	case s.neighbor == nil:
	case t == topicHelloPatch:
		n.onHelloPatch(s, payload)
	case t == topicRouted:
		n.onRouted(payload)
	case t == topicVersions:
		n.onVersions(s.neighbor, payload)
	case (t == topicRecord || t == topicRepeat || t == topicNotice || t == topicWant) && n.mapper != nil:
		n.mapper.receive(s.neighbor, t, payload)
	default:
		for _, g := range n.groups {
			if g.topic == t && g.Member(s.neighbor.Face) != nil {
				g.listener.Message(s.neighbor, payload)
			}
		}
	}
}

func (n *Node) onHelloPatch(s *session, patch []byte) {
	next, ok := applyPatch(s.heardHello, patch)
	if !ok {
		next = nil // which is no hello
	}
	n.onHello(s, next)
}

func (n *Node) onHello(s *session, payload []byte) {
	s.heardHello = bytes.Clone(payload)
	h, ok := decodeHello(s.heardHello)
	// A router that meets itself has a face to one of its own listeners.
	if !ok || h.instance == n.instance || s.neighbor != nil && !h.Name.Equal(s.neighbor.Name) {
		n.stats.Malformed++
		s.link.reset()
		return
	}
	if s.neighbor == nil {
		s.neighbor = &Neighbor{Hello: h, ID: IDOf(h.Name), Face: s.link.face.ID(), Since: n.clock.Now(), link: s.link, session: s}
		n.addNeighbor(s.neighbor)
	}
	n.ego.known = n.ego.known && slices.Equal(s.neighbor.Neighbors, h.Neighbors)
	s.neighbor.Hello = h
	if n.mapFlags() != n.hello.told.flags&^helloNeeds {
		n.announceSoon()
	}
	n.review(s.neighbor)
}

// review acts on what a neighbour and this router have told each other.
func (n *Node) review(neighbor *Neighbor) {
	if (n.hello.told.flags|neighbor.flags)&helloNeeds == 0 {
		neighbor.link.hangUp()
		return
	}
	n.setMapPeer(neighbor, neighbor.flags&helloRunsMap != 0)
	for _, g := range n.groups {
		g.review(neighbor)
	}
}
