//go:build system

package peers_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// twoHops returns an origin's router, and an edge with a route to it.
func twoHops(bed *testbed.Bed) (origin, edge *testbed.Router) {
	origin, edge = bed.Router("origin", testbed.RouterOptions{}), bed.Router("edge", testbed.RouterOptions{})
	edge.Ctl("route", "add", "/", origin.URI("udp"))
	return origin, edge
}

func awaitRoute(bed *testbed.Bed, r *testbed.Router, prefix string) {
	bed.Eventually("a route to "+prefix, func() bool { return r.Try("ncctl", "route", "show", prefix).Code == 0 })
}

func TestFilesPassBetweenNcctlAndNdnTools(t *testing.T) {
	get, serve := need(t, "ndnget", "ndncatchunks"), need(t, "ndnserve", "ndnputchunks")
	bed := testbed.New(t)
	origin, edge := twoHops(bed)
	for _, size := range []int{0, 1, 8000, 3_000_001} {
		content := testbed.Content(size)
		ours, theirs := fmt.Sprint("/ours/", size), fmt.Sprint("/theirs/", size)
		origin.Put(ours, content)
		// After spurious retransmissions, ndnget may write the whole file and not exit.
		consumer := edge.Start(get, ours)
		consumer.Await("All segments have been received")
		bed.Eventually("ndnget's output", func() bool { return consumer.Ended() || len(consumer.Output().Stdout) >= size })
		wantContent(t, "ndnget "+ours, consumer.Stop().Stdout, content)

		c := origin.Command(serve, theirs)
		c.Stdin = bytes.NewReader(content)
		producer := bed.Start(c)
		awaitRoute(bed, origin, theirs)
		got := edge.Try("ncctl", "get", "--quiet", theirs)
		if wantContent(t, "ncctl get "+theirs, got.Stdout, content); got.Code != 0 || got.Stderr != "" {
			t.Errorf("ncctl get %s: code %d, %s", theirs, got.Code, got.Stderr)
		}
		producer.Stop()
		wantContent(t, "without the origin, ncctl get "+theirs, edge.Ctl("get", theirs), content)
	}
}

func TestGetFetchesFromAProducerThatUsesMarkers(t *testing.T) {
	serve, bed := need(t, "ndnserve", "ndnputchunks"), testbed.New(t)
	origin, edge := twoHops(bed)
	content := testbed.Content(300_000)
	c := origin.Command(serve, "-N", "marker", "-s", "1000", "/old")
	c.Stdin = bytes.NewReader(content)
	producer := bed.Start(c)
	awaitRoute(bed, origin, "/old")
	wantContent(t, "ncctl get", edge.Ctl("get", "/old"), content)
	producer.Stop()
	wantContent(t, "without the origin, ncctl get", edge.Ctl("get", "/old"), content)
}

func TestPingsPassBetweenNcctlAndNdnTools(t *testing.T) {
	ping, server := need(t, "ndnping"), need(t, "ndnpingserver")
	bed := testbed.New(t)
	origin, edge := twoHops(bed)
	origin.Start("ncctl", "ping", "--serve", "/ours").Await("answering")
	if got := edge.Run(ping, "-c", "3", "-i", "10", "/ours"); !strings.Contains(got, "3 packets transmitted, 3 received") {
		t.Errorf("ndnping printed:\n%s", got)
	}
	origin.Start(server, "/theirs")
	awaitRoute(bed, origin, "/theirs/ping")
	if got := edge.Ctl("ping", "-c", "3", "-i", "10ms", "/theirs"); !strings.Contains(got, "3 sent, 3 answered") {
		t.Errorf("ncctl ping printed:\n%s", got)
	}
}
