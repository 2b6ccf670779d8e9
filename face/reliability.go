package face

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	maxRetries = 3
	// lossThreshold is how far an Ack must be ahead of a frame for that to count as
	// lost rather than overtaken.
	lossThreshold = 3
	// The timeout is at least minTimeout on a link that is known to lose frames, so
	// that a repair comes before the consumer's own. Otherwise it is at least firstTimeout.
	minTimeout   = 30 * time.Millisecond
	firstTimeout = 200 * time.Millisecond
	// giveUpAfter is how long a frame waits for any Ack. Its packet is useless by then.
	giveUpAfter = 3 * time.Second
)

// An unacked is a frame that may have to be sent again.
type unacked struct {
	frame   []byte // without Acks and report; nil once settled
	sentAt  clock.Time
	retries uint8
	flight  uint16 // how many frames were in flight when it left, itself included
}

// reliability repairs loss on one link by resending frames that are not acknowledged,
// as in "Hop-By-Hop Best Effort Link Layer Reliability in Named Data Networking" by
// Vusirikala, Mastorakis, Afanasyev and Zhang. Unlike NFD, it keeps within a window,
// and tells no strategy of a frame given up. As in RFC 8985, a timeout resends only one
// frame, whose Ack then shows which others are lost.
type reliability struct {
	face *Face
	// sent holds the frames from TxSequence oldest on. The first is not settled.
	sent     fifo[unacked]
	oldest   uint64
	inFlight int
	// These wait for room in the window, lost ones first.
	lost, unsent fifo[unacked]

	window  window
	rtt     clock.RTT
	timer   *clock.Timer
	since   clock.Time // of the latest Ack or timeout
	backoff int        // timeouts since the latest Ack
	// answered is false until the first Ack, and once they have ceased. There is no
	// window meanwhile, since the peer may have reliability off.
	answered bool
	scratch  ndn.Packet
}

func newReliability(f *Face) *reliability {
	r := &reliability{face: f, window: window{size: maxWindow}}
	r.timer = f.table.clock.NewTimer(r.onTimer)
	return r
}

// reliable reports whether the next packet is to be sent reliably.
func (f *Face) reliable() bool {
	return f.options.Reliability || f.options.automatic() && f.monitor.wantsRepair()
}

func (r *reliability) close() {
	if r == nil {
		return
	}
	r.timer.Stop()
	for _, frames := range [...]*fifo[unacked]{&r.sent, &r.lost, &r.unsent} {
		for frames.len > 0 {
			r.face.release(frames.pop().frame)
		}
	}
}

// resume is told when reliability comes on again. For a round trip or two, the link
// still holds frames that the window has not counted.
func (r *reliability) resume() {
	if r != nil {
		r.window.size, r.window.recovery = maxWindow, r.face.now().Add(2*r.rtt.Smoothed())
	}
}

func (r *reliability) next() uint64 { return r.oldest + uint64(r.sent.len) }

func (r *reliability) hasRoom() bool {
	return !r.answered || r.inFlight < int(r.window.size) && r.sent.len < maxWindow
}

// full reports whether a new frame would have to wait.
func (r *reliability) full() bool { return r != nil && (r.lost.len+r.unsent.len > 0 || !r.hasRoom()) }

// send keeps a copy of a new frame, and transmits it when the window allows.
func (r *reliability) send(h *ndn.LinkHeader, piece []byte) {
	h.HasTxSequence = true
	u := unacked{frame: r.face.hold(r.face.encode(h, len(piece)), piece)}
	if r.full() {
		r.unsent.push(u)
	} else {
		r.transmit(u, h, piece)
	}
}

// transmit numbers a frame. One that the transport refuses is repaired like any other loss.
func (r *reliability) transmit(u unacked, h *ndn.LinkHeader, piece []byte) {
	for r.sent.len == maxWindow || !r.answered && r.sent.len > 0 && !r.face.mayHold() {
		r.giveUp(r.take(r.oldest))
	}
	r.inFlight++
	h.TxSequence, u.sentAt, u.flight = r.next(), r.face.now(), uint16(r.inFlight)
	r.sent.push(u)
	r.setTimer()
	r.face.emit(h, piece)
}

