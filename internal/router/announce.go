package router

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// An announced route is offered on the map while its next hop answers. Any Data or Nack
// shows that it does. When none has come for a while, the router asks for a name that
// every forwarder refuses.

const (
	lookPeriod = 500 * time.Millisecond
	// These count looks without a reply. Six pings go unanswered before a next hop counts
	// as silent, which with 10% loss each way happens once in 20,000 times.
	pingAfter, askPrefixAfter, silentAfter = 4, 6, 10
	// A silent next hop is pinged at every pingSilentEvery looks.
	pingSilentEvery = 4
	// pingLifetime ends one ping before the next.
	pingLifetime = 100 * time.Millisecond
)

// pingName is /localhop/ncfwd/ping.
const pingName = fw.ControlPrefix + "\x08\x04ping"

// A nextHop is a face that announced routes lead to.
type nextHop struct {
	router   *Router
	face     *face.Face
	prefixes map[string]bool // of those routes
	latest   ndn.Name        // one of them
	timer    *clock.Timer
	nonce    uint32 // of every ping

	replies uint64 // as counted at the last look
	quiet   int    // looks since that changed
	answers bool
}

// watchNextHop starts or stops watching a face for the sake of one prefix.
func (r *Router) watchNextHop(id face.ID, prefix ndn.Name, announced bool) {
	h := r.nextHops[id]
	if f := r.Faces.Get(id); h == nil && announced && f != nil {
		h = &nextHop{router: r, face: f, prefixes: map[string]bool{}, nonce: r.random.Uint32(), replies: repliesOn(f), quiet: pingAfter - 1}
		h.timer, r.nextHops[id] = r.Clock.After(0, h.look), h
	}
	switch {
	case h == nil:
	case announced:
		h.prefixes[string(prefix)], h.latest = true, prefix.Clone()
	default:
		if delete(h.prefixes, string(prefix)); len(h.prefixes) == 0 {
			h.stop()
		}
	}
}

func (h *nextHop) stop() {
	h.timer.Stop()
	delete(h.router.nextHops, h.face.ID())
	h.router.Clock.After(0, func() { // The RIB may be telling of a change just now.
		if h.router.nextHops[h.face.ID()] == nil {
			h.router.RIB.SetSilent(h.face.ID(), false)
		}
	})
}

func repliesOn(f *face.Face) uint64 { return f.Counters().InData + f.Counters().InNacks }

func (h *nextHop) look() {
	h.timer.Reset(lookPeriod)
	if replies := repliesOn(h.face); replies != h.replies {
		h.replies, h.quiet = replies, 0
		h.setAnswers(true)
		return
	}
	if h.quiet++; h.quiet < silentAfter && !h.face.Up() {
		h.quiet = silentAfter
	}
	if h.quiet == silentAfter {
		h.setAnswers(false)
	}
	if h.quiet >= pingAfter && (h.quiet < silentAfter || h.quiet%pingSilentEvery == 0) {
		h.ping()
	}
}

func (h *nextHop) setAnswers(answers bool) {
	r := h.router
	if answers && h.answers {
		return
	}
	h.answers = answers
	if answers {
		r.log.Info("a next hop answers, so its routes are announced", "face", h.face.ID(), "remote", h.face.RemoteURI())
	} else {
		r.log.Warn("a next hop is silent, so its routes are not announced", "face", h.face.ID(), "remote", h.face.RemoteURI())
	}
	r.RIB.SetSilent(h.face.ID(), !answers)
	for prefix := range h.prefixes { // Offers are kept sorted, so the order does not matter.
		r.reviewOffer(ndn.Name(prefix))
	}
}

func (h *nextHop) ping() {
	// The name has no route but to an application on /. If that keeps silent, the next
	// ping is refused as a duplicate.
	h.send(ndn.Interest{Name: ndn.Name(pingName), Nonce: h.nonce})
	// Some forwarders send no Nacks, but may have something under the prefix.
	if h.quiet >= askPrefixAfter && len(h.latest) > 0 {
		h.send(ndn.Interest{Name: h.latest, CanBePrefix: true, Nonce: h.router.random.Uint32()})
	}
}

func (h *nextHop) send(in ndn.Interest) {
	in.HasNonce, in.Lifetime, in.HasLifetime = true, pingLifetime, !in.CanBePrefix
	h.face.Send(ndn.KindInterest, new(ndn.LinkHeader), in.Append(nil))
}

// NextHopIsSilent reports whether a face with announced routes has stopped answering,
// or has not begun to.
func (r *Router) NextHopIsSilent(id face.ID) bool {
	h := r.nextHops[id]
	return h != nil && h.quiet >= silentAfter
}
