package coop_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

func withKey(key string) func(*router.Options) {
	return func(o *router.Options) { o.Key = []byte(key) }
}

func neighborNames(r *simtest.Router) (names []string) {
	for _, n := range r.Coop.Neighbors() {
		names = append(names, n.Name.String())
	}
	return names
}

func wantNeighbors(t *testing.T, r *simtest.Router, want ...string) {
	t.Helper()
	if got := neighborNames(r); !slices.Equal(got, want) {
		t.Errorf("%s has neighbours %v, want %v", r.Name, got, want)
	}
}

func TestWhoBecomesANeighbor(t *testing.T) {
	const key, other = simtest.Key, "another key of enough bytes"
	for _, tc := range []struct {
		name                 string
		keyA, keyB           string
		namedByA, namedByB   bool
		neededByA, neighbors bool
	}{
		{"same key, face made by one", key, key, true, false, true, true},
		{"no key, face made by both", "", "", true, true, true, true},
		{"no key, face made by one", "", "", true, false, true, false},
		{"different keys", key, other, true, true, true, false},
		{"key on one side", key, "", true, true, true, false},
		{"key on the other side", "", key, true, true, true, false},
		{"nothing needs neighbours", key, key, true, true, false, false},
		{"face made only by the one that needs none", key, key, false, true, true, false},
	} {
		t.Run(tc.name, func(t *testing.T) {
			n := simtest.New(t, 1)
			a, b := n.Router("a", withKey(tc.keyA)), n.Router("b", withKey(tc.keyB))
			n.Link(a, b, func(l *simtest.Link) {
				for r, named := range map[*simtest.Router]bool{a: tc.namedByA, b: tc.namedByB} {
					if !named {
						l.Unnamed = append(l.Unnamed, r)
					}
				}
			})
			app := a.App(simtest.Remote)
			if tc.neededByA {
				a.Strategy("/", "eencache")
			}
			n.Run(time.Second)
			if gotA, gotB := len(a.Coop.Neighbors()) == 1, len(b.Coop.Neighbors()) == 1; gotA != tc.neighbors || gotB != tc.neighbors {
				t.Errorf("a has a neighbour: %v, b has: %v, want %v", gotA, gotB, tc.neighbors)
			}
			if sent := b.Coop.Stats().OutPackets + uint64(len(app.Take())); !tc.neighbors && sent != 0 {
				t.Errorf("%d packets went to an application or answered a stranger", sent)
			}
		})
	}
}

func TestHelloDescribesTheNeighbor(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("a", "b", "c")
	n.SetStrategy("/video", "eencache")
	line[1].Produce("/video", 1)
	consumer := line[1].App()
	for i := range 400 {
		consumer.Fetch(fmt.Sprint("/video/", i))
	}
	n.Run(6 * time.Second)
	b := line[0].Coop.Neighbors()[0]
	got := fmt.Sprint(b.Name, b.RoundTrip(), b.Capacity, b.Stored, b.Hosts, len(b.Strategies), b.Strategies[1].Prefix, " ", b.Strategies[1].Kind)
	if want := "/b 10ms 1000 400 2 2 /video eencache"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if len(b.Neighbors) != 2 || !slices.Contains(b.Neighbors, line[2].Coop.ID()) {
		t.Errorf("b lists %v, want a and c", b.Neighbors)
	}
}

func TestIdleNeighborsFallNearlySilentAndThenPart(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("a", "b")
	n.SetStrategy("/", "eencache")
	sent := func(d time.Duration) uint64 {
		before := line[0].Coop.Stats().OutPackets + line[1].Coop.Stats().OutPackets
		n.Run(d)
		return line[0].Coop.Stats().OutPackets + line[1].Coop.Stats().OutPackets - before
	}
	sent(time.Hour)
	if got := sent(time.Hour); got < 20 || got > 44 {
		t.Errorf("an idle hour took %d packets, want a ping and a pong every three or four minutes", got)
	}
	wantNeighbors(t, line[0], "/b")

	n.SetStrategy("/", "best-route")
	sent(time.Second)
	if got := sent(time.Hour); got != 0 {
		t.Errorf("%d packets were sent with nothing that needs neighbours", got)
	}
	wantNeighbors(t, line[0])
	wantNeighbors(t, line[1])
}

func TestDeathRestartAndFarewell(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("a", "b")
	a, b := line[0], line[1]
	n.SetStrategy("/", "eencache")
	n.Run(time.Hour)

	old := a.Coop.Neighbors()[0]
	b.Restart()
	n.Run(100 * time.Millisecond)
	if wantNeighbors(t, a, "/b"); old.Responsive() {
		t.Error("a restarted neighbour was taken for the old one")
	}

	n.Run(time.Hour)
	b.Kill()
	n.Run(5 * time.Minute)
	wantNeighbors(t, a)

	b.Restart()
	n.Run(time.Second)
	wantNeighbors(t, a, "/b")
	b.Farewell(b.Kill)
	n.Run(2 * simtest.DefaultDelay)
	wantNeighbors(t, a)
}

func TestRecordedMessagesChangeNothing(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("a", "b")
	a, b := line[0], line[1]
	link := n.Between(a, b)
	var recorded [][]byte
	link.Tap = func(_ *simtest.Router, frame []byte) bool {
		recorded = append(recorded, slices.Clone(frame))
		return true
	}
	n.SetStrategy("/", "eencache")
	n.Run(time.Minute)
	b.Farewell(b.Restart) // The recording includes a goodbye.
	n.Run(time.Minute)
	replay := func() {
		for _, frame := range slices.Clone(recorded) {
			link.Inject(a, frame)
			n.Run(50 * time.Millisecond)
		}
	}
	current := a.Coop.Neighbors()[0]
	if replay(); !slices.Equal(a.Coop.Neighbors(), []*coop.Neighbor{current}) || a.Coop.Stats().Replayed == 0 {
		t.Error("a replay disturbed a live session, or went uncounted")
	}

	b.Kill()
	a.Restart()
	replay()
	wantNeighbors(t, a)
}

func TestARouterIsNotItsOwnNeighbor(t *testing.T) {
	n := simtest.New(t, 1)
	a := n.Router("a")
	n.Link(a, a)
	a.Strategy("/", "eencache")
	n.Run(time.Hour)
	if wantNeighbors(t, a); a.Coop.Stats().OutPackets > 2000 {
		t.Errorf("it sent itself %d packets in an hour", a.Coop.Stats().OutPackets)
	}
}

func TestTwoRoutersOfOneNameAreReported(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("raspberrypi", "hub", "raspberrypi")
	n.SetStrategy("/", "eencache")
	n.Run(time.Second)
	if got := line[1].Neighborhood().Neighbors; len(got) != 2 || !got[0].NameConflict || line[0].Neighborhood().Neighbors[0].NameConflict {
		t.Errorf("got %+v, want both marked, and the hub not", got)
	}
}

func TestOnlyALivingNamesakeDrawsAWarning(t *testing.T) {
	for _, alive := range []bool{false, true} {
		var log strings.Builder
		n := simtest.New(t, 1)
		hub := n.Router("hub", func(o *router.Options) { o.Log = slog.New(slog.NewTextHandler(&log, nil)) })
		hub.Strategy("/", "eencache")
		first := n.Router("pi")
		n.Link(hub, first)
		if n.Run(time.Hour); !alive {
			first.Kill()
		}
		n.Link(hub, n.Router("pi"))
		if n.Run(10 * time.Second); strings.Contains(log.String(), "one name") != alive {
			t.Errorf("the first is alive: %v; the log has\n%s", alive, &log)
		}
	}
}
