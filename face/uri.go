package face

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A Scheme is the part of a face URI before "://".
type Scheme string

// The schemes that have a canonical form.
const (
	UDP4  Scheme = "udp4"
	UDP6  Scheme = "udp6"
	TCP4  Scheme = "tcp4"
	TCP6  Scheme = "tcp6"
	Ether Scheme = "ether"
	Dev   Scheme = "dev"
	Unix  Scheme = "unix"
)

// The ports that a URI means when it names none.
const (
	defaultPort          = 6363
	defaultMulticastPort = 56363
)

// A URI is the canonical address of one end of a face. Equal addresses are ==.
type URI struct {
	Scheme Scheme
	Addr   netip.AddrPort // for UDP and TCP
	MAC    [6]byte        // for Ether
	Path   string         // the socket file for Unix, the interface for Dev
}

// UDPURI returns the URI of a UDP endpoint.
func UDPURI(addr netip.AddrPort) URI { return ipURI(UDP4, UDP6, addr) }

// TCPURI returns the URI of a TCP endpoint.
func TCPURI(addr netip.AddrPort) URI { return ipURI(TCP4, TCP6, addr) }

func ipURI(v4, v6 Scheme, addr netip.AddrPort) URI {
	if ip := addr.Addr().Unmap(); ip.Is4() {
		return URI{Scheme: v4, Addr: netip.AddrPortFrom(ip, addr.Port())}
	}
	return URI{Scheme: v6, Addr: addr}
}

// String returns the canonical text, which is what listings compare.
func (u URI) String() string {
	switch u.Scheme {
	case "":
		return ""
	case Ether:
		m := u.MAC
		return fmt.Sprintf("ether://[%02x:%02x:%02x:%02x:%02x:%02x]", m[0], m[1], m[2], m[3], m[4], m[5])
	case Dev, Unix:
		return string(u.Scheme) + "://" + u.Path
	default:
		return string(u.Scheme) + "://" + u.Addr.String()
	}
}

// Multicast reports whether the URI names a group rather than one peer.
func (u URI) Multicast() bool { return u.MAC[0]&1 != 0 || u.Addr.Addr().IsMulticast() }

// ParseURI reads a URI that must already be canonical, as management demands.
func ParseURI(text string) (URI, error) {
	u, err := ResolveURI(text, nil)
	if err == nil && u.String() != text {
		return URI{}, fmt.Errorf("face URI %q is not canonical: write %s", text, u)
	}
	return u, err
}

// ResolveURI reads a URI as people write it: udp:// and tcp:// need no address
// family and no port, and the host may be a name, which lookup resolves. IPv4
// wins where the scheme allows both. With a nil lookup, a name is an error.
func ResolveURI(text string, lookup func(host string) ([]netip.Addr, error)) (URI, error) {
	scheme, rest, found := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	u, err := URI{Scheme: Scheme(scheme)}, error(nil)
	switch {
	case !found:
		err = errors.New("it needs a scheme, as in udp://192.0.2.1")
	case u.Scheme == Unix:
		if u.Path = rest; !strings.HasPrefix(rest, "/") {
			err = errors.New("the path must be absolute, as in unix:///run/nfd/nfd.sock")
		}
	case u.Scheme == Dev:
		if u.Path = strings.TrimSuffix(rest, "/"); u.Path == "" || strings.ContainsAny(u.Path, "/ ") {
			err = errors.New("it must name one interface, as in dev://eth0")
		}
	case u.Scheme == Ether:
		u.MAC, err = parseMAC(strings.TrimSuffix(rest, "/"))
	case slices.Contains([]Scheme{"udp", UDP4, UDP6, "tcp", TCP4, TCP6}, u.Scheme):
		u, err = resolveIP(scheme, strings.TrimSuffix(rest, "/"), lookup)
	default:
		err = errors.New("the scheme is not one of udp, udp4, udp6, tcp, tcp4, tcp6, ether, dev and unix")
	}
	if err != nil {
		return URI{}, fmt.Errorf("face URI %q: %w", text, err)
	}
	return u, nil
}

