package ncctl

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/strategy"
)

// runAlone runs a command line where there is no forwarder.
func runAlone(t *testing.T, line, input string) (code int, stdout, stderr string) {
	t.Setenv(app.TransportVariable, "unix://"+filepath.Join(t.TempDir(), "absent.sock"))
	t.Setenv(keyVariable, "")
	t.Setenv(certificateVariable, "")
	var out, errOut strings.Builder
	code = Main(t.Context(), strings.Fields(line), Streams{strings.NewReader(input), &out, &errOut})
	return code, out.String(), errOut.String()
}

func TestEachMistakeGetsOneLine(t *testing.T) {
	for _, tc := range []struct {
		line string
		code int
		want string
	}{
		{"ncctl status", 1, "absent.sock (no such file or directory): start ncfwd there, or change NDN_CLIENT_TRANSPORT"},
		{"ncctl put /a", 1, "absent.sock"},
		{"ncctl --key /absent.pem cs config", 1, "/absent.pem"},
		{"ncctl --cert a.cert cs config", 2, "give its key with --key"},
		{"ncctl rout", 2, `no such command as "rout": after 'ncctl' comes one of channel,`},
		{"nfdc route del", 2, "after 'nfdc route' comes one of add, list, remove, show"},
		{"nfdc register -c 5 /a udp://192.0.2.1", 2, "write 'route add "},
		{"nfdc create -P udp://192.0.2.1", 2, "write 'face create "},
		{"nfdc set-strategy /a multicast", 2, "write 'strategy set "},
		{"ncctl --jsn status", 2, "unknown flag: --jsn"},
		{"ncctl route add /a", 2, "the nexthop is missing: write ncctl route add [prefix] NAME [nexthop] FACE [origin ORIGIN]"},
		{"ncctl route add /a 192.0.2.1", 2, "an address like udp://192.0.2.1"},
		{"ncctl route add /a 1 cost", 2, "cost has no value"},
		{"ncctl route add /a 1 cost -1", 2, "no number here can be negative"},
		{"ncctl route add /a 1 cost 1.5", 2, "a whole number"},
		{"ncctl route add /a 1 origin 65536", 2, `origin cannot be "65536"`},
		{"ncctl route add prefix /a 1", 2, `"1" has no place`},
		{"ncctl route add /a//b 1", 2, `prefix cannot be "/a//b"`},
		{"ncctl route add /a udp4://[::1]", 4, "has no IPv4 address"},
		{"ncctl face create udp://192.0.2.1 on-demand", 2, "persistent or permanent"},
		{"ncctl face create udp://192.0.2.1 congestion-marking-interval 9223372036855", 2, "the most is 9223372036854"},
		{"ncctl face create udp://192.0.2.1:65536", 4, "1 to 65535"},
		{"ncctl cs config admit maybe", 2, "neither on nor off"},
		{"ncctl cs erase /a count 0", 2, "1 or more"},
		{"ncctl status report xml --json", 2, "XML or JSON"},
		{"ncctl strategy set /a eencash", 7, "Unknown strategy: eencash; choose one of " + strings.Join(strategy.Names(), ", ")},
		{"ncctl strategy describe eencash", 7, "choose one of"},
		{"ncctl strategy set /a eencache treshold=2", 2, "it takes threshold"},
		{"ncctl strategy set /a eencache threshold=lots", 2, "a whole number"},
		{"ncctl strategy set /a eencache threshold 2", 2, "[KEY=VALUE]"},
		{"nfdc strategy unset /", 2, "Unsetting default strategy is prohibited\n"},
		{"ncctl get", 2, "write ncctl get NAME [FILE]"},
		{"ncctl get /", 2, "names nothing"},
		{"ncctl get /a --timeout 5", 2, "missing unit"},
		{"ncctl ping /a -i 0", 2, "1ms or more"},
		{"ncctl -f /absent.batch", 2, "/absent.batch"},
		{"ncctl -f - status", 2, "unknown shorthand flag"},
	} {
		code, stdout, stderr := runAlone(t, tc.line, "")
		if code != tc.code || stdout != "" || !strings.Contains(stderr, tc.want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: got code %d, %q and %q, want code %d and one line with %q", tc.line, code, stdout, stderr, tc.code, tc.want)
		}
	}
}

func TestHelpNeedsNoForwarder(t *testing.T) {
	wants := map[string][]string{
		"nfdc":                      {"nfdc [command]", "route"},
		"nfdc help face create":     {"[[persistency] persistent|permanent]", "  mtu  "},
		"ncctl strategy set --help": strategy.Names(),
	}
	for _, k := range strategy.All() {
		line := "ncctl strategy describe " + k.Name
		for _, p := range k.Params {
			wants[line] = append(wants[line], p.Name+"="+p.Default, p.Range, p.Help)
		}
	}
	for line, parts := range wants {
		code, stdout, _ := runAlone(t, line, "")
		for _, want := range parts {
			if code != 0 || !strings.Contains(stdout, want) {
				t.Errorf("%s: got code %d and\n%s\nwant %q", line, code, stdout, want)
			}
		}
	}
}

func TestBatchIsParsedBeforeAnythingRuns(t *testing.T) {
	for input, want := range map[string]string{
		"status\n\n# note\nroute add \\\n /a\n": "standard input:4: the nexthop is missing",
		"status\ncs erase /a # note\n":          `:2: "#" has no place`,
		"status\ncs erase '/a\n":                ":2: a ' is never closed",
		"status\nget /a\n":                      `:2: no such management command as "get /a"`,
		"status\nunregister /a 1\n":             "write 'route remove ",
		"status\n''\n":                          ":2: the line holds only empty quotes",
	} {
		// Running the first line would have failed with 1, for want of a forwarder.
		if code, _, stderr := runAlone(t, "ncctl -f -", input); code != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("%q: got code %d and %q, want %q", input, code, stderr, want)
		}
	}
}

func TestBatchWords(t *testing.T) {
	for text, want := range map[string]string{
		"a\tb  c":           "a|b|c",
		`"a b" 'c "d' e"f"`: `a b|c "d|ef`,
		`a\ b \"c \\ d\n`:   "a b|\"c|\\|d\n",
		"a\\\nb \\\n#c":     "ab|#c",
		"a\\\\\nb":          "a\\",
		`a "" b \`:          "a|b",
	} {
		words, err := splitWords(splitLines(text)[0].text)
		if got := strings.Join(words, "|"); got != want || err != nil {
			t.Errorf("%q: got %q, %v, want %q", text, got, err, want)
		}
	}
}
