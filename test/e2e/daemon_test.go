package e2e_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
)

func TestConfiguredRoutesReachAPeerThatStartsLater(t *testing.T) {
	for _, nextHop := range []string{"udp://127.0.0.1", "tcp4://localhost"} {
		t.Run(nextHop[:3], func(t *testing.T) {
			bed := testbed.New(t)
			far := bed.PlanRouter("far", "")
			near := bed.Router("near", testbed.RouterOptions{Config: fmt.Sprintf(
				`{routes: [{prefix: /v, nexthop: "%s:%d", cost: 7}]}`, nextHop, far.Port)})
			far.Configure("")
			far.Launch("ncfwd", "--config", far.ConfigFile)
			near.Await("made a face")
			content := testbed.Content(50000)
			far.Put("/v/a", content)
			if got := near.Ctl("get", "/v/a"); !bytes.Equal([]byte(got), content) {
				t.Errorf("got %d bytes that differ from the %d published", len(got), len(content))
			}
			if got := near.Ctl("route", "show", "/v"); !strings.Contains(got, "origin=static cost=7") {
				t.Errorf("the route is %q", got)
			}
		})
	}
}

func TestReloadKeepsTheStoreAndABadFileChangesNothing(t *testing.T) {
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{
		Config: `{strategies: [{prefix: /, strategy: random}, {prefix: /old, strategy: multicast}, {prefix: /kept, strategy: multicast}]}`,
	})
	origin := r.Put("/v/a", testbed.Content(50000))
	r.Ctl("get", "/v/a")
	origin.Stop()
	r.Ctl("strategy", "set", "/kept", "access")
	stored := r.Metric("ncfwd_cs_entries")

	expect := func(when string) {
		t.Helper()
		list := r.Ctl("strategy", "list")
		for text, want := range map[string]bool{"/asf/": true, "/access/": true, "/random/": false, "/old": false} {
			if strings.Contains(list, text) != want {
				t.Errorf("%s: want %s listed: %v, in\n%s", when, text, want, list)
			}
		}
		if limit, held := r.Metric("ncfwd_cs_limit_entries"), r.Metric("ncfwd_cs_entries"); limit != 99 || held != stored || held == 0 {
			t.Errorf("%s: the store holds %v of %v, want %v of 99", when, held, limit, stored)
		}
	}
	r.Configure(`{name: /other, cs: {capacity: 99}, strategies: [{prefix: /v, strategy: asf}, {prefix: /kept, strategy: multicast}]}`)
	r.Signal(syscall.SIGHUP)
	r.Await(`changed="cs.capacity strategies"`)
	r.Await(`after a restart" keys=name`)
	expect("after a reload")

	r.Configure(`{cs: {capacity: 1}, security: {authorizations: [{cert_file: absent.cert}]}}`)
	r.Signal(syscall.SIGHUP)
	r.Await("absent.cert")
	expect("after a bad file")
}

func TestSignalsEndTheDaemonCleanlyAndItsNeighborHears(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT} {
		bed := testbed.New(t)
		const key = "coop: {key: 0123456789abcdef}\n"
		stays := bed.Router("stays", testbed.RouterOptions{Config: key})
		leaves := bed.Router("leaves", testbed.RouterOptions{Config: key + fmt.Sprintf("neighbors: [%q]", stays.URI("udp"))})
		bed.Eventually("a neighbour", func() bool { return stays.Metric("ncfwd_coop_neighbors") == 1 })
		leaves.Signal(signal)
		result := leaves.Wait()
		if _, err := os.Stat(leaves.Socket); result.Code != 0 || !errors.Is(err, fs.ErrNotExist) || strings.Contains(result.Stderr, "0123456789") {
			t.Errorf("%v: got exit code %d, socket file %v, and\n%s", signal, result.Code, err, result.Stderr)
		}
		bed.Eventually("the neighbour's leaving", func() bool { return stays.Metric("ncfwd_coop_neighbors_lost_total") == 1 })
	}
}

func TestMetricsAgreeWithManagement(t *testing.T) {
	r := testbed.New(t).Router("r", testbed.RouterOptions{})
	r.Put("/v/a", testbed.Content(50000))
	r.Ctl("get", "/v/a")
	r.Ctl("get", "/v/a")
	cs, err := (&mgmt.Client{Conn: r.Dial()}).CS(t.Context())
	hits, misses := r.Metric("ncfwd_cs_hits_total"), r.Metric("ncfwd_cs_misses_total")
	if err != nil || hits == 0 || hits != float64(cs.Hits) || misses != float64(cs.Misses) {
		t.Errorf("the metrics have %v hits and %v misses, and management %+v, %v", hits, misses, cs, err)
	}
	for path, want := range map[string]int{"/healthz": http.StatusOK, "/debug/pprof/": http.StatusNotFound} {
		r.Await("msg=ready")
		response, err := http.Get(fmt.Sprintf("http://127.0.0.1:%d%s", r.MetricsPort, path))
		if err != nil {
			t.Fatal(err)
		}
		if err := response.Body.Close(); err != nil || response.StatusCode != want {
			t.Errorf("%s: got %d, %v; want %d", path, response.StatusCode, err, want)
		}
	}
}

func TestAStatedAddressThatIsTakenStopsTheStart(t *testing.T) {
	bed := testbed.New(t)
	first := bed.Router("first", testbed.RouterOptions{})
	second := bed.PlanRouter("second", "")
	for overlay, want := range map[string]string{
		fmt.Sprintf("metrics: {listen: '127.0.0.1:%d'}", first.MetricsPort): "metrics.listen",
		fmt.Sprintf("faces: {udp: {port: %d}}", first.Port):                 "UDP",
		fmt.Sprintf("faces: {unix: {path: %q}}", first.Socket):              "another forwarder",
	} {
		second.Configure(overlay)
		if got := second.Try("ncfwd", "--config", second.ConfigFile); got.Code != 1 || !strings.Contains(got.Stderr, want) {
			t.Errorf("%s: got exit code %d and %q, want 1 and %q", overlay, got.Code, got.Stderr, want)
		}
	}
	first.Ctl("status")
}

func TestTheServiceManagerHearsOfReadinessAndOfLife(t *testing.T) {
	bed := testbed.New(t)
	address := filepath.Join(bed.Dir, "notify")
	manager, err := net.ListenPacket("unixgram", address)
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close() //nolint:errcheck // Nothing was written.
	r := bed.PlanRouter("r", "")
	r.Configure("")
	r.Start("env", "NOTIFY_SOCKET="+address, "WATCHDOG_USEC=40000", bed.Program("ncfwd"), "--config", r.ConfigFile)
	message := make([]byte, 64)
	err = manager.SetDeadline(time.Now().Add(time.Minute))
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		if n, _, readErr := manager.ReadFrom(message); errors.Join(err, readErr) != nil || string(message[:n]) != want {
			t.Fatalf("got %q, %v; want %s", message[:n], errors.Join(err, readErr), want)
		}
	}
	r.Ctl("status")
}
