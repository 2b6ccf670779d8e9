package table

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const testSeed Seed = 42

func hashed(name ndn.Name) *HashedName {
	h := new(HashedName)
	h.Set(name, testSeed)
	return h
}

func newData(uri string, content []byte) *ndn.Data {
	data := &ndn.Data{Name: ndn.MustParseName(uri), Content: content}
	if _, err := data.Sign(nil, ndn.NewDigestSigner()); err != nil {
		panic(err)
	}
	return data
}

func put(shelf *Shelf, uri string, size int) Slot {
	data := newData(uri, make([]byte, size))
	return shelf.Insert(0, hashed(data.Name), data.Wire, 0, false)
}

func holds(s *CS, uri string) bool {
	_, ok := s.Find(0, hashed(ndn.MustParseName(uri)), false, false)
	return ok
}

// smallName draws from so few names that prefixes and repeats are common.
func smallName(t *rapid.T) string {
	return "/" + strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b", "ab"}), 1, 3).Draw(t, "name"), "/")
}

// naiveStore is a list from least to most recently used.
type naiveStore struct {
	capacity int
	packets  []naivePacket
}

type naivePacket struct {
	*ndn.Data
	freshUntil clock.Time
}

func (n *naiveStore) insert(p naivePacket) {
	if i := slices.IndexFunc(n.packets, func(q naivePacket) bool { return bytes.Equal(p.Wire, q.Wire) }); i >= 0 {
		p.freshUntil = max(p.freshUntil, n.packets[i].freshUntil)
		n.packets = slices.Delete(n.packets, i, i+1)
	}
	n.packets = append(n.packets, p)
	n.trim()
}

func (n *naiveStore) trim() { n.packets = n.packets[max(0, len(n.packets)-n.capacity):] }

func (n *naiveStore) find(now clock.Time, in *ndn.Interest) (best naivePacket) {
	for _, p := range n.packets {
		if in.Matches(p.Data) && (!in.MustBeFresh || now < p.freshUntil) && (best.Data == nil || p.FullName().Compare(best.FullName()) < 0) {
			best = p
		}
	}
	return best
}

func TestStoreAgreesWithANaiveModel(t *testing.T) {
	const tick = freshestStep / 2
	rapid.Check(t, func(t *rapid.T) {
		model := &naiveStore{capacity: rapid.IntRange(0, 40).Draw(t, "capacity")}
		store := NewCS(Limits{Packets: model.capacity})
		shelf, now := store.NewShelf(NewLRU()), clock.Time(0)
		drawData := func(t *rapid.T) *ndn.Data {
			return newData(smallName(t), bytes.Repeat([]byte{7}, rapid.SampledFrom([]int{0, 1, 8000}).Draw(t, "size")))
		}
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				p := naivePacket{drawData(t), now + clock.Time(rapid.IntRange(0, 5).Draw(t, "freshness"))*tick}
				shelf.Insert(now, hashed(p.Name), p.Wire, p.freshUntil, false)
				model.insert(p)
			},
			"find": func(t *rapid.T) {
				data := drawData(t)
				in := &ndn.Interest{Name: data.Name, CanBePrefix: rapid.Bool().Draw(t, "prefix"), MustBeFresh: rapid.Bool().Draw(t, "fresh")}
				if rapid.Bool().Draw(t, "digest") {
					in.Name = data.FullName()
				}
				got, ok := store.Find(now, hashed(in.Name), in.CanBePrefix, in.MustBeFresh)
				want := model.find(now, in)
				if ok != (want.Data != nil) || ok && !bytes.Equal(got.Wire, want.Wire) {
					t.Fatalf("found %v (%v), want %+v", got.Name, ok, want.Data != nil)
				}
				if ok {
					shelf.Touch(got.Slot)
					model.insert(want)
				}
			},
			"erase": func(t *rapid.T) {
				data := drawData(t)
				prefix, before := rapid.SampledFrom([]ndn.Name{data.Name, data.FullName()}).Draw(t, "prefix"), len(model.packets)
				model.packets = slices.DeleteFunc(model.packets, func(p naivePacket) bool { return p.FullName().HasPrefix(prefix) })
				if got, more := store.Erase(prefix, 100); got != before-len(model.packets) || more {
					t.Fatalf("erased %d, want %d", got, before-len(model.packets))
				}
			},
			"resize": func(t *rapid.T) {
				model.capacity = rapid.IntRange(0, 40).Draw(t, "capacity")
				model.trim()
				store.SetLimits(now, Limits{Packets: model.capacity})
			},
			"wait": func(*rapid.T) { now += tick },
			"": func(t *rapid.T) {
				if store.Len() != len(model.packets) {
					t.Fatalf("the store holds %d packets, want %d", store.Len(), len(model.packets))
				}
				checkTree(t, store)
			},
		})
	})
}

