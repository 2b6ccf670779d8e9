package traffic

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// maxBurst bounds one batch of Interests, so that replies are read in between.
	maxBurst = 1024
	never    = time.Duration(math.MaxInt64)
)

// A flow is one requester, without its socket and clock. Times count from the
// start of the run, and never go back.
type flow struct {
	load       *Load
	start, end time.Duration // of the part that counts
	quota      uint64        // Interests still to count
	closed     bool          // nothing more will be sent

	// At a fixed rate, turn t is due at phase + t*gap nanoseconds.
	turn       uint64
	phase, gap float64

	first         ndn.Name
	interest      []byte // the template
	number, nonce []byte // parts of it
	decoder       decoder

	// attempts is a ring, indexed by serial, of those from oldest up to next.
	attempts     []attempt
	oldest, next uint64
	inFlight     int
	// With repeated names, asking holds for each one more than the serial that
	// awaits it, or 0. Otherwise a name's number is its serial.
	asking   []uint64
	nextName int

	tally tally
}

type attempt struct {
	due, sent time.Duration
	number    uint64
	waiting   bool
}

type tally struct {
	sent, nacked, lost, unsent uint64
	delays                     histogram
	interestsMoved, dataMoved  uint64 // between start and end, whenever they were due
	lastMoved                  time.Duration
}

func newFlow(l *Load, index int, run uint64) *flow {
	f := &flow{load: l, start: l.Warmup, end: never, quota: math.MaxUint64, first: firstName(l, index, run)}
	f.attempts, f.asking = make([]attempt, maxBurst), make([]uint64, l.Names)
	if l.Time > 0 {
		f.end = f.start + l.Time
	}
	if flows := uint64(l.Flows); l.Count > 0 {
		if f.quota = l.Count / flows; uint64(index) < l.Count%flows {
			f.quota++
		}
	}
	if l.Rate > 0 {
		each := float64(time.Second) / l.Rate
		f.phase, f.gap = each*float64(index), each*float64(l.Flows)
	}
	interest := ndn.Interest{Name: f.first, HasNonce: true, HasLifetime: true, Lifetime: max(l.Timeout, ndn.DefaultLifetime)}
	f.interest = interest.Append(nil)
	nameEnd := bytes.Index(f.interest, f.first) + len(f.first)
	f.number, f.nonce = f.interest[nameEnd-numberBytes:nameEnd], f.interest[nameEnd+2:nameEnd+6]
	return f
}

func (f *flow) paced() bool { return f.gap > 0 }

func (f *flow) nextDue() time.Duration { return time.Duration(f.phase + float64(f.turn)*f.gap) }

func (f *flow) finished() bool { return f.closed && f.inFlight == 0 }

// span returns the time that the rates are taken over.
func (f *flow) span() time.Duration {
	if f.quota == 0 {
		return max(f.tally.lastMoved-f.start, 0)
	}
	return max(f.end-f.start, 0)
}

// fill adds the Interests that may leave now.
func (f *flow) fill(now time.Duration, out *batch) {
	if f.paced() {
		f.skipTurnsBefore(min(now-f.load.Timeout, f.end))
	}
	for range maxBurst {
		due, ready := now, f.inFlight < f.load.Window
		if f.paced() {
			// The delay counts from here even if the Interest leaves late. Otherwise
			// a stall would hide the very requests that it holds up.
			due = f.nextDue()
			ready = due <= now && (f.load.Names == 0 || f.inFlight < f.load.Names)
		}
		if f.closed = f.closed || due >= f.end || f.quota == 0; f.closed || !ready {
			return
		}
		f.send(due, now, out)
	}
}

func (f *flow) skipTurnsBefore(limit time.Duration) {
	if f.closed || f.nextDue() >= limit {
		return
	}
	turnAt := func(t time.Duration) uint64 {
		return max(uint64(max(math.Ceil((float64(t)-f.phase)/f.gap), 0)), f.turn)
	}
	resume := turnAt(limit)
	counted := min(resume-min(turnAt(f.start), resume), f.quota)
	f.turn, f.quota = resume, f.quota-counted
	f.tally.unsent += counted
}

func (f *flow) send(due, now time.Duration, out *batch) {
	if f.next-f.oldest == uint64(len(f.attempts)) {
		// Twice over, each attempt stands where the wider index looks for it.
		f.attempts = append(f.attempts, f.attempts...)
	}
	number := f.next
	if f.load.Names > 0 {
		number = f.takeName()
	}
	*f.attempt(f.next) = attempt{due: due, sent: now, number: number, waiting: true}
	f.next++
	f.turn++
	f.inFlight++
	if due >= f.start {
		f.quota--
		f.tally.sent++
	}
	f.moved(now, &f.tally.interestsMoved)
	binary.BigEndian.PutUint64(f.number, number)
	binary.BigEndian.PutUint32(f.nonce, rand.Uint32())
	out.add(f.interest)
}

// takeName passes over names that are awaited: one Data would answer both Interests.
func (f *flow) takeName() uint64 {
	for {
		name := f.nextName
		if f.nextName++; f.nextName == len(f.asking) {
			f.nextName = 0
		}
		if f.asking[name] == 0 {
			f.asking[name] = f.next + 1
			return uint64(name)
		}
	}
}

func (f *flow) attempt(serial uint64) *attempt { return &f.attempts[serial&uint64(len(f.attempts)-1)] }

func (f *flow) moved(now time.Duration, counter *uint64) {
	if now >= f.start && now < f.end {
		*counter++
		f.tally.lastMoved = now
	}
}

// receive takes one frame. Only awaited Data of the right size is an answer.
func (f *flow) receive(now time.Duration, frame []byte) {
	p := f.decoder.decode(frame)
	if p == nil {
		return
	}
	switch a := f.awaiting(p.Name()); {
	case a == nil:
	case p.Kind == ndn.KindNack:
		f.settle(a, &f.tally.nacked)
	case p.Kind == ndn.KindData && len(p.Data.Content) == f.load.Size:
		f.release(a)
		f.moved(now, &f.tally.dataMoved)
		if a.due >= f.start {
			f.tally.delays.add(now - a.due)
		}
	}
}

func (f *flow) awaiting(name ndn.Name) *attempt {
	serial, ok := numberIn(name, f.first)
	if ok && f.load.Names > 0 {
		if ok = serial < uint64(len(f.asking)); ok {
			serial = f.asking[serial] - 1 // beyond next if there is none
		}
	}
	if !ok || serial < f.oldest || serial >= f.next || !f.attempt(serial).waiting {
		return nil
	}
	return f.attempt(serial)
}

func (f *flow) release(a *attempt) {
	a.waiting = false
	f.inFlight--
	if f.load.Names > 0 {
		f.asking[a.number] = 0
	}
}

func (f *flow) settle(a *attempt, outcome *uint64) {
	if f.release(a); a.due >= f.start {
		*outcome++
	}
}

// expire gives up on the Interests that have waited for the timeout.
func (f *flow) expire(now time.Duration) {
	for ; f.oldest < f.next; f.oldest++ {
		if a := f.attempt(f.oldest); a.waiting {
			if now-a.sent < f.load.Timeout {
				return
			}
			f.settle(a, &f.tally.lost)
		}
	}
}

// interrupt ends the run now. Interests whose fate is open count as never asked.
func (f *flow) interrupt(now time.Duration) {
	f.expire(now)
	var open uint64
	for ; f.oldest < f.next; f.oldest++ {
		if a := f.attempt(f.oldest); a.waiting {
			f.settle(a, &open)
		}
	}
	f.tally.sent -= open
	f.closed, f.end = true, min(f.end, now)
}
