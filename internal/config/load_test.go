package config

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/spf13/pflag"
)

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// load takes files and flags in any order.
func load(args ...string) (*Config, error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	return Load(flags.Args(), flags)
}

func mustLoad(t *testing.T, args ...string) *Config {
	t.Helper()
	c, err := load(args...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// settingsOf returns each key's value as text.
func settingsOf(c *Config) map[string]string {
	settings := map[string]string{}
	for _, k := range c.leaves() {
		settings[k.name] = fmt.Sprint(k.value.Interface())
	}
	return settings
}

func expectSettings(t *testing.T, c *Config, want map[string]string) {
	t.Helper()
	got := settingsOf(c)
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s is %s, want %s", name, got[name], want[name])
		}
	}
}

func TestEveryFormatGivesTheSameSettings(t *testing.T) {
	want := defaults()
	want.Name = ndn.MustParseName("/lab/R1")
	want.Faces.Unix.Path, want.Faces.TCP.Enabled = "/tmp/r1.sock", false
	want.Faces.UDP.Address, want.Faces.UDP.Port, want.Faces.UDP.IdleTimeout = netip.MustParseAddr("127.0.0.1"), 7001, 90*time.Second
	want.CS.Capacity, want.CS.Memory = 1e6, 64<<20
	want.Coop.Key = "a-shared-secret-of-16-or-more-bytes"
	want.Neighbors = []Peer{"udp://192.0.2.7:6363", "udp://r2.example"}
	want.Routes = []Route{{Prefix: ndn.MustParseName("/Video.HD"), NextHop: "udp://192.0.2.1:6363", Cost: 1}}
	multicast, _ := strategy.Parse("multicast")
	want.Strategies = []StrategyChoice{{ndn.MustParseName("/Video.HD"), Strategy{multicast}}}
	for _, extension := range []string{"yaml", "toml", "json"} {
		sample := "testdata/router." + extension
		text, err := os.ReadFile(sample)
		if err != nil {
			t.Fatal(err)
		}
		fromWindows := "\uFEFF" + strings.ReplaceAll(string(text), "\n", "\r\n")
		for _, path := range []string{sample, write(t, t.TempDir(), "router.conf", fromWindows)} {
			got := mustLoad(t, path)
			if expectSettings(t, got, settingsOf(want)); len(got.Changes(want)) > 0 {
				t.Errorf("%s as %s differs in %v", sample, path, got.Changes(want))
			}
		}
	}
}

func TestDefaultsSendNothingUnasked(t *testing.T) {
	for _, name := range []string{"a.yaml", "a.toml", "a.json", "a"} {
		c := mustLoad(t, write(t, t.TempDir(), name, "\n"))
		if len(c.Warnings()) != 1 {
			t.Errorf("%s: got warnings %q, want one that it is empty", name, c.Warnings())
		}
		expectSettings(t, c, map[string]string{
			"faces.udp.multicast": "false", "faces.ethernet.enabled": "false", "faces.websocket.enabled": "false",
			"rib.propagate.enabled": "false", "faces.udp.port": "6363", "cs.capacity": "65536",
		})
	}
}

