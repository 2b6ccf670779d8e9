package coop_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

const mapSettles = 5 * time.Second

// mapUser is a strategy that only puts its group on the map.
type mapUser struct {
	fw.Base
	group  *coop.Group
	latest *coop.Map
	heard  []string
}

func (u *mapUser) MapChanged(m *coop.Map) { u.latest = m }
func (u *mapUser) Close()                 { u.group.Leave() }

func (u *mapUser) Routed(from ndn.RouterID, payload []byte) {
	u.heard = append(u.heard, fmt.Sprint(from, ":", string(payload)))
}

func useMap(t testing.TB, r *simtest.Router, prefix string) *mapUser {
	u := new(mapUser)
	err := r.Engine.SetStrategy(ndn.MustParseName(prefix), fw.Choice{Kind: "map-user", Start: func(h *fw.Host) fw.Strategy {
		u.group = r.Coop.Join(h, nil)
		u.group.JoinMap(u)
		return u
	}})
	if err != nil {
		t.Fatal(err)
	}
	return u
}

type mapped struct {
	*simtest.Network
	routers []*simtest.Router
	users   []*mapUser
	links   []*simtest.Link
}

func mappedLine(t testing.TB, names ...string) *mapped {
	n := &mapped{Network: simtest.New(t, 1)}
	n.routers = n.Line(names...)
	n.start(t)
	return n
}

// mappedMesh is a random tree with as many links again, of few different delays so that paths tie.
func mappedMesh(t testing.TB, seed uint64, count int) *mapped {
	n := &mapped{Network: simtest.New(t, seed)}
	for i := range count {
		n.routers = append(n.routers, n.Router(fmt.Sprint("r", i)))
		for range min(i, 2) {
			l := n.Link(n.routers[i], n.routers[n.Rand.IntN(i)])
			l.Delay = time.Duration(n.Rand.IntN(3)) * time.Millisecond
			n.links = append(n.links, l)
		}
	}
	n.start(t)
	return n
}

func (n *mapped) start(t testing.TB) {
	for _, r := range n.routers {
		n.users = append(n.users, useMap(t, r, "/p"))
	}
	n.Run(mapSettles)
}

func describeMap(m *coop.Map) string {
	var b strings.Builder
	for i := range m.Len() {
		fmt.Fprintln(&b, m.Router(i), m.Links(i))
	}
	return b.String()
}

func wantSameMap(t *testing.T, size int, routers ...*simtest.Router) {
	t.Helper()
	want := describeMap(routers[0].Coop.Map())
	for _, r := range routers {
		if m := r.Coop.Map(); m.Len() != size || describeMap(m) != want {
			t.Fatalf("%s has the map\n%swant %d routers, and that of %s:\n%s", r.Name, describeMap(m), size, routers[0].Name, want)
		}
	}
}

func cutLink(l *simtest.Link, a, b *simtest.Router) {
	l.Loss = 1
	a.Coop.Check(b.Coop.ID())
	b.Coop.Check(a.Coop.ID())
}

func TestMapShowsRoutersLinksAndMembers(t *testing.T) {
	n := mappedLine(t, "a", "b", "c")
	n.routers[2].App()
	n.users[2].group.Attach([]byte("exit"))
	n.Run(3 * mapSettles)
	wantSameMap(t, 3, n.routers...)
	m := n.users[0].latest
	far, _ := m.Index(n.routers[2].Coop.ID())
	if r := m.Router(far); r.Name.String() != "/c" || r.Capacity != 1000 || r.Hosts != 1 {
		t.Errorf("got %+v, want /c with 1000 packets and one host", r)
	}
	if delay, hops := m.Own().Delay(far), m.Own().Hops(far); delay != 2*simtest.DefaultDelay || hops != 2 {
		t.Errorf("got %v over %d links, want 10ms over 2", delay, hops)
	}
	if members := m.Members(n.users[0].group.ID()); len(members) != 3 || string(members[far].Attachment) != "exit" {
		t.Errorf("got members %v, want three, with the attachment at %d", members, far)
	}

	n.users[2].group.Attach([]byte("other"))
	if err := n.routers[1].Engine.UnsetStrategy(ndn.MustParseName("/p")); err != nil {
		t.Fatal(err)
	}
	n.Run(mapSettles)
	if later := n.users[0].latest; !later.SameLinks(m) || len(later.Members(n.users[0].group.ID())) != 2 {
		t.Errorf("got\n%swant the same links, and two members", describeMap(later))
	}
}

