package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// maxConnectedStrangers limits the on-demand faces with a socket of their own.
// Each costs a descriptor and, in older kernels, time on every datagram.
const maxConnectedStrangers = 64

const standardPort, firstEphemeralPort = 6363, 32768

// A udpChannel is the UDP port of one address family, with its unicast faces.
//
// Where it can, a face gets its own socket, bound to the same port and connected
// to the peer. That gives it kernel queues that no other peer can fill, a reader
// that runs on another core, a cached route, and news of a dead peer. The rest
// share the listening socket. Datagrams are matched to faces by their sender,
// whichever socket they arrive on.
//
// The core's lock guards the fields that change.
type udpChannel struct {
	*System
	*UDPOptions
	listener *udpSocket

	peers              map[endpoint]*udpPeer
	connectedStrangers int
	groups             map[int]*udpGroup // by interface index
}

func (s *System) listenUDP() error {
	o := s.options.UDP
	if o == nil {
		return nil
	}
	if o.MTU != 0 && (o.MTU < face.MinMTU || o.MTU > ndn.MaxPacketSize) {
		return fmt.Errorf("the UDP MTU is %d, and must be from %d to %d", o.MTU, face.MinMTU, ndn.MaxPacketSize)
	}
	return s.listenOnEach(o.Endpoints, "UDP", func(address netip.AddrPort) (uint16, error) {
		local, err := endpointOf(address)
		if err != nil {
			return 0, err
		}
		listener, err := openUDP(address.Addr(), func(fd int) error {
			// Sharing is allowed only after binding, so that a second forwarder
			// on this port fails to start instead of taking half the traffic.
			if err := unix.Bind(fd, local.sockaddr()); err != nil {
				return err
			}
			return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
		})
		if err != nil {
			return 0, err
		}
		c := &udpChannel{System: s, UDPOptions: o, listener: listener, peers: map[endpoint]*udpPeer{}, groups: map[int]*udpGroup{}}
		s.addChannel(face.UDPURI(listener.local.named()).String(), listener)
		s.core.Do(func() { s.udp = append(s.udp, c) })
		s.spawn(func() { s.readDatagrams(&listener.datagramSocket, c) })
		return listener.local.Port(), nil
	})
}

func (c *udpChannel) unpack(m *message, in *inbox) { unpackUDP(m, in) }

// failed has nothing to do: an unconnected socket hears of no peer's errors.
func (c *udpChannel) failed(unix.Errno) {}

func (c *udpChannel) faceOf(m *message) *face.Face {
	sender := m.udpSender()
	if p := c.peers[sender]; p != nil {
		if m.local != p.local.Addr() && !m.local.IsMulticast() {
			p.follow(c.addressed(m))
		}
		return p.link.face
	}
	if !c.UDPOptions.Listen || sender.Port() == 0 || m.local.IsMulticast() || !c.admits(false) {
		return nil
	}
	local := c.addressed(m)
	var own *udpSocket
	if c.connectedStrangers < maxConnectedStrangers {
		own, _ = c.connect(local, sender) // Without one, the face shares the listener.
	}
	o := c.faceOptions(face.UDPURI(sender.named()))
	o.Persistency = face.OnDemand
	p := c.add(o, local, sender, own)
	// NFD and ndnd send from the port that they listen on. python-ndn, which takes no
	// fragments, cannot choose its port.
	if sender.Port() == standardPort || sender.Port() == c.listener.local.Port() {
		p.link.face.SetReassembles()
	}
	return p.link.face
}

// addressed returns which of this host's addresses a message was sent to.
func (c *udpChannel) addressed(m *message) endpoint {
	local := endpoint{AddrPort: netip.AddrPortFrom(m.local, c.listener.local.Port())}
	if m.local.Is6() && m.local.IsLinkLocalUnicast() {
		local.scope = uint32(m.arrivedOn)
	}
	return local
}

func (c *udpChannel) faceOptions(remote face.URI) face.Options {
	return face.Options{
		RemoteURI: remote.String(), MTU: cmp.Or(c.MTU, ndn.MaxPacketSize), IdleTimeout: c.IdleTimeout,
		AnyPersistency: true, Monitored: true, CongestionMarking: c.options.CongestionMarking,
	}
}

func (s *System) createUDP(r face.Request) (f *face.Face, existed bool, err error) {
	if s.options.UDP == nil {
		return nil, false, errSwitchedOff("UDP")
	}
	for _, c := range s.udp {
		if c.listener.local.Addr().Is4() == r.Remote.Addr.Addr().Is4() {
			return c.create(r)
		}
	}
	return nil, false, errFamilyOff(r.Remote)
}

func (c *udpChannel) create(r face.Request) (f *face.Face, existed bool, err error) {
	remote, err := endpointOf(r.Remote.Addr)
	if err != nil {
		return nil, false, fmt.Errorf("cannot reach %s: %w", r.Remote, err)
	}
	if remote.Addr().IsUnspecified() {
		return nil, false, fmt.Errorf("%w: %s names no host", face.ErrUnsupported, r.Remote)
	}
	if p := c.peers[remote]; p != nil {
		if p.adopt(); remote.Port() < firstEphemeralPort {
			p.link.face.SetReassembles()
		}
		return p.link.face, true, nil
	}
	o := c.faceOptions(r.Remote).With(r.Change)
	own, err := c.connect(c.listener.local, remote)
	// A permanent face may be made before the network is up.
	if errors.Is(err, errNoPath) && o.Persistency != face.Permanent {
		return nil, false, fmt.Errorf("cannot reach %s: %w", r.Remote, innermost(err))
	}
	p := c.add(o, c.listener.local, remote, own)
	p.adopt()
	p.link.face.SetReassembles()
	return p.link.face, false, nil
}

var errNoPath = errors.New("no path")

// connect opens a face's own socket.
func (c *udpChannel) connect(local, remote endpoint) (*udpSocket, error) {
	own, err := openUDP(remote.Addr(), func(fd int) error {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1); err != nil {
			return err
		}
		if err := unix.Bind(fd, local.sockaddr()); err != nil {
			return err
		}
		if err := unix.Connect(fd, remote.sockaddr()); err != nil {
			return errors.Join(errNoPath, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return own, nil
}

// add makes a face on its own socket or, if that is nil, on the listener.
func (c *udpChannel) add(o face.Options, local, remote endpoint, own *udpSocket) *udpPeer {
	p := &udpPeer{channel: c, remote: remote, connects: own != nil || o.Persistency != face.OnDemand}
	counted := own != nil && o.Persistency == face.OnDemand
	if counted {
		c.connectedStrangers++
	}
	w := p.wireFrom(local, own)
	o.LocalURI = face.UDPURI(p.local.named()).String()
	c.peers[remote] = p
	p.link = c.addFace(o, w, func() {
		delete(c.peers, remote)
		p.doubt.Stop()
		if counted {
			c.connectedStrangers--
		}
	})
	p.followRoute(c.routeTo(remote))
	return p
}