func parseMAC(text string) (mac [6]byte, err error) {
	errMAC := errors.New("the address must look like [08:00:27:01:01:0a]")
	inner, opened := strings.CutPrefix(text, "[")
	inner, closed := strings.CutSuffix(inner, "]")
	octets := strings.Split(inner, ":")
	if !opened || !closed || len(octets) != len(mac) {
		return mac, errMAC
	}
	for i, octet := range octets {
		n, err := strconv.ParseUint(octet, 16, 8)
		if err != nil || len(octet) > 2 {
			return mac, errMAC
		}
		mac[i] = byte(n)
	}
	return mac, nil
}

func resolveIP(scheme, authority string, lookup func(string) ([]netip.Addr, error)) (URI, error) {
	host, port, err := splitAuthority(authority)
	if err != nil {
		return URI{}, err
	}
	protocol, family := scheme[:3], scheme[3:]
	ip, err := resolveHost(host, family, lookup)
	switch {
	case err != nil:
		return URI{}, err
	case ip.Is6() && ip.IsLinkLocalUnicast() && ip.Zone() == "":
		return URI{}, fmt.Errorf("a link-local address needs its interface, as in [%s%%eth0]", ip)
	case protocol == "tcp" && ip.IsMulticast():
		return URI{}, errors.New("TCP cannot be multicast")
	case port == 0 && ip.IsMulticast():
		port = defaultMulticastPort
	case port == 0:
		port = defaultPort
	}
	if !ip.IsLinkLocalUnicast() && !ip.IsMulticast() {
		ip = ip.WithZone("") // It would only make two URIs of one address.
	}
	if protocol == "tcp" {
		return TCPURI(netip.AddrPortFrom(ip, port)), nil
	}
	return UDPURI(netip.AddrPortFrom(ip, port)), nil
}

// splitAuthority returns port 0 if there is none.
func splitAuthority(authority string) (host string, port uint16, err error) {
	host, portText, hasPort := strings.Cut(authority, ":")
	if inner, bracketed := strings.CutPrefix(authority, "["); bracketed {
		var after string
		host, after, bracketed = strings.Cut(inner, "]")
		if portText, hasPort = strings.CutPrefix(after, ":"); !bracketed || !hasPort && after != "" {
			return "", 0, errors.New("an IPv6 address looks like [2001:db8::1]:6363")
		}
	}
	switch {
	case strings.Contains(authority, "/"):
		return "", 0, errors.New("it cannot have a path")
	case strings.Contains(portText, ":"):
		return "", 0, errors.New("an IPv6 address needs brackets, as in [2001:db8::1]:6363")
	case host == "":
		return "", 0, errors.New("it has no host")
	case !hasPort:
		return host, 0, nil
	}
	n, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || n == 0 {
		return "", 0, fmt.Errorf("port %q is not a number from 1 to 65535", portText)
	}
	return host, uint16(n), nil
}

// resolveHost picks an address of the family "4", "6" or, for either, "".
func resolveHost(host, family string, lookup func(string) ([]netip.Addr, error)) (netip.Addr, error) {
	literal, err := netip.ParseAddr(host)
	candidates := []netip.Addr{literal}
	if err != nil {
		if lookup == nil || strings.Contains(host, ":") || strings.Trim(host, "0123456789.") == "" {
			return netip.Addr{}, fmt.Errorf("%q is not an IP address", host)
		}
		if candidates, err = lookup(host); err != nil {
			return netip.Addr{}, err
		}
	}
	var v6 netip.Addr
	for _, ip := range candidates {
		switch ip = ip.Unmap(); {
		case ip.Is4() && family != "6":
			return ip, nil
		case ip.Is6() && family != "4" && !v6.IsValid():
			v6 = ip
		}
	}
	if !v6.IsValid() {
		return v6, fmt.Errorf("%s has no %s address", host, strings.TrimSuffix("IPv"+family, "v"))
	}
	return v6, nil
}