func TestChangesNameTheKeysThatDiffer(t *testing.T) {
	before := mustLoad(t, "testdata/router.yaml")
	t.Setenv("NCFWD_COOP_KEY", "another-secret-of-16-or-more-bytes")
	after := mustLoad(t, "testdata/router.json", "--security.localhop={}", "--strategies={prefix: /, strategy: asf}")
	if got, want := strings.Join(before.Changes(after), " "), "coop.key strategies security.localhop"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDefaultNamesLastAndDiffer(t *testing.T) {
	first, again, other := mustLoad(t).Name, mustLoad(t).Name, mustLoad(t, "--faces.udp.port=1").Name
	if len(first) == 0 || !first.Equal(again) || first.Equal(other) {
		t.Errorf("got %s, then %s, and %s on another port", first, again, other)
	}
}

func TestSpellings(t *testing.T) {
	for _, tc := range []struct{ text, key, want string }{
		{`cs: {memory: 256 MB}`, "cs.memory", "250000KiB"},
		{`cs: {memory: 1.5gib}`, "cs.memory", "1536MiB"},
		{`cs: {memory: 8G}`, "cs.memory", "8GiB"},
		{`cs: {memory: 1000}`, "cs.memory", "1000"},
		{`cs: {capacity: " 200 "}`, "cs.capacity", "200"},
		{`cs: {capacity: "10,000"}`, "cs.capacity", "10000"},
		{`cs: {capacity: 1.5e3}`, "cs.capacity", "1500"},
		{`cs: {capacity: 0200}`, "cs.capacity", "200"},
		{`cs: {capacity: 200.0}`, "cs.capacity", "200"},
		{`CS: {Policy: Priority-FIFO}`, "cs.policy", "priority_fifo"},
		{`cs.capacity: 5`, "cs.capacity", "5"},
		{"cs:\nfaces: {udp: }\n---\n", "cs.capacity", "65536"},
		{`faces: {udp: {idle-timeout: 2 m}}`, "faces.udp.idle_timeout", "2m0s"},
		{`faces: {udp: {listen: "No"}}`, "faces.udp.listen", "false"},
		{`faces: {udp: &l {port: 1, ipv6: off}, tcp: {<<: *l, port: 2}}`, "faces.tcp.ipv6", "false"},
		{`faces: {udp: &l {port: 1, ipv6: off}, tcp: {<<: *l, port: 2}}`, "faces.tcp.port", "2"},
		{`faces.udp.interfaces: "eth[!0]"`, "faces.udp.interfaces", "[eth[^0]]"},
		{`metrics: {listen: off}`, "metrics.listen", ""},
		{`neighbors: TCP6://[fe80::1%eth0]`, "neighbors", "[TCP6://[fe80::1%eth0]]"},
		{"faces.ethernet.enabled: on\nneighbors: ether://[02:00:00:00:00:0A]%eth0", "neighbors", "[ether://[02:00:00:00:00:0A]%eth0]"},
		{`routes: [{prefix: /, nexthop: "udp://a"}]`, "routes", "[{/ udp://a  0 <nil> false false}]"},
	} {
		t.Run(tc.text, func(t *testing.T) {
			expectSettings(t, mustLoad(t, write(t, t.TempDir(), "a.yaml", tc.text)), map[string]string{tc.key: tc.want})
		})
	}
}

func TestMistakesNameThePlaceAndTheCause(t *testing.T) {
	for _, tc := range []struct{ file, text, want string }{
		{"a.yaml", "cs:\n  capcity: 1", `a.yaml:2: unknown key "cs.capcity"; the nearest is "cs.capacity"`},
		{"a.yaml", "neighbours: []", `the nearest is "neighbors"`},
		{"a.yaml", "cs:\ncapacity: 1", `the nearest is "cs.capacity"`},
		{"a.yaml", "faces: {ether: {}}", `the nearest is "faces.ethernet"`},
		{"a.yaml", "cs.capacity.max: 1", `unknown key "cs.capacity.max"`},
		{"a.yaml", "routes: [{prefix: /a, nexhop: x}]", `the nearest is "routes[0].nexthop"`},
		{"a.yaml", "routes: [{prefix: /a}]", "routes[0] needs a nexthop"},
		{"a.yaml", "cs: {capacity: 1}\nCS.Capacity: 2", "a.yaml:2: cs.capacity is given twice"},
		{"a.yaml", "cs: {}\ncs: {}", "already defined"},
		{"a.yaml", "cs: {}\n---\nname: /a", "more than one YAML document"},
		{"a.yaml", "cs: &a {<<: *a}", "contains itself"},
		{"a.yaml", "faces: {websocket: true}", "expected a section with keys such as faces.websocket.enabled"},
		{"a.yaml", "name: [a]", "name takes one value"},
		{"a.yaml", "name: /a//b", "cannot be empty"},
		{"a.yaml", "cs: {capacity: -1}", `cs.capacity: "-1" is not a whole number`},
		{"a.yaml", "cs: {capacity: 1.000}", "not a whole number"},
		{"a.yaml", "cs: {capacity: 4294967297}", "outside 0..2147483647"},
		{"a.yaml", `cs: {memory: "1,500 GB"}`, "not a size"},
		{"a.yaml", "cs: {memory: 9999999999TiB}", "not a size"},
		{"a.yaml", "cs: {policy: mru}", "not one of lru, "},
		{"a.yaml", "faces.udp.idle_timeout: 600", "with its unit"},
		{"a.yaml", "faces.udp.address: localhost", "not an IP address"},
		{"a.yaml", "faces.udp: {address: '::1', ipv6: no}", "leave no address"},
		{"a.yaml", "faces.udp.multicast_group: 192.0.2.1:1", "not an IPv4 multicast address"},
		{"a.yaml", "faces.udp.interfaces: [10.0.0.0/33]", "or a subnet"},
		{"a.yaml", "faces.unix.path: /" + strings.Repeat("a", 107), "has 108 bytes"},
		{"a.yaml", "metrics.listen: 9363", "address and port"},
		{"a.yaml", "neighbors: [192.0.2.1]", "needs a scheme"},
		{"a.yaml", "neighbors: ['ether://[02:00:00:00:00:01]']", "ether://[mac]%interface"},
		{"a.yaml", "neighbors: ['unix:///a']", "not of the form"},
		{"a.yaml", "strategies:\n- {prefix: /a, strategy: fastest}", `a.yaml:2: strategies[0].strategy: unknown strategy "fastest"`},
		{"a.yaml", "neighbors: ['udp://192.0.2.256']", "192.0.2.256"},
		{"a.yaml", "neighbors: ['udp6://192.0.2.1']", "udp6://192.0.2.1"},
		{"a.yaml", "neighbors: ['udp://224.0.23.170']", "not the address of one router"},
		{"a.yaml", "neighbors: ['tcp://a']\nfaces.tcp.enabled: no", "faces.tcp.enabled is false"},
		{"a.yaml", "coop: {key: short}", "has 5 bytes and needs 16"},
		{"a.yaml", "coop: {key: 0123456789abcdef, key_file: k}", "both set"},
		{"a.yaml", "coop: {key_file: absent}", "absent: no such file"},
		{"a.yaml", "security: {authorizations: []}", "is empty"},
		{"a.yaml", "cs:\n\tcapacity: 1", "line 2 is indented with a tab"},
		{"a.toml", "[cs]\ncapacity =\u00A01", "line 2 has a no-break space"},
		{"a.toml", "[cs]\ncapacity = = 1", "a.toml:2: "},
		{"a.toml", "[cs]\nmemroy = 1", `a.toml: unknown key "cs.memroy"; the nearest is "cs.memory"`},
		{"a.json", "{\n\"cs\": {,\n}}", "a.json:2: "},
		{"a.toml", "coop.key = 1234567890123456789", "in quotes"},
		{"a.json", "{\"cs\": {\n\"capacity\": 1,\n\"capacity\": 2}}", `a.json:3: the key "capacity" is given twice`},
		{"a.json", "{\"cs\": {\n\"capacity\": 1.5}}", "a.json:2: cs.capacity: "},
		{"a.yaml", "coop:\n  key: “a-secret-from-a-word-processor”", "a.yaml:2: coop.key: the value is in curly quotes"},
	} {
		if _, err := load(write(t, t.TempDir(), tc.file, tc.text)); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q: got %v, want %q", tc.text, err, tc.want)
		}
	}
}