func TestEraseStopsAtItsLimit(t *testing.T) {
	store := NewCS(Limits{Packets: 10})
	shelf := store.NewShelf(NewLRU())
	for _, uri := range []string{"/a/1", "/a/2", "/a/3", "/b"} {
		put(shelf, uri, 1)
	}
	for _, want := range []struct {
		erased int
		more   bool
	}{{2, true}, {1, false}} {
		if erased, more := store.Erase(ndn.MustParseName("/a"), 2); erased != want.erased || more != want.more {
			t.Errorf("got %d, %v, want %+v", erased, more, want)
		}
	}
}

func TestEveryPolicyKeepsTheStoreBounded(t *testing.T) {
	for _, policy := range policies() {
		for _, capacity := range []int{0, 1, 50} {
			store := NewCS(Limits{Packets: capacity})
			shelf := store.NewShelf(policy.New(rand.New(rand.NewPCG(1, 2))))
			for i := range 100 * max(capacity, 1) {
				shelf.Missed(ndn.MustParseName(fmt.Sprint("/", i)))
				put(shelf, fmt.Sprint("/", i), 10)
			}
			if store.Len() != capacity || int(store.entries.length) > capacity+1 || int(shelf.slots.length) > capacity+1 {
				t.Errorf("%s, capacity %d: %d packets, %d entries, %d slots", policy.Name, capacity, store.Len(), int(store.entries.length), int(shelf.slots.length))
			}
		}
	}
}

func TestPagesFollowTheMixOfSizesWithinTheByteLimit(t *testing.T) {
	const limit = 2 << 20
	store := NewCS(Limits{Packets: 1 << 20, Bytes: limit})
	shelf := store.NewShelf(NewLRU())
	var survivors []*ndn.Data
	for phase, size := range []int{100, 700, 2000, 5000, 8500} {
		for i := range 2 * limit / size / 2 {
			data := newData(fmt.Sprint("/", phase, "/", i), bytes.Repeat([]byte{byte(i)}, size))
			shelf.Insert(0, hashed(data.Name), data.Wire, 0, false)
			if i%(limit/size/8) == 0 {
				survivors = append(survivors, data)
			}
			// Keeping a scattered few alive would strand their pages, if nothing moved.
			for _, kept := range survivors[:len(survivors)*min(1, i%50/49)] {
				hit, ok := store.Find(0, hashed(kept.Name), false, false)
				if !ok || !bytes.Equal(hit.Wire, kept.Wire) {
					t.Fatalf("%v is lost or damaged", kept.Name)
				}
				shelf.Touch(hit.Slot)
			}
		}
		pages := 0
		for _, class := range store.arena.classes {
			pages += len(class.pages) * int(class.perPage*class.size)
		}
		if store.Bytes() > limit || pages > limit*3/2 {
			t.Errorf("after size %d: %d bytes counted and %d in pages, against a limit of %d", size, store.Bytes(), pages, limit)
		}
	}
	if put(NewCS(Limits{Packets: 10, Bytes: 1000}).NewShelf(NewLRU()), "/big", 2000) != 0 {
		t.Error("a packet larger than the whole store was admitted")
	}
}

func TestOverheadIsCountedInFull(t *testing.T) {
	const buckets, arenaOwner = 4*unsafe.Sizeof(indexCell{}) + 2, 4 // with fingers, just after the index has doubled
	actual := unsafe.Sizeof(entry{}) + unsafe.Sizeof(shelved{}) + unsafe.Sizeof(ring{{}}[0]) + buckets + arenaOwner
	if actual > entryOverhead {
		t.Errorf("a packet costs %d bytes of bookkeeping, but %d are counted", actual, entryOverhead)
	}
}

func TestShelvesShareOneBudget(t *testing.T) {
	store := NewCS(Limits{Packets: 10})
	first, second := store.NewShelf(NewLRU()), store.NewShelf(NewLRU())
	for i := range 20 {
		put(first, fmt.Sprint("/first/", i), 1)
	}
	if first.Len() != 10 || first.HasRoom(1) || !second.HasRoom(1) {
		t.Fatalf("alone, a shelf holds %d of 10", first.Len())
	}
	for i := range 20 {
		put(second, fmt.Sprint("/second/", i), 1)
	}
	if first.Len() != 5 || second.Len() != 5 || second.Capacity() != 5 {
		t.Errorf("two busy shelves hold %d and %d, want 5 each", first.Len(), second.Len())
	}

	third := store.NewShelf(NewLRU())
	third.Adopt(first, ndn.MustParseName("/first/19"))
	second.Close(0, third)
	if first.Len() != 4 || third.Len() != 6 || !holds(store, "/second/19") || !holds(store, "/first/19") {
		t.Errorf("after moving, the shelves hold %d and %d, want 4 and 6", first.Len(), third.Len())
	}
}

func TestVariantsOfOneNameAreBounded(t *testing.T) {
	store := NewCS(Limits{Packets: 100})
	shelf := store.NewShelf(NewLRU())
	var last *ndn.Data
	for i := range 50 {
		last = newData("/sensor", []byte{byte(i)})
		shelf.Insert(clock.Time(i), hashed(last.Name), last.Wire, clock.Time(i+1), false)
	}
	if hit, _ := store.Find(49, hashed(last.Name), false, true); store.Len() != maxVariants || !bytes.Equal(hit.Wire, last.Wire) {
		t.Errorf("%d variants, want %d with the fresh one among them", store.Len(), maxVariants)
	}
}

