package table

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/ncfwd/ncfwd/clock"
)

// policyBench drives a policy as a shelf of a fixed size does.
type policyBench struct {
	Policy
	keys []Key // by slot, from 1
}

func newPolicyBench(name string, capacity int) *policyBench {
	named, _ := PolicyNamed(name)
	return &policyBench{named.New(rand.New(rand.NewPCG(1, 2))), make([]Key, 1+capacity)}
}

func (b *policyBench) slotOf(key Key) Slot { return Slot(slices.Index(b.keys[1:], key) + 1) }

func (b *policyBench) request(key Key) {
	if slot := b.slotOf(key); slot != 0 {
		b.Touch(slot)
		return
	}
	gate, gated := b.Policy.(Gate)
	if gated {
		gate.Missed(key)
	}
	slot := b.slotOf(0)
	if slot == 0 {
		if gated && !gate.Admits(0, key) {
			return
		}
		slot = b.Victim(0)
		b.Remove(slot)
	}
	b.keys[slot] = key
	b.Insert(slot, Item{Key: key, FreshUntil: clock.Never})
}

func TestWhatEachPolicyKeeps(t *testing.T) {
	for _, tc := range []struct{ policy, requests, want, why string }{
		{"lru", "abac", "ac", "a hit renews"},
		{"fifo", "abac", "bc", "a hit does not"},
		{"lfu", "aabc", "ac", "hits outweigh recency"},
		{"lfu", "abbac", "ac", "recency breaks a tie"},
		{"lfu", "aaabbcdc", "ac", "a newcomer is always taken"},
		{"lfu", "aabbbbbccccaadd", "bd", "counts end with eviction"},
		{"perfect_lfu", "aaabbc", "ab", "a less popular newcomer is refused"},
		{"perfect_lfu", "aaabbcdc", "ac", "misses count"},
		{"perfect_lfu", "aaaaabbcccb", "ab", "counts outlive eviction"},
		{"s3fifo", "aaabcd", "ad", "two hits lead to the main queue"},
		{"s3fifo", "abcade", "ae", "so does a return soon after eviction"},
		{"sieve", "abac", "ac", "the hand passes over a packet that was hit"},
		{"arc", "aabcd", "ad", "names seen once displace each other"},
		{"wtinylfu", "aaabcd", "ad", "a newcomer waits in the window"},
		{"wtinylfu", "aabbbc", "bc", "and stays if it had more requests"},
	} {
		b := newPolicyBench(tc.policy, 2)
		for _, name := range tc.requests {
			b.request(Key(name))
		}
		slices.Sort(b.keys)
		if got := string([]byte{byte(b.keys[1]), byte(b.keys[2])}); got != tc.want {
			t.Errorf("%s after %s holds %s, want %s: %s", tc.policy, tc.requests, got, tc.want, tc.why)
		}
	}
}

// mixedRequests has popular names, names that return soon, and scans.
func mixedRequests() (keys []Key) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 30_000 {
		switch u := random.Float64(); {
		case i%3000 < 300:
			keys = append(keys, Key(10_000+i))
		case random.IntN(4) == 0:
			keys = append(keys, keys[i-1-random.IntN(150)])
		default:
			keys = append(keys, Key(1+5000*u*u*u*u))
		}
	}
	return keys
}

// The wanted figures are libCacheSim's (commit aa0fc40), from these keys in a file:
//
//	cachesim FILE txt POLICY 200 --ignore-obj-size 1
//
// Its W-TinyLFU has another sketch, which it halves less often.
func TestMissRatiosAreLibCacheSims(t *testing.T) {
	keys := mixedRequests()
	for _, tc := range []struct {
		policy       string
		want, within float64
	}{
		{"lru", 0.5751, 0.001},
		{"s3fifo", 0.5939, 0.001},
		{"sieve", 0.6101, 0.001},
		{"arc", 0.5719, 0.001},
		{"wtinylfu", 0.6264, 0.015},
	} {
		b, misses := newPolicyBench(tc.policy, 200), 0.0
		for _, key := range keys {
			if b.slotOf(key) == 0 {
				misses++
			}
			b.request(key)
		}
		if got := misses / float64(len(keys)); math.Abs(got-tc.want) > tc.within {
			t.Errorf("%s misses %.4f, want %.4f ± %v", tc.policy, got, tc.want, tc.within)
		}
	}
}

func TestRandomEvictsEverySlotAlikeAndAsAnnounced(t *testing.T) {
	const capacity, each = 8, 2000
	b, evicted := newPolicyBench("random", capacity), map[Slot]int{}
	for key := range Key(capacity) {
		b.request(key + 1)
	}
	for key := range Key(capacity * each) {
		victim := b.Victim(0)
		if b.request(key + 100); b.keys[victim] != key+100 {
			t.Fatalf("slot %d was announced, and another evicted", victim)
		}
		evicted[victim]++
	}
	for slot := Slot(1); slot <= capacity; slot++ {
		if got := evicted[slot]; got < 0.9*each || got > 1.1*each {
			t.Errorf("slot %d was evicted %d times, want about %d", slot, got, each)
		}
	}
}

func TestPoliciesStopGrowing(t *testing.T) {
	for _, name := range PolicyNames() {
		b, key := newPolicyBench(name, 8), Key(0)
		churn := func() {
			for range 2 * MinPopularity {
				key++
				b.request(key)
				b.request(key)
			}
		}
		// The count is the whole process's, and the runtime allocates now and then.
		if allocations := min(testing.AllocsPerRun(1, churn), testing.AllocsPerRun(1, churn)); allocations != 0 {
			t.Errorf("%s still allocated %v times in steady state", name, allocations)
		}
	}
}

func BenchmarkPolicies(b *testing.B) {
	for _, named := range policies() {
		for _, capacity := range []int{1 << 8, 1 << 16} {
			b.Run(named.Name+"/"+strconv.Itoa(capacity), func(b *testing.B) {
				random := rand.New(rand.NewPCG(1, 2))
				policy := named.New(random)
				for slot := range Slot(capacity) {
					policy.Insert(slot+1, Item{Key: Key(random.Uint64())})
				}
				for b.Loop() {
					policy.Touch(Slot(1 + random.IntN(capacity)))
					victim := policy.Victim(0)
					policy.Remove(victim)
					policy.Insert(victim, Item{Key: Key(random.Uint64())})
				}
			})
		}
	}
}
