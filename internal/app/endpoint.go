// Package app is an NDN application's side of the connection to a forwarder.
//
// An [Endpoint] expresses Interests and serves prefixes. It opens no socket and
// reads no real clock, so whatever is built on it can be tested in virtual time.
// A [Conn] hosts one Endpoint on a socket: it runs all callbacks one at a time,
// and writes what they sent in one call for each batch that it read. [Dial]
// finds the forwarder as other NDN software does.
package app

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// ErrTimeout is the outcome of an Interest that nobody answered in its lifetime.
var ErrTimeout = errors.New("no answer")

// A NackError is the outcome of an Interest that the network refused.
type NackError struct{ Reason ndn.NackReason }

func (e NackError) Error() string { return "Nack " + e.Reason.String() }

// A Reply is the outcome of one Interest: either Data or Err is set.
type Reply struct {
	// Data is a view of the receive buffer, good until the callback returns.
	Data *ndn.Data
	// Err is ErrTimeout or a NackError.
	Err error
	// Congested says that a forwarder on the path marked the Data.
	Congested bool
	// Trace is a view of what the routers said of the Data, if [Endpoint.Trace] asked.
	Trace ndn.Trace
}

// A Handler returns the encoded Data that answers an Interest, or nil to stay
// silent. It must not keep the Interest, and may reuse its result's memory in
// the next call.
type Handler func(*ndn.Interest) []byte

// An Endpoint matches an application's Interests with their replies, and others'
// Interests with its handlers. It is not safe for concurrent use.
type Endpoint struct {
	clock  *clock.Clock
	random *rand.Rand
	send   func(frame []byte)

	pending  map[string][]*Pending // by Interest name
	inexact  int                   // pending Interests that Data of another name can answer
	handlers []served              // longest prefix first

	received ndn.Packet
	frame    []byte
}

type served struct {
	prefix ndn.Name
	handle Handler
}

// A Pending is an Interest that awaits its reply.
type Pending struct {
	endpoint *Endpoint // nil once it has ended
	interest ndn.Interest
	expiry   *clock.Timer
	done     func(Reply)
}

// NewEndpoint returns an Endpoint that draws nonces from random and passes its
// frames to send, which must copy them and must not call back.
func NewEndpoint(c *clock.Clock, random *rand.Rand, send func(frame []byte)) *Endpoint {
	return &Endpoint{clock: c, random: random, send: send, pending: map[string][]*Pending{}}
}

// Clock returns the clock whose timers run in turn with the Endpoint's callbacks.
func (e *Endpoint) Clock() *clock.Clock { return e.clock }

// Rand returns the source of the Endpoint's nonces, for other uses in its callbacks.
func (e *Endpoint) Rand() *rand.Rand { return e.random }

// Express sends an Interest with a new nonce, and later calls done exactly once,
// unless it is cancelled. A Lifetime of zero means the default. The name must
// stay unchanged until then. Express fails only if the Interest is too large.
func (e *Endpoint) Express(interest ndn.Interest, done func(Reply)) (*Pending, error) {
	return e.express(interest, nil, done)
}

// Trace is Express for an Interest that asks which router answers it.
func (e *Endpoint) Trace(interest ndn.Interest, done func(Reply)) (*Pending, error) {
	return e.express(interest, &ndn.LinkHeader{Trace: ndn.Trace(ndn.AskTrace)}, done)
}

func (e *Endpoint) express(interest ndn.Interest, link *ndn.LinkHeader, done func(Reply)) (*Pending, error) {
	interest.Nonce, interest.HasNonce = e.random.Uint32(), true
	if interest.HasLifetime = interest.Lifetime > 0; !interest.HasLifetime {
		interest.Lifetime = ndn.DefaultLifetime
	}
	e.frame = interest.Append(e.frame[:0])
	if link != nil {
		e.frame = append(link.AppendHead(nil, len(e.frame)), e.frame...)
	}
	if len(e.frame) > ndn.MaxPacketSize {
		return nil, fmt.Errorf("the Interest would take %d bytes, and NDN allows %d", len(e.frame), ndn.MaxPacketSize)
	}
	p := &Pending{endpoint: e, interest: interest, done: done}
	p.expiry = e.clock.After(interest.Lifetime, func() { p.finish(Reply{Err: ErrTimeout}) })
	key := string(interest.Name)
	e.pending[key] = append(e.pending[key], p)
	if p.isInexact() {
		e.inexact++
	}
	e.send(e.frame)
	return p, nil
}