// fillWindow sends the frames that wait, as far as there is room.
func (r *reliability) fillWindow() {
	for r.lost.len+r.unsent.len > 0 && r.hasRoom() {
		if r.lost.len > 0 {
			r.sendHeld(r.lost.pop())
		} else {
			r.sendHeld(r.unsent.pop())
		}
	}
}

func (r *reliability) sendHeld(u unacked) {
	if u.retries > maxRetries || len(u.frame) > r.face.mtu || r.scratch.Decode(u.frame) != nil {
		r.giveUp(u)
		return
	}
	if u.retries > 0 {
		r.face.counters.Retransmitted++
	}
	r.transmit(u, &r.scratch.Link, r.scratch.Payload)
}

func (r *reliability) giveUp(u unacked) {
	r.face.drop(DropUnacknowledged)
	r.face.release(u.frame)
}

// take settles a frame in flight.
func (r *reliability) take(txSequence uint64) unacked {
	slot := r.sent.at(int(txSequence - r.oldest))
	u := *slot
	slot.frame = nil
	r.inFlight--
	for r.sent.len > 0 && r.sent.at(0).frame == nil {
		r.sent.pop()
		r.oldest++
	}
	return u
}

// takeLost settles the oldest frame, for one more try.
func (r *reliability) takeLost() unacked {
	u := r.take(r.oldest)
	u.retries++
	return u
}

// receive takes the Acks of one frame, and resends what they show to be lost.
func (r *reliability) receive(acks ndn.Acks) {
	var (
		now, full  = r.face.now(), r.full()
		latest     uint64
		latestSent clock.Time
	)
	for txSequence := range acks.All() {
		if at := txSequence - r.oldest; at >= uint64(r.sent.len) || r.sent.at(int(at)).frame == nil {
			continue
		}
		u := r.take(txSequence)
		r.face.release(u.frame)
		// Each try has its own number, so every Ack gives a round trip.
		r.rtt.Add(now.Sub(u.sentAt))
		r.window.acknowledged(txSequence, r.next(), now.Sub(u.sentAt), full)
		r.since, r.backoff, r.answered = now, 0, true
		latest, latestSent = max(latest, txSequence), max(latestSent, u.sentAt)
	}
	reordering := max(r.rtt.Least()/4, ackDelay)
	for r.sent.len > 0 && r.oldest < latest {
		first := r.sent.at(0)
		if latest-r.oldest < lossThreshold && latestSent.Sub(first.sentAt) < reordering {
			break
		}
		r.window.lost(r.oldest, first, now)
		r.lost.push(r.takeLost())
		if m := r.face.monitor; m != nil {
			m.clean = 0 // The peer's report may come too late to keep reliability on.
		}
	}
	r.fillWindow()
	r.setTimer()
}

// deadline is when the oldest frame times out. While Acks come, the link is only slow.
func (r *reliability) deadline() clock.Time {
	timeout := firstTimeout
	if r.rtt.Measured() {
		if r.face.monitor.lossy() {
			timeout = minTimeout
		}
		timeout = max(r.rtt.Timeout(timeout), r.rtt.Smoothed()*3/2)
	}
	return max(r.since, r.sent.at(0).sentAt).Add(min(timeout<<r.backoff, max(timeout, giveUpAfter/2)))
}

// setTimer only ever moves the timer earlier: firing early is cheaper than a
// reset for each Ack.
func (r *reliability) setTimer() {
	if r.sent.len > 0 {
		if due := r.deadline(); due < r.timer.Due() {
			r.timer.ResetAt(max(due, r.face.now()))
		}
	}
}

func (r *reliability) onTimer() {
	if now := r.face.now(); r.sent.len > 0 && r.deadline() <= now {
		const mostBackoff = 8
		r.since, r.backoff = now, min(r.backoff+1, mostBackoff)
		for r.sent.len > 0 && now.Sub(r.sent.at(0).sentAt) >= giveUpAfter {
			r.giveUp(r.take(r.oldest))
			r.answered, r.window = false, window{size: maxWindow}
		}
		if r.sent.len > 0 {
			r.sendHeld(r.takeLost())
		}
		r.fillWindow()
		r.face.drain()
	}
	r.setTimer()
}
