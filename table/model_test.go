package table_test

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const seed table.Seed = 7

// anyName draws from so few names that prefixes and repeats are common. The long
// component outgrows whatever a table keeps inline.
func anyName(t *rapid.T, leastDepth int) ndn.Name {
	components := rapid.SampledFrom([]string{"a", "ab", strings.Repeat("x", 40)})
	return ndn.MustParseName("/" + strings.Join(rapid.SliceOfN(components, leastDepth, 3).Draw(t, "name"), "/"))
}

func anyFace(t *rapid.T) ndn.FaceID { return ndn.FaceID(rapid.IntRange(1, 4).Draw(t, "face")) }

func hashOf(name ndn.Name) *table.HashedName {
	h := new(table.HashedName)
	h.Set(name, seed)
	return h
}

// longestMatch returns the value of the longest key that is a prefix of name.
func longestMatch[V any](byPrefix map[string]V, name ndn.Name) (value V) {
	for depth := range name.Len() + 1 {
		if v, ok := byPrefix[string(name.Prefix(depth))]; ok {
			value = v
		}
	}
	return value
}

type naiveFIB struct {
	routes    map[string][]table.NextHop
	withdrawn map[string]ndn.FaceID
}

func (m naiveFIB) remove(prefix string, face ndn.FaceID) (was bool) {
	hops := m.routes[prefix]
	i := slices.IndexFunc(hops, func(hop table.NextHop) bool { return hop.Face == face })
	if i >= 0 && len(hops) == 1 {
		delete(m.routes, prefix)
	} else if i >= 0 {
		m.routes[prefix] = slices.Delete(hops, i, i+1)
	}
	return i >= 0
}

func (m naiveFIB) withdraw(prefix string, face ndn.FaceID) {
	if m.remove(prefix, face) && m.routes[prefix] == nil {
		m.withdrawn[prefix] = face
	}
}

// This covers PrefixMap, which holds the FIB's entries.
func TestFIBAgreesWithAMapOfLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model, announced := naiveFIB{map[string][]table.NextHop{}, map[string]ndn.FaceID{}}, 0
		fib := table.NewFIB(seed, func(ndn.Name, ndn.FaceID) { announced++ })
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				prefix, hop := anyName(t, 0), table.NextHop{Face: anyFace(t), Cost: rapid.Uint64Max(2).Draw(t, "cost")}
				known := model.remove(string(prefix), hop.Face)
				hops := slices.Concat(model.routes[string(prefix)], []table.NextHop{hop})
				slices.SortStableFunc(hops, func(a, b table.NextHop) int { return cmp.Compare(a.Cost, b.Cost) })
				model.routes[string(prefix)], announced = hops, 0
				if err := fib.AddNextHop(prefix, hop); err != nil || (announced == 0) != known {
					t.Fatalf("%v, with %d announcements of a next hop that was known: %v", err, announced, known)
				}
			},
			"remove": func(t *rapid.T) {
				prefix, face := anyName(t, 0), anyFace(t)
				fib.RemoveNextHop(prefix, face)
				model.withdraw(string(prefix), face)
			},
			"close": func(t *rapid.T) {
				face := anyFace(t)
				fib.RemoveFace(face)
				for prefix := range model.routes {
					model.withdraw(prefix, face)
				}
			},
			"": func(t *rapid.T) {
				name := anyName(t, 0)
				var got []table.NextHop
				if entry := fib.Match(hashOf(name)); entry != nil {
					got = entry.NextHops
				}
				if want := longestMatch(model.routes, name); !slices.Equal(got, want) {
					t.Fatalf("%s leads to %v, want %v", name, got, want)
				}
				if got, want := fib.Withdrawn(name), longestMatch(model.withdrawn, name); got != want {
					t.Fatalf("%s last led to %d, want %d", name, got, want)
				}
				var listed []string
				for prefix, hops := range fib.All() {
					if listed = append(listed, string(prefix)); !slices.Equal(hops, model.routes[string(prefix)]) {
						t.Fatalf("%s lists %v, want %v", prefix, hops, model.routes[string(prefix)])
					}
				}
				if want := slices.Sorted(maps.Keys(model.routes)); !slices.Equal(listed, want) || fib.Len() != len(want) {
					t.Fatalf("lists %q of %d, want %q", listed, fib.Len(), want)
				}
			},
		})
	})
}

