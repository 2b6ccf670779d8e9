package face

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
)

const (
	// The window is in frames.
	minWindow, maxWindow = 3, 4096
	// deepestCut is the least share of the window that a loss leaves.
	deepestCut = 0.7
	// harmlessDelay is how much a round trip may grow without showing a queue.
	harmlessDelay = 2 * ackDelay
	// overflowRun is how many frames lost in a row show a full buffer, however short.
	overflowRun = 4
)

// A window limits the frames that reliability has in flight. Without one, resending
// would add to the congestion that caused a loss, and hide it. With one, packets wait
// in the face's own queue, which marks them.
//
// A loss cuts the window by the share of the round trip that is spent in queues, as
// in "TCP Westwood: Bandwidth Estimation for Enhanced Transport over Wireless Links"
// by Mascolo, Casetti, Gerla, Sanadidi and Wang. So loss on a link with no queue, as
// from noise, cuts nothing. Unlike Westwood, it estimates no bandwidth.
type window struct {
	// size starts at maxWindow: consumers have a slow start of their own.
	size float64
	// least is the round trip without queues. recent holds the least of this round
	// and of the one before, which leaves out the delay of Acks.
	least    time.Duration
	recent   [2]time.Duration
	roundEnd uint64     // the first TxSequence of the next round
	recovery clock.Time // losses of frames that left before it cut nothing
	calm     int        // rounds without a queue since the last cut

	lastLost uint64
	run      int
}

func (w *window) queueless() float64 {
	return float64(w.least+harmlessDelay) / float64(max(min(w.recent[0], w.recent[1]), 1))
}

// acknowledged takes a frame's round trip. The window grows only while it is full:
// by half a frame in each round, and ever faster while no queue forms.
func (w *window) acknowledged(txSequence, next uint64, rtt time.Duration, full bool) {
	if w.roundEnd == 0 {
		w.least, w.recent[0] = rtt, rtt
	}
	if txSequence >= w.roundEnd {
		if w.calm++; w.queueless() < 1 || !full {
			w.calm = 0
		}
		w.roundEnd, w.recent = next, [2]time.Duration{rtt, w.recent[0]}
	}
	w.least, w.recent[0] = min(w.least, rtt), min(w.recent[0], rtt)
	if full {
		w.size = min(w.size+min(0.5/w.size+float64(w.calm)/32, 1), maxWindow)
	}
}

// lost takes a frame that later ones have overtaken.
func (w *window) lost(txSequence uint64, u *unacked, now clock.Time) {
	if w.run++; txSequence != w.lastLost+1 {
		w.run = 1
	}
	w.lastLost = txSequence
	keep := max(w.queueless(), deepestCut)
	if w.run >= overflowRun {
		keep = deepestCut
	}
	if u.sentAt < w.recovery || keep >= 1 {
		return
	}
	if w.size == minWindow { // The delay is not of our making. The path may have changed.
		w.least = min(w.recent[0], w.recent[1])
	}
	w.size, w.recovery, w.calm = max(keep*min(w.size, float64(u.flight)), minWindow), now, 0
}
