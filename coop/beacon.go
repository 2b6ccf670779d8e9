package coop

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

const (
	// Beacons back off like greetings. A newcomer's first one is answered at once,
	// so nobody waits for the long intervals.
	firstBeaconWait = 500 * time.Millisecond
	// callPatience is how long one attempt to reach a router holds off the next,
	// which may come over another protocol of the same LAN.
	callPatience = 5 * time.Second
	maxCalls     = 256
)

// beacons finds the routers on a LAN that share the key. A beacon says only
// that its sender exists; the handshake on a unicast face does the rest.
type beacons struct {
	factory face.Factory
	timer   *clock.Timer
	wait    time.Duration
	sent    clock.Time
	calls   []call
}

type call struct {
	instance uint64
	expiry   clock.Time
}

// beaconSoon restarts the beacons, since there may be someone new to hear them.
func (n *Node) beaconSoon() {
	if b := &n.beacons; n.Keyed() && b.factory != nil {
		b.wait = firstBeaconWait
		b.timer.ResetAt(min(b.timer.Due(), max(n.clock.Now(), b.sent.Add(firstBeaconWait))))
	}
}

func (n *Node) sendBeacons() {
	b := &n.beacons
	b.sent = n.clock.Now()
	for f := range n.faces.All() {
		if f.LinkType() == face.PointToPoint {
			continue
		}
		n.send(f, &message{kind: kindBeacon, from: n.instance})
		if n.needs > 0 {
			b.timer.Reset(b.wait)
		}
	}
	b.wait = min(2*b.wait, maxOpenWait)
}

// onBeacon lets the router with the lower instance number call, so that a pair
// makes one face however many multicast groups it shares.
func (n *Node) onBeacon(lan *face.Face, instance uint64) {
	b, now := &n.beacons, n.clock.Now()
	b.calls = slices.DeleteFunc(b.calls, func(c call) bool { return c.expiry <= now })
	request, ok := lan.Sender()
	switch {
	case !ok || !n.Keyed() || b.factory == nil || instance == n.instance:
	case slices.ContainsFunc(n.neighbors, func(known *Neighbor) bool { return known.instance == instance }):
	case slices.ContainsFunc(b.calls, func(c call) bool { return c.instance == instance }):
	case len(b.calls) == maxCalls:
		n.stats.Limits.Calls++
	case instance < n.instance:
		b.calls = append(b.calls, call{instance, now.Add(firstBeaconWait)})
		n.beaconSoon()
	case n.sessions >= maxSessions:
		n.stats.Limits.Neighbors++
	default:
		b.calls = append(b.calls, call{instance, now.Add(callPatience)})
		b.factory.Create(request, n.onCalled)
	}
}

func (n *Node) onCalled(f *face.Face, existed bool, err error) {
	if err != nil {
		n.log.Warn("cannot make a face to a router on the LAN", "error", err)
		return
	}
	l := n.linkOf(f)
	l.calling, l.ownsFace = true, l.ownsFace || !existed
	if l.session == nil {
		l.openSoon()
	} else { // Whoever was there seems to have restarted.
		l.check()
	}
}
