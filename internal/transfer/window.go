package transfer

import (
	"math"
	"time"

	"github.com/ncfwd/ncfwd/clock"
)

const (
	initialWindow = 2
	maxWindow     = readAhead / 2
	// A near store answers a whole window at once, and nearWindow fills a face's queue.
	nearWindow = 512

	// Congestion leaves cubicBeta of the window. The least that it grows in a round
	// trip is renoGrowth, which is about TCP's, since a segment is six frames. A window
	// of under four grows by less, or many fetches on one thin link would lose too much.
	cubicBeta  = 0.7
	renoGrowth = 0.1

	// Slow start pauses when roundSamples replies in a row take
	// queueingDelay longer than the best of the round before. Waiting for a loss
	// would cost a burst of timeouts.
	queueingDelay = 4 * time.Millisecond
	roundSamples  = 8
	// smallWindow is too small to have caused a queue, whatever the delay says.
	smallWindow = 16
	// bloatedDelay is congestion even if nothing is lost: Interests would soon expire.
	bloatedDelay = time.Second

	// The window goes below initialWindow only where a round trip is longer than
	// shortRoundTrip, and never so far that a fetch rests for more than longestRest.
	shortRoundTrip = 20 * time.Millisecond
	longestRest    = time.Second
	// paceSlack is how far Interests may run ahead of their pace, to leave in batches.
	paceSlack = time.Millisecond
)

// A window decides how many Interests may be outstanding, and paces them over the
// round trip. Below one, it leaves a rest after each segment, so that many fetches
// can share a queue that holds only a few.
//
// It grows by slow start and then as CUBIC (RFC 9438), and shrinks at most once in a
// round trip, on a congestion mark as on a loss: see Schneider, Yi, Zhang and Zhang,
// "A Practical Congestion Control Scheme for Named Data Networking".
type window struct {
	size, threshold float64
	rtt             clock.RTT
	sent            uint64 // Interests so far; each one's serial is the count after it
	recovery        uint64 // serials up to this left before the last decrease
	nextSend        clock.Time

	round round
	// pausedAt is the delay that paused slow start, which resumes below it (RFC 9406).
	pausedAt    time.Duration
	pausedUntil uint64  // the last serial before that
	slowReplies int     // in a row
	survivors   float64 // of the window that last shrank
	// The cubic curve reaches plateau at plateauAt.
	plateau   float64
	plateauAt clock.Time
}

// A round is the replies to one window of Interests.
type round struct {
	end                uint64 // its last serial
	least, leastBefore time.Duration
}

func newWindow() window { return window{size: initialWindow, threshold: maxWindow} }

func (w *window) admits(inFlight int) bool { return float64(inFlight) < w.size }

// pace counts an Interest, and sets when the next may follow. Jitter is from 0 to 1.
func (w *window) pace(now clock.Time, jitter float64) {
	w.sent++
	gap := float64(w.rtt.Smoothed()) / w.size
	switch {
	case w.size < w.threshold:
		gap /= 2
	case w.size > initialWindow:
		gap /= 1.25
	default:
		gap *= 0.75 + jitter/2 // Otherwise fetches fall into step, and the same one always loses.
	}
	w.nextSend = max(w.nextSend, now.Add(-paceSlack)).Add(time.Duration(gap))
}

// sample takes the round trip of a segment that was asked for only once, and reports
// whether that shows congestion.
func (w *window) sample(now clock.Time, rtt time.Duration, serial uint64) (bloated bool) {
	w.rtt.Add(rtt)
	if serial > w.round.end {
		w.round = round{end: w.sent, least: rtt, leastBefore: w.round.least}
	}
	r := &w.round
	r.least = min(r.least, rtt)
	// A doubled window can about double the delay. A greater leap is not this
	// fetch's queue, but the step from a near cache to a far one.
	limit := r.leastBefore + max(queueingDelay, r.leastBefore/8)
	if w.slowReplies++; rtt <= limit || rtt >= 4*r.leastBefore {
		w.slowReplies = 0
	}
	switch {
	case w.size < w.threshold && w.size >= smallWindow && w.slowReplies >= roundSamples:
		w.plateau, w.plateauAt = w.size, now
		w.threshold, w.pausedAt, w.pausedUntil = w.size, limit, w.sent
	case rtt < w.pausedAt && serial > w.pausedUntil:
		w.threshold, w.pausedAt = maxWindow, 0
	}
	return rtt > max(bloatedDelay, w.rtt.Least()*11/10) && w.size > 1
}

func (w *window) grow(now clock.Time) {
	if w.size < w.threshold {
		w.size = min(w.size+1, w.ceiling())
		return
	}
	t := now.Add(w.rtt.Smoothed()).Sub(w.plateauAt).Seconds()
	perRound := min(max(w.plateau+w.scale()*t*t*t-w.size, renoGrowth*min(w.size*w.size/16, 1)), w.size/2)
	w.size = min(w.size+perRound/max(w.size, 1), w.ceiling())
}

// scale is CUBIC's C. In a small window one segment is a large step, so it is less there.
func (w *window) scale() float64 { return min(max(w.plateau/100, 0.01), 0.4) }

// shrink reacts to congestion that the Interest of this serial met, unless it
// has already reacted to that round trip. It reports whether it did.
func (w *window) shrink(now clock.Time, serial uint64, keep float64) bool {
	if serial <= w.recovery {
		return false
	}
	w.recovery, w.survivors = w.sent, w.size
	if w.size < w.plateau {
		w.plateau = w.size * (1 + keep) / 2 // Another fetch has come, and needs room.
	} else {
		w.plateau = w.size
	}
	w.size = max(w.size*keep, w.floor())
	w.threshold, w.pausedAt = w.size, 0
	w.plateauAt = now.Add(time.Duration(math.Cbrt(max(w.plateau-w.size, 0)/w.scale()) * float64(time.Second)))
	return true
}

// failed takes a segment that was lost, or nearly outlived its Interest. If most of a
// window fails, as where the cached segments end and a thin uplink takes over, it
// shrinks at once to the part that did not, and slow start takes it from there.
func (w *window) failed(now clock.Time, serial uint64, lost bool) (first bool) {
	keep := cubicBeta
	if lost && w.size < smallWindow {
		keep = 0.5 // The frames of a lost segment that did cross were a large part of the link.
	}
	first = w.shrink(now, serial, keep)
	if w.survivors--; w.survivors < w.size && w.survivors >= smallWindow/2 {
		w.size = w.survivors
	}
	return first
}

func (w *window) ceiling() float64 {
	if w.rtt.Least() < shortRoundTrip {
		return nearWindow
	}
	return maxWindow
}

func (w *window) floor() float64 {
	if !w.rtt.Measured() {
		return 1
	}
	rtt := float64(max(w.rtt.Smoothed(), 1))
	return min(max(initialWindow*float64(shortRoundTrip)/rtt, rtt/(rtt+float64(longestRest))), initialWindow)
}
