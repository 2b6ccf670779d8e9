package coop

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// minTimeout covers the scheduling delays of a busy host, which a round trip
// measured while it was idle does not show.
const minTimeout = 20 * time.Millisecond

// namesakePatience outlasts a check that fails.
const namesakePatience = 5 * time.Second

// A Neighbor is a cooperating router on one face. If it restarts, or is lost and
// found again, it is a new Neighbor.
type Neighbor struct {
	Hello // its latest
	ID    ndn.RouterID
	Face  ndn.FaceID
	Since clock.Time

	link    *link
	session *session
}

// RoundTrip returns the smoothed round-trip time, or 0 before the first sample.
func (n *Neighbor) RoundTrip() time.Duration { return n.link.rtt.Smoothed() }

// LeastRoundTrip returns the shortest round trip seen. It leaves out queueing,
// so it hardly changes.
func (n *Neighbor) LeastRoundTrip() time.Duration { return n.link.rtt.Least() }

// Timeout returns how long to wait for the neighbour's own answer.
func (n *Neighbor) Timeout() time.Duration {
	// On a steady link the measured variation dwindles to nothing.
	return n.link.rtt.Timeout(minTimeout + n.RoundTrip()*3/2)
}

// Heard returns when the last control message came.
func (n *Neighbor) Heard() clock.Time { return n.link.heard }

// Responsive is false while the neighbour fails to answer a check. It may yet
// recover, but a request should not wait for it.
func (n *Neighbor) Responsive() bool { return n.link.pings <= doubtfulPings && !n.session.closed }

// Check finds out at once whether the neighbour is alive. It is cheap to call often.
func (n *Neighbor) Check() { n.link.check() }

// Backlog returns about how many bytes wait to be sent or acknowledged. A
// sender of periodic updates skips a turn while it is high.
func (n *Neighbor) Backlog() int { return n.session.backlog() }

// NameIsTaken reports whether this router, or a different neighbour, has the
// same name. Routers of one name cannot be told apart on the map.
func (n *Neighbor) NameIsTaken() bool {
	node := n.link.node
	return n.ID == node.id || slices.ContainsFunc(node.neighbors, func(other *Neighbor) bool {
		return other.ID == n.ID && other.instance != n.instance
	})
}

// warnOfNamesake first makes sure that the namesake is not this neighbour's
// earlier life, still listed on another face.
func (n *Neighbor) warnOfNamesake() {
	node := n.link.node
	node.checkNeighbor(n.ID)
	node.clock.After(namesakePatience, func() {
		if !n.session.closed && n.NameIsTaken() {
			node.log.Warn("two routers have one name; set a distinct name on each", "name", n.Name, "face", n.Face)
		}
	})
}
