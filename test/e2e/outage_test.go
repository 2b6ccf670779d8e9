package e2e_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// Each of two edges holds another version of a file when the origin goes.
func TestGetFindsANeighborsNewerVersionInAnOutage(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	origin := bed.Router("origin", testbed.RouterOptions{})
	edges := []*testbed.Router{bed.Router("first", testbed.RouterOptions{}), bed.Router("second", testbed.RouterOptions{})}
	for i, edge := range edges {
		edge.Ctl("face", "create", edges[1-i].URI("udp"))
		edge.Ctl("route", "add", "/video", origin.URI("udp"))
		edge.Ctl("strategy", "set", "/video", "eencache")
	}
	for i, version := range []string{"/video/a/v=1", "/video/a/v=2"} {
		producer := origin.Put(version, []byte(strings.Repeat(version, 5000)))
		edges[i].Ctl("get", version)
		producer.Stop()
	}
	origin.Stop()
	bed.Sleep(5 * time.Second) // Neighbours know of a new copy by then.
	got := edges[0].Try("ncctl", "get", "/video/a")
	if got.Code != 0 || got.Stdout != strings.Repeat("/video/a/v=2", 5000) || !strings.Contains(got.Stderr, "may be older") {
		t.Errorf("get exited with %d after %.12q and %q, want version 2 and a warning", got.Code, got.Stdout, got.Stderr)
	}
}
