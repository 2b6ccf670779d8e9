// Package face holds a router's faces, and the NDNLPv2 link service that turns
// packets into frames and back: fragmentation, loss monitoring, reliability,
// fair queueing, congestion marking and local fields.
//
// It opens no socket and reads no clock. A host gives each face a [Transport]
// to send through, and passes every frame that arrives to [Face.Receive].
// Nothing here is safe for concurrent use, and nothing keeps the caller's bytes.
package face

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// An ID names a face for as long as the router runs. Zero is no face.
type ID = ndn.FaceID

// The reserved IDs. All others count up from 256 and are never reused.
const (
	Management   ID = 1
	ContentStore ID = 254
	Null         ID = 255

	firstOrdinaryID ID = 256
)

// A Transport carries frames. It is called under the core's lock, so it never
// blocks and never calls back.
type Transport interface {
	// Send copies head and payload, which together are one frame. It reports
	// false if it dropped the frame.
	Send(head, payload []byte) bool
	// Queued returns how many bytes wait to leave. A face that marks congestion
	// asks at most once a millisecond.
	Queued() int
	// Close is called once, and nothing is called after it.
	Close()
}

// Discard is the Transport of a face that leads nowhere.
type Discard struct{}

// Send accepts the frame and forgets it.
func (Discard) Send(_, _ []byte) bool { return true }

// Queued returns 0.
func (Discard) Queued() int { return 0 }

// Close does nothing.
func (Discard) Close() {}

// A Face is a router's end of one link.
type Face struct {
	id        ID
	table     *Table
	transport Transport
	options   Options
	counters  Counters

	closed, down, named, watched bool

	mtu         int  // the largest frame to send
	pathMTU     int  // 0 if unknown
	reassembles bool // the peer is known to
	sequence    uint64
	marker      marker
	nextSample  clock.Time // of the transport's queue
	sender      URI

	monitor *monitor // nil unless Monitored
	// Each of these is nil until it is first needed.
	reassembler *reassembler
	reliability *reliability
	acks        *acknowledger
	feedback    *clock.Timer
	shaper      *shaper
	held        int // bytes from the table's buffers

	throttled bool
	allowance int // bytes, while throttled

	// The Interests sent since the latest frame arrived.
	unanswered            int
	firstAsked, lastAsked clock.Time

	heard clock.Time   // when the latest frame arrived
	idle  *clock.Timer // nil unless the face can expire
}

// ID returns the face's number.
func (f *Face) ID() ID { return f.id }

// Local reports whether the face leads to a program on this machine.
func (f *Face) Local() bool { return f.options.Local }

// LinkType says how many peers the face reaches.
func (f *Face) LinkType() LinkType { return f.options.LinkType }

// Persistency says what closes the face.
func (f *Face) Persistency() Persistency { return f.options.Persistency }

// RemoteURI returns the address of the other end.
func (f *Face) RemoteURI() string { return f.options.RemoteURI }

// LocalURI returns the address of this end.
func (f *Face) LocalURI() string { return f.options.LocalURI }

// Counters returns what has crossed the face so far.
func (f *Face) Counters() Counters { return f.counters }

// Closed reports whether the face has left its table.
func (f *Face) Closed() bool { return f.closed }

// Up reports whether the face can send.
func (f *Face) Up() bool { return !f.down && !f.closed }

// SetUp records whether the link works, and fires Up or Down if that is news.
// A face that is down keeps its ID and routes, and drops what it is sent.
func (f *Face) SetUp(up bool) {
	if f.closed || up != f.down {
		return
	}
	f.down = !up
	if up {
		f.table.fire(Up, f)
	} else {
		f.table.fire(Down, f)
	}
}

// Named reports whether the operator chose this face, rather than a stranger
// causing it.
func (f *Face) Named() bool { return f.named }

// Watched reports whether the router greets or pings this peer of its own accord.
// An absent peer then does not close the face: only traffic should risk that.
func (f *Face) Watched() bool { return f.watched }

// SetWatched sets what Watched reports.
func (f *Face) SetWatched(watched bool) { f.watched = watched }

// SetNamed records that the operator named the face: in the configuration, a
// static route or faces/create. The first call fires Named.
func (f *Face) SetNamed() {
	if !f.named && !f.closed {
		f.named = true
		f.table.fire(Named, f)
	}
}

// ClearNamed records that the operator no longer wants the face, and fires Named
// if that is news.
func (f *Face) ClearNamed() {
	if f.named && !f.closed {
		f.named = false
		f.table.fire(Named, f)
	}
}

