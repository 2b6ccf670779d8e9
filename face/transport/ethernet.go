package transport

import (
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	etherTypeNDN    = 0x8624
	etherHeaderSize = 14
	minEtherFrame   = 60

	ethernetAttempt = "Ethernet"
)

type mac = [6]byte

// An etherChannel is the packet socket of one interface, which all its Ethernet
// faces share. The core's lock guards the fields that change.
type etherChannel struct {
	*System
	*EthernetOptions
	socket  datagramSocket
	index   int
	uri     string
	address mac

	mtu     int
	running bool
	peers   map[mac]*face.Face // by remote address, which may be the group's
}

func (o *EthernetOptions) checkMulticast() error {
	if o.Multicast != nil && !etherURI(o.Group).Multicast() {
		return fmt.Errorf("%s is not an Ethernet multicast group", net.HardwareAddr(o.Group[:]))
	}
	return o.Multicast.check()
}

func etherURI(address mac) face.URI { return face.URI{Scheme: face.Ether, MAC: address} }

func devURI(i *netInterface) string { return face.URI{Scheme: face.Dev, Path: i.Name}.String() }

func isEthernet(i *netInterface) bool {
	return i != nil && len(i.HardwareAddr) == len(mac{}) && i.Flags&net.FlagLoopback == 0
}

// followEthernet keeps, under the lock, a channel on each interface that has
// been up. Its faces go down and up with the link, and close if it disappears.
func (s *System) followEthernet(all interfaces, report func(*netInterface, string, error)) {
	if s.options.Ethernet == nil {
		return
	}
	for index, c := range s.ethernet {
		if i := all.byIndex(index); !isEthernet(i) || devURI(i) != c.uri {
			c.close()
		}
	}
	for _, i := range all {
		var err error
		if isEthernet(i) && i.Flags&net.FlagUp != 0 && s.ethernet[i.Index] == nil {
			err = s.openEthernet(i)
		}
		if c := s.ethernet[i.Index]; c != nil {
			err = c.follow(i)
		}
		report(i, ethernetAttempt, err)
	}
}

func (s *System) openEthernet(i *netInterface) (err error) {
	c := &etherChannel{System: s, EthernetOptions: s.options.Ethernet, index: i.Index, uri: devURI(i), peers: map[mac]*face.Face{}}
	// With no protocol until it is bound, the socket hears no other interface.
	c.socket.socket, err = openSocket(unix.AF_PACKET, unix.SOCK_RAW, 0, func(fd int) error {
		enlargeBuffers(fd)
		return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder(etherTypeNDN), Ifindex: i.Index})
	})
	if err != nil {
		return err
	}
	s.ethernet[i.Index], s.channels = c, append(s.channels, c.uri)
	s.spawn(func() { s.readDatagrams(&c.socket, c) })
	return nil
}

func (c *etherChannel) follow(i *netInterface) error {
	c.address, c.mtu, c.running = mac(i.HardwareAddr), i.MTU, i.Flags&net.FlagRunning != 0
	for _, f := range c.peers {
		f.SetLinkMTU(c.mtu)
		f.SetUp(c.running)
	}
	switch group, wanted := c.peers[c.Group], c.Multicast.selects(i); {
	case wanted && group == nil:
		if err := c.setMembership(unix.PACKET_ADD_MEMBERSHIP); err != nil {
			return err
		}
		c.add(c.Group, face.Options{LinkType: c.Multicast.linkType(), Persistency: face.Permanent})
	case !wanted && group != nil && c.Multicast != nil:
		group.Close()
		return c.setMembership(unix.PACKET_DROP_MEMBERSHIP)
	}
	return nil
}

func (c *etherChannel) setMembership(change int) error {
	request := unix.PacketMreq{Ifindex: int32(c.index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(c.Group))}
	copy(request.Address[:], c.Group[:])
	return c.socket.control(func(fd int) error { return unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, change, &request) })
}