func TestPITListsWhatAListWould(t *testing.T) {
	type pending struct {
		name string
		key  table.PITKey
	}
	rapid.Check(t, func(t *rapid.T) {
		var pit table.PIT[pending]
		model := map[pending]bool{}
		want := func(entries []*table.PITEntry[pending], belongs func(ndn.Name) bool) {
			got, wanted := map[pending]bool{}, maps.Clone(model)
			for _, e := range entries {
				got[pending{string(e.Name().Name()), e.Key}] = e.State == pending{string(e.Name().Name()), e.Key}
			}
			maps.DeleteFunc(wanted, func(p pending, _ bool) bool { return !belongs(ndn.Name(p.name)) })
			if len(got) != len(entries) || !maps.Equal(got, wanted) || pit.Len() != len(model) {
				t.Fatalf("got %v in %d entries of %d, want %v of %d", got, len(entries), pit.Len(), wanted, len(model))
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"begin or end": func(t *rapid.T) {
				name := anyName(t, 1)
				p := pending{string(name), table.PITKey{MustBeFresh: rapid.Bool().Draw(t, "fresh"), Leg: rapid.Uint32Max(1).Draw(t, "leg")}}
				switch entry := pit.Find(hashOf(name), p.key); {
				case (entry != nil) != model[p]:
					t.Fatalf("found %v: %v", p, entry != nil)
				case entry != nil:
					pit.Remove(entry)
					delete(model, p)
				default:
					pit.Insert(hashOf(name), p.key).State, model[p] = p, true
					clear(name) // The entry has its own copy.
				}
			},
			"": func(t *rapid.T) {
				name := anyName(t, 0)
				want(slices.Collect(pit.Named(hashOf(name))), name.Equal)
				want(pit.AppendUnder(nil, name), func(other ndn.Name) bool { return other.HasPrefix(name) })
			},
		})
	})
}

func TestDeadNoncesAgreeWithAMap(t *testing.T) {
	type buried struct {
		name  string
		nonce uint32
	}
	rapid.Check(t, func(t *rapid.T) {
		dead, model, now := table.NewDeadNonces(seed), map[buried]clock.Time{}, clock.Time(0)
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				name, nonce := anyName(t, 1), rapid.Uint32Max(2).Draw(t, "nonce")
				dead.Add(now, hashOf(name), nonce)
				model[buried{string(name), nonce}] = now.Add(table.DeadNonceLifetime)
			},
			"wait": func(t *rapid.T) { now = now.Add(time.Duration(rapid.IntRange(1, 3).Draw(t, "seconds")) * time.Second) },
			"": func(t *rapid.T) {
				for b := range model {
					for nonce := range uint32(3) {
						if got := dead.Has(now, hashOf(ndn.Name(b.name)), nonce); got != (now < model[buried{b.name, nonce}]) {
							t.Fatalf("has %s with nonce %d: %v", ndn.Name(b.name), nonce, got)
						}
					}
				}
			},
		})
	})
}

func TestSummariesAgreeWithAMap(t *testing.T) {
	type place struct {
		face  ndn.FaceID
		label table.Label
	}
	const keys = 4
	filters := make([]*table.Filter, 1+keys) // by the one key that each holds
	for key := 1; key <= keys; key++ {
		filters[key] = table.NewFilter(4096, 4)
		filters[key].Add(table.Key(key))
	}
	rapid.Check(t, func(t *rapid.T) {
		var summaries table.Summaries
		model := map[place]int{}
		t.Repeat(map[string]func(*rapid.T){
			"set": func(t *rapid.T) {
				at := place{anyFace(t), table.Label{Distance: rapid.Uint8Range(1, 2).Draw(t, "distance"), Subject: rapid.Uint32Max(1).Draw(t, "subject")}}
				model[at] = rapid.IntRange(0, keys).Draw(t, "key")
				if summaries.Set(0, at.face, at.label, filters[model[at]]); model[at] == 0 {
					delete(model, at)
				}
			},
			"leave": func(t *rapid.T) {
				face := anyFace(t)
				summaries.RemoveFace(face)
				maps.DeleteFunc(model, func(at place, _ int) bool { return at.face == face })
			},
			"": func(t *rapid.T) {
				all := summaries.All()
				if len(all) != len(model) || !slices.IsSortedFunc(all, func(a, b *table.Summary) int { return cmp.Compare(a.Distance, b.Distance) }) {
					t.Fatalf("%d summaries, want %d with the nearest first", len(all), len(model))
				}
				for at, key := range model {
					if s := summaries.Get(at.face, at.label); s == nil || s.Filter != filters[key] {
						t.Fatalf("%v has %+v", at, s)
					}
				}
				for key := 1; key <= keys; key++ {
					if got := summaries.Claimed(table.Key(key)); got != slices.Contains(slices.Collect(maps.Values(model)), key) {
						t.Fatalf("key %d is claimed: %v", key, got)
					}
				}
			},
		})
	})
}
