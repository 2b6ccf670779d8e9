package transport

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"path"
	"slices"
	"time"
)

// Options says which transports run. A nil one is off.
type Options struct {
	Unix      *UnixOptions
	TCP       *TCPOptions
	UDP       *UDPOptions
	Ethernet  *EthernetOptions
	WebSocket *WebSocketOptions

	// CongestionMarking is how new Unix, TCP and UDP faces start.
	CongestionMarking bool
	// MaxStrangers limits the faces that other machines can cause. Zero means
	// 4,096. It is lowered to half the limit on open files if that is less.
	MaxStrangers int
	// Opened, if set, is called when faces can be created, but before the Unix
	// socket tells applications that the router is ready.
	Opened func()
	// Log is told of what needs the operator's attention. Nil discards it.
	Log *slog.Logger
}

// UnixOptions configures the socket of local applications.
type UnixOptions struct {
	Path string
	// Fallback, if set, is used when this user may not make Path. It is never
	// used to avoid another forwarder. [System.Channels] tells which one listens.
	Fallback string
}

// Endpoints says where an IP transport listens, and so which families it uses.
type Endpoints struct {
	// Address is the one local address to use. The zero value means all.
	Address netip.Addr
	// Port zero picks a free port, which [System.Channels] reports.
	Port       uint16
	IPv4, IPv6 bool
}

// addresses returns one address to bind for each family in use.
func (e Endpoints) addresses() (each []netip.AddrPort) {
	only := e.Address.Unmap()
	for _, wildcard := range []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
		switch {
		case wildcard.Is4() && !e.IPv4, wildcard.Is6() && !e.IPv6:
		case !only.IsValid():
			each = append(each, netip.AddrPortFrom(wildcard, e.Port))
		case only.Is4() == wildcard.Is4():
			each = append(each, netip.AddrPortFrom(only, e.Port))
		}
	}
	return each
}

// TCPOptions configures TCP faces.
type TCPOptions struct {
	Endpoints
	// Listen accepts connections. Without it, faces can still be created.
	Listen bool
	// A face is local if both its ends are in Local and neither is in ExcludeLocal.
	Local, ExcludeLocal []netip.Prefix
}

func (o *TCPOptions) isLocal(end netip.Addr) bool {
	holds := func(subnet netip.Prefix) bool { return subnet.Contains(end.Unmap().WithZone("")) }
	return slices.ContainsFunc(o.Local, holds) && !slices.ContainsFunc(o.ExcludeLocal, holds)
}

// UDPOptions configures UDP faces.
type UDPOptions struct {
	Endpoints
	// Listen makes a face for each new sender. Without it, the port is still
	// bound, since created faces send from it.
	Listen bool
	// MTU is the largest datagram of a unicast face. Zero means 8,800.
	MTU int
	// IdleTimeout closes a silent on-demand face. Zero never does.
	IdleTimeout time.Duration

	// Multicast, unless nil, makes a face on each interface that it selects, for
	// each group that is set.
	Multicast        *MulticastOptions
	GroupV4, GroupV6 netip.AddrPort
}

// EthernetOptions configures Ethernet faces, which need CAP_NET_RAW.
type EthernetOptions struct {
	// Listen makes a face for each new sender.
	Listen bool
	// IdleTimeout closes a silent on-demand face. Zero never does.
	IdleTimeout time.Duration

	// Multicast, unless nil, makes a face to Group on each interface that it selects.
	Multicast *MulticastOptions
	Group     [6]byte
}

// WebSocketOptions configures the listener for browsers.
type WebSocketOptions struct {
	Endpoints
	// LocalOrigins lists the web sites, such as "https://app.example", whose pages
	// get a local face on loopback, and so may manage the router. Pages served
	// from this machine always do; any other page gets a non-local face.
	LocalOrigins []string
	// TLS, unless nil, makes the listener serve wss:// instead of ws://.
	TLS *tls.Config
}

// MulticastOptions selects the interfaces that get a multicast face.
type MulticastOptions struct {
	// An interface must match a rule of Interfaces and none of Exclude. A rule is
	// a subnet, a MAC address, or a name that may hold the wildcards of [path.Match].
	Interfaces, Exclude []string
	// AdHoc lets a packet leave by the face that it came from.
	AdHoc bool
}

func (o *MulticastOptions) check() error {
	if o == nil {
		return nil
	}
	for _, rule := range slices.Concat(o.Interfaces, o.Exclude) {
		if _, err := path.Match(rule, ""); err != nil {
			return fmt.Errorf("interface rule %q: %w", rule, err)
		}
	}
	return nil
}

func (o *MulticastOptions) selects(i *netInterface) bool {
	return o != nil && i.Flags&net.FlagMulticast != 0 && i.Flags&net.FlagLoopback == 0 &&
		slices.ContainsFunc(o.Interfaces, i.matches) && !slices.ContainsFunc(o.Exclude, i.matches)
}

// A netInterface is a snapshot of a network interface.
type netInterface struct {
	net.Interface
	addresses []netip.Addr
}

func (i *netInterface) matches(rule string) bool {
	if subnet, err := netip.ParsePrefix(rule); err == nil {
		return slices.ContainsFunc(i.addresses, subnet.Contains)
	}
	if mac, err := net.ParseMAC(rule); err == nil && slices.Equal(mac, i.HardwareAddr) {
		return true
	}
	named, _ := path.Match(rule, i.Name) // check has seen the pattern
	return named
}
