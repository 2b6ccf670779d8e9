package e2e_test

import (
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/traffic"
)

func TestTrafficCrossesTwoRouters(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	origin, edge := bed.Router("origin", testbed.RouterOptions{}), bed.Router("edge", testbed.RouterOptions{})
	edge.Ctl("route", "add", "/load", origin.URI("tcp"))
	for _, via := range []func(*testbed.Router) string{
		func(*testbed.Router) string { return "" },
		func(r *testbed.Router) string { return r.URI("tcp") },
		func(r *testbed.Router) string { return r.URI("udp") },
	} {
		server := origin.Start("ncctl", "traffic", "serve", "/load", "--flows=2", "--via", via(origin))
		server.Await("serving /load")
		for flags, wantHits := range map[string]float64{"--window=4": 0, "--window=4 --names=10": 300 - 3*10, "--rate=2000 --size=10": 0} {
			hits := edge.Metric("ncfwd_cs_hits_total")
			args := append(strings.Fields("traffic request /load --flows=3 --count=300 --timeout=1m "+flags), "--via", via(edge))
			got := testbed.Listing[traffic.Result](edge, args...)
			if hits = edge.Metric("ncfwd_cs_hits_total") - hits; got.Answered != 300 || hits != wantHits {
				t.Errorf("%v: got %+v with %v hits, want 300 answered with %v", args, got, hits, wantHits)
			}
		}
		if got := server.Stop(); got.Code != 0 || got.Stderr != "" {
			t.Errorf("stopping the server gave %+v, want a quiet exit", got)
		}
		bed.Eventually("the server's routes to go", func() bool { return !strings.Contains(origin.Try("ncctl", "route", "list").Stdout, "/load") })
	}

	got := edge.Try("ncctl", "traffic", "request", "/nowhere", "--count=5", "--timeout=1m")
	if got.Code != 1 || !strings.Contains(got.Stdout, "5 nacked") || !strings.Contains(got.Stderr, "check the route") {
		t.Errorf("without a route got %+v, want 5 Nacks and advice", got)
	}
}