// Cancel forgets the Interest. It does nothing if p is nil or has ended.
func (p *Pending) Cancel() {
	if p == nil || p.endpoint == nil {
		return
	}
	e, name := p.endpoint, p.interest.Name
	p.endpoint = nil
	p.expiry.Stop()
	if p.isInexact() {
		e.inexact--
	}
	if same := e.pending[string(name)]; len(same) == 1 {
		delete(e.pending, string(name))
	} else {
		// A copy, because a caller up the stack may be ranging over the old slice.
		e.pending[string(name)] = slices.DeleteFunc(slices.Clone(same), func(q *Pending) bool { return q == p })
	}
}

func (p *Pending) finish(r Reply) {
	if p.endpoint != nil {
		p.Cancel()
		p.done(r)
	}
}

func (p *Pending) isInexact() bool {
	_, digest := p.interest.Name.CutDigest()
	return p.interest.CanBePrefix || digest != nil
}

// Handle gives h the Interests under prefix for which no longer prefix has a
// handler. It tells the forwarder nothing: see [Conn.Serve].
func (e *Endpoint) Handle(prefix ndn.Name, h Handler) {
	e.handlers = slices.DeleteFunc(e.handlers, func(s served) bool { return s.prefix.Equal(prefix) })
	e.handlers = append(e.handlers, served{prefix, h})
	slices.SortStableFunc(e.handlers, func(a, b served) int { return len(b.prefix) - len(a.prefix) })
}

// Receive takes one frame from the forwarder. It drops what it cannot decode.
func (e *Endpoint) Receive(frame []byte) {
	p := &e.received
	if p.Decode(frame) != nil {
		return
	}
	switch p.Kind {
	case ndn.KindInterest:
		e.onInterest(&p.Interest, p.Link.PitToken)
	case ndn.KindData:
		e.onData(&p.Data, &p.Link)
	case ndn.KindNack:
		for _, waiting := range e.pending[string(p.Interest.Name)] {
			if waiting.interest.Nonce == p.Interest.Nonce {
				waiting.finish(Reply{Err: NackError{p.Link.NackReason}})
			}
		}
	case ndn.KindIdle, ndn.KindFragment:
	}
}

func (e *Endpoint) onInterest(interest *ndn.Interest, token []byte) {
	i := slices.IndexFunc(e.handlers, func(s served) bool { return interest.Name.HasPrefix(s.prefix) })
	if i < 0 {
		return
	}
	data := e.handlers[i].handle(interest)
	if data == nil {
		return
	}
	if token != nil {
		link := ndn.LinkHeader{PitToken: token}
		// The token is optional; a frame over the limit would end the connection.
		if e.frame = append(link.AppendHead(e.frame[:0], len(data)), data...); len(e.frame) <= ndn.MaxPacketSize {
			data = e.frame
		}
	}
	e.send(data)
}

func (e *Endpoint) onData(data *ndn.Data, link *ndn.LinkHeader) {
	// Gathered first, so that an Interest which a callback expresses waits for its own reply.
	candidates := e.pending[string(data.Name)]
	if e.inexact > 0 {
		candidates = slices.Clone(e.pending[string(data.FullName())])
		for name := data.Name; len(name) > 0; name, _ = name.Cut() {
			candidates = append(candidates, e.pending[string(name)]...)
		}
	}
	for _, p := range candidates {
		if p.interest.Matches(data) {
			p.finish(Reply{Data: data, Congested: link.CongestionMark != 0, Trace: link.Trace})
		}
	}
}
