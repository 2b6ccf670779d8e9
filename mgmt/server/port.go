package server

import (
	"math/rand/v2"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// maxQueued bounds the bytes that wait for the server, which is some 20,000
// commands.
const maxQueued = 4 << 20

// A port is the application's end of face 1, and that face's transport.
type port struct {
	face       *face.Face
	engine     *fw.Engine
	clock      *clock.Clock
	rand       *rand.Rand
	onInterest func(interest *ndn.Interest, from face.ID)

	inbox  [][]byte // frames, each in memory of its own
	queued int
	drain  *clock.Timer

	expressed []*expressed
	// These are made on first use, since most routers in a lab never need them.
	signer *ndn.HashSigner
	frame  *fw.Frame
	// The engine copies what it keeps, so these serve every packet.
	signed, framed []byte
}

// An expressed is an Interest of the server's own that awaits its answer.
type expressed struct {
	interest *ndn.Interest
	timeout  *clock.Timer
	done     func(*ndn.Data)
}

func newPort(o Options, onInterest func(*ndn.Interest, face.ID)) *port {
	p := &port{engine: o.Engine, clock: o.Clock, rand: o.Rand, onInterest: onInterest}
	p.drain = o.Clock.NewTimer(p.readInbox)
	options := internalFace("internal://")
	options.LocalFields = true
	p.face = o.Faces.AddReserved(face.Management, options, p)
	return p
}

// Send implements face.Transport.
func (p *port) Send(head, payload []byte) bool {
	if p.queued > maxQueued {
		return false
	}
	if len(p.inbox) == 0 {
		p.drain.Reset(0)
	}
	p.inbox = append(p.inbox, slices.Concat(head, payload))
	p.queued += len(head) + len(payload)
	return true
}

// Queued implements face.Transport.
func (p *port) Queued() int { return p.queued }

// Close implements face.Transport.
func (p *port) Close() { p.drain.Stop() }

func (p *port) readInbox() {
	frames := p.inbox
	p.inbox, p.queued = nil, 0
	for _, frame := range frames {
		packet := new(ndn.Packet)
		if packet.Decode(frame) != nil {
			continue
		}
		switch from := face.ID(packet.Link.IncomingFace); packet.Kind {
		case ndn.KindInterest:
			// An Interest too large to say where it came from is too large to answer.
			if from != 0 && from != face.Management {
				p.onInterest(&packet.Interest, from)
			}
		case ndn.KindData:
			p.settle(&packet.Data, func(e *expressed) bool { return e.interest.Matches(&packet.Data) })
		default:
			p.settle(nil, func(e *expressed) bool { return e.interest.Name.Equal(packet.Name()) })
		}
	}
}

// inject passes a packet to the engine. It must not run within a pipeline.
func (p *port) inject(header ndn.LinkHeader, payload []byte) {
	p.framed = append(header.AppendHead(p.framed[:0], len(payload)), payload...)
	if p.frame == nil {
		p.frame = new(fw.Frame)
	}
	p.engine.Prepare(p.frame, p.framed)
	p.engine.Receive(p.face, p.frame)
}

func (p *port) digestSigner() ndn.Signer {
	if p.signer == nil {
		p.signer = ndn.NewDigestSigner()
	}
	return p.signer
}

// publish signs and sends a Data. It must not run within a pipeline.
func (p *port) publish(d ndn.Data) {
	d.Freshness = freshness
	if wire, err := d.Sign(p.signed[:0], p.digestSigner()); err == nil {
		p.signed = wire
		p.inject(ndn.LinkHeader{NoCache: true}, wire)
	}
}

// express sends an Interest, which has its lifetime, by the FIB or, unless via
// is 0, to that face. Later it calls done, with nil after a Nack or a timeout.
func (p *port) express(interest *ndn.Interest, via face.ID, done func(*ndn.Data)) {
	interest.Nonce, interest.HasNonce, interest.HasLifetime = p.rand.Uint32(), true, true
	e := &expressed{interest: interest, done: done}
	p.clock.After(0, func() {
		p.expressed = append(p.expressed, e)
		p.inject(ndn.LinkHeader{NextHopFace: uint64(via), HasNextHopFace: via != 0}, interest.Append(nil))
		e.timeout = p.clock.After(interest.Lifetime, func() {
			p.settle(nil, func(other *expressed) bool { return other == e })
		})
	})
}

func (p *port) settle(answer *ndn.Data, concerns func(*expressed) bool) {
	var settled []*expressed
	p.expressed = slices.DeleteFunc(p.expressed, func(e *expressed) bool {
		if !concerns(e) {
			return false
		}
		settled = append(settled, e)
		return true
	})
	for _, e := range settled {
		e.timeout.Stop()
		e.done(answer)
	}
}
