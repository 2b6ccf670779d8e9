package e2e_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/testbed"
)

func TestNcctlSession(t *testing.T) {
	bed := testbed.New(t)
	r, peer := bed.Router("r", testbed.RouterOptions{}), bed.Router("peer", testbed.RouterOptions{})
	r.Put("/many/v=1", testbed.Content(600), "--size", "1")
	r.Ctl("get", "/many/v=1")
	words := strings.NewReplacer("PEER", peer.URI("udp"), "REMOTE", peer.URI("udp4"),
		"BATCH", bed.WriteFile("batch", []byte("\ufeff# saved on Windows\r\ncs config capacity 7\r\nface show 99999\r\ncs config capacity 8\r\n")),
		"BROKEN", bed.WriteFile("broken", []byte("cs config capacity 9\ncs erase\n")))
	for _, step := range []struct {
		line string
		code int
		want string // a part of either output
	}{
		{"strategy set /video eencache threshold=3", 0, "/eencache/v=1/threshold~3\nncctl: eencache needs neighbours"},
		{"strategy show /video/a/b", 0, "  prefix=/video\n"},
		{"strategy inspect /video/a", 0, "popularity:\n  NAME"},
		{"strategy set /video /localhost/nfd/strategy/telepathy", 7, "choose one of best-route"},
		{"strategy set /video /localhost/nfd/strategy/eencache/threshold~2", 7, "parameters follow the version"},
		{"strategy set /video /localhost/nfd/strategy/eencache/v=1/threshold~x", 1, "Error 409 when setting strategy: "},
		{"strategy unset /video", 0, "strategy-unset prefix=/video\n"},
		{"neighbour", 0, "/testbed/r has no neighbours"},
		{"route add /a PEER cost 5 capture expires 600000", 0, "origin=static cost=5 flags=child-inherit|capture expires=600000ms\n"},
		{"face create PEER", 0, "face-exists"},
		{"face create PEER permanent reliability on mtu 1400", 0, "remote=REMOTE persistency=permanent reliability=on"},
		{"face create PEER persistent", 0, "face-exists"},
		{"face list PEER", 0, " mtu=1400 "},
		{"route list PEER origin static", 0, "prefix=/a "},
		{"route list origin nlsr", 6, "Route not found; "},
		{"route add /a 99999", 3, "Face not found; "},
		{"route add /a ether://[02:00:00:00:00:01]", 3, "local dev://"},
		{"fib", 0, "  /a nexthops={"},
		{"route remove /a PEER", 0, "route-removed prefix=/a "},
		{"route show /a", 6, "Route not found"},
		{"face destroy PEER", 0, "face-destroyed"},
		{"face list PEER", 3, "Face not found"},
		{"cs erase /many count 300", 0, "count=300\n"},
		{"cs erase /many", 0, "count=300\n"},
		{"-f BATCH", 3, "batch:3: stopped here"},
		{"-f BROKEN", 2, "broken:2: the prefix is missing"},
		{"cs", 0, "capacity=7\n"},
	} {
		got := r.Try(strings.Fields("ncctl " + words.Replace(step.line))...)
		if want := words.Replace(step.want); got.Code != step.code || !strings.Contains(got.Stdout+got.Stderr, want) {
			t.Errorf("%s: got %+v, want code %d and %q", step.line, got, step.code, want)
		}
	}
	if got := r.Try(bed.Link("ncctl", "nfdc"), "face", "show", "99999"); got != (testbed.Result{Stderr: "Face not found\n", Code: 3}) {
		t.Errorf("as nfdc: got %+v", got)
	}
}

func TestEveryListingHasAMachineForm(t *testing.T) {
	r := testbed.New(t).Router("r", testbed.RouterOptions{})
	r.Ctl("route", "add", "/a&b", "255")
	for line, want := range map[string]string{
		"status": `"fib_entries"`, "status report": `"routes"`, "channel list": r.Socket, "face list": `"null://"`, "face show 255": `"id": 255`,
		"route list": `"face": 255`, "route show /a&b": `"/a%26b"`, "fib list": `"face": 255`, "cs info": `"admit": true`,
		"strategy list": "best-route", "strategy show /x": `"prefix": "/"`, "strategy describe": `"threshold"`, "strategy inspect /": `"reports": []`,
		"reload": `"changed": []`, "config dump": `"notes": []`,
		"neighbor list": "[]", "face list scheme ether": "[]", "route list origin nlsr": "[]",
	} {
		if got := r.Ctl(strings.Fields(line + " --json")...); !json.Valid([]byte(got)) || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want JSON with %s", line, got, want)
		}
	}
	var report struct {
		Prefixes []string `xml:"rib>ribEntry>prefix"`
	}
	if err := xml.Unmarshal([]byte(r.Ctl("status", "report", "xml")), &report); err != nil || !slices.Contains(report.Prefixes, "/a%26b") {
		t.Errorf("the XML report has routes %q (%v)", report.Prefixes, err)
	}
}

func TestNeighborListNamesThePeerOrTheObstacle(t *testing.T) {
	bed := testbed.New(t)
	keyed := func(name, key string) *testbed.Router {
		r := bed.Router(name, testbed.RouterOptions{Config: fmt.Sprintf("coop: {key: %s-and-sixteen-more-bytes}", key)})
		r.Ctl("strategy", "set", "/video", "eencache")
		return r
	}
	a, b, stranger := keyed("a", "ours"), keyed("b", "ours"), keyed("stranger", "theirs")
	a.Ctl("face", "create", b.URI("udp"))
	a.Ctl("face", "create", stranger.URI("udp"))
	bed.Eventually("a neighbour", func() bool { return len(testbed.Listing[[]status.Neighbor](a, "neighbor", "list")) > 0 })
	if got := a.Ctl("neighbor", "list"); !strings.Contains(got, "\n/testbed/b ") || !strings.Contains(got, b.URI("udp4")) || strings.Contains(got, "stranger") {
		t.Errorf("a lists\n%s", got)
	}
	if got := a.Try("ncctl", "strategy", "set", "/more", "eencache"); got.Stderr != "" {
		t.Errorf("with a neighbour, setting a strategy said %q", got.Stderr)
	}
	bed.Eventually("word of the wrong key", func() bool { return strings.Contains(stranger.Try("ncctl", "neighbor").Stderr, "another key") })
}
