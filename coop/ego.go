package coop

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/ncfwd/ncfwd/ndn"
)

// A Centrality says how much traffic a router is placed to see. Its 24 bits of
// precision hide the order of summation, so routers that are placed alike tie.
type Centrality float32

// NoCentrality is below every router's.
const NoCentrality Centrality = -1

// ego caches the router's ego betweenness until a hello changes it.
type ego struct {
	known       bool
	betweenness float64
}

// EgoBetweenness returns the router's betweenness in the graph of itself and
// its neighbouring routers: each pair of them with no link of their own adds one
// over the number of routers there that join the two.
func (n *Node) EgoBetweenness() Centrality { return Centrality(n.egoBetweenness()) }

// NormalizedEgoBetweenness counts hosts as neighbours too, and divides by the
// number of pairs, which gives a value from 0 to 1.
func (n *Node) NormalizedEgoBetweenness() Centrality {
	pairs := func(count int) float64 { return float64(int64(count) * int64(count-1) / 2) }
	routers, hosts := len(n.hello.told.Neighbors), n.hello.told.Hosts
	all := pairs(routers + hosts)
	if all == 0 {
		return 0
	}
	// Only this router joins a host to anything.
	return Centrality((n.egoBetweenness() + (all - pairs(routers))) / all)
}

func (n *Node) egoBetweenness() float64 {
	if !n.ego.known {
		n.ego = ego{true, betweennessAmong(n.linksAmongNeighbors())}
	}
	return n.ego.betweenness
}

// A bitRow is one row of an adjacency matrix.
type bitRow []uint64

func (r bitRow) set(i int)      { r[i/64] |= 1 << (i % 64) }
func (r bitRow) has(i int) bool { return r[i/64]&(1<<(i%64)) != 0 }

func (r bitRow) common(other bitRow) (count int) {
	for i, word := range r {
		count += bits.OnesCount64(word & other[i])
	}
	return count
}

// linksAmongNeighbors takes either end's word for a link.
func (n *Node) linksAmongNeighbors() []bitRow {
	ids := n.hello.told.Neighbors
	links := make([]bitRow, len(ids))
	for i := range links {
		links[i] = make(bitRow, (len(ids)+63)/64)
	}
	for _, neighbor := range n.neighbors {
		a, announced := slices.BinarySearch(ids, neighbor.ID)
		for _, id := range neighbor.Neighbors {
			if b, shared := slices.BinarySearch(ids, id); announced && shared && a != b {
				links[a].set(b)
				links[b].set(a)
			}
		}
	}
	return links
}

// betweennessAmong is the betweenness of a node that is linked to all of these.
func betweennessAmong(links []bitRow) (sum float64) {
	for a, row := range links {
		for b := range a {
			if !row.has(b) {
				sum += 1 / float64(1+row.common(links[b]))
			}
		}
	}
	return sum
}

// centralitySize is how many bytes at the start of a note hold a Centrality.
const centralitySize = 4

// Highest returns the highest centrality among the routers that a packet has
// passed, from its note, or NoCentrality.
func Highest(note *ndn.Note) Centrality {
	if b := note.Bytes(); len(b) >= centralitySize {
		if c := Centrality(math.Float32frombits(binary.BigEndian.Uint32(b))); c >= 0 { // and so not NaN
			return c
		}
	}
	return NoCentrality
}

// Raise returns the note with which a packet that came with this one leaves a
// router of centrality c. Bytes after the centrality are kept.
func (c Centrality) Raise(note *ndn.Note) ndn.Note {
	var b [ndn.MaxNote]byte
	size := max(copy(b[:], note.Bytes()), centralitySize)
	binary.BigEndian.PutUint32(b[:], math.Float32bits(float32(max(c, Highest(note)))))
	return ndn.NewNote(b[:size])
}

// Peaks reports whether c is the highest on a Data's way back, given the notes
// that the Interest and the Data came with, both raised by each router. A tie
// goes to the router nearest the consumer.
func (c Centrality) Peaks(interest, data *ndn.Note) bool {
	return c > Highest(interest) && c >= Highest(data)
}
