package coop

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

const (
	// Unanswered greetings back off, for the peer may be a forwarder that never will.
	firstOpenWait = 250 * time.Millisecond
	maxOpenWait   = time.Minute
	// A beacon may be a recording, so it is worth only a few greetings.
	firstCallOpens = 3

	// A quiet neighbour is pinged at doubling intervals, as in Trickle (RFC 6206).
	// Any message from it counts, so of two quiet routers only one pings.
	firstQuiet = time.Second
	maxQuiet   = 4 * time.Minute
	// wantedPongs round trips are measured even if the neighbour is never quiet.
	wantedPongs = 3

	// A check repeats its ping, half as long again each time. With 10% loss each
	// way, a living neighbour fails one check in 100,000.
	minPingWait = 100 * time.Millisecond
	maxPings    = 7
	// After doubtfulPings unanswered ones, strategies stop counting on the neighbour.
	doubtfulPings = 2
	// After lostPings, the link leaves the map.
	lostPings = 4
)

// A link is the control protocol on one face: the handshake, and then the
// checks that the peer is alive.
type link struct {
	node    *Node
	face    *face.Face
	offer   uint64   // our number for the next session
	session *session // nil until a handshake has finished
	timer   *clock.Timer
	rtt     clock.RTT
	// A beacon led to this face, and perhaps caused it.
	calling, ownsFace bool
	met               bool // there has been a neighbour on it

	openWait  time.Duration // until the next greeting
	quiet     time.Duration // before the next ping
	heard     clock.Time
	pings     int // unanswered so far; 0 outside a check
	pongs     int
	ping      uint64 // the counter of the latest ping
	pingSent  clock.Time
	lastCheck clock.Time
}

func newLink(n *Node, f *face.Face) *link {
	l := &link{node: n, face: f, openWait: firstOpenWait}
	l.timer = n.clock.NewTimer(l.onTimer)
	l.drawOffer()
	return l
}

func (l *link) drawOffer() { l.offer = max(1, l.node.rand.Uint64()) }

// open greets the peer, or tidies up if there is no reason to any more.
func (l *link) open() {
	l.calling = l.calling && l.openWait < maxOpenWait && (l.met || l.openWait < firstOpenWait<<firstCallOpens)
	wanted := l.node.needs > 0 && l.face.Named()
	l.face.SetWatched(wanted)
	switch {
	case wanted || l.calling:
		l.node.send(l.face, &message{kind: kindOpen, from: l.offer})
		l.backOff()
	case l.ownsFace && !l.face.Named():
		l.face.Close()
	}
}

func (l *link) backOff() {
	l.timer.Reset(l.jitter(l.openWait))
	l.openWait = min(2*l.openWait, maxOpenWait)
}

func (l *link) openSoon() {
	l.openWait = firstOpenWait
	l.timer.Reset(0)
}

func (l *link) onTimer() {
	now := l.node.clock.Now()
	switch {
	case l.session == nil:
		l.open()
	case l.pings == maxPings:
		l.reset()
	case l.pings > 0 || l.pongs < wantedPongs || now.Sub(l.heard) >= l.quiet*3/4:
		l.sendPing()
	default:
		l.rest()
	}
}

// jitter returns between three quarters of d and d.
func (l *link) jitter(d time.Duration) time.Duration {
	return d - time.Duration(l.node.rand.Int64N(int64(d/4)))
}

// rest sets the timer for the next, longer, spell of quiet.
func (l *link) rest() {
	l.quiet = min(2*l.quiet, maxQuiet)
	l.timer.ResetAt(l.heard.Add(l.jitter(l.quiet)))
}

func (l *link) sendPing() {
	wait := l.rtt.Timeout(minPingWait)
	for range l.pings {
		wait += wait / 2
	}
	if l.pings++; l.pings == lostPings+1 {
		l.node.reviewRecord()
	}
	l.session.send(kindPing, 0, nil)
	l.ping, l.pingSent = l.session.sent, l.node.clock.Now()
	l.timer.Reset(wait)
}

// usable reports whether the link belongs on the map.
func (l *link) usable() bool { return l.rtt.Measured() && l.pings <= lostPings }

// check asks at once whether the peer is alive, unless that has just been asked.
func (l *link) check() {
	if now := l.node.clock.Now(); l.session != nil && l.pings == 0 && now.Sub(l.lastCheck) >= minPingWait {
		l.lastCheck = now
		l.sendPing()
	}
}

// holds reports whether a message bears the numbers of the running session.
func (l *link) holds(m *message) bool {
	return l.session != nil && m.inSession() && m.to == l.session.local && m.from == l.session.remote
}

// receive handles an authentic message. Nothing but an echo of our own current
// numbers can change any state, so a recording of old messages is useless.
func (l *link) receive(m *message) bool {
	s := l.session
	switch {
	case m.from == l.offer || s != nil && m.from == s.local: // Our own, reflected.
		l.node.stats.Replayed++
		return false
	case m.kind == kindOpen:
		l.node.send(l.face, &message{kind: kindAccept, from: l.offer, to: m.from})
		return true
	case m.to == l.offer && (s == nil || m.inSession()):
		l.establish(m.from)
	case !l.holds(m):
		return !m.inSession() // A late accept is harmless; the rest is from a dead session.
	}
	if !m.inSession() {
		return true
	}
	if !l.session.seen.admit(m.counter) {
		l.node.stats.Replayed++
		return false
	}
	l.onLife(m)
	l.session.receive(m)
	return true
}

func (l *link) onLife(m *message) {
	l.heard = l.node.clock.Now()
	if m.kind == kindPong && m.number == l.ping && l.ping != 0 {
		l.rtt.Add(l.heard.Sub(l.pingSent))
		l.ping = 0
		l.pongs++
		l.node.reviewRecord()
	}
	if l.pings > lostPings {
		l.node.reviewRecord()
	}
	if l.pings > 0 {
		l.pings = 0
		l.rest()
	}
}

func (l *link) establish(remote uint64) {
	l.reset()
	l.session = newSession(l, l.offer, remote)
	l.node.sessions++
	l.face.SetWatched(l.face.Named())
	l.drawOffer()
	l.quiet, l.heard = firstQuiet/2, l.node.clock.Now()
	l.sendPing()
	l.node.introduce(l.session)
}

// hangUp ends the session and tells the peer.
func (l *link) hangUp() {
	s := l.session
	s.flush() // This may end the session by itself.
	s.send(kindClose, 0, nil)
	l.calling = false
	l.reset()
}

// reset ends the session, if there is one, and goes back to greeting.
func (l *link) reset() {
	s := l.session
	if s == nil {
		return
	}
	l.session, l.rtt, l.pings, l.pongs, l.ping = nil, clock.RTT{}, 0, 0, 0
	l.node.sessions--
	s.close()
	if s.neighbor != nil { // Otherwise it came to nothing, and may again.
		l.node.removeNeighbor(s.neighbor)
		l.openWait = firstOpenWait
	}
	l.backOff()
}

// A replayWindow admits each counter once, and none far behind the highest.
type replayWindow struct {
	highest uint64
	seen    uint64 // bit i: highest-i has been admitted
}

func (w *replayWindow) admit(counter uint64) bool {
	if counter > w.highest {
		w.seen, w.highest = w.seen<<(counter-w.highest)|1, counter
		return true
	}
	bit := uint64(1) << (w.highest - counter)
	fresh := bit != 0 && w.seen&bit == 0
	w.seen |= bit
	return fresh
}
