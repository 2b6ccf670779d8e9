package e2e_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

func TestTraceSaysWhoAnsweredAndWhereItsKnowledgeEnds(t *testing.T) {
	bed := testbed.New(t)
	outside := bed.Router("outside", testbed.RouterOptions{})
	const routing = "coop: {key: 0123456789abcdef, routing: true}\n"
	far := bed.Router("far", testbed.RouterOptions{Config: routing + fmt.Sprintf("routes: [{prefix: /out, nexthop: %q}]", outside.URI("tcp"))})
	near := bed.Router("near", testbed.RouterOptions{Config: routing + fmt.Sprintf("routes: [{prefix: /out, nexthop: %q}]", far.URI("udp"))})
	far.Put("/v/a/v=1", testbed.Content(20000))
	outside.Put("/out/a/v=1", nil)
	far.Await("made a face")
	bed.Eventually("a route", func() bool { return near.Try("ncctl", "route", "show", "/v/a").Code == 0 })
	far.Ctl("trace", "/v/a/v=1/seg=1")
	for _, step := range []struct {
		line string
		code int
		want string
	}{
		{"/v/a/v=1/seg=0", 0, "answered by an application on /testbed/far\npath: /testbed/near > /testbed/far\n"},
		{"/v/a/v=1/seg=0", 0, "answered by /testbed/near, from its store\npath: /testbed/near\n"},
		{"--json --exact /v/a/v=1/seg=1", 0, "\"source\": \"store\",\n  \"router\": \"/testbed/far\""},
		{"/out/a", 0, "answered from beyond /testbed/far: " + outside.URI("tcp4") + " is no neighbour"},
		{"/nowhere", 1, "Nack NoRoute; 'ncctl doctor /nowhere'"},
		{"/", 2, "not a name"},
	} {
		if got := near.Try(strings.Fields("ncctl trace " + step.line)...); got.Code != step.code || !strings.Contains(got.Stdout+got.Stderr, step.want) {
			t.Errorf("%s: got %+v, want code %d and %q", step.line, got, step.code, step.want)
		}
	}
}
