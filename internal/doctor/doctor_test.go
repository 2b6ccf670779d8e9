package doctor_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/doctor"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

// A clinic starts as two healthy routers: a, which is examined, and b, which has the producer.
type clinic struct {
	*simtest.Network
	a, b *simtest.Router
	link *simtest.Link
	host doctor.Host
	name ndn.Name
}

func newClinic(t *testing.T, linkOptions ...func(*clinic, *simtest.Link)) *clinic {
	c := &clinic{Network: simtest.New(t, 1)}
	c.a, c.b = c.Router("a"), c.Router("b")
	c.link = c.Link(c.a, c.b, func(l *simtest.Link) {
		for _, option := range linkOptions {
			option(c, l)
		}
	})
	c.a.Route("/v", c.b)
	c.SetStrategy("/v", "eencache")
	return c
}

// examine lets the greetings, which back off to a minute, take their course.
func (c *clinic) examine() (checks, text string) {
	c.Run(70 * time.Second)
	var all []string
	for _, f := range doctor.Examine(c.a.Router, c.host, c.name).Findings {
		all, text = append(all, fmt.Sprint(f.Severity, ":", f.Check)), text+f.Symptom+" => "+f.Fix+"\n"
	}
	return strings.Join(all, " "), text
}

func (c *clinic) expect(t *testing.T, when, wantChecks, wantText string) {
	t.Helper()
	if checks, text := c.examine(); checks != wantChecks || !strings.Contains(text, wantText) {
		t.Errorf("%s: got %q, want %q with %q in\n%s", when, checks, wantChecks, wantText, text)
	}
}

func (c *clinic) announce(via *face.Face) {
	_ = c.a.RIB.Add(nil, rib.Route{Face: via.ID(), Origin: mgmt.OriginStatic, Flags: mgmt.RouteAnnounce}) // The face is open.
}

func setKey(r *simtest.Router, key string) { r.Coop.SetKeys(coop.Keys{Signing: []byte(key)}) }

func multicast(o *face.Options) { o.Local, o.LinkType = false, face.MultiAccess }

func TestEachCauseIsNamedAndGoesWithItsFix(t *testing.T) {
	const alone = "problem:no-neighbors"
	for what, tc := range map[string]struct {
		harm, mend   func(*clinic)
		checks, text string
	}{
		"another key": {
			func(c *clinic) { setKey(c.b, "a key that is not the same") }, func(c *clinic) { setKey(c.b, simtest.Key) },
			"problem:keys-differ " + alone, "another key, or none, has called from sim://b => give both the same coop.key",
		},
		"no key here": {
			func(c *clinic) { setKey(c.a, "") }, func(c *clinic) { setKey(c.a, simtest.Key) },
			"problem:keys-differ " + alone, "this router has no key",
		},
		"a dead peer": {
			func(c *clinic) { c.b.Kill() }, func(c *clinic) { c.b.Restart() },
			alone, "no answer comes from sim://b => run 'ncctl doctor' there",
		},
		"another strategy": {
			func(c *clinic) { c.b.Strategy("/v", "muncc") }, func(c *clinic) { c.b.Strategy("/v", "eencache threshold=3") },
			"problem:strategies-differ", "/b runs muncc on /v => strategy and prefix must both match: run 'ncctl strategy set /v eencache' there",
		},
		"another prefix": {
			func(c *clinic) { c.a.Strategy("/v/hd", "eencache") }, func(c *clinic) { c.b.Strategy("/v/hd", "eencache") },
			"problem:strategies-differ", "runs eencache on /v/hd, but /b runs eencache on /v",
		},
		"one of two neighbours differs": {
			func(c *clinic) { c.Link(c.a, c.Router("c")) }, func(c *clinic) { c.SetStrategy("/v", "eencache") },
			"warning:strategies-differ", "/c runs best-route on /",
		},
		"only the neighbour cooperates": {
			func(c *clinic) { c.a.Strategy("/v", "lce") }, func(c *clinic) { c.a.Strategy("/v", "eencache") },
			"problem:strategies-differ", "eencache runs on /v at /b, but not here => run 'ncctl strategy set /v eencache'",
		},
		"nobody cooperates": {
			func(c *clinic) { c.SetStrategy("/v", "lce") }, func(c *clinic) { c.SetStrategy("/v", "dfib") },
			alone + " warning:no-strategy", "nothing here makes it look for any",
		},
		"no route": {
			func(c *clinic) { c.SetStrategy("/w", "eencache") }, func(c *clinic) { c.a.Route("/w/some", c.b) },
			"problem:no-route", "run 'ncctl route add /w udp://HOST'",
		},
		"no route for the name": {
			func(c *clinic) { c.name = ndn.MustParseName("/x/y") }, func(c *clinic) { c.a.Route("/", c.b) },
			"problem:no-route", "/x/y has no route",
		},
		"a route that is down": {
			func(c *clinic) { c.name = ndn.MustParseName("/x"); c.a.App().Register("/x").Face().SetUp(false) }, func(c *clinic) { c.a.Route("/x", c.b) },
			"problem:no-route", "is down",
		},
		"routing only here": {
			func(c *clinic) { c.a.SetRouting(true) }, func(c *clinic) { c.b.SetRouting(true) },
			"problem:routing-differs", "not on /b",
		},
		"routing only there": {
			func(c *clinic) { c.b.SetRouting(true) }, func(c *clinic) { c.a.SetRouting(true) },
			"warning:routing-differs", "set on /b",
		},
		"an announced route without routing": {
			func(c *clinic) { c.announce(c.a.FaceTo(c.b)) }, func(c *clinic) { c.a.SetRouting(true); c.b.SetRouting(true) },
			"warning:not-announced", "coop.routing is off",
		},
		"an announced route to a silent next hop": {
			func(c *clinic) { c.a.SetRouting(true); c.b.SetRouting(true); c.announce(c.a.App().Face()) },
			func(c *clinic) { c.a.Faces.Get(c.a.RIB.Routes(nil)[0].Face).Close() },
			"warning:not-announced", "does not answer",
		},
		"a store that is off": {
			func(c *clinic) { c.a.Engine.Settings.NoServe = true }, func(c *clinic) { c.a.Engine.Settings.NoServe = false },
			"warning:store-off", "serve on",
		},
		"a listed peer that is no neighbour": {
			func(c *clinic) { c.host.Listed = []*face.Face{c.a.FaceTo(c.b), c.a.App(simtest.Remote).Face()} }, func(c *clinic) { c.host.Listed = c.host.Listed[:1] },
			"warning:silent-neighbor", "from sim://app =>",
		},
		"small buffers": {
			func(c *clinic) { c.host.ReceiveBuffer, c.host.WantedReceiveBuffer = 212992, 4<<20 }, func(c *clinic) { c.host.ReceiveBuffer = 4 << 20 },
			"warning:small-buffers", "208 KiB, so bursts of packets are lost => run 'sysctl -w net.core.rmem_max=4194304'",
		},
		"an unreachable peer": {
			func(c *clinic) {
				c.host.Unreachable = []doctor.Unreachable{{Peer: "udp://pi2", Cause: errors.New("no such host")}}
			}, func(c *clinic) { c.host.Unreachable = nil },
			"warning:unreachable-peer", "udp://pi2 cannot be reached: no such host",
		},
	} {
		c := newClinic(t)
		tc.harm(c)
		c.expect(t, what, tc.checks, tc.text)
		tc.mend(c)
		c.expect(t, what+", mended", "", "")
	}
}

