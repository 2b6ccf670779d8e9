package daemon

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/version"
)

func TestCommandsThatOpenNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("NDN_CLIENT_PIB", "pib-sqlite3:absent")
	for name, text := range map[string]string{
		"good.yaml":   "cs: {capacity: 1}",
		"typo.yaml":   "cs: {capcity: 1}",
		"nfd.conf":    "tables { cs_max_packets 7 }",
		"unsafe.conf": "rib { localhop_security {\n trust-anchor { type file file-name absent.cert } } }",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, tc := range []struct {
		line           string
		code           int
		stdout, stderr string
	}{
		{"ncfwd --check", 0, "valid", ""},
		{"ncfwd --config good.yaml --check", 0, "valid", ""},
		{"ncfwd --config typo.yaml --check", 1, "", "typo.yaml:1: unknown key"},
		{"ncfwd --config absent.yaml", 1, "", "absent.yaml"},
		{"ncfwd -c unsafe.conf", 1, "", "unsafe.conf:2: "},
		{"ncfwd --check --process.user no-such-user", 1, "", "process.user"},
		{"ncfwd --check --rib.propagate.enabled", 0, "valid", "warning: no prefix is propagated"},
		{"ncfwd --check --rib.propagate.enabled --rib.propagate.keys={key_file:\tgood.yaml}", 1, "", "rib.propagate.keys[0]"},
		{"ncfwd --check --faces.max-strangers 0", 1, "", "faces.max_strangers: 0 is outside"},
		{"ncfwd --no-such-flag", 2, "", "--help"},
		{"ncfwd good.yaml", 2, "", "--config"},
		{"ncfwd convert", 2, "", "--help"},
		{"ncfwd convert nfd.conf", 0, "capacity: 7", "warning: nfd.conf: there is no authorize block"},
		{"/usr/bin/nfd -V", 0, version.String() + "\n", ""},
		{"/usr/bin/nfd -m", 0, "ncfwd\nForwarder\n", ""},
		{"/usr/bin/nfd -h", 0, "--modules", ""},
		{"/usr/bin/nfd --check -c nfd.conf", 0, "valid", "warning"},
	} {
		var stdout, stderr strings.Builder
		code := Main(strings.Split(tc.line, " "), &stdout, &stderr)
		holds := func(got *strings.Builder, want string) bool {
			return strings.Contains(got.String(), want) && (want != "" || got.Len() == 0)
		}
		if code != tc.code || !holds(&stdout, tc.stdout) || !holds(&stderr, tc.stderr) {
			t.Errorf("%s: got %d, %.200q, %q; want %d, %q, %q", tc.line, code, &stdout, &stderr, tc.code, tc.stdout, tc.stderr)
		}
	}
}

func TestThePerUserSocketNeedsAFolderThatNobodyElseControls(t *testing.T) {
	dir := t.TempDir()
	if err := makePrivateFolderFor(filepath.Join(dir, "own", "s")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink("own", filepath.Join(dir, "link")); err != nil {
		t.Fatal(err)
	}
	if makePrivateFolderFor(filepath.Join(dir, "link", "s")) == nil {
		t.Error("a link was accepted")
	}
	if err := os.Chmod(filepath.Join(dir, "own"), 0o777); err != nil {
		t.Fatal(err)
	}
	if makePrivateFolderFor(filepath.Join(dir, "own", "s")) == nil {
		t.Error("a folder that all may write to was accepted")
	}
}