func TestMapRunsOnlyWhereItIsNeeded(t *testing.T) {
	n := simtest.New(t, 1)
	routers := n.Line("a", "b", "c")
	n.SetStrategy("/", "eencache")
	release := routers[0].Coop.NeedMap()
	n.Run(mapSettles)
	wantSameMap(t, 2, routers[:2]...)
	wantSameMap(t, 1, routers[2])
	release()
	n.Run(mapSettles)
	for _, r := range routers {
		wantSameMap(t, 1, r)
	}
	routers[1].Coop.NeedMap()
	n.Run(mapSettles)
	wantSameMap(t, 3, routers...)
}

func TestRoutesAreSymmetricAndRoutedMessagesTakeThem(t *testing.T) {
	for seed := range uint64(5) {
		n := mappedMesh(t, seed, 25)
		wantSameMap(t, 25, n.routers...)
		m := n.routers[0].Coop.Map()
		var paths []*coop.Paths
		for i := range m.Len() {
			paths = append(paths, m.PathsFrom(i))
		}
		route := func(from, to int) []int {
			passed := []int{from}
			for ; from != to && len(passed) <= m.Len(); passed = append(passed, from) {
				from = paths[from].FirstHop(to)
			}
			return passed
		}
		for a := range m.Len() {
			for b := range m.Len() {
				there, back := route(a, b), route(b, a)
				if slices.Reverse(back); !slices.Equal(there, back) || paths[a].Delay(b) != paths[b].Delay(a) {
					t.Fatalf("seed %d: the route from %d to %d is not the way back", seed, a, b)
				}
			}
		}
		for i, r := range n.routers[1:] {
			start, target := n.Now(), n.users[i+1]
			n.users[0].group.PostTo(r.Coop.ID(), []byte("hi"))
			n.RunUntil(time.Second, func() bool { return len(target.heard) > 0 })
			index, _ := m.Index(r.Coop.ID())
			if want := []string{fmt.Sprint(m.ID(m.Self()), ":hi")}; !slices.Equal(target.heard, want) || n.Now().Sub(start) != m.Own().Delay(index) {
				t.Fatalf("%s heard %q after %v, want %q after %v", r.Name, target.heard, n.Now().Sub(start), want, m.Own().Delay(index))
			}
		}
	}
}

func TestRoutedMessagesReachOnlyTheirGroup(t *testing.T) {
	n := mappedLine(t, "a", "b", "c")
	other, target := useMap(t, n.routers[2], "/q"), n.routers[2].Coop.ID()
	if g := n.users[0].group; !g.PostTo(target, make([]byte, coop.MaxRouted)) || g.PostTo(target, make([]byte, coop.MaxRouted+1)) || g.PostTo(7, nil) {
		t.Error("want the largest message to leave, and neither a larger one nor one for nobody")
	}
	n.Run(time.Second)
	if len(other.heard) != 0 || len(n.users[1].heard) != 0 || len(n.users[2].heard) != 1 {
		t.Errorf("heard %d, %d and %d messages, want 0, 0 and 1", len(other.heard), len(n.users[1].heard), len(n.users[2].heard))
	}
}

func TestOneCheckTakesADeadRouterOffEveryMap(t *testing.T) {
	n := mappedMesh(t, 1, 30)
	n.Run(20 * time.Minute) // By now, pings are minutes apart.
	n.routers[0].Kill()
	n.routers[29].Coop.Check(n.routers[0].Coop.ID())
	n.Run(3 * time.Second)
	for _, r := range n.routers[1:] {
		if _, ok := r.Coop.Map().Index(n.routers[0].Coop.ID()); ok {
			t.Errorf("%s still has the dead router", r.Name)
		}
	}
}

func TestRestartedRouterOvertakesItsOldRecord(t *testing.T) {
	n := mappedLine(t, "a", "b", "c")
	for life := range 5 {
		for i := range 10 {
			n.users[2].group.Attach([]byte{byte(i)})
			n.Run(3 * time.Second)
		}
		n.routers[2].Restart()
		n.users[2] = useMap(t, n.routers[2], "/p")
		n.Run(mapSettles)
		wantSameMap(t, 3, n.routers...)
		for _, member := range n.users[0].latest.Members(n.users[0].group.ID()) {
			if len(member.Attachment) > 0 {
				t.Fatalf("life %d: the old attachment is still on the map", life)
			}
		}
	}
}

