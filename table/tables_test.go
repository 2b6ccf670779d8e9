package table

import (
	"encoding/hex"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestPITAgreesWithInterestMatching(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var pit PIT[ndn.Interest]
		var pending []*PITEntry[ndn.Interest]
		drawData := func(t *rapid.T) *ndn.Data {
			return newData(smallName(t), []byte{rapid.ByteMax(1).Draw(t, "content")})
		}
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				data := drawData(t)
				name := rapid.SampledFrom([]ndn.Name{data.Name, data.FullName()}).Draw(t, "asked")
				key := PITKey{CanBePrefix: rapid.Bool().Draw(t, "prefix"), Leg: rapid.Uint32Max(2).Draw(t, "leg")}
				known := slices.ContainsFunc(pending, func(e *PITEntry[ndn.Interest]) bool { return e.Key == key && e.State.Name.Equal(name) })
				if found := pit.Find(hashed(name), key) != nil; found != known {
					t.Fatalf("found: %v, want %v", found, known)
				}
				if !known {
					entry := pit.Insert(hashed(name), key)
					entry.State = ndn.Interest{Name: name, CanBePrefix: key.CanBePrefix}
					pending = append(pending, entry)
				}
			},
			"satisfy": func(t *rapid.T) {
				data := drawData(t)
				matches := pit.AppendMatches(nil, hashed(data.Name), data.Wire)
				pending = slices.DeleteFunc(pending, func(e *PITEntry[ndn.Interest]) bool {
					if e.State.Matches(data) != slices.Contains(matches, e) {
						t.Fatalf("%v against %v: want a match: %v", e.State.Name, data.Name, e.State.Matches(data))
					}
					return e.State.Matches(data)
				})
				for _, entry := range matches {
					pit.Remove(entry)
				}
				if pit.Len() != len(pending) {
					t.Fatalf("%d entries, want %d", pit.Len(), len(pending))
				}
			},
		})
	})
}

func TestPITMatchesPrefixesOfAnyDepth(t *testing.T) {
	var pit PIT[struct{}]
	data := newData(strings.Repeat("/x", 100), nil)
	for _, depth := range []int{1, countedDepths - 1, countedDepths, 99} {
		pit.Insert(hashed(data.Name.Prefix(depth)), PITKey{CanBePrefix: true})
	}
	if got := len(pit.AppendMatches(nil, hashed(data.Name), data.Wire)); got != 4 {
		t.Errorf("%d matches, want 4", got)
	}
}

func TestDigestsOfOneNameDoNotSlowItsLookUp(t *testing.T) {
	var pit PIT[struct{}]
	var data *ndn.Data
	for i := range 1000 {
		data = newData("/x", fmt.Append(nil, i))
		pit.Insert(hashed(data.FullName()), PITKey{})
	}
	candidates := slices.Collect(pit.index.candidates(hashed(data.FullName()).Hash()))
	if matches := pit.AppendMatches(nil, hashed(data.Name), data.Wire); len(matches) != 1 || len(candidates) != 1 {
		t.Errorf("%d entries match and %d share a hash, want 1 and 1", len(matches), len(candidates))
	}
}

func TestFIB(t *testing.T) {
	var added []string
	fib := NewFIB(testSeed, func(prefix ndn.Name, face ndn.FaceID) { added = append(added, fmt.Sprint(prefix, face)) })
	for _, route := range []struct {
		prefix string
		hop    NextHop
	}{{"/", NextHop{1, 0}}, {"/a", NextHop{2, 9}}, {"/a", NextHop{3, 5}}, {"/a/b", NextHop{2, 0}}, {"/a", NextHop{2, 7}}} {
		if err := fib.AddNextHop(ndn.MustParseName(route.prefix), route.hop); err != nil {
			t.Fatal(err)
		}
	}
	check := func(name, want string) {
		t.Helper()
		entry := fib.MatchName(ndn.MustParseName(name))
		if got := fmt.Sprintf("{%v %v}", entry.Prefix, entry.NextHops); got != want {
			t.Errorf("%s matches %s, want %s", name, got, want)
		}
	}
	check("/ab", "{/ [{1 0}]}")
	check("/a/c", "{/a [{3 5} {2 7}]}")
	check("/a/b"+strings.Repeat("/c", 40), "{/a/b [{2 0}]}")
	fib.RemoveFace(2)
	check("/a/b", "{/a [{3 5}]}")
	if want := []string{"/ 1", "/a 2", "/a 3", "/a/b 2"}; !slices.Equal(added, want) || fib.Len() != 2 {
		t.Errorf("announced %v and holds %d prefixes, want %v and 2", added, fib.Len(), want)
	}
	if err := fib.AddNextHop(ndn.MustParseName(strings.Repeat("/c", 33)), NextHop{Face: 1}); err == nil {
		t.Error("a prefix of 33 components was accepted")
	}
}

func TestRecentAgreesWithANaiveModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit := rapid.IntRange(1, 30).Draw(t, "limit")
		recent, uses := NewRecent[int](limit, testSeed), map[Key]int{}
		var order []Key
		for range rapid.IntRange(0, 300).Draw(t, "steps") {
			key := Key(rapid.IntRange(1, 40).Draw(t, "key"))
			order = slices.DeleteFunc(order, func(k Key) bool { return k == key })
			if rapid.IntRange(0, 3).Draw(t, "delete") == 0 {
				recent.Delete(key)
				delete(uses, key)
				continue
			}
			*recent.Use(key)++
			uses[key]++
			if order = append(order, key); len(order) > limit {
				delete(uses, order[0])
				order = order[1:]
			}
		}
		var got []Key
		for key, count := range recent.All() {
			if got = append(got, key); *count != uses[key] || recent.Peek(key) != count {
				t.Fatalf("key %d was used %d times, want %d", key, *count, uses[key])
			}
		}
		if !slices.Equal(got, order) {
			t.Fatalf("order %v, want %v", got, order)
		}
	})
}

func TestDeadNoncesExpire(t *testing.T) {
	dead, name := NewDeadNonces(testSeed), hashed(ndn.MustParseName("/a"))
	dead.Add(0, name, 1)
	end := clock.Time(DeadNonceLifetime)
	if !dead.Has(end-1, name, 1) || dead.Has(end, name, 1) || dead.Has(0, name, 2) || dead.Has(0, hashed(ndn.MustParseName("/b")), 1) {
		t.Error("want only this name and nonce, and only for its lifetime")
	}
	for i := range 1000 {
		dead.Add(clock.Time(i)*clock.Time(time.Second), name, uint32(i))
	}
	if dead.expiry.Len() > 7 {
		t.Errorf("%d nonces are kept at one a second", dead.expiry.Len())
	}
}

func TestKeysIgnoreDigestsAndNameObjects(t *testing.T) {
	data := newData("/video/v=3/seg=9", nil)
	want := Keys{KeyOf(data.Name), KeyOf(ndn.MustParseName("/video"))}
	if got := KeysOf(data.Name); got != want || KeyOf(data.FullName()) != want.Name || want.Name == want.Object {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Routers of every release and architecture must agree on these bytes.
func TestKeysAndFiltersAreStable(t *testing.T) {
	key := KeyOf(ndn.MustParseName("/video/a/v=1/seg=2"))
	filter := NewFilter(128, 3)
	filter.Add(key)
	if got, want := fmt.Sprintf("%016x %s", key, hex.EncodeToString(filter.AppendDelta(nil, nil))), "b3b3c04e61fedfcd 0203011e1b27"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestHashesOfSimilarNamesAreSpread(t *testing.T) {
	const names, buckets = 1 << 16, 1 << 8
	for label, hash := range map[string]func(ndn.Name) uint64{
		"key": func(n ndn.Name) uint64 { return uint64(KeyOf(n)) }, "table": func(n ndn.Name) uint64 { return hashed(n).Hash() },
	} {
		var low, high [buckets]int
		distinct := map[uint64]bool{}
		for i := range uint64(names) {
			h := hash(ndn.MustParseName("/some/long/enough/prefix").Append(ndn.Numbered(ndn.ComponentSegment, i)))
			low[h%buckets]++
			high[bits.Reverse64(h)%buckets]++
			distinct[h] = true
		}
		if most := max(slices.Max(low[:]), slices.Max(high[:])); len(distinct) != names || most > names/buckets*4/3 {
			t.Errorf("%s: %d distinct hashes, and %d in the fullest bucket", label, len(distinct), most)
		}
	}
}

func TestDeltasRebuildTheFilter(t *testing.T) {
	drawFilter := func(t *rapid.T, shared []uint64) *Filter {
		f := NewFilter(rapid.SampledFrom([]int{64, 4096}).Draw(t, "size"), 3)
		for _, key := range slices.Concat(shared, rapid.SliceOf(rapid.Uint64()).Draw(t, "keys")) {
			f.Add(Key(key))
		}
		return f
	}
	rapid.Check(t, func(t *rapid.T) {
		shared := rapid.SliceOfN(rapid.Uint64(), 0, 300).Draw(t, "shared")
		base, next := drawFilter(t, shared), drawFilter(t, shared)
		delta := next.AppendDelta(nil, base)
		if got, err := ApplyDelta(base, delta); err != nil || !got.Equal(next) || len(delta) > next.Size()/8+16 {
			t.Fatalf("a delta of %d bytes gave error %v", len(delta), err)
		}
	})
}

func FuzzApplyDelta(f *testing.F) {
	base := NewFilter(128, 2)
	base.Add(1)
	f.Add(base.AppendDelta(nil, nil))
	f.Add([]byte{2, 2, deltaFlips, 127, 0})
	f.Fuzz(func(t *testing.T, delta []byte) {
		if got, err := ApplyDelta(base, delta); err == nil {
			if again, err := ApplyDelta(base, got.AppendDelta(nil, base)); err != nil || !again.Equal(got) {
				t.Errorf("an accepted filter does not survive encoding: %v", err)
			}
		}
	})
}