// SetSender is how the host of a multi-access face says who sent the frames
// that it passes to Receive from now on.
func (f *Face) SetSender(unicast URI) { f.sender = unicast }

// Sender returns the unicast address that sent the current frame of a
// multi-access face, as the request that makes a face to it. It reports false
// on other faces.
func (f *Face) Sender() (Request, bool) {
	request := Request{Remote: f.sender}
	if f.sender.Scheme == Ether {
		request.LocalURI = f.options.LocalURI
	}
	return request, f.sender.Scheme != ""
}

// Close removes the face from its table, closes its transport and fires
// Destroyed. Further calls do nothing.
func (f *Face) Close() {
	if f.closed {
		return
	}
	f.closed = true
	f.idle.Stop()
	f.reassembler.close()
	f.reliability.close()
	f.shaper.close(f)
	f.feedback.Stop()
	if f.monitor != nil {
		f.monitor.mtu.timer.Stop()
	}
	f.reassembler, f.reliability, f.acks, f.shaper = nil, nil, nil, nil
	f.table.remove(f)
	f.transport.Close()
	// Tables may hold a closed face for a while; it must not pin its buffers.
	f.transport = Discard{}
	f.table.fire(Destroyed, f)
}

// Status is a face as listings show it.
type Status struct {
	ID ID
	Options
	Counters
	Up bool
	// EffectiveMTU is the largest frame that the face sends.
	EffectiveMTU int
	// MTUProbed says that the path drops larger frames without telling.
	MTUProbed bool
	// Repairing says that the face has turned reliability on because of loss.
	Repairing bool
	// Loss is the share lost of recent frames, in the worse direction.
	Loss float64
	// Silence is what [Face.Silence] returns.
	Silence time.Duration
	// ExpiresIn is how much more silence would close the face, if Expires.
	ExpiresIn time.Duration
	Expires   bool
}

// Status returns a snapshot of the face.
func (f *Face) Status() Status {
	s := Status{ID: f.id, Options: f.options, Counters: f.counters, Up: f.Up(), EffectiveMTU: f.mtu}
	s.Silence, s.MTUProbed = f.Silence(), f.mtu < f.statedMTU()
	if m := f.monitor; m != nil {
		s.Repairing, s.Loss = f.options.automatic() && m.lossy(), max(m.in.share(), m.out.share())
	}
	if f.idle != nil {
		s.Expires, s.ExpiresIn = true, max(f.idleDeadline().Sub(f.now()), 0)
	}
	return s
}

// Silence returns for how long Interests have gone to another machine with not one
// frame in return. It is zero for a few Interests, a short time, or a face that is
// no longer asked.
func (f *Face) Silence() time.Duration {
	const few, short, lately = 3, 2 * time.Second, time.Minute
	silence := f.now().Sub(f.firstAsked)
	if f.unanswered < few || silence < short || f.now().Sub(f.lastAsked) > lately ||
		f.options.Local || f.options.LinkType != PointToPoint {
		return 0
	}
	return silence
}

// SetLocalURI is how a host reports that this end of the face has a new address.
func (f *Face) SetLocalURI(uri string) {
	if f.options.LocalURI = uri; f.monitor != nil {
		f.monitor.nextReport = 0 // To the peer, this is a new face.
	}
}

// configure brings the face's parts into line with its options.
func (f *Face) configure() {
	if f.closed {
		return
	}
	o := &f.options
	f.mtu = f.statedMTU()
	if f.monitor != nil && f.monitor.mtu.found > 0 {
		f.mtu = min(f.mtu, f.monitor.mtu.found)
	}
	if !f.acknowledges() {
		f.reliability.close()
		f.reliability, f.acks = nil, nil
	}
	if o.Rate > 0 && f.shaper == nil {
		f.shaper = newShaper(f)
	}
	if o.Persistency != OnDemand || o.IdleTimeout <= 0 {
		f.idle.Stop()
		f.idle = nil
	} else if f.idle == nil {
		f.heard = f.now()
		f.idle = f.table.clock.After(o.IdleTimeout, f.closeIfIdle)
	}
}

// closeIfIdle looks at the time of the latest frame, which spares Receive a
// timer reset for each.
func (f *Face) closeIfIdle() {
	if deadline := f.idleDeadline(); deadline > f.now() {
		f.idle.ResetAt(deadline)
		return
	}
	f.Close()
}

func (f *Face) idleDeadline() clock.Time { return f.heard.Add(f.options.IdleTimeout) }

func (f *Face) now() clock.Time { return f.table.clock.Now() }
