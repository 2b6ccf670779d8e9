package faults

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// An invariant is a promise that no schedule may break.
type invariant string

const (
	dataMatches    invariant = "Data matches its Interest byte for byte"
	neverStale     invariant = "no store answers MustBeFresh with stale Data"
	fetchesRecover invariant = "once faults stop, what best-route would fetch is fetched"
	nothingCircles invariant = "nothing circulates for ever"
	tablesDrain    invariant = "tables stay in their bounds and drain"
)

func (w *world) broke(promise invariant, format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("broken at %v: %s\n%s", time.Duration(w.Now()), promise, fmt.Sprintf(format, args...))
}

// maxFrames is ten times what the busiest sound schedules send. It ends a storm
// that would keep the clock from moving.
const maxFrames = 300_000

// observe checks each frame that a router receives, and what it does about it at once.
func (w *world) observe(n *node, step simtest.Step) {
	p := step.Packet
	if w.frames++; w.frames > maxFrames {
		w.broke(nothingCircles, "%d frames have been sent, the last for %s", w.frames, p.Name())
	}
	if p.Name() == nil || p.Name().HasPrefix(ndn.Name(fw.ControlPrefix)) {
		return
	}
	w.contentMoved++
	var from *link
	if i := slices.IndexFunc(n.links, func(l *link) bool { return l.FaceAt(n.Router) == step.From }); i >= 0 {
		from = n.links[i]
	}
	if *trace {
		w.note("%s", describe(n, from, p))
	}
	switch p.Kind {
	case ndn.KindData:
		w.noteFreshness(n, from, p)
	case ndn.KindInterest:
		// Data that leaves while an Interest is handled comes from the store.
		if data, ok := dataIn(step.Sent); ok {
			w.checkAnswer(n, &p.Interest, data)
			w.checkFreshness(n, &p.Interest, data)
		}
	default:
	}
	w.checkBounds(n)
}

func describe(n *node, from *link, p *ndn.Packet) string {
	sender := "an application"
	if from != nil {
		sender = from.beyond(n).Name
	}
	hop, in := p.Link.Hop, p.Interest
	if p.Kind == ndn.KindData {
		return fmt.Sprintf("%s <- %s: Data %s #%d, %d bytes, answers %08x, links %d, cached %v, fresh for %v", n.Name, sender,
			p.Name(), binary.BigEndian.Uint32(p.Data.Content), len(p.Payload), hop.Answers, hop.Links, hop.Cached, hop.FreshLeft)
	}
	kind := "Interest"
	if p.Kind == ndn.KindNack {
		kind = "Nack " + p.Link.NackReason.String()
	}
	return fmt.Sprintf("%s <- %s: %s %s, nonce %08x, prefix %v, fresh %v, lifetime %v, leg %v", n.Name, sender,
		kind, p.Name(), in.Nonce, in.CanBePrefix, in.MustBeFresh, in.Lifetime, hop.Leg)
}

// dataIn returns the content that some frames carry, whole or in fragments.
func dataIn(frames [][]byte) (*ndn.Data, bool) {
	var p ndn.Packet
	var pieces []byte
	for _, frame := range frames {
		if p.Decode(frame) == nil && p.Kind == ndn.KindFragment {
			if pieces = append(pieces, p.Payload...); p.Link.FragIndex+1 == p.Link.FragCount {
				_, pieces = p.Decode(pieces), nil // What fails is no Data.
			}
		}
		if p.Kind == ndn.KindData && !p.Name().HasPrefix(ndn.Name(fw.ControlPrefix)) {
			return new(p.Data), true
		}
	}
	return nil, false
}

// publicationOf returns what the origin made, which the Data must equal.
func (w *world) publicationOf(n *node, data *ndn.Data) *publication {
	if len(data.Content) >= 4 {
		if serial := binary.BigEndian.Uint32(data.Content); serial < uint32(len(w.published)) && bytes.Equal(w.published[serial].Wire, data.Wire) {
			return &w.published[serial]
		}
	}
	w.broke(dataMatches, "%s has Data %s that no origin made", n.Name, data.Name)
	return nil
}

