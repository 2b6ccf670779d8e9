package testbed

import (
	"fmt"
	"strings"
	"time"
)

// A Link says how a path differs from a perfect one, in both directions.
type Link struct {
	Rate  int           // bits a second; 0 is no limit
	Queue time.Duration // what the bottleneck holds, at that rate
	// Remote puts the bottleneck in the middle of the path, where no socket can see
	// it. Otherwise it is each end's own interface.
	Remote    bool
	Loss      float64 // the share of frames lost at random
	RoundTrip time.Duration
}

// A Path joins two hosts through an IP router in the middle, over cables that carry
// single frames of 1,500 bytes.
type Path struct {
	Near, Far PathEnd
	Middle    Namespace

	bed *Bed
}

// A PathEnd is a host's interface on a Path. The middle's end of that cable has the same Device.
type PathEnd struct {
	Namespace
	Device, IPv4, IPv6 string

	gateway4, gateway6 string
}

// Path joins two namespaces. It needs ip(8), tc(8) and nft(8).
func (b *Bed) Path(near, far Namespace, l Link) *Path {
	b.t.Helper()
	p := &Path{Middle: b.Namespace(), bed: b}
	b.Within(p.Middle, func() error { return setKernel("net/ipv4/ip_forward", "net/ipv6/conf/all/forwarding") })
	p.Near, p.Far = p.attach(near, l.RoundTrip/2), p.attach(far, 0)
	for _, way := range [][2]PathEnd{{p.Near, p.Far}, {p.Far, p.Near}} {
		from, to := way[0], way[1]
		b.script(from.Namespace, "ip", "route add %s via %s\nroute add %s via %s", to.IPv4, from.gateway4, to.IPv6, from.gateway6)
		if l.Remote {
			from.Namespace = p.Middle
		}
		if l.Rate > 0 {
			// A bucket of 2 ms makes up for the lateness of timers.
			b.script(from.Namespace, "tc", "qdisc add dev %s root tbf rate %d burst %d latency %dus", from.Device, l.Rate, max(l.Rate/8/500, 3200), l.Queue.Microseconds())
		}
	}
	if l.Loss > 0 {
		p.Drop(fmt.Sprintf("numgen random mod 10000 < %.0f", l.Loss*10000))
	}
	return p
}

func (p *Path) attach(host Namespace, delay time.Duration) PathEnd {
	b := p.bed
	b.t.Helper()
	b.cables++
	n := b.cables
	e := PathEnd{
		host, fmt.Sprint("path", n), fmt.Sprintf("198.19.%d.2", n), fmt.Sprintf("2001:db8:%d::2", n),
		fmt.Sprintf("198.19.%d.1", n), fmt.Sprintf("2001:db8:%d::1", n),
	}
	if delay > 0 {
		b.delayLine(e.Device, host, p.Middle, delay)
	} else {
		b.IP(host, "link", "add", e.Device, "type", "veth", "peer", "name", e.Device, "netns", string(p.Middle))
	}
	const setUp = `link set %[1]s gso_max_segs 1 txqueuelen 10000 addrgenmode none
		address add %[2]s/24 dev %[1]s
		address add %[3]s/64 dev %[1]s nodad
		address add fe80::%[4]d/64 dev %[1]s nodad
		link set %[1]s up`
	b.script(host, "ip", setUp, e.Device, e.IPv4, e.IPv6, 2)
	b.script(p.Middle, "ip", setUp, e.Device, e.gateway4, e.gateway6, 1)
	for _, in := range []Namespace{host, p.Middle} {
		b.Eventually(e.Device+" to be operational", func() bool {
			state := b.IP(in, "link", "show", "dev", e.Device)
			return strings.Contains(state, "state UP") || delay > 0 && strings.Contains(state, "LOWER_UP")
		})
	}
	return e
}

// Drop has the middle discard, in silence, the frames that match an nftables
// expression, in place of those that it discarded before. An empty one matches none.
func (p *Path) Drop(match string) {
	p.bed.t.Helper()
	if match != "" {
		match += " drop"
	}
	rules := fmt.Sprintf("flush ruleset\ntable inet path { chain passing { type filter hook forward priority 0; %s\n}\n}\n", match)
	p.bed.Run(Command{Args: []string{"nft", "-f", "-"}, Namespace: p.Middle, Stdin: strings.NewReader(rules)})
}

// script gives several commands to ip(8) or tc(8).
func (b *Bed) script(in Namespace, program, format string, args ...any) {
	b.t.Helper()
	b.Run(Command{Args: []string{program, "-batch", "-"}, Namespace: in, Stdin: strings.NewReader(fmt.Sprintf(format+"\n", args...))})
}
