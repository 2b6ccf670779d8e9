package faults

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// promised reports whether a router owes its consumer Data for a name.
func (w *world) promised(n *node, name ndn.Name) bool {
	if slices.ContainsFunc(w.kindsFor(name), leavesBestRoute) {
		return !w.backups && w.intact()
	}
	return w.bestRouteReaches(n, w.originOf(name))
}

// overlapIsSafe reports whether an Interest may count on another that is pending.
// Where it is not, NFD's rules lose a few too, and a consumer has to ask again.
func (w *world) overlapIsSafe(name ndn.Name) bool {
	kinds := w.kindsFor(name)
	switch {
	case w.backups: // The other may have come the wrong way, and left by a hop that leads nowhere.
		return false
	case slices.Contains(kinds, "multicast"): // The other may be a duplicate, which is dropped without a word.
		return false
	case slices.Contains(kinds, "access") || slices.Contains(kinds, "self-learning"): // Its refusal may wait for a dead next hop.
		return w.intact()
	}
	return true
}

func (w *world) intact() bool {
	return !slices.ContainsFunc(w.links, func(l *link) bool { return !l.works() })
}

func (w *world) fetches(n *node, in ndn.Interest) bool {
	w.collect(n)
	w.express(n, in)
	w.Run(ndn.DefaultLifetime)
	return slices.ContainsFunc(w.collect(n), in.Matches)
}

// demandAnswers sends overlapping Interests, each once, and wants Data for all that are promised.
func (w *world) demandAnswers(requests int) {
	w.note("DEMAND")
	w.collectAll()
	wanted := map[*node][]ndn.Interest{}
	var in ndn.Interest
	for i := range requests {
		if i == 0 || w.oneIn(2) { // Otherwise the same again, while it is pending.
			in = w.interest(pick(w, "old", "old", "new"))
		}
		if n := pick(w, w.nodes...); w.promised(n, in.Name) {
			in.Nonce = w.Rand.Uint32()
			wanted[n] = append(wanted[n], in)
			w.express(n, in)
		}
		w.Run(w.upTo(pick(w, 10*time.Millisecond, 40*time.Millisecond)))
	}
	w.Run(ndn.DefaultLifetime)
	for _, n := range w.nodes {
		data := w.collect(n)
		for _, in := range wanted[n] {
			answered := slices.ContainsFunc(data, in.Matches)
			if !answered && !w.overlapIsSafe(in.Name) {
				w.tally["requests repeated alone, where overlap is not safe"]++
				w.Run(ndn.DefaultLifetime)
				in.Nonce = w.Rand.Uint32()
				answered = w.fetches(n, in)
			}
			if !answered {
				w.broke(fetchesRecover, "%s has no answer for %s, nonce %08x, under %v", n.Name, in.Name, in.Nonce, w.kindsFor(in.Name))
			}
			w.tally["answers demanded"]++
		}
	}
}

const (
	// contentSettles is how long requests, and the moves of copies that they cause, may go on.
	contentSettles = 20 * time.Second
	// neighborsSettle allows for a restart that only the slowest pings reveal.
	neighborsSettle = 5 * time.Minute
	// idleFrames is what one link may carry in a minute when nothing happens.
	idleFrames = 30
)

// demandStillness wants no packet to move but control messages, and none to be waited for.
func (w *world) demandStillness() {
	w.Run(contentSettles)
	moved := w.contentMoved
	if w.Run(2 * ndn.DefaultLifetime); w.contentMoved > moved {
		w.broke(nothingCircles, "%d packets moved %v after the last request", w.contentMoved-moved, contentSettles)
	}
	for _, n := range w.living() {
		if pending := n.Engine.Stats().Pending; pending != 0 {
			w.broke(tablesDrain, "%s still has %d requests pending", n.Name, pending)
		}
	}
}

// demandNeighbors wants routers of one key to find each other, and then fall nearly silent.
func (w *world) demandNeighbors() {
	for _, n := range w.nodes {
		if n.role != plain {
			n.Do(func() { n.release = n.Coop.Need() })
		}
	}
	w.Run(neighborsSettle)
	frames := w.frames
	if w.Run(time.Minute); w.frames-frames > idleFrames*len(w.links) {
		w.broke(nothingCircles, "%d idle links carried %d frames in a minute", len(w.links), w.frames-frames)
	}
	for _, n := range w.nodes {
		for _, l := range n.links {
			found, due := n.Coop.Neighbor(l.FaceAt(n.Router).ID()) != nil, n.role != plain && n.role == l.beyond(n).role
			if found != due {
				w.broke(tablesDrain, "is %s a neighbour of %s? %v, want %v", l.beyond(n).Name, n.Name, found, due)
			}
		}
	}
	for _, n := range w.nodes {
		if n.release != nil {
			n.Do(n.release)
		}
	}
}

// demandRest ends all cooperation, and wants nothing of it left: not even a timer.
func (w *world) demandRest() {
	w.note("REST")
	for _, n := range w.nodes {
		for _, prefix := range chosenPrefixes[1:] {
			w.unchoose(n, prefix)
		}
	}
	w.chooseEverywhere("/", defaults["best-route"])
	w.Run(2 * neighborsSettle)
	for _, n := range w.nodes {
		if len(n.Coop.Neighbors()) > 0 || n.Coop.Map().Len() > 1 || n.Clock.Next() != clock.Never {
			w.broke(tablesDrain, "under best-route, %s has %d neighbours, %d routers on its map, and its next timer at %v",
				n.Name, len(n.Coop.Neighbors()), n.Coop.Map().Len(), time.Duration(n.Clock.Next()))
		}
	}
}