func (c *etherChannel) close() {
	delete(c.ethernet, c.index)
	c.channels = slices.DeleteFunc(c.channels, func(uri string) bool { return uri == c.uri })
	for _, f := range c.peers {
		f.Close()
	}
	c.closeLater(&c.socket)
}

func (s *System) createEthernet(r face.Request) (f *face.Face, existed bool, err error) {
	if s.options.Ethernet == nil {
		return nil, false, errSwitchedOff("Ethernet")
	}
	for _, c := range s.ethernet {
		if c.uri != r.LocalURI {
			continue
		}
		if f := c.peers[r.Remote.MAC]; f != nil {
			return f, true, nil
		}
		return c.add(r.Remote.MAC, face.Options{AnyPersistency: true}.With(r.Change)), false, nil
	}
	return nil, false, fmt.Errorf("cannot reach %s: %s is not an Ethernet interface that is up, or the router lacks CAP_NET_RAW", r.Remote, r.LocalURI)
}

func (c *etherChannel) add(remote mac, o face.Options) *face.Face {
	o.RemoteURI, o.LocalURI, o.MTU, o.IdleTimeout = etherURI(remote).String(), c.uri, c.mtu, c.IdleTimeout
	o.Monitored = o.LinkType == face.PointToPoint
	w := &datagramWire{gauge: newGauge(c.socket.socket, unix.SIOCOUTQ)}
	l := c.newLink(o, w, func() { delete(c.peers, remote) })
	l.open(o, &etherLink{link: l, channel: c, remote: remote})
	if !l.face.Closed() {
		c.peers[remote] = l.face
	}
	l.face.SetReassembles()
	l.face.SetUp(c.running)
	return l.face
}

func (c *etherChannel) unpack(m *message, in *inbox) {
	// A frame tagged for a VLAN counts as another host's, or as arriving on the
	// VLAN's own interface.
	from := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&m.name))
	if len(m.bytes) < minEtherFrame || int(from.Ifindex) != c.index || from.Pkttype > unix.PACKET_MULTICAST {
		return
	}
	frame := m.bytes[etherHeaderSize:]
	if size, _ := ndn.FrameSize(frame); size > 0 {
		frame = frame[:size] // The rest is padding.
	}
	in.add(frame, m)
}

func (c *etherChannel) faceOf(m *message) *face.Face {
	destination, sender := mac(m.bytes), etherURI(mac(m.bytes[len(mac{}):]))
	switch {
	case sender.MAC == c.address || sender.Multicast() || c.ethernet[c.index] != c:
		return nil
	case destination == c.address:
		f := c.peers[sender.MAC]
		if f == nil && c.EthernetOptions.Listen && c.admits(false) {
			f = c.add(sender.MAC, face.Options{Persistency: face.OnDemand, AnyPersistency: true})
		}
		return f
	case c.Multicast != nil && destination == c.Group && c.peers[c.Group] != nil:
		c.peers[c.Group].SetSender(sender)
		return c.peers[c.Group]
	}
	return nil
}

// failed has nothing to do: the only error is the link going down, and netlink
// tells of that.
func (c *etherChannel) failed(unix.Errno) {}

// An etherLink puts the Ethernet header before each frame, and pads short ones.
type etherLink struct {
	*link
	channel *etherChannel
	remote  mac
	prefix  []byte
}

func (l *etherLink) Send(head, payload []byte) bool {
	l.prefix = append(append(l.prefix[:0], l.remote[:]...), l.channel.address[:]...)
	l.prefix = append(binary.BigEndian.AppendUint16(l.prefix, etherTypeNDN), head...)
	if missing := minEtherFrame - len(l.prefix) - len(payload); missing > 0 {
		var padding [minEtherFrame]byte
		l.prefix, payload = append(append(l.prefix, payload...), padding[:missing]...), nil
	}
	return l.link.Send(l.prefix, payload)
}
