package config

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"github.com/ncfwd/ncfwd/face"
)

// A Peer is the far end of a face that the daemon keeps open: a URI that may
// hold a host name or, for Ethernet, end in the interface.
type Peer string

var (
	etherPeer = regexp.MustCompile(`^(?i)(ether://.*\])%(\S+)$`)
	// hostName wants a letter, so that a mistyped address is not looked up for ever.
	hostName = regexp.MustCompile(`^[\w.-]*[A-Za-z][\w.-]*$`)
)

// Request returns the request for the peer's face. A host name goes to lookup.
func (p Peer) Request(lookup func(host string) ([]netip.Addr, error)) (r face.Request, err error) {
	uri := string(p)
	if parts := etherPeer.FindStringSubmatch(uri); parts != nil {
		uri, r.LocalURI = parts[1], "dev://"+parts[2]
	}
	r.Persistency = new(face.Permanent)
	r.Remote, err = face.ResolveURI(uri, lookup)
	return r, err
}

// sample returns the request that a peer leads to, if a host name were this machine's.
func (p Peer) sample() face.Request {
	r, _ := p.Request(func(string) ([]netip.Addr, error) { return loopbacks(), nil }) // UnmarshalText has checked it.
	return r
}

func loopbacks() []netip.Addr {
	return []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.IPv6Loopback()}
}

// UnmarshalText checks all that can be checked without a name server.
func (p *Peer) UnmarshalText(text []byte) error {
	*p = Peer(text)
	var name string
	r, err := p.Request(func(host string) ([]netip.Addr, error) {
		name = host
		return loopbacks(), nil
	})
	switch {
	case err != nil:
		return err
	case !hostName.MatchString(cmp.Or(name, "none")):
		return fmt.Errorf("%q is neither an IP address nor a host name", name)
	case r.Remote.Multicast() || r.Remote.Addr.Addr().IsUnspecified():
		return fmt.Errorf("%q is not the address of one router", text)
	case r.Remote.Path != "" || r.Remote.Scheme == face.Ether && r.LocalURI == "":
		return fmt.Errorf("%q is not of the form udp://host:port, tcp://host:port or ether://[mac]%%interface", text)
	}
	return nil
}

// transport returns the peer's section under faces, and whether that is enabled.
func (p Peer) transport(f *Faces) (section string, enabled bool) {
	switch strings.ToLower(string(p[:3])) {
	case "udp":
		return "udp", f.UDP.Enabled
	case "tcp":
		return "tcp", f.TCP.Enabled
	}
	return "ethernet", f.Ethernet.Enabled
}
