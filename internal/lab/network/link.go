package network

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/lab/topo"
)

// queueLimit is how many bytes may wait for a link of limited bandwidth.
const queueLimit = 256 << 10

// A port is one direction of a link, named by the end that sends.
type port struct {
	owner int
	role  topo.Role // of the owner

	delay          time.Duration
	loss           float64
	bytesPerSecond float64 // 0 is unlimited
	busyUntil      clock.Time

	last Cargo // of the latest frame, which later fragments continue
}

func newPorts(m *topo.Map) []port {
	ports := make([]port, 2*len(m.Links))
	for i := range ports {
		p := topo.Port(i)
		link, owner := m.Links[p.Link()], m.Owner(p)
		ports[i] = port{owner: owner, role: m.Nodes[owner].Role, delay: link.Delay, loss: link.Loss, bytesPerSecond: link.Bandwidth / 8}
	}
	return ports
}

// Send puts a copy of the frame head+payload on a link. As on a real one, the
// sender does not learn whether it arrives.
func (n *Network) Send(from topo.Port, head, payload []byte) {
	measured := n.meter.open
	if n.handling != nil && n.handling.Class != Control {
		measured = n.handling.measured
	}
	n.send(from, head, payload, measured)
}

func (n *Network) send(from topo.Port, head, payload []byte, measured bool) {
	p, f := &n.ports[from], n.inFlight.newFrame()
	f.To, f.Wire, f.measured = from.Peer(), append(append(f.Wire[:0], head...), payload...), measured
	cargo, continuation := inspect(f.Wire)
	if !continuation {
		p.last = cargo
	}
	f.Cargo = p.last

	fromOrigin := false
	if f.Class == Data {
		f.Source = Source{Node: int32(p.owner)}
		if p.role == topo.Router {
			if source, relayed := n.routers.Relayed(from, f.Content); relayed {
				f.Source = source
			}
		}
		f.Source.Hops++
		fromOrigin = n.plan.Map.Nodes[f.Source.Node].Role == topo.Producer
	}

	sent, accepted := p.serialize(n.clock.Now(), len(f.Wire))
	if accepted {
		n.meter.countFrame(f, n.consumers.active())
	}
	if !accepted || !n.linkUp(from.Link()) || p.loss > 0 && n.random.Float64() < p.loss {
		n.inFlight.recycle(f)
		return
	}
	if f.Class != Control {
		n.contentInFlight++
	}
	// A copy that arrives together with the origin's Data wins: a tie is a hit.
	n.inFlight.push(f, sent.Add(p.delay), fromOrigin)
}

// serialize returns when the last bit of a frame will have left, unless the
// queue is full.
func (p *port) serialize(now clock.Time, size int) (sent clock.Time, accepted bool) {
	if p.bytesPerSecond == 0 {
		return now, true
	}
	if p.queued(now)+size > queueLimit {
		return 0, false
	}
	p.busyUntil = max(p.busyUntil, now).Add(time.Duration(float64(size) * float64(time.Second) / p.bytesPerSecond))
	return p.busyUntil, true
}

func (p *port) queued(now clock.Time) int {
	return int(max(0, p.busyUntil.Sub(now)).Seconds() * p.bytesPerSecond)
}

// Queued returns how many bytes wait to leave from a port.
func (n *Network) Queued(from topo.Port) int { return n.ports[from].queued(n.clock.Now()) }

func (n *Network) deliver(f *Frame) {
	if f.Class != Control {
		n.contentInFlight--
	}
	if to := &n.ports[f.To]; n.linkUp(f.To.Link()) {
		if f.Class == Interest && f.measured {
			n.meter.interestsAt[to.owner]++
		}
		n.handling = f
		switch to.role {
		case topo.Router:
			n.routers.Deliver(to.owner, f)
		case topo.Consumer:
			n.consumers.receive(to.owner, f)
		case topo.Producer:
			n.produce(to.owner, f)
		}
		n.handling = nil
	}
	n.inFlight.recycle(f)
}
