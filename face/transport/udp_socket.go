package transport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An endpoint is a UDP address as the kernel gives it. Its zone is a number,
// so that no packet needs an interface's name looked up.
type endpoint struct {
	netip.AddrPort        // without a zone
	scope          uint32 // the interface of a link-local address
}

func endpointOf(address netip.AddrPort) (endpoint, error) {
	ip := address.Addr()
	e := endpoint{AddrPort: netip.AddrPortFrom(ip.WithZone(""), address.Port())}
	if ip.Zone() == "" || !ip.IsLinkLocalUnicast() {
		return e, nil
	}
	i, err := net.InterfaceByName(ip.Zone())
	if index, notNumber := strconv.Atoi(ip.Zone()); err != nil && notNumber == nil {
		i, err = net.InterfaceByIndex(index)
	}
	if err != nil {
		return e, fmt.Errorf("this host has no interface %s", ip.Zone())
	}
	e.scope = uint32(i.Index)
	return e, nil
}

// named returns the address with the name of its zone, as URIs have it.
func (e endpoint) named() netip.AddrPort {
	if e.scope == 0 {
		return e.AddrPort
	}
	zone := strconv.FormatUint(uint64(e.scope), 10)
	if i, err := net.InterfaceByIndex(int(e.scope)); err == nil {
		zone = i.Name
	}
	return netip.AddrPortFrom(e.Addr().WithZone(zone), e.Port())
}

func (e endpoint) sockaddr() unix.Sockaddr {
	if e.Addr().Is4() {
		return &unix.SockaddrInet4{Addr: e.Addr().As4(), Port: int(e.Port())}
	}
	return &unix.SockaddrInet6{Addr: e.Addr().As16(), Port: int(e.Port()), ZoneId: e.scope}
}

// rawName returns the address as sendmmsg takes it.
func (e endpoint) rawName() []byte {
	if e.Addr().Is4() {
		return bytesOf(&unix.RawSockaddrInet4{Family: unix.AF_INET, Port: networkOrder(e.Port()), Addr: e.Addr().As4()})
	}
	return bytesOf(&unix.RawSockaddrInet6{Family: unix.AF_INET6, Port: networkOrder(e.Port()), Addr: e.Addr().As16(), Scope_id: e.scope})
}

// networkOrder converts either way between the host's and the network's byte order.
func networkOrder(n uint16) uint16 { return binary.BigEndian.Uint16(bytesOf(&n)) }

func (m *message) udpSender() endpoint {
	port := networkOrder(m.name.Port)
	if m.name.Family == unix.AF_INET {
		name := (*unix.RawSockaddrInet4)(unsafe.Pointer(&m.name))
		return endpoint{AddrPort: netip.AddrPortFrom(netip.AddrFrom4(name.Addr), port)}
	}
	return endpoint{netip.AddrPortFrom(netip.AddrFrom16(m.name.Addr), port), m.name.Scope_id}
}

// unpackUDP cuts a message into the datagrams that the kernel merged.
func unpackUDP(m *message, in *inbox) {
	rest := m.bytes
	for m.segmentSize > 0 && len(rest) > m.segmentSize {
		in.add(rest[:m.segmentSize], m)
		rest = rest[m.segmentSize:]
	}
	if len(rest) > 0 {
		in.add(rest, m)
	}
}

// sendingFrom returns the control message that chooses a datagram's source
// address and, unless index is zero, its interface.
func sendingFrom(source netip.Addr, index int) []byte {
	if source.Is4() {
		return appendControl(nil, unix.SOL_IP, unix.IP_PKTINFO, bytesOf(&unix.Inet4Pktinfo{Ifindex: int32(index), Spec_dst: source.As4()}))
	}
	return appendControl(nil, unix.SOL_IPV6, unix.IPV6_PKTINFO, bytesOf(&unix.Inet6Pktinfo{Ifindex: uint32(index), Addr: source.As16()}))
}

// A udpSocket is a bound UDP socket.
type udpSocket struct {
	datagramSocket
	local endpoint
	// segments says whether the kernel knows UDP_SEGMENT. One that does not would
	// ignore it, and send a whole run as one datagram.
	segments bool
}

// openUDP makes a socket for the family of an address, and has bind finish it.
func openUDP(family netip.Addr, bind func(fd int) error) (*udpSocket, error) {
	s := new(udpSocket)
	domain := unix.AF_INET6
	if family.Is4() {
		domain = unix.AF_INET
	}
	var err error
	s.socket, err = openSocket(domain, unix.SOCK_DGRAM, 0, func(fd int) error {
		if err := setUDPOptions(fd, family.Is4()); err != nil {
			return err
		}
		enlargeBuffers(fd)
		_ = unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_GRO, 1) // Older kernels deliver one by one.
		_, unknown := unix.GetsockoptInt(fd, unix.SOL_UDP, unix.UDP_SEGMENT)
		s.segments = unknown == nil
		if err := bind(fd); err != nil {
			return err
		}
		s.local, err = localEndpoint(fd)
		return err
	})
	return s, err
}

func localEndpoint(fd int) (local endpoint, err error) {
	name, err := unix.Getsockname(fd)
	switch name := name.(type) {
	case *unix.SockaddrInet4:
		local.AddrPort = netip.AddrPortFrom(netip.AddrFrom4(name.Addr), uint16(name.Port))
	case *unix.SockaddrInet6:
		local = endpoint{netip.AddrPortFrom(netip.AddrFrom16(name.Addr), uint16(name.Port)), name.ZoneId}
	}
	return local, err
}

// setUDPOptions lets IP fragment what we send, keeps our own multicast from
// coming back, and asks where each datagram arrived.
func setUDPOptions(fd int, ipv4 bool) error {
	if ipv4 {
		// qemu-user lacks this one, which only keeps out the groups that other sockets have joined.
		_ = unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MULTICAST_ALL, 0)
		return errors.Join(
			unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT),
			unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MULTICAST_LOOP, 0),
			unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_PKTINFO, 1))
	}
	return errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_IPV6, unix.IPV6_V6ONLY, 1),
		unix.SetsockoptInt(fd, unix.SOL_IPV6, unix.IPV6_MULTICAST_LOOP, 0),
		unix.SetsockoptInt(fd, unix.SOL_IPV6, unix.IPV6_RECVPKTINFO, 1))
}

func (s *udpSocket) newWire() *datagramWire {
	w := &datagramWire{gauge: newGauge(s.socket, unix.SIOCOUTQ)}
	w.segments = s.segments
	w.segmentAgain()
	return w
}

// discoverMTU forbids routers on the way to fragment, so that they tell their MTU
// instead, as in IPv6. IP_PMTUDISC_WANT would leave out segmented sends.
func (s *udpSocket) discoverMTU() {
	if s.local.Addr().Is4() {
		// If it fails, they go on fragmenting.
		_ = s.control(func(fd int) error {
			return unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DO)
		})
	}
}
