//go:build system

package peers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

func TestNfdcSeesOneMissOneHitAndEverySegmentOfAListing(t *testing.T) {
	nfdc := need(t, "nfdc")
	const routes = 600 // of 60 bytes each, in segments of 8,000
	var config strings.Builder
	bed := testbed.New(t)
	peer := bed.Router("peer", testbed.RouterOptions{})
	for i := range routes {
		fmt.Fprintf(&config, "- {prefix: /a-prefix-that-takes-some-room/%d, nexthop: %q}\n", i, peer.URI("udp4"))
	}
	r := bed.Router("r", testbed.RouterOptions{Config: "routes:\n" + config.String()})
	r.FetchTwice("/a")
	if text := strings.Join(strings.Fields(r.Run(nfdc, "cs", "info")), " "); !strings.Contains(text, "nHits=1 nMisses=1") {
		t.Errorf("nfdc says %s", text)
	}
	for _, table := range []string{"route", "fib"} {
		if got := strings.Count(r.Run(nfdc, table, "list"), "/a-prefix-"); got != routes {
			t.Errorf("nfdc %s list shows %d of %d prefixes", table, got, routes)
		}
	}
}