func TestARefusedVariantErasesNoOther(t *testing.T) {
	for _, policy := range PolicyNames() {
		for _, size := range []int{400, 4000} { // One needs an eviction, and the other can never fit.
			store := NewCS(Limits{Packets: 100, Bytes: 2000})
			named, _ := PolicyNamed(policy)
			shelf := store.NewShelf(named.New(rand.New(rand.NewPCG(1, 2))))
			for i := range maxVariants {
				variant := newData("/sensor", []byte{byte(i)})
				shelf.Insert(0, hashed(variant.Name), variant.Wire, 0, false)
			}
			large := newData("/sensor", make([]byte, size))
			if slot := shelf.Insert(0, hashed(large.Name), large.Wire, 0, false); slot == 0 && store.Len() != maxVariants {
				t.Errorf("%s refused %d bytes, and kept %d of %d variants", policy, size, store.Len(), maxVariants)
			}
		}
	}
}

func TestLongEncodingsOfANameAreFound(t *testing.T) {
	wire := []byte{6, 14, 7, 5, 8, 253, 0, 1, 'a', 22, 3, 27, 1, 0, 23, 0}
	var data ndn.Data
	if err := data.Decode(wire); err != nil {
		t.Fatal(err)
	}
	store := NewCS(Limits{Packets: 1})
	store.NewShelf(NewLRU()).Insert(0, hashed(data.Name), wire, 0, false)
	if hit, _ := store.Find(0, hashed(ndn.MustParseName("/a")), false, false); !bytes.Equal(hit.Wire, wire) {
		t.Errorf("got %x, want the packet as it came", hit.Wire)
	}
}

func TestPrefixLookUpsSeePacketsThatWaitForTheirPlace(t *testing.T) {
	const capacity = 2 * maxSearches * maxSearches
	store, random := NewCS(Limits{Packets: capacity}), rand.New(rand.NewPCG(1, 2))
	shelf, now := store.NewShelf(new(fifo)), clock.Time(0)
	drawName := func() ndn.Name {
		name := ndn.MustParseName(fmt.Sprintf("/%d/%d/seg=%d", random.IntN(20), random.IntN(20), int(now/freshestStep)+random.IntN(3)))
		return name.Prefix(3 - random.IntN(20)/19)
	}
	for round := range 400 {
		now += freshestStep / 8
		for range random.IntN(3 * maxSearches) {
			data := newData(drawName().String(), nil)
			for range 1 + random.IntN(2) { // The second time renews it.
				slot := shelf.Insert(now, hashed(data.Name), data.Wire, now+clock.Time(random.Int64N(4*freshestStep)), false)
				if random.IntN(20) == 0 {
					shelf.Remove(slot)
				}
			}
		}
		prefix, mustBeFresh := drawName().Prefix(1+round%2), round%3 > 0
		var want ndn.Name
		for slot := range shelf.All() {
			p := shelf.At(slot)
			if p.Name.HasPrefix(prefix) && (!mustBeFresh || p.FreshUntil > now) && (want == nil || p.Name.Compare(want) < 0) {
				want = p.Name
			}
		}
		if got, _ := store.Find(now, hashed(prefix), true, mustBeFresh); !got.Name.Equal(want) {
			t.Fatalf("round %d: %v found %v, want %v", round, prefix, got.Name, want)
		}
		checkTree(t, store)
	}
}

func checkTree(t rapid.TB, s *CS) {
	var names []ndn.Name
	for id := s.firstUnder(nil, -1); id != 0; id = s.nextUnder(id, nil) {
		e := s.entries.at(id)
		if names = append(names, s.name(e)); e.parent != 0 && s.priority(id) > s.priority(e.parent) {
			t.Fatalf("%v hangs below a lower priority", s.name(e))
		}
		if e.freshest < e.freshUntil || e.parent != 0 && s.entries.at(e.parent).freshest < e.freshest {
			t.Fatalf("the freshness of %v is not known above it", s.name(e))
		}
	}
	if len(names) != s.Len() || !slices.IsSortedFunc(names, ndn.Name.Compare) {
		t.Fatalf("the tree of %d packets lists %v", s.Len(), names)
	}
}

func TestTreeStaysShallowForSegmentsInOrder(t *testing.T) {
	const packets = 1 << 13
	store := NewCS(Limits{Packets: packets})
	shelf := store.NewShelf(NewLRU())
	for i := range 2 * packets {
		put(shelf, fmt.Sprint("/file/seg=", i), 0)
	}
	var depth func(entryID) int
	depth = func(id entryID) int {
		if id == 0 {
			return 0
		}
		return 1 + max(depth(store.entries.at(id).child[before]), depth(store.entries.at(id).child[after]))
	}
	if got := depth(store.root); got > 4*13 {
		t.Errorf("the tree is %d deep for 2^13 packets", got)
	}
}
