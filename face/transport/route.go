package transport

import (
	"maps"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

// A route is what the kernel would now choose for a destination. The zero value
// means that it has no way there, or could not be asked.
type route struct {
	source netip.Addr
	mtu    int // the largest UDP payload that needs no IP fragments; 0 if unknown
}

// lookUpRoute connects a spare socket, which sends nothing. It leaves from an
// address that may be a wildcard.
func lookUpRoute(from, to endpoint) route {
	domain, level, option, headers := unix.AF_INET6, unix.SOL_IPV6, unix.IPV6_MTU, 40+8
	if to.Addr().Is4() {
		domain, level, option, headers = unix.AF_INET, unix.SOL_IP, unix.IP_MTU, 20+8
	}
	fd, err := unix.Socket(domain, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return route{}
	}
	defer unix.Close(fd) //nolint:errcheck // Nothing was written.
	from.AddrPort = netip.AddrPortFrom(from.Addr(), 0)
	if from.IsValid() && unix.Bind(fd, from.sockaddr()) != nil || unix.Connect(fd, to.sockaddr()) != nil {
		return route{}
	}
	local, err := localEndpoint(fd)
	if err != nil {
		return route{}
	}
	mtu, err := unix.GetsockoptInt(fd, level, option)
	if err != nil {
		return route{source: local.Addr()} // qemu-user lacks the option.
	}
	return route{local.Addr(), mtu - headers}
}

func (c *udpChannel) routeTo(remote endpoint) route { return lookUpRoute(c.listener.local, remote) }

// followRoutes brings unicast faces into line with the host's addresses and routes.
// It asks the kernel outside the lock, since there may be thousands of faces.
func (s *System) followRoutes(all interfaces) {
	var (
		peers   []*udpPeer
		dialers []*tcpDialer
	)
	s.core.Do(func() {
		for _, c := range s.udp {
			peers = slices.AppendSeq(peers, maps.Values(c.peers))
		}
		if s.tcp != nil {
			dialers = slices.Collect(maps.Keys(s.tcp.dialers))
		}
	})
	for _, p := range peers {
		r := p.channel.routeTo(p.remote)
		s.core.Do(func() {
			if p.chosen && !p.followsRoute() && !all.have(p.local.Addr()) {
				p.route.source = netip.Addr{} // Any source is better.
			}
			p.followRoute(r)
		})
	}
	for _, d := range dialers {
		if remote, err := endpointOf(d.remote.Addr); err == nil {
			r := lookUpRoute(endpoint{}, remote)
			s.core.Do(func() { d.followRoute(r, all) })
		}
	}
}
