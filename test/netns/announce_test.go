//go:build system

package netns_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// cut drops all that arrives at a port, without a word to either end.
func (p port) cut() {
	rules := fmt.Sprintf("table netdev cut { chain in { type filter hook ingress device %s priority 0; policy drop; }; }", p.device)
	p.Run("nft", "-f", p.site.WriteFile(p.Name+p.device+".nft", []byte(rules)))
}

func TestARingWithOneAnnouncedUplinkServesAgainAfterACut(t *testing.T) {
	s := newSite(t)
	origin, ring := s.host(), []*host{s.host(), s.host(), s.host(), s.host(), s.host()}
	_, far := s.cable(ring[0], origin, 1500)
	var cables [][2]port
	for i, h := range ring {
		near, next := s.cable(h, ring[(i+1)%len(ring)], 1500)
		cables = append(cables, [2]port{near, next})
	}
	origin.start("{}")
	for i, h := range ring {
		routes := "[]"
		if i == 0 {
			routes = fmt.Sprintf("[{prefix: /, nexthop: %q, announce: true}]", far.uri("udp4"))
		}
		h.start("{faces: {udp: {multicast: true}}, coop: {key: the-key-that-the-lan-shares, routing: true}, routes: " + routes + "}")
	}
	content := testbed.Content(1000)
	origin.Put("/pub/before/v=1", content)
	origin.Put("/pub/after/v=1", content)
	fetch := func(name string) {
		s.Eventually(name+" to arrive", func() bool {
			return ring[1].Try("ncctl", "get", "--timeout", "300ms", name).Stdout == string(content)
		})
	}
	fetch("/pub/before/v=1")
	if dump := ring[0].Ctl("config", "dump"); !strings.Contains(dump, "announce: true") {
		t.Errorf("the dump has lost the word:\n%s", dump)
	}

	cables[0][0].cut()
	cables[0][1].cut()
	start := time.Now()
	fetch("/pub/after/v=1")
	t.Logf("served again after %v", time.Since(start))

	far.cut()
	ring[2].awaitMapRoutes()
}
