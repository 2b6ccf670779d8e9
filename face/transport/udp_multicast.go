package transport

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// A udpGroup is the multicast face of one interface and address family. It
// receives on a socket of its own, and sends from the channel's port, so that
// the source of each datagram is where a unicast face can reach us.
type udpGroup struct {
	link   *link
	index  int
	zone   string
	source netip.Addr
}

func (c *udpChannel) group() netip.AddrPort {
	if c.listener.local.Addr().Is4() {
		return c.GroupV4
	}
	return c.GroupV6
}

func (o *UDPOptions) checkMulticast() error {
	if o.Multicast == nil {
		return nil
	}
	if ip := o.GroupV4.Addr(); ip.IsValid() && (!ip.Is4() || !ip.IsMulticast()) {
		return fmt.Errorf("%s is not an IPv4 multicast group", ip)
	}
	if ip := o.GroupV6.Addr(); ip.IsValid() && (ip.Unmap().Is4() || !ip.IsMulticast()) {
		return fmt.Errorf("%s is not an IPv6 multicast group", ip)
	}
	return o.Multicast.check()
}

// sourceOn returns the address to multicast from, if the interface is to have a face.
func (c *udpChannel) sourceOn(i *netInterface) (netip.Addr, bool) {
	if i == nil || i.Flags&net.FlagUp == 0 || !c.group().IsValid() || !c.Multicast.selects(i) {
		return netip.Addr{}, false
	}
	bound := c.listener.local.Addr()
	at := slices.IndexFunc(i.addresses, func(ip netip.Addr) bool {
		if !bound.IsUnspecified() {
			return ip == bound
		}
		return ip.Is4() == bound.Is4() && (ip.Is4() || ip.IsLinkLocalUnicast())
	})
	if at < 0 {
		return netip.Addr{}, false
	}
	return i.addresses[at], true
}

// followInterfaces gives, under the lock, each selected interface a multicast face.
func (c *udpChannel) followInterfaces(all interfaces, report func(*netInterface, string, error)) {
	for index, g := range c.groups {
		i := all.byIndex(index)
		if source, wanted := c.sourceOn(i); !wanted || source != g.source || i.Name != g.zone {
			g.link.face.Close()
		}
	}
	for _, i := range all {
		if source, wanted := c.sourceOn(i); wanted && c.groups[i.Index] == nil {
			report(i, "multicast on "+string(face.UDPURI(c.group()).Scheme), c.join(i, source))
		}
	}
}

func (c *udpChannel) join(i *netInterface, source netip.Addr) error {
	group := endpoint{AddrPort: netip.AddrPortFrom(c.group().Addr().WithZone(""), c.group().Port())}
	local := endpoint{AddrPort: netip.AddrPortFrom(source, c.listener.local.Port())}
	if source.Is6() {
		group.scope = uint32(i.Index)
		if source.IsLinkLocalUnicast() {
			local.scope = group.scope
		}
	}
	receiver, err := openUDP(source, func(fd int) error { return bindToGroup(fd, group, i.Index) })
	if err != nil {
		return err
	}
	w := c.listener.newWire()
	w.own, w.name, w.source = receiver, group.rawName(), sendingFrom(source, i.Index)

	g := &udpGroup{index: i.Index, zone: i.Name, source: source}
	c.groups[i.Index] = g
	g.link = c.addFace(face.Options{
		RemoteURI: face.UDPURI(group.named()).String(), LocalURI: face.UDPURI(local.named()).String(),
		LinkType: c.Multicast.linkType(), Persistency: face.Permanent, CongestionMarking: c.options.CongestionMarking,
		// ndnd sends fragments to a group, and NFD drops them.
		MTU: ndn.MaxPacketSize, WholePackets: true,
	}, w, func() { delete(c.groups, g.index) })
	c.spawn(func() { c.readDatagrams(&receiver.datagramSocket, g) })
	return nil
}

func bindToGroup(fd int, group endpoint, index int) error {
	// Other interfaces' faces, and other programs, use the same group and port.
	err := cmp.Or(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), unix.Bind(fd, group.sockaddr()))
	switch ip := group.Addr(); {
	case err != nil:
		return err
	case ip.Is4():
		return unix.SetsockoptIPMreqn(fd, unix.SOL_IP, unix.IP_ADD_MEMBERSHIP, &unix.IPMreqn{Multiaddr: ip.As4(), Ifindex: int32(index)})
	default:
		return unix.SetsockoptIPv6Mreq(fd, unix.SOL_IPV6, unix.IPV6_JOIN_GROUP, &unix.IPv6Mreq{Multiaddr: ip.As16(), Interface: uint32(index)})
	}
}

func (g *udpGroup) unpack(m *message, in *inbox) {
	// The kernel can hand a socket its group's datagrams from any interface.
	if m.arrivedOn == g.index {
		unpackUDP(m, in)
	}
}

func (g *udpGroup) faceOf(m *message) *face.Face {
	from := m.udpSender()
	sender := from.AddrPort
	if from.scope != 0 {
		sender = netip.AddrPortFrom(sender.Addr().WithZone(g.zone), sender.Port())
	}
	g.link.face.SetSender(face.UDPURI(sender))
	return g.link.face
}

// failed has nothing to do, since the face is permanent.
func (g *udpGroup) failed(unix.Errno) {}

func (o *MulticastOptions) linkType() face.LinkType {
	if o.AdHoc {
		return face.AdHoc
	}
	return face.MultiAccess
}
