package transport

import (
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
)

// movePause keeps a peer that uses two of our addresses from costing a new
// socket for each datagram.
const movePause = time.Second

// A udpPeer is one unicast face. The core's lock guards the fields that change.
type udpPeer struct {
	channel *udpChannel
	remote  endpoint
	link    *link

	local    endpoint // where it sends from; a wildcard leaves that to the kernel
	connects bool     // it is entitled to a socket of its own
	nextMove clock.Time
	own      *udpSocket // nil while it shares the listener
	whole    bool       // IP may not fragment what own sends

	// chosen is set if this router chose the peer, and so may choose its own address too.
	chosen bool
	route  route        // as last looked up
	doubt  *clock.Timer // runs while a chosen face does not send from its route's source
}

// wireFrom sends from own or, if that is nil, from an address of the listener.
func (p *udpPeer) wireFrom(local endpoint, own *udpSocket) *datagramWire {
	c := p.channel
	if p.own, p.whole = own, false; own != nil {
		w := own.newWire()
		p.local, w.own, w.failed = own.local, own, p.failedLocked
		w.buffer = newSendBuffer(own.socket)
		c.spawn(func() { c.readDatagrams(&own.datagramSocket, p) })
		return w
	}
	w := c.listener.newWire()
	p.local, w.name, w.failed = local, p.remote.rawName(), p.failedLocked
	if local != c.listener.local {
		w.source = sendingFrom(local.Addr(), int(local.scope))
	}
	return w
}

// follow sends from the address that the peer now uses, since it would take
// replies from any other for a stranger's.
func (p *udpPeer) follow(local endpoint) {
	c := p.channel
	if c.clock.Now() < p.nextMove {
		return
	}
	p.sendFrom(local)
	if p.chosen {
		p.doubt.Reset(movePause)
	}
}

// adopt records that the operator, or a beacon, has chosen the peer.
func (p *udpPeer) adopt() {
	if !p.chosen {
		p.chosen, p.doubt = true, p.channel.clock.NewTimer(p.checkSource)
	}
}

func (p *udpPeer) followsRoute() bool {
	return p.local.Addr() == p.route.source || p.local.Addr().IsUnspecified()
}

// checkSource gives up an address that the peer used if that has stopped working.
func (p *udpPeer) checkSource() {
	switch {
	case p.followsRoute():
	case p.link.face.Silence() > 0:
		p.sendFrom(p.channel.listener.local)
	default:
		p.doubt.Reset(movePause)
	}
}

// followRoute takes the route to the peer as it now is. A connected socket keeps its
// first source address, so a chosen face gets a new one when the kernel prefers another.
func (p *udpPeer) followRoute(r route) {
	if !r.source.IsValid() || p.link.face.Closed() {
		return
	}
	if p.chosen && r.source != p.route.source && r.source != p.local.Addr() {
		p.sendFrom(p.channel.listener.local)
	}
	if r.mtu > 0 && r.mtu != p.route.mtu {
		p.link.face.SetPathMTU(r.mtu)
		p.link.out.wire.(*datagramWire).segmentAgain()
	}
	p.route = r
}

func (p *udpPeer) sendFrom(local endpoint) {
	c := p.channel
	p.nextMove = c.clock.Now().Add(movePause)
	var own *udpSocket
	if p.connects {
		own, _ = c.connect(local, p.remote) // Without one, the face shares the listener.
	}
	p.link.moveTo(p.wireFrom(local, own))
	p.link.face.SetLocalURI(face.UDPURI(p.local.named()).String())
}

func (p *udpPeer) unpack(m *message, in *inbox) { unpackUDP(m, in) }

func (p *udpPeer) faceOf(m *message) *face.Face {
	// Between binding and connecting, the socket can be given anyone's datagrams.
	if m.udpSender() != p.remote {
		return p.channel.faceOf(m)
	}
	if !p.whole && p.own != nil && p.link.face.ProbesMTU() {
		p.whole = true
		p.own.discoverMTU()
	}
	return p.link.face
}

func (p *udpPeer) failed(errno unix.Errno) {
	if !passing(errno) {
		p.channel.core.Do(func() { p.failedLocked(errno) })
	}
}

func (p *udpPeer) failedLocked(errno unix.Errno) {
	c, f := p.channel, p.link.face
	switch {
	case f.Closed(), f.Watched() && errno == unix.ECONNREFUSED:
		return
	case errno == unix.EMSGSIZE:
		p.followRoute(c.routeTo(p.remote))
		return
	case errno == unix.ENETUNREACH || errno == unix.EINVAL || errno == unix.EADDRNOTAVAIL || errno == unix.ENODEV:
		// The address that the face sends from may be gone, as after a new DHCP lease,
		// and the news of that not yet in.
		if p.local != c.listener.local && p.chosen {
			if r := c.routeTo(p.remote); r.source.IsValid() && r.source != p.local.Addr() {
				p.route.source = netip.Addr{}
				p.followRoute(r)
				return
			}
		}
	}
	if f.Persistency() != face.Permanent {
		c.log.Debug("closing a UDP face", "face", f.ID(), "cause", errno)
		f.Close()
	}
}
