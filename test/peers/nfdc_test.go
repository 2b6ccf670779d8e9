//go:build system

package peers_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// everyCommand is a session that uses all of nfdc's grammar. Nothing listens at
// the UDP addresses, and nothing is sent to them. PEER is a second router.
var everyCommand = []struct {
	line string
	code int
	want string // a part of the standard output
}{
	{"status", 0, "nSatisfiedInterests="},
	{"status show", 0, "General NFD status:"},
	{"channel list", 0, "  udp4://"},
	{"face create udp://127.0.0.1:7001 mtu 1400 reliability on", 0, "face-created id="},
	{"face create remote udp4://127.0.0.1:7001", 0, "face-exists"},
	{"face create udp://127.0.0.1:7001 permanent congestion-marking off", 0, "persistency=permanent reliability=on congestion-marking=off"},
	{"face create udp://127.0.0.1:7001 persistency persistent mtu auto", 0, "persistency=permanent"},
	{"face create udp://127.0.0.1:7001 congestion-marking-interval 50 default-congestion-threshold 9000", 0, "interval=50ms default-congestion-threshold=9000B"},
	{"face create PEER", 0, "remote=tcp4://127.0.0.1:"},
	{"face create udp://127.0.0.1:7009 mtu 10", 1, ""},
	{"face create udp://127.0.0.1:7009 mtu large", 2, ""},
	{"face create udp4://[::1]", 4, ""},
	{"face create carrier-pigeon://loft", anyFailure, ""},
	{"face list udp://127.0.0.1:7001", 0, "flags={non-local permanent point-to-point lp-reliability}"},
	{"face list scheme tcp4", 0, "flags={local persistent"},
	{"face list remote null:// local null://", 0, "faceid=255 "},
	{"face list scheme ether", 3, ""},
	{"face", 0, "faceid=254 remote=contentstore://"},
	{"face show 255", 0, "    faceid=255\n    remote=null://\n"},
	{"face show id 99999", 3, ""},
	{"route add /a udp://127.0.0.1:7002 capture expires 600000", 0, "flags=child-inherit|capture expires=600000ms"},
	{"route add prefix /a/%C1.b nexthop 255 origin NLSR cost 9 no-inherit", 0, "origin=nlsr cost=9 flags=none expires=never"},
	{"route add /c udp://127.0.0.1:7001 origin 7", 0, "origin=7"},
	{"route add /c 99999", 3, ""},
	{"route add /c ether://[02:00:00:00:00:01]", 3, ""},
	{"route list", 0, "prefix=/c "},
	{"route list nexthop 255 origin nlsr", 0, "prefix=/a/%C1.b nexthop=255"},
	{"route list origin autoconf", 6, ""},
	{"route show /a", 0, "cost=0 flags=child-inherit|capture"},
	{"route show /nowhere", 6, ""},
	{"fib list", 0, " (cost=0), faceid=255 (cost=9)}\n"},
	{"strategy set /a /localhost/nfd/strategy/multicast", 0, "strategy=/localhost/nfd/strategy/multicast/v=5\n"},
	{"strategy set prefix /c strategy ndn:/localhost/nfd/strategy/best-route/v=5/retx-suppression-initial~20", 0, "initial~20"},
	{"strategy set /a /localhost/nfd/strategy/best-route/v=1", 1, ""},
	{"strategy set /m /localhost/nfd/strategy/best-route/%FD%05", 0, "strategy=/localhost/nfd/strategy/best-route/%FD%05\n"},
	{"strategy set /m /localhost/nfd/strategy/best-route/%FD%01", 1, ""},
	{"strategy set /m /localhost/nfd/strategy/best-route/%FD%06", 1, ""},
	{"strategy set /a /localhost/nfd/strategy/telepathy", 7, ""},
	{"strategy show /a/b/c", 0, "  prefix=/a\nstrategy=/localhost/nfd/strategy/multicast/v=5\n"},
	{"strategy list", 0, "prefix=/ strategy=/localhost/nfd/strategy/best-route/v=5\n"},
	{"cs config capacity 100 admit off", 0, "cs-config-updated capacity=100 admit=off serve=on\n"},
	{"cs info", 0, "  capacity=100\n     admit=off\n"},
	{"cs erase /a count 3", 0, "cs-erased prefix=/a count=0\n"},
	{"status report", 0, "RIB:\n  /a routes={"},
	{"status report xml", 0, "<flags><childInherit/><ribCapture/></flags>"},
	{"strategy unset /a", 0, "strategy-unset prefix=/a\n"},
	{"strategy unset /", 2, ""},
	{"route remove /c udp://127.0.0.1:7001 origin 7", 0, "route-removed prefix=/c"},
	{"route remove /c 99999", 3, ""},
	{"face destroy udp://127.0.0.1:7001", 0, "reliability=off congestion-marking=off\n"},
	{"face destroy 99999", 3, ""},
	{"--batch BATCH", 3, "cs-erased prefix=/one%20word count=0\ncs-erased prefix=/continued count=0\n"},
	{"-f BROKEN", 2, ""},
}

