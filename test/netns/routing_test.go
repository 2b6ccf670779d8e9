//go:build system

package netns_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// lan plugs hosts into one switch.
func (s *site) lan(hosts ...*host) {
	sw := s.host()
	sw.ip("link add switch type bridge mcast_snooping 0")
	sw.ip("link set switch up")
	for _, h := range hosts {
		end, socket := s.cable(h, sw, 1500)
		sw.ip("address flush dev %s", socket.device)
		sw.ip("link set %s master switch", socket.device)
		h.ip("address add 198.19.0.%d/24 dev %s", h.number, end.device)
		h.ip("address delete %s/24 dev %s", end.ipv4, end.device)
	}
}

func (h *host) awaitMapRoutes(want ...string) {
	h.site.t.Helper()
	h.site.Eventually(fmt.Sprint(h.Name, " to have routes for ", want), func() bool {
		var got []string
		for _, route := range testbed.Listing[[]struct{ Prefix string }](h.Router, "route", "list", "origin", "map") {
			got = append(got, route.Prefix)
		}
		return strings.Join(slices.Compact(got), " ") == strings.Join(want, " ")
	})
}

func TestMulticastAKeyAndRoutingAreAllThatATestbedNeeds(t *testing.T) {
	s := newSite(t)
	origin, first, second, behind := s.host(), s.host(), s.host(), s.host()
	s.lan(origin, first, second)
	s.cable(second, behind, 1500)
	for _, h := range []*host{origin, first, second, behind} {
		h.start("{faces: {udp: {multicast: true}}, coop: {key: the-key-that-the-lan-shares, routing: true}," +
			" strategies: [{prefix: /video, strategy: nearby}]}")
	}
	content := testbed.Content(20 * 8000)
	producer := origin.Put("/video/a/v=1", content)
	behind.Put("/notes/b", content)
	origin.awaitMapRoutes("/notes/b")
	first.awaitMapRoutes("/notes/b", "/video/a")
	if origin.Ctl("get", "/notes/b") != string(content) || first.Ctl("get", "/video/a/v=1") != string(content) {
		t.Fatal("a file differs from the one that was published")
	}

	producer.Stop()
	behind.awaitMapRoutes()
	s.Eventually("the file to come from other routers' stores, with no route left", func() bool {
		return behind.Try("ncctl", "get", "--timeout", "2s", "/video/a/v=1").Stdout == string(content)
	})

	behind.Signal(syscall.SIGKILL)
	first.awaitMapRoutes()
}
