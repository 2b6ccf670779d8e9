package face

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

// EventKind says what happened to a face.
type EventKind uint8

// The kinds of event. All but Named have the values that management uses.
const (
	Created EventKind = iota + 1
	Destroyed
	Up
	Down
	Named
)

// An Event reports a change that has already been made.
type Event struct {
	Kind EventKind
	Face *Face
}

// A Table holds the faces of one router.
type Table struct {
	// Refused is kept by the transports. It counts the peers that got no face, or had
	// to wait for one, for each reason.
	Refused struct{ Strangers, Accepts, WebSockets uint64 }
	// FirstSequence is what new faces derive the numbers of their fragments from. It
	// must differ after a restart, or a peer could join old fragments with new ones.
	FirstSequence uint64
	// OnRefusal, unless nil, is told why a face has refused a frame that it received.
	OnRefusal func(from *Face, cause error)
	// OnPacket, unless nil, sees each whole packet that a face has received or is given
	// to send. It must keep and change nothing.
	OnPacket func(f *Face, outgoing bool, link *ndn.LinkHeader, payload []byte)

	clock    *clock.Clock
	nextID   ID
	faces    []*Face // by ascending ID
	watchers []func(Event)

	// byLowBits finds nearly every face in one step, since IDs are consecutive.
	// Its length is a power of two. A face that lost its slot is still in faces.
	byLowBits []*Face

	head     []byte // scratch for the link header being sent
	partials partialPool
	buffers  bufferPool
}

// sequenceBits keeps the numbers of a face apart from those of the one that it replaces.
const sequenceBits = 40

// NewTable returns an empty table whose faces keep time by c.
func NewTable(c *clock.Clock) *Table {
	return &Table{clock: c, nextID: firstOrdinaryID, byLowBits: make([]*Face, 16)}
}

// Add makes a face with the next ID, and fires Created.
func (t *Table) Add(o Options, tr Transport) *Face {
	t.nextID++
	return t.add(t.nextID-1, o, tr)
}

// AddReserved makes a face with an ID below 256, and fires Created. It panics
// if the ID is not a free reserved one.
func (t *Table) AddReserved(id ID, o Options, tr Transport) *Face {
	if id == 0 || id >= firstOrdinaryID || t.Get(id) != nil {
		panic(fmt.Sprintf("face: %d is not a free reserved ID", id))
	}
	return t.add(id, o, tr)
}

func (t *Table) add(id ID, o Options, tr Transport) *Face {
	if o.MTU != 0 {
		o.MTU = max(o.MTU, MinMTU)
	}
	o.MarkInterval = cmp.Or(o.MarkInterval, defaultMarkInterval)
	o.MarkThreshold = cmp.Or(o.MarkThreshold, defaultMarkThreshold)
	f := &Face{id: id, table: t, transport: tr, options: o, sequence: t.FirstSequence + uint64(id)<<sequenceBits}
	if o.Monitored {
		f.monitor = &monitor{face: f, mtu: mtuSearch{face: f}}
		f.monitor.mtu.timer = t.clock.NewTimer(f.monitor.mtu.onTimer)
	}
	f.configure()

	at, _ := t.search(id)
	t.faces = slices.Insert(t.faces, at, f)
	if 2*len(t.faces) > len(t.byLowBits) {
		t.byLowBits = make([]*Face, 2*len(t.byLowBits))
		for _, each := range t.faces {
			*t.slot(each.id) = each
		}
	}
	*t.slot(id) = f
	t.fire(Created, f)
	return f
}

func (t *Table) remove(f *Face) {
	at, _ := t.search(f.id)
	t.faces = slices.Delete(t.faces, at, at+1)
	if slot := t.slot(f.id); *slot == f {
		*slot = nil
	}
}

// Get returns the face with the given ID, or nil.
func (t *Table) Get(id ID) *Face {
	slot := t.slot(id)
	if f := *slot; f != nil && f.id == id {
		return f
	}
	at, found := t.search(id)
	if !found {
		return nil
	}
	*slot = t.faces[at]
	return *slot
}

// Len returns the number of faces.
func (t *Table) Len() int { return len(t.faces) }

// All yields the faces by ascending ID. The loop may add and close faces.
func (t *Table) All() iter.Seq[*Face] {
	return func(yield func(*Face) bool) {
		for at := 0; at < len(t.faces); {
			f := t.faces[at]
			if !yield(f) {
				return
			}
			at, _ = t.search(f.id + 1)
		}
	}
}

// Watch has every later event passed to watcher, after those that asked before.
func (t *Table) Watch(watcher func(Event)) { t.watchers = append(t.watchers, watcher) }

func (t *Table) fire(kind EventKind, f *Face) {
	for _, watcher := range t.watchers {
		watcher(Event{kind, f})
	}
}

func (t *Table) slot(id ID) **Face { return &t.byLowBits[id&ID(len(t.byLowBits)-1)] }

func (t *Table) search(id ID) (at int, found bool) {
	return slices.BinarySearchFunc(t.faces, id, func(f *Face, id ID) int { return cmp.Compare(f.id, id) })
}
