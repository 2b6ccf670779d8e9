package transfer

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// This is the part of discovery that does without the origin. A cache answers
// with its oldest version, so the router is asked what all stores hold.
const (
	// routerPatience outlasts the router's wait for the others. NFD never answers.
	routerPatience = 2 * time.Second
	// segmentAttempts is how often a segment is asked for before it counts as lost.
	segmentAttempts = 5
)

func versionsRequest(object ndn.Name) ndn.Name {
	return mgmt.Dataset(status.VersionsDataset).Name(mgmt.LocalPrefix()).Append(ndn.Generic(string(object)))
}

func (d *discovery) askRouter() {
	if d.routerAsked {
		return
	}
	d.routerAsked = true
	interest := ndn.Interest{Name: versionsRequest(d.object), CanBePrefix: true, MustBeFresh: true, Lifetime: max(min(routerPatience, d.timeout/4), time.Millisecond)}
	d.pending, _ = d.endpoint.Express(interest, func(r app.Reply) { // If the name is too long, nothing is pending.
		var held status.Versions
		if r.Err == nil && json.Unmarshal(r.Data.Content, &held) == nil {
			for _, v := range held.Versions {
				d.addCandidate(d.object.Append(ndn.Numbered(ndn.ComponentVersion, v)))
			}
		}
		d.pending = nil
		d.chooseWhenReady()
	})
}

func (d *discovery) addCandidate(name ndn.Name) {
	if !slices.ContainsFunc(d.candidates, name.Equal) {
		d.candidates = append(d.candidates, name.Clone())
	}
	slices.SortStableFunc(d.candidates, func(a, b ndn.Name) int { return cmp.Compare(versionOf(b), versionOf(a)) })
}

// versionOf is 0 for a name without a version.
func versionOf(name ndn.Name) uint64 {
	if v, ok := name.At(-1).Number(ndn.ComponentVersion); ok {
		return v
	}
	return 0
}

// chooseWhenReady waits for the router, and for a candidate or the last refusal.
func (d *discovery) chooseWhenReady() {
	if d.askRouter(); d.pending == nil && (len(d.candidates) > 0 || d.exhausted) {
		d.stopAsking()
		d.followMarkers()
		d.checkCandidate()
	}
}

// followMarkers writes every candidate in the marker convention if a cache has
// answered in it. The router tells only numbers.
func (d *discovery) followMarkers() {
	if !slices.ContainsFunc(d.candidates, endsInMarkedVersion) {
		return
	}
	for i, name := range d.candidates {
		if IsVersioned(name) {
			d.candidates[i] = name.Prefix(-1).Append(ndn.Marked(ndn.ComponentVersion, versionOf(name)))
		}
	}
	d.candidates = slices.CompactFunc(d.candidates, ndn.Name.Equal)
}

// checkCandidate takes a version if its first and last segments can be had. A
// store evicts the one before the rest, and a broken fetch lacks the other.
// The oldest is taken unchecked, since nothing would be left to try.
func (d *discovery) checkCandidate() {
	if d.passedOver >= len(d.candidates)-1 {
		d.settle()
		return
	}
	name := d.candidates[d.passedOver]
	d.needSegment(segmentName(name, 0), segmentAttempts, func(first *ndn.Data) {
		if last, ok := first.FinalBlock.Number(ndn.ComponentSegment); ok && last > 0 {
			d.needSegment(segmentName(name, last), segmentAttempts, func(*ndn.Data) { d.settle() })
		} else {
			d.settle()
		}
	})
}

// needSegment goes on to the next candidate unless the segment comes. A Nack is
// not final, for news of a copy may be on its way.
func (d *discovery) needSegment(name ndn.Name, attempts int, then func(*ndn.Data)) {
	if d.pending.Cancel(); attempts == 0 {
		d.passedOver++
		d.checkCandidate()
		return
	}
	d.ticker = d.endpoint.Clock().After(d.interval(), func() { d.needSegment(name, attempts-1, then) })
	d.pending, _ = d.endpoint.Express(ndn.Interest{Name: name}, func(r app.Reply) { // An error is as silence.
		if r.Err == nil && check(r.Data) == nil {
			d.ticker.Stop()
			then(r.Data)
		}
	})
}
