package rescue

import (
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

const (
	maxNames = 1 << 22
	// resizeEvery is the least time between two looks at the stores' capacities.
	resizeEvery = 20 * time.Millisecond
	// objectSalt keeps an object's trails apart from those of a Data of that very
	// name, so that the want of one does not erase the way to the other.
	objectSalt = 0x6f626a6563747321
)

// TrailParams declares the parameters of NewTrails.
func TrailParams(lifetime time.Duration) []kit.Param {
	return []kit.Param{
		kit.Real("size", 16, 0, 1024, "names in the table of trails, for each packet that the store holds"),
		kit.Int("min-size", table.MinPopularity, 1, maxNames, "the fewest names kept for when the origin is unreachable"),
		kit.Duration("lifetime", lifetime, time.Second, 30*24*time.Hour, "how long a trail lasts"),
	}
}

// Trails keeps a downstream FIB for a strategy.
type Trails struct {
	env      kit.Env
	table    *table.Trails
	toUsers  bool
	factor   float64
	least    int
	resized  clock.Time
	deadEnds *fw.Event
	found    []table.Trail
	// recent holds the names that the table would hold without its least size. It
	// is nil while that is all of them.
	recent *table.Recent[struct{}]
}

// NewTrails returns an empty table. Unless toUsers is set, no trail leads to a
// local application.
func NewTrails(env kit.Env, v kit.Values, toUsers bool) *Trails {
	t := &Trails{
		env: env, table: table.NewTrails(1, v.Duration("lifetime"), env.Seed()), toUsers: toUsers,
		factor: v.Real("size"), least: v.Int("min-size"), deadEnds: env.Event("dead_ends"),
	}
	t.resize()
	return t
}

func (t *Trails) resize() {
	t.resized = t.env.Now()
	capacity := t.env.Shelf().Capacity()
	t.table.SetLimit(max(t.least, t.namesFor(capacity)))
	// A trail is good for as long as the store at its end keeps the copy.
	for _, neighbor := range t.env.Node.Neighbors() {
		capacity = max(capacity, neighbor.Capacity)
	}
	switch names := t.namesFor(capacity); {
	case names >= t.least:
		t.recent = nil
	case t.recent == nil:
		t.recent = table.NewRecent[struct{}](names, t.env.Seed())
	default:
		t.recent.SetLimit(names)
	}
}

func (t *Trails) namesFor(capacity int) int { return int(min(t.factor*float64(capacity), maxNames)) }

// LayHit records the store's answer to an Interest.
func (t *Trails) LayHit(a *fw.Arrival, hit table.Stored) {
	if t.leadsOn(a.From, !a.AtEdge) {
		t.lay(hit.Shelf.Keys(hit.Slot), a.From)
	}
}

// LayDelivery records a Data that is about to go downstream.
func (t *Trails) LayDelivery(r *fw.Request, d *fw.Delivery) {
	for to := range r.Downstreams() {
		if t.leadsOn(to.Face, to.Neighbor) {
			t.lay(d.Keys(), to.Face)
		}
	}
}

// leadsOn takes any remote face, since its router may be about to become a neighbour.
func (t *Trails) leadsOn(id ndn.FaceID, neighbor bool) bool {
	to := t.env.Faces().Get(id)
	return to != nil && (neighbor || t.toUsers || !to.Local())
}

func (t *Trails) lay(keys table.Keys, to ndn.FaceID) {
	if keys.Name == 0 {
		return
	}
	if t.env.Now().Sub(t.resized) >= resizeEvery {
		t.resize()
	}
	if keys.Object != keys.Name {
		t.table.Lay(t.env.Now(), keys.Object^objectSalt, to)
	}
	t.table.Lay(t.env.Now(), keys.Name, to)
	if t.recent != nil {
		t.recent.Use(keys.Object)
		t.recent.Use(keys.Name)
	}
}

// Promising reports whether a request's trails are recent enough to be worth a
// probe while the origin can still be asked.
func (t *Trails) Promising(r *fw.Request) bool {
	return t.recent == nil || t.recent.Peek(r.Key()) != nil
}

func (t *Trails) find(key table.Key, prefix bool) []table.Trail {
	t.found = t.table.Append(t.found[:0], t.env.Now(), key)
	if prefix {
		t.found = t.table.Append(t.found, t.env.Now(), key^objectSalt)
	}
	return t.found
}

// Leads is an [Options.Leads]: the faces that a request's Data went to, newest first.
func (t *Trails) Leads(dst []ndn.FaceID, r *fw.Request) []ndn.FaceID {
	for _, trail := range t.find(r.Key(), r.Interest.CanBePrefix) {
		if !slices.Contains(dst, trail.Face) {
			dst = append(dst, trail.Face)
		}
	}
	return dst
}

// DeadEnd is an [Options.DeadEnd]. It erases a trail only if the Interest would
// have taken any copy that the trail stands for.
func (t *Trails) DeadEnd(r *fw.Request, probe fw.Attempt) {
	name := r.Interest.Name
	if _, digest := name.CutDigest(); digest != nil || r.Interest.MustBeFresh {
		return
	}
	t.deadEnds.Count++
	key := table.KeyOf(name)
	t.table.Erase(key, probe.Face, probe.Sent)
	if r.Interest.CanBePrefix {
		t.table.Erase(key^objectSalt, probe.Face, probe.Sent)
	}
}

// RemoveFace forgets the trails to a face that has closed.
func (t *Trails) RemoveFace(id ndn.FaceID) { t.table.RemoveFace(id) }

// Reports describes the table, and the trails of a name or object unless that is nil.
func (t *Trails) Reports(name ndn.Name) []fw.Report {
	t.resize()
	size := fw.Report{Title: "downstream FIB", Columns: []string{"names", "limit", "trails"}}
	size.Add(fw.Integer(t.table.Names()), fw.Integer(t.table.Limit()), fw.Integer(t.table.Len()))
	if name == nil {
		return []fw.Report{size}
	}
	if name.At(-1).Is(ndn.ComponentVersion) && len(t.find(table.KeyOf(name), false)) == 0 {
		name = name.Object()
	}
	list := fw.Report{Title: "trails", Columns: []string{"name", "face", "leads_to", "age_s"}}
	for _, trail := range t.find(table.KeyOf(name), true) {
		leadsTo := t.env.Faces().Get(trail.Face).RemoteURI()
		if neighbor := t.env.Node.Neighbor(trail.Face); neighbor != nil {
			leadsTo = neighbor.Name.String()
		}
		list.Add(fw.Text(name.String()), fw.Integer(trail.Face), fw.Text(leadsTo), fw.Real(t.env.Now().Sub(trail.Laid).Seconds()))
	}
	return []fw.Report{size, list}
}