// anyFailure is for a syntax error, where nfdc means to exit with 2 but does so with 1.
const anyFailure = -1

// snapshotLife is a little more than how long NFD repeats an outdated dataset.
const snapshotLife = 1100 * time.Millisecond

// changing matches what two runs never share: counters, times, ports and ids.
var changing = regexp.MustCompile(`counters=\{.*?\}\}|(Time|time)[=>][^<\n]*|\bn[A-Z]\w+[=>]\d+|Bytes>\d+|fd://\d+|:\d{5}\b|/ncfwd-\d+/|expires=\d+s|PT\d+S|` +
	`(id=|Id>|nexthop=)(25[6-9]|2[6-9]\d|[3-9]\d\d)`)

// play runs every command on a new forwarder, and returns the outputs.
func play(t *testing.T, forwarder, tool string) (outputs []string) {
	bed := testbed.New(t)
	in := bed.Namespace()
	r, peer := startFromNFDConf(bed, in, "r", forwarder, "any"), startFromNFDConf(bed, in, "peer", forwarder, "any")
	words := strings.NewReplacer("PEER", peer.URI("tcp"),
		"BATCH", bed.WriteFile("batch", []byte("# comment\n\ncs erase '/one word'\ncs erase \\\n /continued\nface show 99999\ncs erase /never\n")),
		"BROKEN", bed.WriteFile("broken", []byte("cs erase /never\ncs erase\n")))
	for _, step := range everyCommand {
		if step.line == "route list" || step.line == "status report" {
			bed.Sleep(snapshotLife)
		}
		got := r.Try(append([]string{tool}, strings.Fields(words.Replace(step.line))...)...)
		if got.Code != step.code && (step.code != anyFailure || got.Code == 0) ||
			!strings.Contains(got.Stdout, step.want) || (got.Stderr == "") != (step.code == 0) {
			t.Errorf("%s %s, on %s: got %+v, want code %d and %q", filepath.Base(tool), step.line, filepath.Base(forwarder), got, step.code, step.want)
		}
		outputs = append(outputs, changing.ReplaceAllString(got.Stdout, "*"))
	}
	return outputs
}

func TestNcctlPrintsWhatNfdcPrints(t *testing.T) {
	nfdc := need(t, "nfdc")
	for name, forwarder := range map[string]func(*testing.T) string{
		"on ncfwd": func(*testing.T) string { return "ncfwd" },
		"on NFD":   func(t *testing.T) string { return need(t, "nfd") },
	} {
		t.Run(name, func(t *testing.T) {
			want, got := play(t, forwarder(t), nfdc), play(t, forwarder(t), "ncctl")
			for i, step := range everyCommand {
				if got[i] != want[i] {
					t.Errorf("%s: ncctl printed\n%s\nand nfdc\n%s", step.line, got[i], want[i])
				}
			}
		})
	}
}

func TestCommandsSignedWithAnNdnsecKey(t *testing.T) {
	ndnsec := need(t, "ndnsec")
	for _, forwarder := range []string{"ncfwd", need(t, "nfd")} {
		t.Run(filepath.Base(forwarder), func(t *testing.T) {
			bed := testbed.New(t)
			operator := bed.PlanRouter("operator", "")
			export := func(identity string) (certificate, bag string) {
				return bed.WriteFile(identity+".cert", []byte(operator.Run(ndnsec, "key-gen", "/"+identity))),
					bed.WriteFile(identity+".bag", []byte(operator.Run(ndnsec, "export", "-P", "password", "/"+identity)))
			}
			certificate, trusted := export("trusted")
			_, stranger := export("stranger")
			r := startFromNFDConf(bed, bed.Namespace(), "r", forwarder, certificate)
			for _, tc := range []struct{ bag, password, want string }{
				{trusted, "password", "capacity=5"}, {stranger, "password", "Error 403"}, {trusted, "guess", "password"},
			} {
				c := r.Command("ncctl", "--key", tc.bag, "cs", "config", "capacity", "5")
				c.Env = append(c.Env, "NCCTL_KEY_PASSWORD="+tc.password)
				if got := bed.Try(c); !strings.Contains(got.Stdout+got.Stderr, tc.want) || (got.Code == 0) != (tc.want == "capacity=5") {
					t.Errorf("%s with %q: got %+v, want %q", filepath.Base(tc.bag), tc.password, got, tc.want)
				}
			}
			tool := "ncctl"
			if forwarder != "ncfwd" { // NFD lets ncctl's first attempt, with a digest, pass.
				tool = need(t, "nfdc")
			}
			for identity, want := range map[string]string{"/trusted": "capacity=6", "/stranger": "Error 403"} {
				operator.Run(ndnsec, "set-default", identity)
				c := r.Command(tool, "cs", "config", "capacity", "6")
				c.Env = append(c.Env, "HOME="+operator.Home)
				if got := bed.Try(c); !strings.Contains(got.Stdout+got.Stderr, want) {
					t.Errorf("with %s as the key store's default: got %+v, want %q", identity, got, want)
				}
			}
		})
	}
}