func sentBy(routers []*simtest.Router) (packets uint64) {
	for _, r := range routers {
		packets += r.Coop.Stats().OutPackets
	}
	return packets
}

func TestRoutersOfOneNameStopFighting(t *testing.T) {
	for twins := 2; twins <= 5; twins++ {
		n := &mapped{Network: simtest.New(t, uint64(twins))}
		n.routers = n.Line("a", "b", "c", "d", "e")
		for i := range twins {
			twin := n.Router(fmt.Sprint("twin", i), func(o *router.Options) { o.Name = ndn.MustParseName("/pi") })
			n.Link(twin, n.routers[i])
			n.routers = append(n.routers, twin)
		}
		n.start(t)
		onMap := func() []*simtest.Router {
			return slices.DeleteFunc(slices.Clone(n.routers[5:]), func(r *simtest.Router) bool { return r.Coop.NameIsTaken() })
		}
		n.Run(time.Minute)
		before := n.users[0].latest
		n.Run(time.Hour)
		if len(onMap()) != 1 || n.users[0].latest != before {
			t.Fatalf("of %d twins %d are on the map, which changed: %v", twins, len(onMap()), n.users[0].latest != before)
		}
		winner := onMap()[0]
		wantSameMap(t, 6, append(n.routers[:5:5], winner)...)

		winner.Coop.Close()
		n.Run(0)
		winner.Kill()
		n.routers = slices.DeleteFunc(n.routers, func(r *simtest.Router) bool { return r == winner })
		n.Run(time.Minute)
		if len(onMap()) != 1 {
			t.Fatalf("of %d twins, %d took the winner's place, want 1", twins, len(onMap()))
		}
		wantSameMap(t, 6, append(n.routers[:5:5], onMap()[0])...)
	}
}

// a loses sight of d a minute before b does, and so drops its record while b keeps
// it. When d is back, that record is no news to b.
func TestARecordDroppedDuringAPartitionIsAskedFor(t *testing.T) {
	n := mappedLine(t, "a", "b", "c", "d")
	a, b, c := n.routers[0], n.routers[1], n.routers[2]
	cutLink(n.Between(a, b), a, b)
	n.Run(time.Minute)
	cutLink(n.Between(b, c), b, c)
	n.Run(2 * mapSettles)
	n.Link(a, b)
	n.Run(time.Minute)
	wantSameMap(t, 2, a, b)
	n.Link(b, c)
	n.Run(2 * time.Second)
	wantSameMap(t, 3, a)
	n.Run(mapSettles)
	wantSameMap(t, 4, n.routers...)
}

func TestMapConvergesUnderLossAndThenIgnoresJitter(t *testing.T) {
	n := mappedMesh(t, 3, 20)
	for _, l := range n.links {
		l.Loss, l.Jitter = 0.1, 200*time.Microsecond
	}
	for i := range 5 {
		n.routers[i].Restart()
		n.users[i] = useMap(t, n.routers[i], "/p")
		n.Run(time.Second)
	}
	n.Run(time.Minute)
	for _, l := range n.links {
		l.Loss = 0
	}
	n.Run(time.Minute)
	wantSameMap(t, 20, n.routers...)
	before, sent := n.users[0].latest, sentBy(n.routers)
	n.Run(time.Hour)
	if n.users[0].latest != before {
		t.Error("the map changed while the network did not")
	}
	if got, most := sentBy(n.routers)-sent, uint64(60*len(n.links)); got > most {
		t.Errorf("%d packets in an idle hour, want at most one a minute on each link, %d", got, most)
	}
}

func BenchmarkMapOfAThousandRouters(b *testing.B) {
	for b.Loop() {
		n := mappedMesh(b, 1, 1000)
		runtime.GC()
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.HeapAlloc>>20), "MiB")
		b.ReportMetric(float64(sentBy(n.routers)), "packets")
		if got := n.routers[0].Coop.Map().Len(); got != 1000 {
			b.Fatalf("the map has %d routers", got)
		}
	}
}
