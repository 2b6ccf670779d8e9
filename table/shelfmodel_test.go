package table_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A naiveCopy is what the policies go by. Times are numbers of steps.
type naiveCopy struct {
	name                   string
	shelf                  int
	stored, used, requests int
}

// evictionOrders put the victim first. Where there is none, the victim must be
// the one announced. priority_fifo has a model of its own.
var evictionOrders = map[string]func(a, b *naiveCopy) int{
	"lru":         func(a, b *naiveCopy) int { return a.used - b.used },
	"fifo":        func(a, b *naiveCopy) int { return a.stored - b.stored },
	"lfu":         leastRequested,
	"perfect_lfu": leastRequested,
	"random":      nil,
	"s3fifo":      nil,
	"sieve":       nil,
	"arc":         nil,
	"wtinylfu":    nil,
}

func leastRequested(a, b *naiveCopy) int { return cmp.Or(a.requests-b.requests, a.used-b.used) }

// naiveShelves is a store of two shelves, beside the real one.
type naiveShelves struct {
	policy         string
	capacity, step int
	copies         []*naiveCopy
	absent         [2]map[string]int // perfect_lfu's counts for what it does not hold
	store          *table.CS
	shelves        [2]*table.Shelf
}

func (m *naiveShelves) on(shelf int) []*naiveCopy {
	return slices.DeleteFunc(slices.Clone(m.copies), func(c *naiveCopy) bool { return c.shelf != shelf })
}

func (m *naiveShelves) find(name ndn.Name) int {
	return slices.IndexFunc(m.copies, func(c *naiveCopy) bool { return c.name == string(name) })
}

func (m *naiveShelves) victim(shelf int) *naiveCopy {
	if order := evictionOrders[m.policy]; order != nil {
		return slices.MinFunc(m.on(shelf), order)
	}
	actual := m.shelves[shelf]
	return m.copies[m.find(actual.At(actual.Victim(0)).Name)]
}

func (m *naiveShelves) remove(c *naiveCopy) {
	m.absent[c.shelf][c.name] += c.requests
	m.copies = slices.DeleteFunc(m.copies, func(other *naiveCopy) bool { return other == c })
}

// request is a hit, or else a miss and the Data's arrival.
func (m *naiveShelves) request(t *rapid.T, name ndn.Name, shelf int) {
	m.step++
	hit, found := m.store.Find(0, hashOf(name), false, false)
	if i := m.find(name); found != (i >= 0) {
		t.Fatalf("holds %s: %v", name, found)
	} else if found {
		hit.Shelf.Touch(hit.Slot)
		m.copies[i].used, m.copies[i].requests = m.step, m.copies[i].requests+1
		return
	}
	admitted := m.admit(&naiveCopy{string(name), shelf, m.step, m.step, 1})
	data := ndn.Data{Name: name}
	wire, _ := data.Sign(nil, ndn.NewDigestSigner()) // A digest cannot fail.
	m.shelves[shelf].Missed(name)
	if got := m.shelves[shelf].Insert(0, hashOf(name), wire, 0, false) != 0; got != admitted {
		t.Fatalf("admitted %s: %v", name, got)
	}
}

func (m *naiveShelves) admit(c *naiveCopy) bool {
	m.absent[c.shelf][c.name]++
	if m.policy == "perfect_lfu" {
		c.requests = m.absent[c.shelf][c.name]
	}
	if len(m.copies) == m.capacity {
		loser := c.shelf
		if len(m.on(1-loser)) > len(m.on(loser)) {
			loser = 1 - loser
		}
		victim := m.victim(loser)
		if m.policy == "perfect_lfu" && loser == c.shelf && c.requests < victim.requests {
			return false
		}
		m.remove(victim)
	}
	delete(m.absent[c.shelf], c.name)
	m.copies = append(m.copies, c)
	return true
}

func TestShelvesEvictAsTheirPoliciesSay(t *testing.T) {
	for policy := range evictionOrders {
		t.Run(policy, rapid.MakeCheck(func(t *rapid.T) {
			m := &naiveShelves{policy: policy, capacity: rapid.IntRange(1, 6).Draw(t, "capacity")}
			m.store = table.NewCS(table.Limits{Packets: m.capacity})
			named, _ := table.PolicyNamed(policy)
			for i := range m.shelves {
				m.shelves[i], m.absent[i] = m.store.NewShelf(named.New(rand.New(rand.NewPCG(1, 2)))), map[string]int{}
			}
			request := func(t *rapid.T) { m.request(t, anyName(t, 1), rapid.IntRange(0, 1).Draw(t, "shelf")) }
			t.Repeat(map[string]func(*rapid.T){
				"request": request, "request too": request, "and again": request, // so that the store is mostly full
				"remove": func(t *rapid.T) {
					name := anyName(t, 1)
					if hit, found := m.store.Find(0, hashOf(name), false, false); found {
						hit.Shelf.Remove(hit.Slot)
						m.remove(m.copies[m.find(name)])
					}
				},
				"": func(t *rapid.T) {
					for i, shelf := range m.shelves {
						for slot := range shelf.All() {
							if at := m.find(shelf.At(slot).Name); at < 0 || m.copies[at].shelf != i {
								t.Fatalf("shelf %d should not hold %s", i, shelf.At(slot).Name)
							}
						}
						if shelf.Len() != len(m.on(i)) {
							t.Fatalf("shelf %d holds %d packets, want %d", i, shelf.Len(), len(m.on(i)))
						}
					}
				},
			})
		}))
	}
}
