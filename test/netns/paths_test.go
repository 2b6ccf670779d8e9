//go:build system

package netns_test

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

const kbit, mbit = 1000, 1000_000

// A journey is two routers with default settings, and the path between them.
type journey struct {
	*testbed.Path
	near, far *host
	remote    string
}

// journey routes /video from near to far, under a scheme such as udp6.
func (s *site) journey(l testbed.Link, scheme string, settings ...string) journey {
	j := journey{near: s.host(), far: s.host()}
	j.Path = s.Path(j.near.namespace, j.far.namespace, l)
	j.near.start("")
	j.far.start("")
	address := j.Far.IPv4
	if strings.HasSuffix(scheme, "6") {
		address = j.Far.IPv6
	}
	j.remote = scheme + "://" + net.JoinHostPort(address, strconv.Itoa(j.far.Port))
	port{host: j.near}.route(j.remote, settings...)
	return j
}

// farFace returns the far router's one UDP face.
func (j journey) farFace() mgmt.FaceStatus {
	return j.far.face("a UDP face", func(f mgmt.FaceStatus) bool { return strings.HasPrefix(f.URI, "udp") })
}

// ipFragments returns how many the kernel has made in a namespace.
func (s *site) ipFragments(in testbed.Namespace) int {
	const program = `/^Ip:/ && !column { while ($(++column) != "FragCreates"); next } /^Ip:/ { n += $column } /^Ip6FragCreates/ { n += $2 } END { print n }`
	n, err := strconv.Atoi(strings.TrimSpace(s.Run(testbed.Command{Args: []string{"awk", program, "/proc/net/snmp", "/proc/net/snmp6"}, Namespace: in})))
	if err != nil {
		s.t.Fatal(err)
	}
	return n
}

func (h *host) finds(check string) bool {
	out := h.Try("ncctl", "--json", "doctor").Stdout
	return strings.Contains(out, strconv.Quote(check))
}

func TestAFileCrossesEveryKindOfLinkWithoutIPFragments(t *testing.T) {
	const ms = time.Millisecond
	for name, tc := range map[string]struct {
		testbed.Link
		scheme   string
		segments int
	}{
		"clean":      {testbed.Link{}, "udp6", 500},
		"1% lost":    {testbed.Link{Rate: 120 * mbit, Queue: 50 * ms, Loss: 0.01}, "udp4", 1000},
		"5% lost":    {testbed.Link{Rate: 20 * mbit, Queue: 50 * ms, Loss: 0.05}, "udp6", 500},
		"10% lost":   {testbed.Link{Rate: 20 * mbit, Queue: 50 * ms, Loss: 0.1}, "udp4", 500},
		"100 ms":     {testbed.Link{Rate: 20 * mbit, Queue: 100 * ms, Remote: true, RoundTrip: 100 * ms}, "udp4", 500},
		"256 kbit/s": {testbed.Link{Rate: 256 * kbit, Queue: 200 * ms, Remote: true}, "udp4", 12},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			j := s.journey(tc.Link, tc.scheme)
			fetch(j.near, j.far, "/video/a", tc.segments)
			if n := s.ipFragments(j.Near.Namespace) + s.ipFragments(j.Middle) + s.ipFragments(j.Far.Namespace); n > 0 {
				t.Errorf("IP made %d fragments", n)
			}
			if tc.Loss < 0.05 {
				return
			}
			if f := j.farFace(); !f.Flags.Has(mgmt.FaceReliability) || f.Retransmitted == nil || !strings.Contains(j.far.Ctl("face", "list"), "link={loss=") {
				t.Errorf("the listing shows no repair: %+v", f)
			}
			if !j.near.finds("lossy-link") || j.near.Metric("ncfwd_face_lost_frames_total", `direction="in"`) == 0 {
				t.Error("doctor or the metrics show no loss")
			}
		})
	}
}

func TestSixFetchesAndAPingCrossAThinLink(t *testing.T) {
	for name, tc := range map[string]struct {
		remote   bool
		settings []string
	}{"own interface": {}, "beyond a router": {remote: true}, "rate stated": {true, []string{"rate", "1.4Mbit"}}} {
		t.Run(name, func(t *testing.T) {
			j := newSite(t).journey(testbed.Link{Rate: 1500 * kbit, Queue: 200 * time.Millisecond, Remote: tc.remote}, "udp4", tc.settings...)
			content := testbed.Content(160_000)
			j.far.Start("ncctl", "ping", "--serve", "/video/far").Await("answering")
			var gets []*testbed.Process
			for i := range 6 {
				j.far.Put(fmt.Sprint("/video/", i), content)
			}
			for i := range 6 {
				gets = append(gets, j.near.Start("ncctl", "get", fmt.Sprint("/video/", i)))
			}
			if out := j.near.Try("ncctl", "ping", "--count", "4", "/video/far").Stdout; !strings.Contains(out, "answered in") {
				t.Errorf("no ping was answered:\n%s", out)
			}
			for i, get := range gets {
				if got := get.Wait(); got.Stdout != string(content) {
					t.Errorf("fetch %d got %d bytes: %s", i, len(got.Stdout), got.Stderr)
				}
			}
		})
	}
}

