//go:build system

package soak_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/strategy"
)

const storeCapacity = 200

// A router is a daemon, with a connection that manages it.
type router struct {
	*testbed.Router
	client *mgmt.Client
}

// A network is an origin and two edges, which live through the whole run, and a
// guest that comes and goes.
type network struct {
	t          *testing.T
	bed        *testbed.Bed
	origin     *router
	east, west *router
	routers    []*router
	guest      *testbed.Router
}

func startNetwork(t *testing.T) *network {
	n := &network{t: t, bed: testbed.New(t)}
	for _, name := range []string{"origin", "east", "west"} {
		n.routers = append(n.routers, &router{Router: n.bed.PlanRouter(name, "")})
	}
	n.origin, n.east, n.west = n.routers[0], n.routers[1], n.routers[2]
	for _, r := range n.routers {
		r.Configure(n.config(r, storeCapacity, ""))
		r.Launch("ncfwd", "--config", r.ConfigFile)
		r.client = &mgmt.Client{Conn: r.Dial()}
	}
	n.guest = n.bed.PlanRouter("guest", "")
	n.guest.Configure(fmt.Sprintf("{%s, cs: {capacity: %d}, neighbors: [%q, %q], strategies: [%s]}",
		cooperation, storeCapacity, n.east.URI("udp"), n.west.URI("tcp"), steadyChoices()))
	return n
}

const cooperation = "coop: {key: the-key-of-the-soaked-routers, routing: true}"

// steadyChoices gives each strategy a prefix that it keeps, since replacing a
// strategy would also free whatever it has leaked.
func steadyChoices() string {
	var choices []string
	for _, name := range strategy.Names() {
		choices = append(choices, fmt.Sprintf("{prefix: /soak/steady/%s, strategy: %[1]s}", name))
	}
	return strings.Join(choices, ", ")
}

// config returns a router's settings. With a label, it has one more route,
// neighbour and strategy.
func (n *network) config(r *router, capacity int, label string) string {
	var neighbors, routes []string
	choices := steadyChoices()
	if r == n.origin {
		neighbors = append(neighbors, fmt.Sprintf("%q, %q", n.east.URI("udp"), n.west.URI("udp")))
	} else {
		routes = append(routes, fmt.Sprintf("{prefix: /soak, nexthop: %q}", n.origin.URI("udp")))
	}
	if label != "" {
		neighbors = append(neighbors, fmt.Sprintf("%q", n.guest.URI("tcp")))
		routes = append(routes, fmt.Sprintf("{prefix: /file/%s, nexthop: %q}", label, n.guest.URI("udp")))
		choices += fmt.Sprintf(", {prefix: /file/%s, strategy: nearby}", label)
	}
	return fmt.Sprintf(`{%s, metrics: {profiling: true}, faces: {udp: {idle_timeout: 500ms}}, cs: {capacity: %d},
		neighbors: [%s], routes: [%s], strategies: [%s]}`,
		cooperation, capacity, strings.Join(neighbors, ", "), strings.Join(routes, ", "), choices)
}

func (n *network) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}
