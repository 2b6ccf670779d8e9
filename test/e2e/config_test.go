package e2e_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestNcctlReloadSaysWhatChangedOrWhyNothingDid(t *testing.T) {
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{})
	r.Ctl("cs", "config", "capacity", "77", "admit", "off")
	r.Configure(`{name: /other, cs: {memory: 1MiB, serve: false}, coop: {key: 0123456789abcdef, routing: true}}`)
	for _, changed := range []string{"cs.memory cs.serve coop.key coop.routing", ""} {
		got := testbed.Listing[status.Reload](r, "reload")
		if strings.Join(got.Changed, " ") != changed || !slices.Equal(got.NeedRestart, []string{"name"}) || got.Files[0] != r.ConfigFile {
			t.Errorf("got %+v, want a change of %q, and name waiting", got, changed)
		}
	}
	if got := strings.Join(strings.Fields(r.Ctl("cs")), " "); !strings.Contains(got, "capacity=77 admit=off serve=off") {
		t.Errorf("the store has %s", got)
	}

	before := r.Ctl("config", "dump")
	for overlay, want := range map[string]string{
		`{cs: {capacty: 1}}`: `ncfwd.yaml:2: unknown key "cs.capacty"; the nearest is "cs.capacity"`,
		`{cs: {capacity: 1}, faces: {static: [{remote: "tcp://127.0.0.1:1", mtu: 900}]}}`: "a TCP face has no MTU",
		`{cs: {capacity: 1}, coop: {key_file: absent.key}}`:                               "absent.key",
	} {
		r.Configure(overlay)
		got := r.Try("ncctl", "reload")
		if got.Code != 1 || !strings.Contains(got.Stderr, want) || !strings.Contains(got.Stderr, "unchanged") {
			t.Errorf("%s: got %+v, want code 1 and %q", overlay, got, want)
		}
		if after := r.Ctl("config", "dump"); after != before {
			t.Errorf("%s changed the state from\n%s\nto\n%s", overlay, before, after)
		}
	}

	r.Configure(`{security: {authorizations: [{cert_file: any, privileges: [cs]}]}}`)
	r.Ctl("reload")
	if got := r.Try("ncctl", "reload"); got.Code != 1 || !strings.Contains(got.Stderr, "Error 403") {
		t.Errorf("without the privilege: got %+v", got)
	}
}

func TestReloadsUnderTrafficLoseNoPacketAndNoCachedData(t *testing.T) {
	bed := testbed.New(t)
	origins := []*testbed.Router{bed.Router("a", testbed.RouterOptions{}), bed.Router("b", testbed.RouterOptions{})}
	for _, origin := range origins {
		origin.Start("ncctl", "ping", "--serve", "/v").Await("answering")
	}
	r := bed.PlanRouter("r", "")
	// Each step moves the route to another face or spelling, and changes the rest too.
	configure := func(step int) {
		nextHop := []string{"udp://127.0.0.1", "tcp4://localhost", "udp4://localhost"}[step%3]
		r.Configure(fmt.Sprintf(`{routes: [{prefix: /v, nexthop: "%s:%d", cost: %d}], strategies: [{prefix: /v, strategy: %s}],
			cs: {capacity: %d}, coop: {key: a-key-of-generation-%[3]d, routing: %[6]t}}`, nextHop, origins[step/2%2].Port, step,
			[]string{"best-route", "multicast", "eencache", "lce", "dfib"}[step%5], 1000000+step, step%2 == 0))
	}
	configure(0)
	r.Launch("ncfwd", "--config", r.ConfigFile)
	r.Await("made a face")

	var asked, answered atomic.Int64
	var askers sync.WaitGroup
	traffic, stop := context.WithTimeout(t.Context(), time.Minute)
	defer askers.Wait()
	defer stop()
	conn := r.Dial()
	for range 16 {
		askers.Go(func() {
			for traffic.Err() == nil && asked.Load() < 200000 {
				name := ndn.MustParseName(fmt.Sprint("/v/ping/", asked.Add(1)))
				if _, err := conn.Express(t.Context(), &ndn.Interest{Name: name, Lifetime: 20 * time.Second}); err != nil {
					t.Errorf("%s, which is asked for only once: %v", name, err)
					return
				}
				answered.Add(1)
			}
		})
	}
	for step := 1; step <= 12 && !t.Failed(); step++ {
		if configure(step); step%4 == 0 {
			r.Signal(syscall.SIGHUP)
			bed.Eventually("the reload", func() bool { return r.Metric("ncfwd_cs_limit_entries") == float64(1000000+step) })
		} else {
			r.Ctl("reload")
		}
		enough := answered.Load() + 100
		bed.Eventually("more answers", func() bool { return answered.Load() >= enough || t.Failed() })
	}
	stop()
	askers.Wait()

	for _, origin := range origins {
		if origin.Metric("ncfwd_cs_entries") == 0 {
			t.Errorf("the route never led to %s", origin.Name)
		}
	}

	if held, evicted := r.Metric("ncfwd_cs_entries"), r.Metric("ncfwd_cs_evictions_total"); held != float64(answered.Load()) || evicted != 0 {
		t.Errorf("of %d answers the store holds %v, and has evicted %v", answered.Load(), held, evicted)
	}
}

