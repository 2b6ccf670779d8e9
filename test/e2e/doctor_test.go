package e2e_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/testbed"
)

// TestDoctorLeadsFromNothingToCooperation applies one fix after the other.
func TestDoctorLeadsFromNothingToCooperation(t *testing.T) {
	bed := testbed.New(t)
	a, b := bed.Router("a", testbed.RouterOptions{}), bed.Router("b", testbed.RouterOptions{})
	expect := func(r *testbed.Router, code int, want string, name ...string) {
		t.Helper()
		bed.Eventually(fmt.Sprintf("%s to find %q, with exit code %d", r.Name, want, code), func() bool {
			got := r.Try(append([]string{"ncctl", "doctor", "--json"}, name...)...)
			var checkup status.Checkup
			if err := json.Unmarshal([]byte(got.Stdout), &checkup); err != nil || got.Stderr != "" {
				t.Fatalf("got %+v: %v", got, err)
			}
			var checks []string
			for _, f := range checkup.Findings {
				if f.Check != "small-buffers" { // That depends on the machine.
					checks = append(checks, f.Check)
				}
			}
			return got.Code == code && strings.Join(checks, " ") == want
		})
	}
	reload := func(r *testbed.Router, format string, args ...any) {
		r.Configure(fmt.Sprintf(format, args...))
		r.Ctl("reload")
	}
	expect(a, 8, "no-neighbors no-strategy")
	if got := a.Try("ncctl", "doctor").Stdout; !strings.HasPrefix(got, "problem: this router has no neighbours: ") || !strings.Contains(got, "\n    fix: ") {
		t.Errorf("got %q", got)
	}

	const withKey = "{coop: {key: %s-and-sixteen-more-bytes, routing: %t}, neighbors: [%q]}"
	reload(a, withKey, "ours", false, b.URI("udp"))
	reload(b, withKey, "theirs", false, a.URI("udp"))
	expect(a, 8, "keys-differ no-neighbors no-strategy")
	reload(b, withKey, "ours", false, a.URI("udp"))
	expect(a, 0, "no-strategy")

	a.Ctl("strategy", "set", "/v", "nearby")
	expect(a, 8, "strategies-differ no-route")
	expect(b, 8, "strategies-differ")
	b.Ctl("strategy", "set", "/v", "nearby")
	b.Put("/v/<script>\x1b[2J", nil)
	reload(a, withKey, "ours", true, b.URI("udp"))
	expect(a, 8, "routing-differs no-route")
	reload(b, withKey, "ours", true, a.URI("udp"))
	expect(a, 0, "")
	expect(a, 8, "no-route", "/v/other")
	if got := a.Ctl("route", "list", "origin", "map") + a.Ctl("__complete", "route", "show", "/v/"); strings.Count(got, "/v/%3Cscript%3E%1B%5B2J") != 2 {
		t.Errorf("the listing and the completion are %q", got)
	}

	reload(a, "{name: /new, coop: {key: ours-and-sixteen-more-bytes, routing: true}, neighbors: [%q, 'tcp://127.0.0.1:%d']}", b.URI("udp"), bed.FreePort())
	a.Configure("{nonsense: 1}")
	a.Try("ncctl", "reload")
	expect(a, 0, "unreachable-peer reload-failed need-restart")
}