func TestNearbyFetchesOverThreeLossyLinks(t *testing.T) {
	s := newSite(t)
	line := []*host{s.host(), s.host(), s.host(), s.host()}
	for _, h := range line {
		h.start(sharedKey + "strategies: [{prefix: /video, strategy: nearby}]")
	}
	for i, next := range line[1:] {
		p := s.Path(line[i].namespace, next.namespace, testbed.Link{Rate: 20 * mbit, Queue: 50 * time.Millisecond, Loss: 0.05})
		port{host: line[i]}.route(fmt.Sprintf("udp4://%s:%d", p.Far.IPv4, next.Port))
	}
	s.Eventually("the routers to meet", func() bool {
		return !slices.ContainsFunc(line[1:3], func(h *host) bool { return h.Metric("ncfwd_coop_neighbors") < 2 })
	})
	fetch(line[0], line[3], "/video/a", 500)
}

func TestFramesShrinkToANarrowPath(t *testing.T) {
	for _, scheme := range []string{"udp4", "udp6"} {
		t.Run(scheme+" that tells", func(t *testing.T) {
			s := newSite(t)
			j := s.journey(testbed.Link{}, scheme)
			// A route's MTU, unlike the cable's, limits one direction only.
			for _, address := range []string{j.Near.IPv4, j.Near.IPv6} {
				s.IP(j.Middle, "route", "add", address, "dev", j.Near.Device, "mtu", "lock", "1400")
			}
			fetch(j.near, j.far, "/video/a", 100)
			before := s.ipFragments(j.Middle) + s.ipFragments(j.Far.Namespace)
			fetch(j.near, j.far, "/video/b", 100)
			mtu, fragments := *j.farFace().MTU, s.ipFragments(j.Middle)+s.ipFragments(j.Far.Namespace)-before
			if want := map[string]uint64{"udp4": 1372, "udp6": 1352}[scheme]; mtu > want || mtu < 1200 || fragments > 0 {
				t.Errorf("the MTU is %d, want %d, and IP made %d fragments", mtu, want, fragments)
			}
		})
		t.Run(scheme+" that is silent", func(t *testing.T) {
			j := newSite(t).journey(testbed.Link{}, scheme)
			j.far.Ctl("face", "create", fmt.Sprintf("%s://%s", scheme, net.JoinHostPort(
				map[string]string{"udp4": j.Near.IPv4, "udp6": j.Near.IPv6}[scheme], strconv.Itoa(j.near.Port))))
			j.Drop("meta length > 1300")
			fetch(j.near, j.far, "/video/a", 100)
			if mtu := *j.farFace().MTU; mtu != 1232 || !j.far.finds("small-mtu") {
				t.Errorf("the MTU is %d, want 1232 and a finding of doctor's", mtu)
			}
		})
	}
}