// operatorsState lists what a dump must reproduce, without faces' numbers.
func operatorsState(r *testbed.Router) string {
	type face struct {
		ID                  uint64
		Remote, Persistency string
		MTU                 int
		Reliability         bool
		Marking             bool `json:"congestion_marking"`
		Interval            int  `json:"congestion_marking_interval_ms"`
		Threshold           int  `json:"congestion_threshold_bytes"`
	}
	type route struct {
		Prefix       string
		Face, Cost   uint64
		ChildInherit bool `json:"child_inherit"`
		Capture      bool
	}
	var lines []string
	remotes := map[uint64]string{}
	for _, f := range testbed.Listing[[]face](r, "face", "list") {
		if remotes[f.ID], f.ID = f.Remote, 0; f.Persistency != "on-demand" {
			lines = append(lines, fmt.Sprintf("%+v", f))
		}
	}
	for _, one := range testbed.Listing[[]route](r, "route", "list", "origin", "static") {
		lines = append(lines, fmt.Sprint(one.Prefix, " ", remotes[one.Face], one.Cost, one.ChildInherit, one.Capture))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n") + r.Ctl("strategy", "list") + strings.Join(strings.Fields(r.Ctl("cs"))[:5], " ")
}

func TestADumpReproducesTheRouterThoughItsPeersStartLater(t *testing.T) {
	const key = "the-key-that-must-stay-secret"
	bed := testbed.New(t)
	keyed := testbed.RouterOptions{Config: "coop: {key: " + key + "}"}
	a, b := bed.Router("a", keyed), bed.Router("b", keyed)
	byName := fmt.Sprintf("udp4://localhost:%d", a.Port)
	r := bed.Router("r", testbed.RouterOptions{Config: fmt.Sprintf(`{coop: {key: %s}, neighbors: [%q], log: {level: debug},
		routes: [{prefix: /kept, nexthop: %[2]q}, {prefix: /removed, nexthop: %[2]q}, {prefix: /dearer, nexthop: %[2]q}],
		strategies: [{prefix: /unset, strategy: asf}]}`, key, byName)})
	r.Await("made a face")
	r.Put("/application", nil)
	words := strings.NewReplacer("A-UDP", a.URI("udp"), "A-TCP", a.URI("tcp"), "B-UDP", b.URI("udp"), "B-TCP", b.URI("tcp"))
	r.Ctl("-f", bed.WriteFile("batch", []byte(words.Replace(`
		route remove /removed A-UDP
		route add /dearer A-UDP cost 9
		face create A-UDP mtu 1200
		face create A-TCP permanent
		face create B-UDP reliability on congestion-marking off congestion-marking-interval 7 default-congestion-threshold 999
		route add /Odd%20name/v=3/%00 B-TCP cost 18446744073709551615 capture no-inherit
		route add / 255 cost 100 no-inherit
		route add /brief B-TCP expires 600000
		strategy unset /unset
		strategy set / random
		strategy set /kept eencache threshold=3
		cs config capacity 0 serve off`))))
	dump := r.Try("ncctl", "config", "dump")
	for text, want := range map[string]bool{
		key: false, "key_file: coop.key": true, "# the route of /brief": true, byName: true, "level: debug": true, "/application": false,
	} {
		if strings.Contains(dump.Stdout, text) != want || strings.Contains(dump.Stderr, key) {
			t.Errorf("want %q in the dump: %v, but got %+v", text, want, dump)
		}
	}
	r.Ctl("route", "remove", "/brief", b.URI("tcp"))
	want := operatorsState(r)

	for _, stopped := range []*testbed.Router{r, a, b} {
		stopped.Stop()
	}
	file := bed.WriteFile("elsewhere/dump.yaml", []byte(dump.Stdout))
	if got := r.Try("ncfwd", "--check", "--config", file); got.Code != 1 || !strings.Contains(got.Stderr, "coop.key") {
		t.Errorf("without its key, the dump must not start a router: got %+v", got)
	}
	r.Run("env", "NCFWD_COOP_KEY="+key, bed.Program("ncfwd"), "--check", "--config", file)
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "coop.key"), []byte(key+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r.Launch("ncfwd", "--config", file)
	r.Await("cannot reach a configured peer")
	a.Launch()
	b.Launch()
	defer func() {
		if t.Failed() {
			t.Logf("from\n%s\ngot\n%s\nwant\n%s", dump.Stdout, operatorsState(r), want)
		}
	}()
	bed.Eventually("the same state", func() bool { return operatorsState(r) == want })
	bed.Eventually("a neighbour", func() bool { return len(testbed.Listing[[]status.Neighbor](r, "neighbor", "list")) > 0 })

	second := r.Ctl("config", "dump")
	bed.WriteFile("elsewhere/dump.yaml", []byte(second))
	r.Ctl("reload")
	if third := r.Ctl("config", "dump"); third != second || operatorsState(r) != want || strings.Contains(third, key) {
		t.Errorf("reloading the dump\n%s\ngave\n%s", second, third)
	}
}

func TestNcctlWaitsForASlowReload(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{})
	pipe := filepath.Join(r.Home, "slow.key")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	r.Configure("coop: {key_file: slow.key}")
	reload := r.Start("ncctl", "reload")
	bed.Sleep(ndn.DefaultLifetime + time.Second)
	if err := os.WriteFile(pipe, []byte("0123456789abcdef"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := reload.Wait(); got.Code != 0 || !strings.Contains(got.Stdout, "changed: coop.key") {
		t.Errorf("got %+v, want the outcome of the reload", got)
	}
}
