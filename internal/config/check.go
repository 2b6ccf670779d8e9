package config

import (
	"errors"
	"fmt"

	"github.com/ncfwd/ncfwd/table"
)

const maxProblems = 5

// check finds settings that are each well formed but cannot work.
func (c *Config) check() error {
	var problems []error
	require := func(ok bool, format string, args ...any) {
		if !ok && len(problems) < maxProblems {
			problems = append(problems, fmt.Errorf(format, args...))
		}
	}
	listener := func(section string, enabled bool, l Listener) {
		usable := l.IPv4 && !l.Address.Is6() || l.IPv6 && !l.Address.Is4()
		require(!enabled || usable, "faces.%s: ipv4, ipv6 and address leave no address to use", section)
	}
	f := &c.Faces
	listener("udp", f.UDP.Enabled, f.UDP.Listener)
	listener("tcp", f.TCP.Enabled, f.TCP.Listener)
	listener("websocket", f.WebSocket.Enabled, f.WebSocket.Listener)
	require((f.WebSocket.CertFile == "") == (f.WebSocket.KeyFile == ""), "faces.websocket: cert_file and key_file need each other")

	const longestSocketPath = 107 // sun_path, less its terminator
	require(!f.Unix.Enabled || f.Unix.Path != "" && len(f.Unix.Path) <= longestSocketPath,
		"faces.unix.path has %d bytes; a socket's path needs 1 to %d", len(f.Unix.Path), longestSocketPath)
	v4, v6 := f.UDP.MulticastGroup.Addr(), f.UDP.MulticastGroupV6.Addr()
	require(v4.Is4() && v4.IsMulticast(), "faces.udp.multicast_group: %s is not an IPv4 multicast address", v4)
	require(v6.Is6() && v6.IsMulticast(), "faces.udp.multicast_group_ipv6: %s is not an IPv6 multicast address", v6)
	require(f.Ethernet.MulticastGroup[0]&1 == 1, "faces.ethernet.multicast_group: %s is not a multicast address", f.Ethernet.MulticastGroup)

	for _, peer := range c.Peers() {
		section, enabled := peer.transport(f)
		require(enabled, "%s is a neighbour, next hop or static face, but faces.%s.enabled is false", peer, section)
	}
	for _, static := range f.Static {
		request := static.Remote.sample()
		request.Change = static.Change()
		err := request.Check()
		require(err == nil, "faces.static: %s: %w", static.Remote, err)
	}
	pending := c.Forwarding.PendingMemory
	require(pending >= 1<<20 && pending <= 1<<30, "forwarding.pending_memory: %s is not between 1MiB and 1GiB", pending)
	const longestPrefix = table.MaxPrefixDepth
	for _, route := range c.Routes {
		require(route.Prefix.Len() <= longestPrefix, "routes: %s has more than %d components", route.Prefix, longestPrefix)
		_, toPeer := route.NextHop.Peer()
		require(route.Local == "" || !toPeer, "routes: %s has local, which is only for a multicast next hop", route.Prefix)
	}
	for _, choice := range c.Strategies {
		require(choice.Prefix.Len() <= longestPrefix, "strategies: %s has more than %d components", choice.Prefix, longestPrefix)
	}
	require(!c.Gives("security.authorizations") || len(c.Security.Authorizations) > 0,
		"security.authorizations is empty; leave it out to allow every local application, or give [{cert_file: any}] to allow none")
	if p := c.RIB.Propagate; p.Enabled {
		require(c.Security.Localhop == nil, "rib.propagate and security.localhop exclude each other: a hub does not propagate")
		require(p.Timeout > 0 && p.RefreshInterval > 0, "rib.propagate: timeout and refresh_interval must be above 0")
	}
	return errors.Join(problems...)
}

// Peers returns each router that needs a face, once.
func (c *Config) Peers() []Peer {
	var peers []Peer
	seen := map[Peer]bool{}
	add := func(peer Peer) {
		if !seen[peer] {
			peers, seen[peer] = append(peers, peer), true
		}
	}
	for _, peer := range c.Neighbors {
		add(peer)
	}
	for _, route := range c.Routes {
		if peer, ok := route.NextHop.Peer(); ok {
			add(peer)
		}
	}
	for _, f := range c.Faces.Static {
		add(f.Remote)
	}
	return peers
}
