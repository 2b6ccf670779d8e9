package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/ndn"
)

// A world is a router on virtual time, with a name server and a network.
type world struct {
	*testing.T
	*uplinks
	addresses   []netip.Addr // of every host name
	unreachable bool
	refusing    string // an address that takes no connection
	logged      strings.Builder
}

func newWorld(t *testing.T) *world {
	r, err := router.New(router.Options{Name: ndn.MustParseName("/r")})
	if err != nil {
		t.Fatal(err)
	}
	w := &world{T: t}
	w.uplinks = &uplinks{
		router: r, factory: w, log: slog.New(slog.NewTextHandler(&w.logged, nil)),
		background: func(work, done func()) { work(); r.Clock.After(time.Millisecond, done) },
		hostHas:    func(netip.Addr) bool { return false },
		lookup:     func(string) ([]netip.Addr, error) { return w.addresses, nil },
	}
	return w
}

func (*world) Channels() []string { return []string{"udp4://0.0.0.0:6363", "tcp4://192.0.2.9:6363"} }

func (w *world) Create(r face.Request, done func(*face.Face, bool, error)) {
	w.router.Clock.After(time.Millisecond, func() {
		for f := range w.router.Faces.All() {
			if f.RemoteURI() == r.Remote.String() {
				done(f, true, nil)
				return
			}
		}
		if w.unreachable || r.Remote.Addr.Addr().String() == w.refusing {
			done(nil, false, errors.New("refused"))
			return
		}
		done(w.router.Faces.Add(face.Options{RemoteURI: r.Remote.String(), MTU: 1500, AnyPersistency: true}.With(r.Change), face.Discard{}), false, nil)
	})
}

func (w *world) resolveTo(addresses ...string) {
	w.addresses = nil
	for _, a := range addresses {
		w.addresses = append(w.addresses, netip.MustParseAddr(a))
	}
}

// configure takes pairs of a prefix and its next hop.
func (w *world) configure(pairs ...string) {
	var c config.Config
	for pair := range slices.Chunk(pairs, 2) {
		c.Routes = append(c.Routes, config.Route{Prefix: ndn.MustParseName(pair[0]), NextHop: config.NextHop(pair[1])})
	}
	w.set(&c)
}

