package daemon

import (
	"net"
	"net/netip"
	"slices"

	"github.com/ncfwd/ncfwd/face"
)

// isSelf reports whether a peer is one of this router's own listeners, as one is in
// a file that all routers share.
func (s *uplinks) isSelf(peer face.URI) bool {
	ip := peer.Addr.Addr().WithZone("")
	return slices.ContainsFunc(s.factory.Channels(), func(channel string) bool {
		own, err := face.ParseURI(channel)
		if err != nil || own.Scheme != peer.Scheme || !ip.IsValid() || own.Addr.Port() != peer.Addr.Port() {
			return false
		}
		bound := own.Addr.Addr().WithZone("")
		return bound == ip || bound.IsUnspecified() && (ip.IsLoopback() || s.hostHas(ip))
	})
}

func hostHas(ip netip.Addr) bool {
	addresses, _ := net.InterfaceAddrs() // Without the list, the peer counts as another router.
	return slices.ContainsFunc(addresses, func(a net.Addr) bool {
		subnet, err := netip.ParsePrefix(a.String())
		return err == nil && subnet.Addr() == ip
	})
}
