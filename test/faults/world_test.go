package faults

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/table"
)

// A world is one random network with its applications, and all that the test knows about it.
type world struct {
	*simtest.Network
	t         testing.TB
	tally     tally
	favorite  strategy.Choice // what most routers run
	nodes     []*node
	links     []*link
	origins   []*origin
	published []publication // by serial
	asked     []ndn.Interest
	// With backups, every neighbour is a next hop, as NLSR makes it. Otherwise routes have no loops.
	backups      bool
	lan          bool // its links are so short that nearby has homes
	objects      int  // how many there are in each family of names
	usersServe   bool // consumers answer Interests with what they have fetched
	deceived     bool // a router lies, so freshness cannot be judged
	frames       int
	contentMoved int // frames that carry anything but control messages
}

// A role is how a router stands to the others.
type role string

const (
	cooperating role = "cooperating"
	otherKey    role = "with another key"
	plain       role = "plain" // no key and only NFD's strategies, like a stock forwarder
)

type node struct {
	*simtest.Router
	role     role
	links    []*link
	consumer *consumer
	choices  map[string]strategy.Choice // by prefix; they outlast a restart
	dead     bool
	release  func() // ends the test's own need of neighbours
	leaving  bool   // it has begun to shut down
	counted  map[*fw.Host]fw.Counters
}

type link struct {
	*simtest.Link
	a, b    *node
	slowest time.Duration // bounds what a frame has taken so far
}

func (l *link) beyond(n *node) *node {
	if n == l.a {
		return l.b
	}
	return l.a
}

func (l *link) works() bool { return l.Loss < 1 && !l.a.dead && !l.b.dead }

func newWorld(t testing.TB, seed uint64, all tally) *world {
	return &world{Network: simtest.New(t, seed), t: t, tally: all}
}

func pick[T any](w *world, choices ...T) T { return choices[w.Rand.IntN(len(choices))] }

func (w *world) oneIn(n int) bool { return w.Rand.IntN(n) == 0 }

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.Rand.Int64N(int64(d))) }

func (w *world) capacity() int { return pick(w, 0, 1, 4, 4, 12, 12, 100) }

// A shape is what a world is drawn from.
type shape struct {
	routers      int
	capacity     int  // of every store; drawn for each if 0
	outsiders    bool // some routers do not cooperate
	mixed        bool // some run another strategy from the start
	backupRoutes bool
}

// build adds routers, links and applications, and starts the favourite.
func (w *world) build(s shape) {
	w.backups, w.usersServe, w.objects = s.backupRoutes, w.oneIn(2), pick(w, 3, 8, 16)
	w.lan = w.oneIn(3)
	w.note("%d routers run %v; backup routes: %v", s.routers, w.favorite, w.backups)
	for i := range s.routers {
		n := w.addNode(s.outsiders && w.oneIn(3), cmp.Or(s.capacity, w.capacity()))
		for _, j := range w.Rand.Perm(i)[:min(i, 1+w.Rand.IntN(2))] {
			w.addLink(n, w.nodes[j])
		}
	}
	for _, prefix := range []string{"/a", "/b"} {
		w.addOrigin(prefix, pick(w, w.nodes...))
	}
	for _, n := range w.nodes {
		w.addConsumer(n)
		w.route(n)
		if s.mixed && w.oneIn(3) {
			w.choose(n, "/", w.anyChoice())
			w.tally["routers that start with another strategy"]++
		} else {
			w.choose(n, "/", w.favorite)
		}
	}
}

func (w *world) addNode(outsider bool, capacity int) *node {
	n := &node{role: cooperating, choices: map[string]strategy.Choice{}, counted: map[*fw.Host]fw.Counters{}}
	if outsider {
		n.role = pick(w, otherKey, plain)
	}
	n.Router = w.Router(fmt.Sprint("r", len(w.nodes)), simtest.Capacity(capacity), func(o *router.Options) {
		o.Policy = pick(w, table.PolicyNames()...)
		switch n.role {
		case otherKey:
			o.Key = []byte("the key of another operator")
		case plain:
			o.Key = nil
		case cooperating:
		}
	})
	n.Observe = func(step simtest.Step) { w.observe(n, step) }
	w.nodes = append(w.nodes, n)
	w.tally["routers "+string(n.role)]++
	w.note("%s is %s, and stores %d", n.Name, n.role, n.Engine.Store().Limits().Packets)
	return n
}

func (w *world) addLink(a, b *node) {
	l := &link{a: a, b: b}
	l.Link = w.Link(a.Router, b.Router, func(l *simtest.Link) {
		l.Delay, l.MTU = time.Millisecond+w.upTo(20*time.Millisecond), pick(w, 0, 1280, ndn.MaxPacketSize)
		if w.lan {
			l.Delay /= 50
		}
		for _, n := range []*node{a, b} {
			if n.role == plain {
				l.Unnamed = append(l.Unnamed, n.Router)
			}
		}
	})
	l.slowest = l.Delay
	w.links, a.links, b.links = append(w.links, l), append(a.links, l), append(b.links, l)
	w.note("%s-%s takes %v, with an MTU of %d", a.Name, b.Name, l.Delay, l.MTU)
}

// restart gives a router a new life with its configuration.
func (w *world) restart(n *node) {
	w.count(n)
	n.Restart()
	n.dead, n.leaving = false, false
	w.route(n)
	for _, prefix := range chosenPrefixes {
		if choice, ok := n.choices[prefix]; ok {
			w.choose(n, prefix, choice)
		}
	}
}

func (w *world) living() []*node {
	return slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return n.dead })
}

// note adds a line to the story that -trace tells.
func (w *world) note(format string, args ...any) {
	if *trace {
		fmt.Printf("%12.6f  %s\n", time.Duration(w.Now()).Seconds(), fmt.Sprintf(format, args...))
	}
}

func (w *world) must(err error) {
	if err != nil {
		w.t.Helper()
		w.t.Fatal(err)
	}
}