func TestARouterWithoutAFaceIsToldHowToGetOne(t *testing.T) {
	c := newClinic(t)
	c.a.App().Register("/v")
	c.a.FaceTo(c.b).Close()
	c.expect(t, "with no face", "problem:no-neighbors", "no face to another router => list one under neighbors")
	c.a.App(multicast)
	c.expect(t, "on a LAN", "problem:no-neighbors", "nobody answers its calls on the LAN")
	setKey(c.a, "")
	c.expect(t, "on a LAN without a key", "problem:no-neighbors", "only if they have a key")
}

func TestWithoutAKeyBothEndsNeedAFace(t *testing.T) {
	c := newClinic(t, func(c *clinic, l *simtest.Link) { l.Unnamed = []*simtest.Router{c.a} })
	setKey(c.a, "")
	setKey(c.b, "")
	c.expect(t, "at first", "problem:unnamed-face problem:no-neighbors", "run 'ncctl face create sim://b'")
	c.a.FaceTo(c.b).SetNamed()
	c.expect(t, "with the face", "", "")
}

func TestAStrangersKeyIsOnlyAWarningAndIsForgotten(t *testing.T) {
	c := newClinic(t)
	var strangers []*simtest.Router
	for i := range 40 {
		stranger := c.Router(fmt.Sprint("s", i), func(o *router.Options) { o.Key = []byte("the key of another network") })
		stranger.Strategy("/v", "eencache")
		c.Link(c.a, stranger, func(l *simtest.Link) { l.Unnamed = []*simtest.Router{c.a} })
		strangers = append(strangers, stranger)
	}
	c.expect(t, "while they call", "warning:keys-differ", " and 13 more")
	for _, stranger := range strangers {
		stranger.Kill()
	}
	c.Run(2 * time.Minute)
	c.expect(t, "after they have gone", "", "")
}

func TestASharedNameAndTooManyPrefixes(t *testing.T) {
	c := newClinic(t)
	c.a.SetRouting(true)
	c.b.SetRouting(true)
	producer := c.a.App().Face()
	for i := range 1000 {
		if err := c.a.RIB.Add(ndn.MustParseName(fmt.Sprint("/many/", i)), rib.Route{Face: producer.ID()}); err != nil {
			t.Fatal(err)
		}
	}
	c.expect(t, "with many prefixes", "warning:too-many-prefixes", "of this router's prefixes are not spread")
	producer.Close()
	c.expect(t, "without them", "", "")
	twin := c.Router("a")
	twin.Strategy("/v", "eencache")
	c.Link(c.a, twin)
	c.expect(t, "with a twin", "problem:name-conflict", "two routers are called /a")
}

func TestWhatDoesNotFitTheMapIsReported(t *testing.T) {
	c := newClinic(t)
	c.SetStrategy("/v", "nearby")
	long := func(i int) string { return fmt.Sprint("/v/", strings.Repeat("x", 900), i) }
	for i := range 2 {
		c.a.Produce(long(i), 1)
		c.a.App().Fetch(long(i))
	}
	c.expect(t, "with long routes", "warning:too-many-prefixes", "no room for the quietest routes, 1 of /v")

	c = newClinic(t)
	for i := range 20 {
		c.SetStrategy(long(i), "nearby")
	}
	c.expect(t, "with long prefixes", "warning:too-many-prefixes", "no room for the strategy of /v/xxx")
}
