package coop

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// segmentSize keeps a control packet within one frame of a 1,280-byte link.
	segmentSize = 1080
	window      = 32 // segments in flight
	// An acknowledgement waits this long for a message to ride on, unless ackEvery
	// segments have come or one is missing.
	ackDelay = 200 * time.Millisecond
	ackEvery = 8

	// MaxMessage is the size limit of what [Group.Send] sends.
	MaxMessage = table.MaxFilterBytes + 1024
	// maxBacklog ends the session of a neighbour that answers pings but takes nothing.
	maxBacklog = 4 * MaxMessage
)

// A topic says who a message is for.
type topic uint64

const (
	topicHello      topic = 0
	topicRecord     topic = 1
	topicRepeat     topic = 2
	topicRouted     topic = 3
	topicNotice     topic = 5
	topicWant       topic = 6
	topicHelloPatch topic = 7
	topicVersions   topic = 8
	firstGroupTopic topic = 16
)

// A session carries messages between two routers, whole and in order, for as
// long as both live. Hellos, summaries and every strategy's updates share it,
// so that none of them has to cope with loss: each either gets all that was
// sent, or sees the neighbour leave and join afresh.
type session struct {
	link          *link
	local, remote uint64
	sent          uint64 // the counter of our latest message
	seen          replayWindow
	neighbor      *Neighbor // nil until the peer's first hello
	closed        bool

	// The last hello each way, to which the next is a patch.
	toldHello, heardHello []byte
	behindSince           clock.Time // since when toldHello has not been our latest; or Never

	unsent      outbox
	flight      []segment // from number firstFlight
	firstFlight uint64
	timeouts    int    // in a row
	arrived     uint64 // the highest counter of a segment that has been acknowledged
	flushTimer  *clock.Timer
	gapTimer    *clock.Timer
	resendTimer *clock.Timer

	expected uint64
	early    [window][]byte // by number modulo window
	inbox    []byte         // the start of a message
	unacked  int
	ackTimer *clock.Timer
}

type segment struct {
	data    []byte // nil once acknowledged
	counter uint64 // of the message that last carried it
	sent    clock.Time
}

func newSession(l *link, local, remote uint64) *session {
	s := &session{link: l, local: local, remote: remote}
	c := l.node.clock
	s.flushTimer, s.resendTimer = c.NewTimer(s.flush), c.NewTimer(s.onTimeout)
	s.gapTimer = c.NewTimer(s.fillGaps)
	s.ackTimer = c.NewTimer(func() { s.send(kindAck, 0, nil) })
	return s
}

func (s *session) close() {
	s.closed = true
	s.flushTimer.Stop()
	s.gapTimer.Stop()
	s.resendTimer.Stop()
	s.ackTimer.Stop()
}

// send sends one message, with an acknowledgement of all that has come.
func (s *session) send(kind messageKind, number uint64, body []byte) {
	s.sent++
	m := message{kind: kind, from: s.local, to: s.remote, counter: s.sent, expected: s.expected, number: number, body: body}
	for i := range uint64(window - 1) {
		if s.early[(s.expected+1+i)%window] != nil {
			m.held |= 1 << i
		}
	}
	s.unacked = 0
	s.ackTimer.Stop()
	s.link.node.send(s.link.face, &m)
}

// write queues a message. Those written in one step leave in shared packets.
func (s *session) write(t topic, payload []byte) { s.queue(t, payload, (*outbox).write) }

// share is write for a payload that never changes, and so need not be copied.
func (s *session) share(t topic, payload []byte) { s.queue(t, payload, (*outbox).share) }

func (s *session) queue(t topic, payload []byte, put func(*outbox, []byte)) {
	if s.closed {
		return
	}
	if s.unsent.len() <= maxBacklog { // Beyond it, flush ends the session.
		var room [2 * binary.MaxVarintLen64]byte
		s.unsent.write(binary.AppendUvarint(binary.AppendUvarint(room[:0], uint64(t)), uint64(len(payload))))
		put(&s.unsent, payload)
	}
	s.flushTimer.Reset(0)
}

func (s *session) backlog() int { return s.unsent.len() + len(s.flight)*segmentSize }