// checkAnswer does not use Interest.Matches, which is under test.
func (w *world) checkAnswer(n *node, in *ndn.Interest, data *ndn.Data) {
	w.publicationOf(n, data)
	if !in.Name.Equal(data.Name) && (!in.CanBePrefix || !data.Name.HasPrefix(in.Name)) && !in.Name.Equal(data.FullName()) {
		w.broke(dataMatches, "%s answered %s with %s", n.Name, in.Name, data.FullName())
	}
	w.tally["answers checked"]++
}

// noteFreshness follows NDN's rule that freshness counts from arrival, and ours that
// travel between neighbours adds no more to it than the time on the link.
func (w *world) noteFreshness(n *node, from *link, p *ndn.Packet) {
	until, fresh := w.Now().Add(freshness), w.publicationOf(n, &p.Data).freshUntil
	if from != nil && (p.Link.Hop.Links > 0 || w.longNeighbors(from)) {
		until = min(until, max(fresh[from.beyond(n)].Add(from.slowest), w.Now()))
	}
	fresh[n] = max(fresh[n], until)
}

// longNeighbors reports whether both ends have been neighbours for as long as any frame on the link is old.
func (w *world) longNeighbors(l *link) bool {
	return !slices.ContainsFunc([]*node{l.a, l.b}, func(n *node) bool {
		neighbor := n.Coop.Neighbor(l.FaceAt(n.Router).ID())
		return neighbor == nil || w.Now().Sub(neighbor.Since) <= l.slowest
	})
}

func (w *world) checkFreshness(n *node, in *ndn.Interest, data *ndn.Data) {
	switch until := w.publicationOf(n, data).freshUntil[n]; {
	case w.deceived:
	case in.MustBeFresh && until <= w.Now():
		w.broke(neverStale, "%s served %s, which has been stale for %v", n.Name, data.Name, w.Now().Sub(until))
	case in.MustBeFresh:
		w.tally["fresh answers from a store"]++
	case until <= w.Now():
		w.tally["stale answers from a store, where allowed"]++
	}
}

func (w *world) checkBounds(n *node) {
	store := n.Engine.Store()
	if limits := store.Limits(); store.Len() > limits.Packets || limits.Bytes > 0 && store.Bytes() > limits.Bytes {
		w.broke(tablesDrain, "%s stores %d packets in %d bytes, with limits of %+v", n.Name, store.Len(), store.Bytes(), limits)
	}
	if neighbors, mapped := len(n.Coop.Neighbors()), n.Coop.Map().Len(); neighbors > len(n.links) || mapped > len(w.nodes) {
		w.broke(tablesDrain, "%s has %d neighbours on %d links, and %d of %d routers on its map", n.Name, neighbors, len(n.links), mapped, len(w.nodes))
	}
}

// checkReports reads a router's strategies as an operator would. Their tables must
// keep their limits, and hold nothing for a face that is no neighbour.
func (w *world) checkReports(n *node) {
	name := w.interest("old").Name
	for host := range n.Engine.Choices() {
		for _, report := range slices.Concat(host.Inspect(nil), host.Inspect(name)) {
			for _, row := range report.Rows {
				cells := map[string]int{}
				for i, column := range report.Columns {
					cells[column], _ = strconv.Atoi(row[i].String()) // Text counts as 0.
				}
				if limit, ok := cells["index_limit"]; ok && cells["index_entries"] > limit {
					w.broke(tablesDrain, "%s of %s has %v", report.Title, n.Name, cells)
				}
				if _, ok := cells["neighbor"]; ok && cells["face"] != 0 && n.Coop.Neighbor(ndn.FaceID(cells["face"])) == nil {
					w.broke(tablesDrain, "%s of %s lists %v, which is no neighbour", report.Title, n.Name, row)
				}
				w.tally["rows of strategies' tables checked"]++
			}
		}
	}
}
