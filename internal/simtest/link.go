package simtest

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// DefaultDelay is a link's delay each way unless a test changes it.
const DefaultDelay = 5 * time.Millisecond

// A Link joins two routers. Its fields may change at any time, except for MTU
// and Unnamed, which are for the options of [Network.Link].
type Link struct {
	Delay  time.Duration
	Jitter time.Duration // up to this much more, which reorders frames
	Loss   float64       // the share of frames lost, each way
	// Duplication is the share of frames that arrive twice, each with its own jitter.
	Duplication float64
	// Tap sees each frame that is sent, and reports whether it may travel.
	Tap func(from *Router, frame []byte) bool
	// MTU is 8,800 by default. With 0 the link is a stream.
	MTU int
	// Unnamed lists the routers whose operators did not make this face.
	Unnamed []*Router
	// What has happened to frames so far.
	Lost, Duplicated, Reordered int

	ends [2]*end
}

// An end is a router's face and its transport.
type end struct {
	face.Discard
	router *Router
	face   *face.Face
	send   func(*flight)
	latest clock.Time // when the last of the frames on their way here arrives
}

func (e *end) Send(head, payload []byte) bool {
	f := e.router.net.newFlight(head, payload)
	if e.router.observing {
		e.router.sent = append(e.router.sent, f.frame)
	}
	e.send(f)
	return true
}

// A flight is a frame on its way. Those that have arrived at a router are used again,
// so that a test can count what the routers allocate.
type flight struct {
	frame []byte
	to    *end
	timer *clock.Timer
}

func (n *Network) newFlight(head, payload []byte) *flight {
	if len(n.spare) == 0 {
		f := new(flight)
		f.timer = n.clock.NewTimer(func() {
			f.to.router.Receive(f.to.face, f.frame)
			n.spare = append(n.spare, f)
		})
		n.spare = append(n.spare, f)
	}
	f := n.spare[len(n.spare)-1]
	n.spare, f.frame = n.spare[:len(n.spare)-1], append(append(f.frame[:0], head...), payload...)
	return f
}

// Link joins two routers with non-local faces.
func (n *Network) Link(a, b *Router, adjust ...func(*Link)) *Link {
	l := &Link{Delay: DefaultDelay, MTU: ndn.MaxPacketSize, ends: [2]*end{{router: a}, {router: b}}}
	for _, change := range adjust {
		change(l)
	}
	n.links = append(n.links, l)
	for i, near := range l.ends {
		far := l.ends[1-i]
		near.send = func(f *flight) { n.carry(l, near, far, f) }
	}
	for i, near := range l.ends {
		near.router.configure(func() { l.open(near, l.ends[1-i]) })
	}
	return l
}

// sides returns a router's end of the link, and then the other.
func (l *Link) sides(r *Router) (near, far *end) {
	if l.ends[0].router == r {
		return l.ends[0], l.ends[1]
	}
	return l.ends[1], l.ends[0]
}

func (l *Link) open(near, far *end) {
	near.face = near.router.Faces.Add(face.Options{RemoteURI: "sim://" + far.router.Name, MTU: l.MTU}, near)
	if !slices.Contains(l.Unnamed, near.router) {
		near.face.SetNamed()
	}
}

// FaceAt returns the link's face at one of its routers.
func (l *Link) FaceAt(r *Router) *face.Face {
	near, _ := l.sides(r)
	return near.face
}

// Reopen closes the link's face at one of its routers, and makes a new one without routes.
func (l *Link) Reopen(r *Router) {
	r.Do(func() {
		l.FaceAt(r).Close()
		l.open(l.sides(r))
	})
}

func (n *Network) carry(l *Link, from, to *end, f *flight) {
	if l.Tap != nil && !l.Tap(from.router, f.frame) || l.Loss > 0 && n.Rand.Float64() < l.Loss {
		l.Lost++
		return
	}
	if l.Duplication > 0 && n.Rand.Float64() < l.Duplication {
		l.Duplicated++
		n.deliver(l, to, n.newFlight(nil, f.frame))
	}
	n.deliver(l, to, f)
}

func (n *Network) deliver(l *Link, to *end, f *flight) {
	delay := l.Delay
	if l.Jitter > 0 {
		delay += time.Duration(n.Rand.Int64N(int64(l.Jitter)))
	}
	if arrival := n.Now().Add(delay); arrival < to.latest {
		l.Reordered++
	} else {
		to.latest = arrival
	}
	f.to = to
	f.timer.Reset(delay)
}

// Inject hands a frame to one of the link's routers as if it had come over the link.
func (l *Link) Inject(to *Router, frame []byte) {
	for _, e := range l.ends {
		if e.router == to {
			to.Receive(e.face, slices.Clone(frame))
		}
	}
}

// Between returns the first link that joins two routers.
func (n *Network) Between(a, b *Router) *Link {
	for _, l := range n.links {
		if x, y := l.ends[0].router, l.ends[1].router; x == a && y == b || x == b && y == a {
			return l
		}
	}
	n.t.Fatalf("no link joins %s and %s", a.Name, b.Name)
	return nil
}

func (n *Network) endAt(r, other *Router) *end {
	near, _ := n.Between(r, other).sides(r)
	return near
}

// Joins reports whether the link ends at a router.
func (l *Link) Joins(r *Router) bool { return l.ends[0].router == r || l.ends[1].router == r }