func (s *session) flush() {
	if s.unsent.len() > maxBacklog {
		s.link.node.stats.Limits.Backlog++
		s.link.reset()
		return
	}
	for s.unsent.len() > 0 && len(s.flight) < window {
		s.flight = append(s.flight, segment{data: s.unsent.next(segmentSize)})
		s.transmit(len(s.flight) - 1)
	}
	if len(s.flight) > 0 && s.resendTimer.Due() == clock.Never {
		s.resendTimer.Reset((s.link.rtt.Timeout(minPingWait) + ackDelay) << min(s.timeouts, 4))
	}
}

func (s *session) transmit(i int) {
	if s.flight[i].counter != 0 {
		s.link.node.stats.Retransmissions++
	}
	s.send(kindSegment, s.firstFlight+uint64(i), s.flight[i].data)
	s.flight[i].counter, s.flight[i].sent = s.sent, s.link.node.clock.Now()
}

// fillGaps repeats the segments that a later one has overtaken, once they are
// too late to have been merely reordered.
func (s *session) fillGaps() {
	patience := s.link.rtt.Smoothed()*5/4 + time.Millisecond
	for i := range s.flight {
		if segment := &s.flight[i]; segment.data == nil || segment.counter > s.arrived {
			continue
		}
		if due := s.flight[i].sent.Add(patience); due > s.link.node.clock.Now() {
			s.gapTimer.ResetAt(min(due, s.gapTimer.Due()))
		} else {
			s.transmit(i)
		}
	}
}

func (s *session) onTimeout() {
	s.timeouts++
	for i := range s.flight {
		if s.flight[i].data != nil {
			s.transmit(i)
		}
	}
	s.link.check()
	s.flush()
}

func (s *session) receive(m *message) {
	switch m.kind {
	case kindPing:
		s.send(kindPong, m.counter, nil)
	case kindSegment:
		s.onSegment(m.number, m.body)
	case kindDatagram:
		s.link.node.deliver(s, topic(m.number), m.body)
	case kindClose:
		s.link.calling = false
		s.link.reset()
	default:
	}
	if !s.closed && len(s.flight) > 0 {
		s.onAck(m.expected, m.held)
	}
}

func (s *session) onAck(expected, held uint64) {
	progress := false
	for i := range s.flight {
		number, segment := s.firstFlight+uint64(i), &s.flight[i]
		if segment.data != nil && (number < expected || number > expected && held>>(number-expected-1)&1 != 0) {
			segment.data, s.arrived, progress = nil, max(s.arrived, segment.counter), true
		}
	}
	if !progress {
		return
	}
	s.fillGaps()
	done := 0
	for done < len(s.flight) && s.flight[done].data == nil {
		done++
	}
	s.flight, s.firstFlight, s.timeouts = slices.Delete(s.flight, 0, done), s.firstFlight+uint64(done), 0
	s.resendTimer.Stop()
	s.flush()
}

func (s *session) onSegment(number uint64, data []byte) {
	inOrder := number == s.expected
	if number >= s.expected && number < s.expected+window && len(data) > 0 {
		s.early[number%window] = bytes.Clone(data)
	}
	for next := &s.early[s.expected%window]; *next != nil; next = &s.early[s.expected%window] {
		s.inbox, *next = append(s.inbox, *next...), nil
		s.expected++
	}
	if s.unacked++; !inOrder || s.expected != number+1 || s.unacked >= ackEvery {
		s.ackTimer.Reset(0)
	} else if s.ackTimer.Due() == clock.Never {
		s.ackTimer.Reset(ackDelay)
	}
	s.drainInbox()
}

func (s *session) drainInbox() {
	for !s.closed && len(s.inbox) > 0 {
		r := NewReader(s.inbox)
		t, payload := topic(r.Uvarint()), r.Bytes()
		if !r.OK() {
			if len(s.inbox) > MaxMessage+2*binary.MaxVarintLen64 {
				s.link.node.stats.Malformed++
				s.link.reset()
			}
			s.makeRoom()
			return
		}
		s.inbox = r.Rest()
		s.link.node.deliver(s, t, payload)
	}
	s.inbox = nil
}

// makeRoom sizes the inbox for the message that has begun, once. Growing step by
// step would copy megabytes under the router's lock.
func (s *session) makeRoom() {
	r := NewReader(s.inbox)
	r.Uvarint()
	// The segments that complete it may bring a window of the next ones.
	if size := min(r.Int(), MaxMessage) + 2*binary.MaxVarintLen64; r.OK() && size > cap(s.inbox) && size > window*segmentSize {
		s.inbox = append(make([]byte, 0, max(size, len(s.inbox))+window*segmentSize), s.inbox...)
	}
}
