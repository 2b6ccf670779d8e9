//go:build system

package soak_test

import (
	"errors"
	"math/rand/v2"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// A churn changes a network. Its names are new each time, so that whatever is
// kept by name shows as growth.
type churn struct {
	*network
	random *rand.Rand
	count  int
	rounds int
}

// everything makes each kind of change once, at one router.
func (c *churn) everything() {
	r := c.routers[c.rounds%len(c.routers)]
	for _, change := range []func(*router){
		c.visitAsApplication, c.visitAsStranger, c.passingFace, c.passingRoutes, c.changeStrategy,
		c.reload, c.relinkEdges, c.changeStrategy, c.watch,
	} {
		c.count++
		change(r)
		c.bed.Sleep(pace)
	}
	if c.rounds%5 == 0 { // Starting a process is the one costly change.
		c.count++
		c.toggleGuest()
	}
	c.rounds++
}

// undo puts the routers into the state in which they are measured.
func (c *churn) undo() {
	if c.guestRuns() {
		c.toggleGuest()
	}
	c.relinkEdges(nil)
	for _, r := range c.routers {
		c.reloadWith(r, storeCapacity, "")
		for i := range changingPrefixes {
			c.command(r, mgmt.StrategyUnset, mgmt.Parameters{Name: new(nameOf("/soak/changing/%d", i))})
		}
	}
}

func (c *churn) command(r *router, verb mgmt.Verb, p mgmt.Parameters) mgmt.Parameters {
	c.t.Helper()
	result, err := r.client.Command(c.t.Context(), verb, p)
	if refusal, ok := errors.AsType[*mgmt.Response](err); err != nil && (!ok || refusal.Code != mgmt.StatusConflict) {
		c.t.Fatalf("%s at %s: %v", verb, r.Name, err)
	}
	return result
}

// visitAsApplication registers a prefix, and leaves with an Interest pending.
func (c *churn) visitAsApplication(r *router) {
	for i, transport := range []string{r.Transport(), r.URI("tcp")} {
		conn, err := app.DialURI(c.t.Context(), transport)
		c.must(err)
		prefix := nameOf("/visitor/%d/%d", c.count, i)
		c.must(conn.Serve(c.t.Context(), prefix, answer, app.ServeOptions{}))
		_, err = r.client.Conn.Express(c.t.Context(), &ndn.Interest{Name: prefix})
		c.must(err)
		conn.Do(func(e *app.Endpoint) {
			_, err = e.Express(ndn.Interest{Name: nameOf("/soak/once/abandoned/%d", c.count)}, func(app.Reply) {})
		})
		c.must(err)
		conn.Close()
	}
}

// visitAsStranger causes an on-demand face, and lets it time out.
func (c *churn) visitAsStranger(r *router) {
	socket, err := net.Dial("udp", "127.0.0.1:"+strconv.Itoa(r.Port))
	c.must(err)
	_, err = socket.Write((&ndn.Interest{Name: nameOf("/soak/once/stranger/%d", c.count)}).Append(nil))
	c.must(errors.Join(err, socket.Close()))
}

// passingFace makes faces with routes to a peer that never answers, and destroys them.
func (c *churn) passingFace(r *router) {
	tcp, err := net.Listen("tcp", "127.0.0.1:0")
	c.must(err)
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	c.must(err)
	for _, uri := range []string{"tcp4://" + tcp.Addr().String(), "udp4://" + udp.LocalAddr().String()} {
		made := c.command(r, mgmt.FaceCreate, mgmt.Parameters{URI: &uri})
		c.command(r, mgmt.RIBRegister, mgmt.Parameters{Name: new(nameOf("/face/%d", c.count)), FaceID: made.FaceID})
		c.command(r, mgmt.FaceDestroy, mgmt.Parameters{FaceID: made.FaceID})
	}
	c.must(errors.Join(tcp.Close(), udp.Close()))
}

// passingRoutes removes one route, and lets another expire.
func (c *churn) passingRoutes(r *router) {
	removed := mgmt.Parameters{Name: new(nameOf("/route/%d/removed", c.count))}
	c.command(r, mgmt.RIBRegister, removed)
	c.command(r, mgmt.RIBRegister, mgmt.Parameters{Name: new(nameOf("/route/%d/expires", c.count)), Expiration: new(mgmt.Milliseconds(100))})
	c.command(r, mgmt.RIBUnregister, removed)
}

func (c *churn) setStrategy(r *router, prefix ndn.Name, kind string) {
	c.command(r, mgmt.StrategySet, mgmt.Parameters{Name: &prefix, Strategy: new(nameOf("/localhost/nfd/strategy/%s", kind))})
}

// changeStrategy changes a prefix that has traffic, and a new one that has none.
func (c *churn) changeStrategy(*router) {
	kinds := strategy.Names()
	kind := kinds[c.random.IntN(len(kinds))]
	busy, idle := nameOf("/soak/changing/%d", c.random.IntN(changingPrefixes)), nameOf("/idle/%d", c.count)
	for _, r := range c.routers {
		c.setStrategy(r, busy, kind)
		c.setStrategy(r, idle, kind)
	}
	for _, r := range c.routers {
		c.command(r, mgmt.StrategyUnset, mgmt.Parameters{Name: &idle})
	}
}

// tryEveryStrategy spares a short run the memory that each takes on first use.
func (c *churn) tryEveryStrategy() {
	for _, kind := range strategy.Names() {
		for _, r := range c.routers {
			c.setStrategy(r, nameOf("/soak/changing/0"), kind)
		}
	}
}

// fillMemories brings the tables of withdrawn prefixes and of used command nonces
// to their bounds. Left to the churn, they would take hours, and look like a leak.
func (c *churn) fillMemories() {
	const prefixes = 1<<14 + 1000
	for _, r := range c.routers {
		for i := range prefixes {
			route := mgmt.Parameters{Name: new(nameOf("/filler/%d", i))}
			c.command(r, mgmt.FIBAddNextHop, route)
			c.command(r, mgmt.FIBRemoveNextHop, route)
		}
	}
}

// reload has a bad file refused, then a good one applied.
func (c *churn) reload(r *router) {
	c.must(os.WriteFile(r.ConfigFile, []byte("cs: {capacity: many}"), 0o600))
	logged := len(r.Output().Stderr)
	r.Signal(syscall.SIGHUP)
	c.bed.Eventually("a bad file to be refused", func() bool { return strings.Contains(r.Output().Stderr[logged:], "cannot reload") })
	c.reloadWith(r, storeCapacity/2+c.count%97, strconv.Itoa(c.count))
}

// reloadWith knows by the store's capacity that the file has been applied.
func (c *churn) reloadWith(r *router, capacity int, label string) {
	r.Configure(c.config(r, capacity, label))
	r.Signal(syscall.SIGHUP)
	c.bed.Eventually("a reload at "+r.Name, func() bool {
		return *c.command(r, mgmt.CSConfig, mgmt.Parameters{}).Capacity == uint64(capacity)
	})
}

// relinkEdges replaces the faces between two neighbours.
func (c *churn) relinkEdges(*router) {
	for _, ends := range [][2]*router{{c.east, c.west}, {c.west, c.east}} {
		link := mgmt.Parameters{URI: new(ends[1].URI("udp4")), Persistency: new(mgmt.Permanent)}
		c.command(ends[0], mgmt.FaceDestroy, mgmt.Parameters{FaceID: c.command(ends[0], mgmt.FaceCreate, link).FaceID})
		// The other end's hello may have made an on-demand face by now.
		c.command(ends[0], mgmt.FaceUpdate, mgmt.Parameters{FaceID: c.command(ends[0], mgmt.FaceCreate, link).FaceID, Persistency: link.Persistency})
	}
}

// watch reads what an operator's tools do.
func (c *churn) watch(r *router) {
	c.fetch(r, "/metrics")
	_, err := r.client.Faces(c.t.Context())
	c.must(err)
	_, err = r.client.RIB(c.t.Context())
	c.must(err)
}

func (c *churn) guestRuns() bool { return c.guest.Process != nil && !c.guest.Ended() }

// toggleGuest starts the guest or ends it, half of the time by a crash.
func (c *churn) toggleGuest() {
	switch {
	case !c.guestRuns():
		c.guest.Launch("ncfwd", "--config", c.guest.ConfigFile)
	case c.random.IntN(2) == 0:
		if log := c.guest.Kill().Stderr; firstReport(log) != log {
			c.t.Fatalf("the guest reported:\n%.8000s", firstReport(log))
		}
	default:
		if got := c.guest.Stop(); got.Code != 0 {
			c.t.Fatalf("the guest exited with %d:\n%.8000s", got.Code, firstReport(got.Stderr))
		}
	}
}
