package app

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWhereTheForwarderIsSought(t *testing.T) {
	t.Chdir(t.TempDir()) // Relative paths stay under the limit of a socket's.
	for _, path := range []string{"variable", "conf", "system", "user"} {
		listener, err := net.Listen("unix", path)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = listener.Close() })
	}
	for path, text := range map[string]string{
		"client.conf": "; transport=unix://comment\r\npib=x\r\n transport = unix://conf \r\n", "empty.conf": "", "dead.conf": "transport=unix://gone",
		"windows.conf": "\xFF\xFE" + strings.Join(strings.Split("transport=unix://conf\r\n", ""), "\x00") + "\x00",
		"typed.conf":   "\xEF\xBB\xBFTransport = \"unix://conf\" ; caf\xE9", "binary.conf": "\x7FELF\x00",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, tc := range []struct {
		locator
		want []string // the URI, or parts of the error
	}{
		{locator{"unix://variable", []string{"client.conf"}, "system", "user"}, []string{"connected to unix://variable"}},
		{locator{"", []string{"absent.conf", "client.conf"}, "system", "user"}, []string{"connected to unix://conf"}},
		{locator{"", []string{"empty.conf", "client.conf"}, "system", "user"}, []string{"connected to unix://system"}},
		{locator{"", []string{"windows.conf"}, "system", "user"}, []string{"connected to unix://conf"}},
		{locator{"", []string{"typed.conf"}, "system", "user"}, []string{"connected to unix://conf"}},
		{locator{"", []string{"binary.conf"}, "system", "user"}, []string{"binary.conf: not a text file"}},
		{locator{"", nil, "gone", "user"}, []string{"connected to unix://user"}},
		{locator{"unix://gone", nil, "system", "user"}, []string{"no forwarder at unix://gone (no such file", TransportVariable}},
		{locator{"", []string{"dead.conf"}, "system", "user"}, []string{"no forwarder at unix://gone", "dead.conf"}},
		{locator{"", nil, "gone", "also-gone"}, []string{"unix://gone", "unix://also-gone", TransportVariable}},
		{locator{"/run/nfd.sock", nil, "system", "user"}, []string{"unix:///path", TransportVariable}},
	} {
		var got string
		if conn, err := tc.dial(t.Context()); err != nil {
			got = err.Error()
		} else {
			got = "connected to " + conn.URI()
			conn.Close()
		}
		for _, want := range tc.want {
			if !strings.Contains(got, want) {
				t.Errorf("%+v: got %q, want %q", tc.locator, got, want)
			}
		}
	}
}

func TestTransportURIs(t *testing.T) {
	for uri, want := range map[string]string{
		"unix:///a b/nfd.sock": "unix /a b/nfd.sock", "unix://": "unix " + SystemSocket,
		"tcp://": "tcp localhost:6363", "tcp4://host:7": "tcp4 host:7", "tcp6://[::1]": "tcp6 [::1]:6363",
		"UNIX:///A": "unix /A", "TCP://host": "tcp host:6363", "udp://host": " ", "tcp:host": " ", "host:6363": " ",
	} {
		network, address, err := parseTransport(uri)
		if got := network + " " + address; got != want || (err != nil) != (want == " ") {
			t.Errorf("%s: got %q, %v, want %q", uri, got, err, want)
		}
	}
}

func TestUserSocketPrefersTheRuntimeFolder(t *testing.T) {
	t.Setenv("XDG_RUNTIME_DIR", "/run/user/7")
	if got := UserSocket(); got != "/run/user/7/ncfwd/nfd.sock" {
		t.Errorf("got %s", got)
	}
	t.Setenv("XDG_RUNTIME_DIR", "")
	if got := UserSocket(); !strings.HasPrefix(got, filepath.Join(os.TempDir(), "ncfwd-")) {
		t.Errorf("without one, got %s", got)
	}
}
