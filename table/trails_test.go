package table

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

func facesOf(t *Trails, now clock.Time, key Key) (faces []ndn.FaceID) {
	for _, trail := range t.Append(nil, now, key) {
		faces = append(faces, trail.Face)
	}
	return faces
}

func TestTrailsAgreeWithAPlainModel(t *testing.T) {
	const names, lifetime = 8, 40
	rapid.Check(t, func(t *rapid.T) {
		trails, model := NewTrails(1000, lifetime, 1), map[Key][]Trail{}
		open, now := []ndn.FaceID{1, 2, 3, 4}, clock.Time(0)
		key := func(t *rapid.T) Key { return Key(rapid.IntRange(1, names).Draw(t, "key")) }
		index := func(t *rapid.T) int { return rapid.IntRange(0, len(open)-1).Draw(t, "face") }
		t.Repeat(map[string]func(*rapid.T){
			"lay": func(t *rapid.T) {
				key, face := key(t), open[index(t)]
				trails.Lay(now, key, face)
				model[key] = append([]Trail{{face, now}}, slices.DeleteFunc(model[key], func(old Trail) bool { return old.Face == face })...)
			},
			"erase": func(t *rapid.T) {
				key, face := key(t), open[index(t)]
				trails.Erase(key, face, now-5)
				model[key] = slices.DeleteFunc(model[key], func(old Trail) bool { return old.Face == face && old.Laid <= now-5 })
			},
			"close": func(t *rapid.T) {
				i := index(t)
				trails.RemoveFace(open[i])
				open[i] = slices.Max(open) + 1
			},
			"wait": func(t *rapid.T) { now += clock.Time(rapid.IntRange(1, 15).Draw(t, "time")) },
			"": func(t *rapid.T) {
				for key := Key(1); key <= names; key++ {
					model[key] = slices.DeleteFunc(model[key], func(old Trail) bool { return now-old.Laid >= lifetime || !slices.Contains(open, old.Face) })
					if got := trails.Append(nil, now, key); !slices.Equal(got, model[key]) {
						t.Fatalf("name %d has the trails %v, want %v", key, got, model[key])
					}
				}
			},
		})
	})
}

func TestTrailsForgetTheNameSentLongestAgo(t *testing.T) {
	trails := NewTrails(3, time.Hour, 1)
	for _, key := range []Key{1, 2, 3, 1, 4} {
		trails.Lay(0, key, 7)
	}
	for key, want := range map[Key]int{1: 1, 2: 0, 3: 1, 4: 1} {
		if got := len(facesOf(trails, 0, key)); got != want {
			t.Errorf("name %d has %d trails, want %d", key, got, want)
		}
	}
}

func TestTrailsStayBounded(t *testing.T) {
	const limit = 100
	trails := NewTrails(10*limit, time.Hour, 1)
	for key := range Key(10 * limit) {
		trails.Lay(0, key+1, 1)
	}
	trails.SetLimit(limit)
	for i := range 100_000 {
		trails.Lay(0, Key(1+i/50), ndn.FaceID(2+i))
	}
	if faces := facesOf(trails, 0, 2000); len(faces) != maxTrailsPerName || faces[0] != 100_001 {
		t.Errorf("the last name has the faces %v, want the newest %d", faces, maxTrailsPerName)
	}
	if most := meanTrailsPerName * limit; trails.Names() > limit || trails.Len() > most || len(trails.exitOf) > most || trails.nodes.length > 20*limit {
		t.Errorf("%d names, %d trails, %d faces and %d nodes for a limit of %d", trails.Names(), trails.Len(), len(trails.exitOf), trails.nodes.length, limit)
	}
}

func TestTheSpaceOfDeadTrailsIsWonBack(t *testing.T) {
	for cause, spoil := range map[string]func(*Trails) clock.Time{
		"closed":  func(trails *Trails) clock.Time { trails.RemoveFace(1); return 0 },
		"expired": func(*Trails) clock.Time { return clock.Time(time.Hour) },
	} {
		trails := NewTrails(10_000, time.Hour, 1)
		for key := range Key(5000) {
			trails.Lay(0, key+1, 1)
		}
		now := spoil(trails)
		for range 2600 {
			trails.Lay(now, 9999, 2)
		}
		if trails.Names() != 1 || trails.Len() != 1 || trails.closed != 0 {
			t.Errorf("%s: %d names, %d trails and %d closed ones are left, want 1, 1 and 0", cause, trails.Names(), trails.Len(), trails.closed)
		}
	}
}

func TestRecentKeepsItsKeysAndOrderAcrossManyPages(t *testing.T) {
	const limit, added = 5 * pageLength, 7 * pageLength
	recent := NewRecent[Key](limit, 1)
	for key := Key(1); key <= added; key++ {
		*recent.Use(key) = key
	}
	want := Key(added - limit)
	for key, value := range recent.All() {
		if want++; key != want || *value != want || recent.Peek(key) != value {
			t.Fatalf("got key %d with value %d, want %d", key, *value, want)
		}
	}
	if want != added || recent.Peek(added-limit) != nil {
		t.Errorf("the keys end at %d, want %d, with the older ones forgotten", want, added)
	}
}

func TestFIBRemembersWhereAWithdrawnRouteLed(t *testing.T) {
	fib := NewFIB(1, nil)
	for prefix, face := range map[string]ndn.FaceID{"/a": 1, "/a/b": 2, "/kept": 3} {
		if err := fib.SetNextHops(ndn.MustParseName(prefix), []NextHop{{Face: 9, Cost: 5}, {Face: face}}); err != nil {
			t.Fatal(err)
		}
	}
	for _, prefix := range []string{"/a", "/a/b", "/never"} {
		if err := fib.SetNextHops(ndn.MustParseName(prefix), nil); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]ndn.FaceID{"/a": 1, "/a/c": 1, "/a/b/c": 2, "/kept/c": 0, "/never": 0} {
		if got := fib.Withdrawn(ndn.MustParseName(name)); got != want {
			t.Errorf("%s last led to face %d, want %d", name, got, want)
		}
	}
}