func TestTheKeyIsTheSameHoweverItIsGiven(t *testing.T) {
	const key = "00123456789012345678901"
	dir := t.TempDir()
	write(t, dir, "key", "\uFEFF"+key+"\r\n")
	for _, text := range []string{"coop: {key: " + key + "}", "coop:\n  key: |\n    " + key + "\n", "coop: {key_file: key}", `{"coop": {"key": "` + key + `"}}`} {
		c := mustLoad(t, write(t, dir, "a.yaml", text))
		printed, err := c.yaml()
		if c.Coop.Key != key || err != nil || strings.Contains(fmt.Sprintf("%s %+v", printed, c), key) {
			t.Errorf("%q: got key %q, %v, printed as %s", text, string(c.Coop.Key), err, printed)
		}
	}
}

func TestACodePageIsReportedWhereItMatters(t *testing.T) {
	for text, want := range map[string]string{
		"# Z\xFCrich\nname: /Z%C3%BCrich": "", "# Z\xFCrich\nname: /Z\xFCrich": "a.yaml: line 2 is not UTF-8",
	} {
		c := mustLoad(t, write(t, t.TempDir(), "a.yaml", text))
		if got := strings.Join(c.Warnings(), ""); c.Name.String() != "/Z%C3%BCrich" || !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%q gave %s and the warnings %q, want %q", text, c.Name, got, want)
		}
	}
}

