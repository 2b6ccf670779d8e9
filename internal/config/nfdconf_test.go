package config

import (
	"flag"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite testdata/hub.yaml and the table in docs/configuration.md")

func expectFile(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || got != string(want) {
		t.Errorf("%s is out of date (%v); review the result of go test ./internal/config -update", path, err)
	}
}

func TestEveryKeyOfNFDConfConverts(t *testing.T) {
	text, warnings, err := Convert("testdata/hub.conf")
	if err != nil {
		t.Fatal(err)
	}
	expectFile(t, "testdata/hub.yaml", string(text))
	if len(warnings) != 1 || !strings.Contains(warnings[0], `hub.conf:6: log.DeadNonceList has no effect`) {
		t.Errorf("got warnings %q, want one of line 6", warnings)
	}
	if got := mustLoad(t, "testdata/hub.conf").Security.Localhop.Rules[0].Checkers[0].Source; got.File != "testdata/hub.conf" || got.Line != 67 {
		t.Errorf("the checker is placed at %v, want line 67", got)
	}
}

// Mini-NDN passes nfd.conf through JSON, which quotes values and turns empty
// sections into "".
func TestNFDConfAsMiniNDNRewritesIt(t *testing.T) {
	c := mustLoad(t, "testdata/emulated.conf")
	expectSettings(t, c, map[string]string{
		"log.level": "none", "cs.capacity": "65536", "cs.memory": "0", "faces.unix.path": "/tmp/a.sock",
		"faces.udp.multicast": "true", "faces.udp.interfaces": "[*]", "faces.udp.exclude_interfaces": "[]",
		"faces.tcp.enabled": "false", "faces.ethernet.enabled": "false", "faces.websocket.enabled": "false",
		"rib.propagate.enabled": "true", "rib.propagate.cost": "20", "rib.propagate.timeout": "1.5s",
		"rib.propagate.refresh_interval": "5m0s",
	})
	if len(c.Warnings()) > 0 {
		t.Errorf("got warnings %q", c.Warnings())
	}
}

func TestSecuritySectionsThatAreLeftOutTrustNobody(t *testing.T) {
	c := mustLoad(t, write(t, t.TempDir(), "nfd.conf", "general { }"))
	s := c.Security
	if len(s.Authorizations) != 1 || len(s.Authorizations[0].Privileges) > 0 || s.Localhop != nil ||
		s.Localhost == nil || s.Localhost.Anchors != nil || s.Announcements == nil || s.Announcements.Anchors != nil || len(c.Warnings()) != 2 {
		t.Errorf("got %+v with warnings %q", s, c.Warnings())
	}
}

func TestOwnSettingsBesideNFDConf(t *testing.T) {
	dir := t.TempDir()
	conf := write(t, dir, "nfd.conf", "tables {\n#include \"tables.conf\"\n}")
	write(t, dir, "tables.conf", "cs_max_packets 7 strategy_choice { /a multicast }")
	own := write(t, dir, "ncfwd.yaml", "{name: /r, strategies: [{prefix: /b, strategy: best-route}]}")
	for _, files := range [][]string{{conf}, {conf, own}} {
		expectSettings(t, mustLoad(t, files...), map[string]string{
			"name": "/r", "cs.capacity": "7", "strategies": "[{/a multicast} {/b best-route}]",
		})
	}
}

func TestMistakesInNFDConf(t *testing.T) {
	for text, want := range map[string]string{
		"tabels { }":                                                      `nfd.conf:1: unknown key "tabels"; the nearest is "tables"`,
		"face_system {\n udp {\n prot 1 } }":                              `nfd.conf:3: unknown key "udp.prot"; the nearest is "port"`,
		"face_system {\n udp { port 70000 } }":                            "nfd.conf:2: faces.udp.port: 70000 is outside",
		"face_system { udp no }":                                          "udp takes a section",
		"face_system { udp { port { a } } }":                              "port takes a value",
		"face_system { udp { mcast_port x } }":                            "mcast_port: ",
		"face_system { udp { whitelist { ether 1:2 } } }":                 "not a valid ether",
		"face_system { tcp { enable_v4 no enable_v6 no } }":               "leave no address",
		"face_system { udp { mcast yes} }":                                `the { of "face_system" is never closed`,
		"face_system{\n}":                                                 "nfd.conf:2: } closes nothing",
		"log { } { }":                                                     "{ follows no key",
		"log { }\n# comment":                                              "nfd.conf:2: only #include",
		"#include \"nfd.conf\"\nlog { }":                                  "include itself",
		"general { user \"a }":                                            "quotes are never closed",
		`general { user a\x }`:                                            "unknown escape",
		"general { user \"a\" \\\n b }":                                   "a quoted string must follow",
		"tables { strategy_choice { /a x\n /a/ y } }":                     "nfd.conf:2: /a/ has a strategy already",
		"authorizations { authorize { privileges { cs fib } } }":          "one item a line",
		"rib { localhop_security { rule {\n checker { min-bits 1 } } } }": `nfd.conf:2: unknown key "checker.min-bits"`,
		"rib { localhop_security { rule { for data for interest } } }":    "given twice",
		"rib { localhop_security { } auto_prefix_propagate { } }":         "exclude each other",
	} {
		if _, err := load(write(t, t.TempDir(), "nfd.conf", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %.200v, want %q", text, err, want)
		}
	}
}
