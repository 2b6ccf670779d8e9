package transfer

import (
	"slices"
	"sort"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	minTimeout = 200 * time.Millisecond
	// maxBackoff leaves several tries within the ten seconds that get usually allows.
	maxBackoff = time.Second
	// The longest round trip counts for between one and two slowestMemory.
	slowestMemory = 5 * time.Second
)

// A timeout decides when a segment counts as lost. It errs on the late side, since a
// needless Interest may fetch a second copy over the uplink.
//
// Later segments overtaking an earlier one are no sign of loss, because they may have
// come from a nearer cache. For the same reason it allows for the slowest recent
// reply, which a mean soon forgets. And a segment is not late while those asked for
// before it keep arriving: it may be behind them in a queue.
type timeout struct {
	slowest   [2]time.Duration // in this period and the one before
	periodEnd clock.Time
	backoff   int // doublings since the last reply
	// arrivals ascends in both fields: it leaves out those that a later arrival of an
	// earlier Interest makes irrelevant.
	arrivals []arrival
}

type arrival struct {
	serial uint64
	at     clock.Time
}

// wait returns how long a reply may take.
func (t *timeout) wait(rtt *clock.RTT) time.Duration {
	wait := max(rtt.Timeout(minTimeout), t.longest()*5/4)
	return min(wait<<t.backoff, max(wait, maxBackoff))
}

func (t *timeout) longest() time.Duration { return max(t.slowest[0], t.slowest[1]) }

func (t *timeout) backOff() {
	const most = 3 // takes minTimeout past maxBackoff
	t.backoff = min(t.backoff+1, most)
}

// arrived takes the reply to a request.
func (t *timeout) arrived(now clock.Time, r *request, rtt *clock.RTT) {
	if now >= t.periodEnd {
		t.slowest, t.periodEnd = [2]time.Duration{0, t.slowest[0]}, now.Add(slowestMemory)
	}
	took := now.Sub(r.sentAt)
	switch {
	case r.tries == 1 && !rtt.Measured():
		clear(t.slowest[:]) // They were guesses.
	case r.tries == 1:
	case !rtt.Measured(), r.tries == 2 && (took > 2*t.longest()+queueingDelay || took < rtt.Least()/2):
		// Slower than any reply known, or quicker: it most likely answers the first try.
		took = now.Sub(r.firstSentAt)
	}
	t.slowest[0], t.backoff = max(t.slowest[0], min(took, ndn.DefaultLifetime)), 0

	t.arrivals = append(t.arrivals[:t.before(r.serial)], arrival{r.serial, now})
	if len(t.arrivals) > 2*readAhead {
		t.arrivals = slices.Delete(t.arrivals, 0, readAhead)
	}
}

// before counts the arrivals of Interests that left before a serial.
func (t *timeout) before(serial uint64) int {
	return sort.Search(len(t.arrivals), func(i int) bool { return t.arrivals[i].serial >= serial })
}

// deadline returns when a request will be overdue, unless more arrives meanwhile.
func (t *timeout) deadline(r *request, rtt *clock.RTT) clock.Time {
	since := r.sentAt
	if n := t.before(r.serial); n > 0 {
		since = max(since, t.arrivals[n-1].at)
	}
	wait := float64(t.wait(rtt)) * (1 + r.jitter/4)
	return min(since.Add(time.Duration(wait)), r.sentAt.Add(ndn.DefaultLifetime))
}
