//go:build system

package netns_test

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// serveSized answers each Interest under /video with Data of exactly size bytes.
func serveSized(h *host, size int) {
	t := h.site.t
	err := h.Dial().Serve(t.Context(), ndn.MustParseName("/video"), func(i *ndn.Interest) []byte {
		return dataOfSize(t, i.Name, size)
	}, app.ServeOptions{})
	if err != nil {
		t.Fatal(err)
	}
}

func dataOfSize(t *testing.T, name ndn.Name, size int) []byte {
	sign := func(content int) []byte {
		wire, err := (&ndn.Data{Name: name, Content: testbed.Content(content)}).Sign(nil, ndn.NewDigestSigner())
		if err != nil {
			t.Error(err)
		}
		return wire
	}
	const sample = 1000
	return sign(size - (len(sign(sample)) - sample))
}

// countSized asks once for each of some names, all at once, and counts the right answers.
func countSized(h *host, prefix string, names, size int) (right int) {
	t, conn, ended := h.site.t, h.Dial(), make(chan bool, names)
	conn.Do(func(e *app.Endpoint) {
		for i := range names {
			name := ndn.MustParseName(prefix + "/" + strconv.Itoa(i))
			_, err := e.Express(ndn.Interest{Name: name, Lifetime: 5 * time.Second}, func(r app.Reply) {
				ended <- r.Err == nil && len(r.Data.Wire) == size && bytes.Equal(r.Data.Wire, dataOfSize(t, name, size))
			})
			if err != nil {
				t.Fatal(err)
			}
		}
	})
	for range names {
		if <-ended {
			right++
		}
	}
	return right
}

func TestLargestDataCrossesASmallLink(t *testing.T) {
	for _, tc := range []struct{ name, scheme, config string }{
		{"Ethernet fragments", "ether", ethernetOnly},
		{"UDP over IPv4", "udp4", ""},
		{"UDP over IPv6", "udp6", ""},
		{"fragments within the UDP MTU", "udp4", "faces: {udp: {mtu: 1252}}"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			near, far := newSite(t).pair(tc.config, 1280)
			near.route(far.uri(tc.scheme))
			serveSized(far.host, ndn.MaxPacketSize)
			const names = 16
			if got := countSized(near.host, "/video", names, ndn.MaxPacketSize); got != names {
				t.Errorf("%d of %d packets arrived intact", got, names)
			}
		})
	}
}

func TestFragmentsOverEthernetAndUDPAllocateNothing(t *testing.T) {
	for scheme, config := range map[string]string{"ether": ethernetOnly, "udp4": "faces: {udp: {mtu: 1252}}"} {
		t.Run(scheme, func(t *testing.T) {
			near, far := newSite(t).pair(config+"\ncs: {capacity: 100}", 1280)
			near.route(far.uri(scheme))
			far.Start("ncctl", "traffic", "serve", "/video")
			far.site.Eventually("the producer's route", func() bool { return strings.Contains(far.Ctl("fib", "list"), "/video") })
			allocations := func() float64 {
				return near.Metric("go_memstats_mallocs_total") + far.Metric("go_memstats_mallocs_total")
			}
			// The scrapes themselves make up to 25,000 allocations, whatever the traffic.
			const packets = 60_000
			before := allocations()
			near.Ctl("traffic", "request", "--size", "2000", "--window", "16", "--time", "1m", "--count", strconv.Itoa(packets), "/video")
			if made, carried := allocations()-before, near.Metric("ncfwd_cs_insertions_total"); made >= packets || carried < packets*0.9 {
				t.Errorf("two routers allocated %v times for %v Data of two fragments", made, carried)
			}
		})
	}
}

func TestReliabilityDeliversThroughLoss(t *testing.T) {
	s := newSite(t)
	near, far := s.pair(ethernetOnly, 1500)
	for _, ends := range [][2]port{{near, far}, {far, near}} {
		p := ends[0]
		p.Run("nft", "-f", s.WriteFile("loss.nft", fmt.Appendf(nil, `table netdev loss {
			chain in { type filter hook ingress device %q priority 0; numgen random mod 10 == 0 drop; }
		}`, p.device)))
		p.Ctl("face", "create", ends[1].uri("ether"), "local", "dev://"+p.device, "reliability", "off")
	}
	near.route(far.uri("ether"))
	// Seven frames must all arrive, so about half the requests fail unaided. With
	// four tries for each frame, about one in 1,400 does.
	const names, size = 200, 8000
	serveSized(far.host, size)
	if got := countSized(near.host, "/video/unaided", names, size); got == 0 || got > names*3/4 {
		t.Errorf("without reliability %d of %d arrived, want about half", got, names)
	}
	near.route(far.uri("ether"), "reliability", "on")
	far.Ctl("face", "create", near.uri("ether"), "local", "dev://"+far.device, "reliability", "on")
	if got := countSized(near.host, "/video/reliable", names, size); got < names-5 {
		t.Errorf("with reliability %d of %d arrived, want all but a few", got, names)
	}
}

func TestFramesObeyAnMTULoweredWhileRunning(t *testing.T) {
	near, far := newSite(t).pair(ethernetOnly, 1500)
	near.route(far.uri("ether"))
	fetch(near.host, far.host, "/video/before", 10)
	before := far.faceTo(near.uri("ether"))
	for _, p := range []port{near, far} {
		p.ip("link set %s mtu 1280", p.device)
	}
	far.face("the same face with the new MTU", func(f mgmt.FaceStatus) bool { return f.ID == before.ID && *f.MTU == 1280 })
	fetch(near.host, far.host, "/video/after", 10)
}

func TestRepliesLeaveFromTheAddressThatThePeerUsed(t *testing.T) {
	for _, faceExists := range []bool{false, true} {
		t.Run(fmt.Sprint("face exists: ", faceExists), func(t *testing.T) {
			near, far := newSite(t).pair("", 1500)
			if faceExists {
				far.Ctl("face", "create", near.uri("udp4"))
			}
			second := far
			second.ipv4 += "0"
			far.ip("address add %s/24 dev %s", second.ipv4, far.device)
			near.route(second.uri("udp4"))
			fetch(near.host, far.host, "/video/a", 10)
			if got := near.faces(func(f mgmt.FaceStatus) bool { return strings.HasPrefix(f.URI, "udp") }); len(got) != 1 || got[0].InData < 10 {
				t.Errorf("the consumer's router has these UDP faces, want one with all the Data: %+v", got)
			}
			if got := far.faceTo(near.uri("udp4")).LocalURI; got != second.uri("udp4") {
				t.Errorf("the face is listed as sending from %s, want %s", got, second.uri("udp4"))
			}
		})
	}
}

func TestPermanentUDPFaceOutlastsItsAddress(t *testing.T) {
	near, far := newSite(t).pair("", 1500)
	near.ip("-4 address flush dev %s", near.device)
	near.route(far.uri("udp4"), "permanent") // before the network is up
	for _, lease := range []string{"1", "2"} {
		near.ip("address add %s%s/24 dev %s", near.ipv4, lease, near.device)
		fetch(near.host, far.host, "/video/"+lease, 3)
		near.ip("-4 address flush dev %s", near.device)
	}
}
