package table

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// maxTrailsPerName bounds the work for one packet. The oldest trail gives way.
	maxTrailsPerName = 32
	// meanTrailsPerName bounds all trails together, in proportion to the names.
	meanTrailsPerName = 4
	// tidySteps is how many names each Lay may clear away. More than one lets the
	// table shrink while it is being added to.
	tidySteps = 2
)

// A Trail says that Data was sent to a face, so a copy may lie that way.
type Trail struct {
	Face ndn.FaceID
	Laid clock.Time
}

// Trails is the downstream FIB: for each name, the faces that its Data went to.
//
// It forgets the least recently used names beyond a limit, trails older than a
// lifetime, and those of closed faces. They are out of sight at once, but their
// space is won back a little with each Lay, so the table needs no timer and
// never makes a packet wait for a scan.
type Trails struct {
	limit    int
	lifetime time.Duration

	names *Recent[int32]          // the newest trail of each
	nodes paged[int32, trailNode] // from 1, so that 0 means none
	free  int32

	// Trails refer to a face through an exit, so that closing it is one step.
	exits      []exit
	exitOf     map[ndn.FaceID]int32
	spareExits []int32

	open, closed int   // trails, by the state of their face
	cursor       int32 // the entry of names that was last cleared of closed faces
}

type trailNode struct {
	laid  clock.Time
	exit  int32
	older int32 // the name's next trail, or the next free node
}

type exit struct {
	face   ndn.FaceID // 0 once it has closed
	trails int
}

// NewTrails returns an empty table of at most limit names.
func NewTrails(limit int, lifetime time.Duration, seed Seed) *Trails {
	const unlimited = 1<<31 - 1 // Recent would evict a name without freeing its trails.
	t := &Trails{lifetime: lifetime, names: NewRecent[int32](unlimited, seed), exitOf: map[ndn.FaceID]int32{}}
	t.nodes.extend()
	t.SetLimit(limit)
	return t
}

// Names returns the number of names that take up space.
func (t *Trails) Names() int { return t.names.Len() }

// Len returns the number of trails to open faces. Some may have expired.
func (t *Trails) Len() int { return t.open }

// Limit returns the most names that the table keeps.
func (t *Trails) Limit() int { return t.limit }

// SetLimit changes the limit. A table that is too large shrinks as it is used.
func (t *Trails) SetLimit(limit int) { t.limit = max(limit, 1) }

// Lay records that Data has been sent to a face.
func (t *Trails) Lay(now clock.Time, key Key, face ndn.FaceID) {
	newest, kept := t.names.Use(key), 0
	t.filter(newest, func(trail Trail) bool {
		if trail.Face == face || !t.live(now, trail) {
			return false
		}
		kept++
		return kept < maxTrailsPerName
	})
	i := t.free
	if i == 0 {
		i = t.nodes.extend()
	}
	node := t.nodes.at(i)
	t.free = node.older
	*node, *newest = trailNode{laid: now, exit: t.enter(face), older: *newest}, i
	t.tidy(now)
}

// Append appends a name's trails, newest first. It does not count as a use.
func (t *Trails) Append(dst []Trail, now clock.Time, key Key) []Trail {
	if newest := t.names.Peek(key); newest != nil {
		for i := *newest; i != 0; i = t.nodes.at(i).older {
			if trail := t.trail(i); t.live(now, trail) {
				dst = append(dst, trail)
			}
		}
	}
	return dst
}

// Erase removes a trail that led to nothing, unless it has been laid again since
// the search for the copy set out.
func (t *Trails) Erase(key Key, face ndn.FaceID, searched clock.Time) {
	t.prune(key, func(trail Trail) bool { return trail.Face != face || trail.Laid > searched })
}

// RemoveFace forgets every trail to a face.
func (t *Trails) RemoveFace(face ndn.FaceID) {
	if i, ok := t.exitOf[face]; ok {
		delete(t.exitOf, face)
		t.exits[i].face = 0
		t.open -= t.exits[i].trails
		t.closed += t.exits[i].trails
	}
}

func (t *Trails) trail(i int32) Trail {
	node := t.nodes.at(i)
	return Trail{t.exits[node.exit].face, node.laid}
}

func (t *Trails) live(now clock.Time, trail Trail) bool {
	return trail.Face != 0 && now.Sub(trail.Laid) < t.lifetime
}

func (t *Trails) tidy(now clock.Time) {
	for range tidySteps {
		// Closed faces go first, so that they push out no name that is of use.
		if t.closed > 0 {
			t.cursor = (t.cursor + 1) % t.names.entries.length
			if entry := t.names.entries.at(t.cursor); entry.value != 0 {
				t.prune(entry.key, func(trail Trail) bool { return t.live(now, trail) })
			}
		}
		key, newest := t.names.Oldest()
		overfull := t.Names() > t.limit || t.open+t.closed > max(meanTrailsPerName*t.limit, maxTrailsPerName)
		if overfull || now.Sub(t.trail(*newest).Laid) >= t.lifetime {
			t.prune(key, func(Trail) bool { return false })
		}
	}
}

// prune filters a name's trails, and removes the name if none is left.
func (t *Trails) prune(key Key, keep func(Trail) bool) {
	if newest := t.names.Peek(key); newest != nil {
		if t.filter(newest, keep); *newest == 0 {
			t.names.Delete(key)
		}
	}
}

func (t *Trails) filter(link *int32, keep func(Trail) bool) {
	for *link != 0 {
		i, node := *link, t.nodes.at(*link)
		if keep(t.trail(i)) {
			link = &node.older
			continue
		}
		t.leave(node.exit)
		*link, node.older, t.free = node.older, t.free, i
	}
}

// enter counts one more trail to a face, and returns its exit.
func (t *Trails) enter(face ndn.FaceID) int32 {
	i, ok := t.exitOf[face]
	if !ok {
		if last := len(t.spareExits) - 1; last >= 0 {
			i, t.spareExits = t.spareExits[last], t.spareExits[:last]
		} else {
			i, t.exits = int32(len(t.exits)), append(t.exits, exit{})
		}
		t.exits[i].face, t.exitOf[face] = face, i
	}
	t.exits[i].trails++
	t.open++
	return i
}

// leave undoes enter.
func (t *Trails) leave(i int32) {
	e := &t.exits[i]
	if e.face == 0 {
		t.closed--
	} else {
		t.open--
	}
	if e.trails--; e.trails == 0 {
		delete(t.exitOf, e.face)
		t.spareExits = append(t.spareExits, i)
	}
}