func TestLaterSourcesWin(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("NCFWD_FACES_TCP_PORT", "3")
	t.Setenv("NCFWD_CS_CAPACITY", "3")
	t.Setenv("NCFWD_FACES_TCP_LISTEN", "no")
	t.Setenv("NCFWD_ROUTES", `{prefix: /a, nexthop: "udp://r"}`)
	c := mustLoad(t,
		write(t, dir, "1.yaml", "{faces: {udp: {port: 1, mtu: 100}, tcp: {port: 1}}, neighbors: ['udp://a'], forwarding: {regions: [/a]}}"),
		write(t, dir, "2.yaml", "{faces: {udp: {port: 2}, tcp: {port: 2}}, forwarding: {regions: [/b]}}"),
		"--cs.capacity", "4", "--neighbors", "udp://b,udp://c", "--neighbors", "udp://d", "--metrics.profiling", "--faces.udp.ad_hoc=yes")
	expectSettings(t, c, map[string]string{
		"faces.udp.mtu": "100", "faces.udp.port": "2", "faces.tcp.port": "3", "cs.capacity": "4",
		"faces.tcp.listen": "false", "metrics.profiling": "true", "faces.udp.ad_hoc": "true", "forwarding.regions": "[/b]",
		"neighbors": "[udp://a udp://b udp://c udp://d]", "routes": "[{/a udp://r  0 <nil> false false}]",
	})
	if !c.Gives("cs.capacity") || c.Gives("metrics.listen") {
		t.Errorf("the stated keys are %v", c.given)
	}
}

func TestMistakesInOverrides(t *testing.T) {
	t.Setenv("NCFWD_HOME", "/opt")
	if got := mustLoad(t).Warnings(); len(got) != 1 || !strings.Contains(got[0], "NCFWD_HOME") {
		t.Errorf("got warnings %q, want one of NCFWD_HOME", got)
	}
	if _, err := load("--faces.udp.listen=maybe"); err == nil || !strings.HasPrefix(err.Error(), "--faces.udp.listen: ") {
		t.Errorf("got %v, want the flag named", err)
	}
	t.Setenv("NCFWD_CS_CAPCITY", "1")
	if _, err := load(); err == nil || !strings.Contains(err.Error(), "the nearest is NCFWD_CS_CAPACITY") {
		t.Errorf("got %v, want the nearest variable", err)
	}
}

// Whatever is accepted, in any format, converts to YAML that means the same.
func FuzzFiles(f *testing.F) {
	samples, _ := filepath.Glob("testdata/*.*")
	for _, sample := range samples {
		text, err := os.ReadFile(sample)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, again := defaults(), defaults()
		// An include would read whatever file the fuzzer makes up.
		if strings.Contains(text, "include") || c.readText(formatOf("", []byte(text)), "", []byte(text)) != nil {
			return
		}
		converted, err := c.yaml()
		if err != nil {
			return // Not UTF-8, which no file is by the time it is parsed.
		}
		if err := again.readText(formatYAML, "", converted); err != nil {
			t.Fatalf("%v in\n%s", err, converted)
		}
		if twice, _ := again.yaml(); string(twice) != string(converted) && c.Coop.Key == "" {
			t.Errorf("converted to\n%s\nand then to\n%s", converted, twice)
		}
	})
}