// python-ndn is such a client.
func TestAClientThatTakesNoFragmentsGetsWholeData(t *testing.T) {
	s := newSite(t)
	client, router := s.host(), s.host()
	p := s.Path(client.namespace, router.namespace, testbed.Link{Rate: 1500 * kbit, Queue: time.Second})
	router.start("")
	serveSized(router, 8000)
	var conn net.Conn
	s.Within(client.namespace, func() (err error) {
		if conn, err = net.Dial("udp4", net.JoinHostPort(p.Far.IPv4, strconv.Itoa(router.Port))); err != nil {
			return err
		}
		return conn.SetDeadline(time.Now().Add(time.Minute))
	})
	defer conn.Close() //nolint:errcheck // All has been read.
	const names = 10
	for i := range names {
		if _, err := conn.Write((&ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/video/", i)), Lifetime: time.Minute, HasLifetime: true}).Append(nil)); err != nil {
			t.Fatal(err)
		}
	}
	for range names {
		var got ndn.Packet
		datagram := make([]byte, ndn.MaxPacketSize)
		n, err := conn.Read(datagram)
		if err != nil || got.Decode(datagram[:n]) != nil || got.Kind != ndn.KindData || got.Link.Report.Present {
			t.Fatalf("got %d bytes that are not plain Data; error %v", n, err)
		}
	}
}

func TestAFaceFollowsAddressesAndRoutes(t *testing.T) {
	for _, scheme := range []string{"udp4", "udp6", "tcp4", "tcp6"} {
		pick := func(e testbed.PathEnd) (address, subnet string) {
			if strings.HasSuffix(scheme, "6") {
				return e.IPv6, "/64"
			}
			return e.IPv4, "/24"
		}
		t.Run(scheme+" renumbered", func(t *testing.T) {
			j := newSite(t).journey(testbed.Link{}, scheme, "permanent")
			fetch(j.near, j.far, "/video/before", 3)
			old, subnet := pick(j.Near)
			far, _ := pick(j.Far)
			gateway := strings.TrimSuffix(old, "2") + "1"
			j.near.ip("address del %s%s dev %s", old, subnet, j.Near.Device)
			j.near.ip("address add %s0%s dev %s", old, subnet, j.Near.Device)
			j.near.ip("route replace %s via %s", far, gateway)
			j.far.ip("route add %s0 via %s1", old, strings.TrimSuffix(far, "2"))
			j.wantSource(t, old+"0")
		})
		t.Run(scheme+" given a better route", func(t *testing.T) {
			s := newSite(t)
			j := s.journey(testbed.Link{}, scheme, "permanent")
			fetch(j.near, j.far, "/video/before", 3)
			j.Drop("meta l4proto { udp, tcp }")
			tunnel := s.Path(j.near.namespace, j.far.namespace, testbed.Link{})
			source, _ := pick(tunnel.Near)
			tunnelEnd, _ := pick(tunnel.Far)
			far, _ := pick(j.Far)
			s.IP(tunnel.Middle, "route", "add", far, "via", tunnelEnd)
			j.near.ip("route replace %s via %s1", far, strings.TrimSuffix(source, "2"))
			j.wantSource(t, source)
		})
	}
}

func (j journey) wantSource(t *testing.T, address string) {
	t.Helper()
	start := time.Now()
	fetch(j.near, j.far, "/video/after", 3)
	t.Logf("a file came %v after the change", time.Since(start).Round(time.Millisecond))
	if got := j.near.faceTo(j.remote).LocalURI; !strings.Contains(got, address+":") && !strings.Contains(got, address+"]") {
		t.Errorf("the face sends from %s, want %s", got, address)
	}
}

func TestASilentFaceShows(t *testing.T) {
	s := newSite(t)
	j := s.journey(testbed.Link{}, "udp4")
	j.Drop("meta l4proto udp")
	j.near.Start("ncctl", "ping", "--interval", "100ms", "/video")
	s.Eventually("the silence to show", func() bool {
		return strings.Contains(j.near.Ctl("face", "list"), "link={silent=") && j.near.finds("silent-face") && j.near.Metric("ncfwd_face_silent_seconds") > 0
	})
}

// ndnd sends them.
func TestFragmentsSentToAGroupAreReassembled(t *testing.T) {
	s := newSite(t)
	sender, router := s.cable(s.host(), s.host(), 1500)
	router.start("faces: {udp: {multicast: true}}")
	router.group("udp4")
	sender.ip("route add 224.0.23.170 dev %s", sender.device)
	data := dataOfSize(t, ndn.MustParseName("/video/a"), 3000)
	s.Within(sender.namespace, func() error {
		conn, err := net.Dial("udp4", "224.0.23.170:56363")
		for i := 0; i < 3 && err == nil; i++ {
			h := ndn.LinkHeader{HasSequence: true, Sequence: uint64(i), FragIndex: uint64(i), FragCount: 3}
			_, err = conn.Write(append(h.AppendHead(nil, 1000), data[i*1000:][:1000]...))
		}
		if err != nil {
			return err
		}
		return conn.Close()
	})
	s.Eventually("the Data to arrive", func() bool { return router.group("udp4").InData == 1 })
}

func TestNeighborsOutlastAFullLink(t *testing.T) {
	s := newSite(t)
	near, far := s.host(), s.host()
	p := s.Path(near.namespace, far.namespace, testbed.Link{Rate: 512 * kbit, Queue: 200 * time.Millisecond, Remote: true})
	far.start(sharedKey)
	near.start(sharedKey + fmt.Sprintf(`neighbors: ["udp://%s:%d"]`, p.Far.IPv4, far.Port))
	port{host: near}.route(fmt.Sprintf("udp4://%s:%d", p.Far.IPv4, far.Port))
	near.Await("neighbor found")
	content := testbed.Content(100_000)
	var gets []*testbed.Process
	for i := range 4 {
		far.Put(fmt.Sprint("/video/", i), content)
		gets = append(gets, near.Start("ncctl", "get", fmt.Sprint("/video/", i)))
	}
	for i, get := range gets {
		if got := get.Wait(); got.Stdout != string(content) {
			t.Errorf("fetch %d got %d bytes: %s", i, len(got.Stdout), got.Stderr)
		}
	}
	if log := near.Output().Stderr; strings.Count(log, "neighbor found") != 1 || near.Metric("ncfwd_coop_neighbors") != 1 {
		t.Errorf("the neighbour was lost meanwhile:\n%s", log)
	}
}
