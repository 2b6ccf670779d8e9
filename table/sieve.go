package table

import "github.com/ncfwd/ncfwd/clock"

// sieve follows "SIEVE is Simpler than LRU: an Efficient Turn-Key Eviction
// Algorithm for Web Caches", by Zhang, Yang, Yue, Vigfusson and Rashmi. Packets
// stay in their order of arrival. A hand goes round from old to new, and evicts
// the first that has had no hit since it last passed.
type sieve struct {
	order   ring
	visited []bool // by slot
	hand    int32  // 0 stands before the oldest
}

func (p *sieve) Insert(slot Slot, _ Item) {
	p.visited = Reach(p.visited, slot)
	p.visited[slot] = false
	p.order.push(int32(slot))
}

func (p *sieve) Renew(slot Slot, _ Item) { p.Touch(slot) }
func (p *sieve) Touch(slot Slot)         { p.visited[slot] = true }

func (p *sieve) Remove(slot Slot) {
	if p.hand == int32(slot) {
		p.hand = p.order[slot].newer
	}
	p.order.remove(int32(slot))
}

func (p *sieve) Victim(clock.Time) Slot {
	for p.hand == 0 || p.visited[p.hand] {
		p.visited[p.hand], p.hand = false, p.order[p.hand].newer
	}
	return Slot(p.hand)
}
