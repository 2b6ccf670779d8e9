package face

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// frameOverhead is what UDP, IPv6 and Ethernet add to a frame.
	frameOverhead = 8 + 40 + 14
	// catchUp is how much unused time of the link may be made up for: timers run late.
	catchUp = 5 * time.Millisecond
	// maxMarkedNames is how many marked Interests are remembered until their Data comes.
	maxMarkedNames = 64
)

// A shaper holds the packets that wait for a face's rate, for reliability's window,
// or for a slow interface.
//
// A rate holds in both directions. Frames that leave are paced by their size. What
// arrives is paced through the Interests that ask for it, each of which takes the time
// of an average reply, as in "An Improved Hop-by-hop Interest Shaper for Congestion
// Control in Named Data Networking" by Wang, Rozhnova, Narayanan, Oran and Rhee.
// Unlike theirs, it reserves nothing for the peer's own Interests.
type shaper struct {
	// Interests pass both queues, and other packets the second.
	asking, sending fairQueue
	// When each direction will have carried what it has been given.
	inFree, outFree clock.Time
	timer           *clock.Timer

	// replySize is a running mean of the bytes that arrive for each Data or Nack.
	replySize float64
	arrived   int // bytes since the latest of those
	// marked holds the names of Interests that were due a mark. No producer echoes
	// one, so it is put on the Data.
	marked  []uint64
	scratch ndn.Packet
}

func newShaper(f *Face) *shaper {
	return &shaper{timer: f.table.clock.NewTimer(f.drain), replySize: ndn.MaxPacketSize}
}

func (s *shaper) close(f *Face) {
	if s == nil {
		return
	}
	s.timer.Stop()
	for _, q := range [...]*fairQueue{&s.asking, &s.sending} {
		for !q.empty() {
			f.discard(q.popLongest())
		}
	}
}

// occupy returns when a direction of the link is free, after that many more bytes.
func (f *Face) occupy(free clock.Time, bytes float64) clock.Time {
	return max(free, f.now().Add(-catchUp)).Add(time.Duration(bytes * 8 * float64(time.Second) / float64(f.options.Rate)))
}

// Throttle is how a host reports that its link is slower than the traffic. The
// transport is given about that many more bytes, and the rest waits in the face's
// fair queue until the next call.
func (f *Face) Throttle(bytes int) {
	f.throttled, f.allowance = true, bytes
	f.drain()
}

// Unthrottle ends what Throttle began.
func (f *Face) Unthrottle() {
	f.throttled = false
	f.drain()
}

func (f *Face) blocked() bool { return f.throttled && f.allowance <= 0 || f.reliability.full() }

// mustQueue reports whether a packet cannot simply leave.
func (f *Face) mustQueue() bool {
	return f.options.Rate > 0 || f.blocked() || f.shaper != nil && !f.shaper.sending.empty()
}

func (f *Face) enqueue(kind ndn.Kind, h *ndn.LinkHeader, payload []byte) bool {
	if f.shaper == nil {
		f.shaper = newShaper(f)
	}
	q := &f.shaper.sending
	if kind == ndn.KindInterest && f.options.Rate > 0 {
		q = &f.shaper.asking
	}
	key, answers := flowOf(kind, h, payload), hashOf(h.PitToken)+uint64(h.Hop.Answers)
	if kind == ndn.KindData && q.holds(key, answers, payload) {
		return true
	}
	for !f.mayHold() && !q.empty() {
		f.discard(q.popLongest())
	}
	p := waiting{kind: kind, answers: answers, since: f.now(), payload: f.hold(nil, payload)}
	p.head = f.hold(f.encode(h, 0), nil)
	q.push(key, p)
	f.drain()
	return true
}

func (f *Face) discard(p waiting) {
	f.drop(DropQueueFull)
	f.release(p.head)
	f.release(p.payload)
}

// drain sends the packets whose time has come.
func (f *Face) drain() {
	s, now := f.shaper, f.now()
	if s == nil {
		return
	}
	for !s.asking.empty() && s.inFree <= now {
		if p, h := f.dequeue(&s.asking); h != nil {
			if f.options.Rate > 0 {
				s.inFree = f.occupy(s.inFree, s.replySize)
			}
			p.since = now
			s.sending.push(flowOf(p.kind, h, p.payload), p)
		}
	}
	for !s.sending.empty() && s.outFree <= now && !f.blocked() {
		if p, h := f.dequeue(&s.sending); h != nil {
			h.Hop.FreshLeft -= now.Sub(p.since)
			f.sendNow(p.kind, h, p.payload)
			f.release(p.head)
			f.release(p.payload)
		}
	}
	next := clock.Never
	if !s.asking.empty() {
		next = s.inFree
	}
	if !s.sending.empty() && !f.blocked() {
		next = min(next, s.outFree)
	}
	if next < s.timer.Due() {
		s.timer.ResetAt(next)
	}
}

// dequeue returns the next packet and its header, which is nil if it was dropped.
func (f *Face) dequeue(q *fairQueue) (waiting, *ndn.LinkHeader) {
	s := f.shaper
	p, mark, drop := q.pop(f.now(), f.options.MarkInterval)
	if drop || s.scratch.Decode(p.head) != nil {
		f.discard(p)
		return p, nil
	}
	switch {
	case !mark:
	case p.kind == ndn.KindInterest:
		s.marked = append(slices.Delete(s.marked, 0, len(s.marked)/maxMarkedNames), hashOf(nameIn(p.payload)))
	default:
		s.scratch.Link.CongestionMark = 1
		f.counters.Marked++
	}
	return p, &s.scratch.Link
}

// onReply measures a Data or Nack, and gives it the mark that its Interest was due.
func (f *Face) onReply(p *ndn.Packet) {
	s := f.shaper
	s.replySize += (float64(s.arrived) - s.replySize) / 16
	s.arrived = 0
	if len(s.marked) == 0 {
		return
	}
	if at := slices.Index(s.marked, hashOf(p.Name())); at >= 0 {
		s.marked = slices.Delete(s.marked, at, at+1)
		p.Link.CongestionMark = 1
		f.counters.Marked++
	}
}