// expect lets time pass, and compares each face with its routes.
func (w *world) expect(after time.Duration, want ...string) {
	w.Helper()
	w.router.Clock.Advance(w.router.Clock.Now().Add(after))
	var got []string
	for f := range w.router.Faces.All() {
		if f.ID() <= face.Null {
			continue
		}
		if f.Persistency() != face.Permanent {
			w.Errorf("face %d is not permanent", f.ID())
		}
		line := fmt.Sprint(f.ID(), " ", f.RemoteURI())
		if !f.Named() {
			line += " unnamed"
		}
		for prefix, routes := range w.router.RIB.All() {
			for _, route := range routes {
				if route.Face == f.ID() {
					line += " " + prefix.String()
				}
			}
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) {
		w.Errorf("got %q, want %q", got, want)
	}
}

func TestAnEntryForThisRouterIsIgnored(t *testing.T) {
	w := newWorld(t)
	w.resolveTo("127.0.1.1")
	w.configure("/a", "udp://me", "/b", "tcp://192.0.2.9", "/c", "udp://127.0.0.1:7000", "/d", "tcp://127.0.0.1")
	w.expect(time.Minute, "256 udp4://127.0.0.1:7000 /c", "257 tcp4://127.0.0.1:6363 /d")
	if got := strings.Count(w.logged.String(), "is this router"); got != 2 {
		t.Errorf("it was logged %d times, want once for each entry:\n%s", got, &w.logged)
	}
}

func TestAPeerMayStartMuchLater(t *testing.T) {
	w := newWorld(t)
	w.unreachable = true
	w.configure("/a", "tcp://peer")
	w.expect(time.Hour)
	w.resolveTo("192.0.2.1")
	w.expect(time.Hour)
	w.unreachable = false
	w.expect(3*time.Second, "256 tcp4://192.0.2.1:6363 /a")
	if got := strings.Count(w.logged.String(), "level=WARN"); got != 1 {
		t.Errorf("two hours of failure gave %d warnings, want 1", got)
	}
}

func TestAFaceFollowsItsHostName(t *testing.T) {
	w := newWorld(t)
	w.resolveTo("192.0.2.1", "192.0.2.2")
	w.configure("/a", "udp://peer:7")
	w.expect(time.Second, "256 udp4://192.0.2.1:7 /a")
	w.resolveTo("192.0.2.2", "::ffff:192.0.2.1")
	w.expect(time.Hour, "256 udp4://192.0.2.1:7 /a")
	w.resolveTo()
	w.expect(time.Hour, "256 udp4://192.0.2.1:7 /a")
	w.resolveTo("192.0.2.3")
	w.expect(resolvePeriod, "257 udp4://192.0.2.3:7 /a")
	w.router.Faces.Get(257).Close()
	w.expect(healthPeriod+time.Second, "258 udp4://192.0.2.3:7 /a")
}

func TestAPeerThatSpokeFirstKeepsItsFace(t *testing.T) {
	w := newWorld(t)
	w.router.Faces.Add(face.Options{RemoteURI: "udp4://192.0.2.1:6363", Persistency: face.OnDemand, AnyPersistency: true}, face.Discard{})
	w.configure("/a", "udp://192.0.2.1")
	w.expect(time.Second, "256 udp4://192.0.2.1:6363 /a")
}

func TestReconfiguring(t *testing.T) {
	const one, alias, two = "udp://192.0.2.1", "udp4://192.0.2.1:6363", "udp://192.0.2.2"
	w := newWorld(t)
	w.configure("/a", one, "/a", alias, "/b", one, "/c", two)
	w.expect(time.Second, "256 udp4://192.0.2.1:6363 /a /b", "257 udp4://192.0.2.2:6363 /c")
	w.configure("/a", alias, "/d", alias)
	w.expect(0, "256 udp4://192.0.2.1:6363 /a /d")
	w.configure("/a", two)
	w.expect(0, "256 udp4://192.0.2.1:6363 /a") // The new face is being made.
	w.expect(time.Second, "258 udp4://192.0.2.2:6363 /a")
	w.configure("/a", "udp4://192.0.2.2")
	w.expect(time.Second, "258 udp4://192.0.2.2:6363 /a")
	w.configure("/a", one)
	w.configure()
	w.expect(time.Hour)
}

func (w *world) sendInterest(id face.ID) {
	w.router.Faces.Get(id).Send(ndn.KindInterest, new(ndn.LinkHeader), nil)
}

func TestAFaceThatIsNoLongerListedClosesOnlyWhenNobodyUsesIt(t *testing.T) {
	w := newWorld(t)
	w.configure("/a", "udp://192.0.2.1", "/b", "udp://192.0.2.2", "/c", "udp://192.0.2.3")
	w.router.Clock.Advance(w.router.Clock.Now().Add(time.Second))
	w.sendInterest(256)
	w.sendInterest(258)
	if err := w.router.RIB.Add(ndn.MustParseName("/operators"), rib.Route{Face: 257, Origin: mgmt.OriginStatic}); err != nil {
		t.Fatal(err)
	}
	const draining, operators, back = "256 udp4://192.0.2.1:6363 unnamed", "257 udp4://192.0.2.2:6363 /operators", "258 udp4://192.0.2.3:6363 /c"
	w.configure()
	w.expect(time.Second, draining, operators, "258 udp4://192.0.2.3:6363 unnamed")
	w.configure("/c", "udp://192.0.2.3")
	for range 5 {
		w.sendInterest(256)
		w.expect(ndn.DefaultLifetime, draining, operators, back)
	}
	w.expect(2*drainPeriod, operators, back)
}

func TestARouteIsNotHeldForAPeerThatCannotBeReached(t *testing.T) {
	w := newWorld(t)
	w.configure("/a", "udp://192.0.2.1")
	w.expect(time.Second, "256 udp4://192.0.2.1:6363 /a")
	w.configure("/a", "udp://unknown")
	w.expect(time.Second)
}

func TestAFailingPeerIsResolvedAgainAndItsOtherAddressesTried(t *testing.T) {
	w := newWorld(t)
	w.resolveTo("2001:db8::1", "192.0.2.2", "192.0.2.1")
	w.refusing = "192.0.2.1"
	w.configure("/a", "tcp://peer:7")
	w.expect(time.Second, "256 tcp4://192.0.2.2:7 /a")
	w.router.Faces.Get(256).SetUp(false)
	w.expect(healthPeriod, "257 tcp6://[2001:db8::1]:7 /a")
	w.resolveTo("192.0.2.4")
	w.sendInterest(257)
	w.expect(healthPeriod, "257 tcp6://[2001:db8::1]:7 unnamed", "258 tcp4://192.0.2.4:7 /a")
}

func TestANameServersOutageMovesNoFace(t *testing.T) {
	w := newWorld(t)
	w.configure("/a", "udp://peer:7")
	for _, addresses := range [][]string{{"192.0.2.1", "192.0.2.2"}, {}, {"192.0.2.1", "192.0.2.2"}} {
		w.resolveTo(addresses...)
		w.expect(time.Minute, "256 udp4://192.0.2.1:7 /a")
	}
}

func TestAStaticFacesSettingsFollowTheFile(t *testing.T) {
	w := newWorld(t)
	for _, step := range []struct {
		entry config.StaticFace
		want  string
	}{
		{config.StaticFace{Reliability: new(true), MTU: new(uint64(900))}, "true 900 100ms"},
		{config.StaticFace{MTU: new(uint64(800)), CongestionMarkingInterval: new(time.Second)}, "false 800 1s"},
		{config.StaticFace{}, "false 1500 100ms"},
	} {
		step.entry.Remote = "udp://192.0.2.1"
		w.set(&config.Config{Faces: config.Faces{Static: []config.StaticFace{step.entry}}})
		w.expect(time.Second, "256 udp4://192.0.2.1:6363")
		if f := w.router.Faces.Get(256).Status(); fmt.Sprint(f.Reliability, " ", f.EffectiveMTU, " ", f.MarkInterval) != step.want {
			t.Errorf("got %+v, want %s", f, step.want)
		}
	}
}
