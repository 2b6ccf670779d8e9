package fw_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A smallNet is bare engines joined by queues, from which a test delivers frames in
// any order. Each router has its own clock, so deliveries to different routers commute.
type smallNet struct {
	nodes  []*smallNode
	queues []*queue
	pace   time.Duration // by which each frame moves its router's clock
	story  []delivery
}

type smallNode struct {
	*fw.Engine
	net   *smallNet
	index int
	clock clock.Clock
	faces *face.Table
	links []ndn.FaceID // by router; 0 for none
	peers []int        // the linked routers that cooperate with it
}

// A queue holds the frames on their way to a router's face.
type queue struct {
	face.Discard
	sender int // a router, or -1 for an application
	to     *smallNode
	face   *face.Face
	frames [][]byte
}

type delivery struct {
	*queue
	frame []byte
}

func (q *queue) Send(head, payload []byte) bool {
	q.frames = append(q.frames, slices.Concat(head, payload))
	return true
}

// An application takes packets at once. What it sends waits in a queue.
type application struct {
	face.Discard
	out     *queue
	receive func(*ndn.Packet)
}

func (a *application) Send(head, payload []byte) bool {
	var p ndn.Packet
	if p.Decode(slices.Concat(head, payload)) == nil {
		a.receive(&p)
	}
	return true
}

func newSmallNet(routers int, pace time.Duration) *smallNet {
	n := &smallNet{pace: pace}
	for i := range routers {
		node := &smallNode{net: n, index: i, links: make([]ndn.FaceID, routers)}
		node.faces = face.NewTable(&node.clock)
		node.Engine = fw.New(fw.Options{Clock: &node.clock, Faces: node.faces, Rand: rand.New(rand.NewPCG(uint64(i), 1))})
		node.Cooperate(node)
		n.nodes = append(n.nodes, node)
	}
	return n
}

func (n *smallNet) newQueue(sender int, to *smallNode) *queue {
	n.queues = append(n.queues, &queue{sender: sender, to: to})
	return n.queues[len(n.queues)-1]
}

func (n *smallNet) link(i, j int, cooperate bool) {
	a, b := n.nodes[i], n.nodes[j]
	if a.links[j] != 0 {
		return
	}
	toA, toB := n.newQueue(j, a), n.newQueue(i, b)
	toA.face, toB.face = a.faces.Add(face.Options{}, toB), b.faces.Add(face.Options{}, toA)
	a.links[j], b.links[i] = toA.face.ID(), toB.face.ID()
	if cooperate {
		a.SetNeighbor(a.links[j], true)
		b.SetNeighbor(b.links[i], true)
		a.peers, b.peers = append(a.peers, j), append(b.peers, i)
	}
}

func (node *smallNode) attach(local bool, receive func(*ndn.Packet)) *queue {
	app := &application{out: node.net.newQueue(-1, node), receive: receive}
	app.out.face = node.faces.Add(face.Options{Local: local}, app)
	return app.out
}

func (node *smallNode) route(next ndn.FaceID, cost int) {
	_ = node.FIB().AddNextHop(nil, table.NextHop{Face: next, Cost: uint64(cost)}) // The root is never too long.
}

func (*smallNode) Control(*face.Face, *ndn.Data) bool { return false }
func (*smallNode) Answered(ndn.FaceID, time.Duration) {}
func (*smallNode) Silent(ndn.FaceID, ndn.RouterID)    {}
func (node *smallNode) Self() ndn.RouterID            { return ndn.RouterID(node.index + 1) }

// Toward searches breadth first from the target.
func (node *smallNode) Toward(target ndn.RouterID) ndn.FaceID {
	for reached, i := []int{int(target - 1)}, 0; i < len(reached); i++ {
		for _, next := range node.net.nodes[reached[i]].peers {
			if next == node.index {
				return node.links[reached[i]]
			}
			if !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return 0
}

// ready returns the indexes of the queues that hold a frame.
func (n *smallNet) ready() (indexes []int) {
	for i, q := range n.queues {
		if len(q.frames) > 0 {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func (n *smallNet) deliver(index int) {
	q := n.queues[index]
	frame, node := q.frames[0], q.to
	q.frames = q.frames[1:]
	n.story = append(n.story, delivery{q, frame})
	var f fw.Frame
	node.clock.Advance(node.clock.Now().Add(n.pace))
	node.Prepare(&f, frame)
	node.Receive(q.face, &f)
	node.clock.Advance(node.clock.Now())
}

// nextTimer returns when the earliest timer of any router is due.
func (n *smallNet) nextTimer() clock.Time {
	next := clock.Never
	for _, node := range n.nodes {
		next = min(next, node.clock.Next())
	}
	return next
}

func (n *smallNet) advance(to clock.Time) {
	for _, node := range n.nodes {
		node.clock.Advance(max(to, node.clock.Now()))
	}
}

func (n *smallNet) String() string {
	var story strings.Builder
	for _, d := range n.story {
		var p ndn.Packet
		_ = p.Decode(d.frame) // A router has decoded it.
		var what string
		switch p.Kind {
		case ndn.KindData:
			what = fmt.Sprintf("Data, answers %x", p.Link.Hop.Answers)
		case ndn.KindNack:
			what = fmt.Sprintf("Nack %v of %x", p.Link.NackReason, p.Interest.Nonce)
		default:
			what = fmt.Sprintf("Interest %x, leg %v, lifetime %v", p.Interest.Nonce, p.Link.Hop.Leg, p.Interest.Lifetime)
		}
		fmt.Fprintf(&story, "\n%d <- %2d: %s", d.to.index, d.sender, what)
	}
	return story.String()
}

// A trial is a network that is ready to run, and what must hold in it.
type trial interface {
	network() *smallNet
	// idle is called whenever no frame is on its way, and reports whether more may follow.
	idle() bool
}

// A branch is the start of an order of delivery, as indexes of queues.
type branch struct {
	path []int
	// asleep are the queues that another branch takes first. Taking one later gives nothing
	// new, unless its router has received something else in between.
	asleep []int
}

// explore runs a trial in every order of delivery that a router could tell from another,
// and returns how many there are. An engine cannot be copied, so each branch starts anew.
func explore(start func() trial) (orders int) {
	for open := []branch{{}}; len(open) > 0; {
		b, t := open[len(open)-1], start()
		open = open[:len(open)-1]
		n := t.network()
		for step := 0; ; step++ {
			ready := n.ready()
			for len(ready) == 0 && t.idle() {
				ready = n.ready()
			}
			if len(ready) == 0 {
				orders++
				break
			}
			if step == len(b.path) {
				choices := n.branches(b, ready)
				if len(choices) == 0 {
					break
				}
				b, open = choices[0], append(open, choices[1:]...)
			}
			n.deliver(b.path[step])
		}
	}
	return orders
}

// branches returns the ways in which b can go on.
func (n *smallNet) branches(b branch, ready []int) (choices []branch) {
	taken := slices.Clone(b.asleep)
	for _, index := range ready {
		if slices.Contains(b.asleep, index) {
			continue
		}
		asleep := slices.DeleteFunc(slices.Clone(taken), func(other int) bool { return n.queues[other].to == n.queues[index].to })
		choices = append(choices, branch{append(slices.Clone(b.path), index), asleep})
		taken = append(taken, index)
	}
	return choices
}
