package table

import (
	"cmp"

	"github.com/ncfwd/ncfwd/clock"
)

// wTinyLFU follows "TinyLFU: A Highly Efficient Cache Admission Policy", by
// Einziger, Friedman and Manes. A new packet passes through a short LRU window.
// It then stays only if it has lately had more requests than the victim of the
// main store, a segmented LRU in which a hit protects a packet.
type wTinyLFU struct {
	segments
	requests frequencySketch
}

const (
	window segment = iota
	probation
	protected

	windowPercent    = 1
	protectedPercent = 80 // of the main store
)

func (p *wTinyLFU) windowShare() int { return max(1, p.len()*windowPercent/100) }

func (p *wTinyLFU) Insert(slot Slot, item Item) {
	p.add(slot, item.Key, window)
	p.requests.count(item.Key, p.len())
	if w := &p.queues[window]; w.len > p.windowShare() {
		p.move(w.oldest(), probation)
	}
}

func (p *wTinyLFU) Renew(slot Slot, _ Item) { p.Touch(slot) }

func (p *wTinyLFU) Touch(slot Slot) {
	if p.requests.count(p.slots[slot].key, p.len()); p.slots[slot].in == window {
		p.move(slot, window)
		return
	}
	p.move(slot, protected)
	if q := &p.queues[protected]; q.len > (p.len()-p.windowShare())*protectedPercent/100 {
		p.move(q.oldest(), probation)
	}
}

// Victim weighs the packet that the next one will push out of the window.
func (p *wTinyLFU) Victim(clock.Time) Slot {
	candidate, victim := p.queues[window].oldest(), cmp.Or(p.queues[probation].oldest(), p.queues[protected].oldest())
	if victim == 0 || p.queues[window].len >= p.windowShare() && p.requests.estimate(p.slots[candidate].key) <= p.requests.estimate(p.slots[victim].key) {
		return candidate
	}
	return victim
}

// A frequencySketch is a count-min sketch of recent requests, with 16 to 32
// counters of four bits for each packet held.
type frequencySketch struct {
	seed    uint64
	blocks  []counterBlock // a power of two of them
	counted int            // requests since the counters were last halved
}

// A counterBlock is one cache line. A key has one counter in each of its rows.
type counterBlock [4][2]uint64

const (
	packetsPerBlock  = 8
	samplesPerPacket = 10
	counterMax       = 15
)

// locate returns a key's block, and five bits for each row that choose its counter.
func (k *frequencySketch) locate(key Key) (block *counterBlock, choices uint64) {
	hash := fold(fold(uint64(key)^k.seed, golden), golden)
	return &k.blocks[hash&uint64(len(k.blocks)-1)], hash >> 44
}

func (k *frequencySketch) estimate(key Key) uint64 {
	block, choices := k.locate(key)
	least := uint64(counterMax)
	for row := range block {
		least = min(least, block[row][choices&1]>>(choices&0x1e*2)&counterMax)
		choices >>= 5
	}
	return least
}

// count adds a request, on a shelf that holds so many packets.
func (k *frequencySketch) count(key Key, held int) {
	if k.blocks == nil {
		k.blocks = make([]counterBlock, 1)
	}
	if held > len(k.blocks)*packetsPerBlock {
		k.blocks = append(k.blocks, k.blocks...) // Either half has each key's counts.
	}
	block, choices := k.locate(key)
	for row := range block {
		if word, shift := &block[row][choices&1], choices&0x1e*2; *word>>shift&counterMax < counterMax {
			*word += 1 << shift
		}
		choices >>= 5
	}
	if k.counted++; k.counted >= samplesPerPacket*max(held, len(k.blocks)*packetsPerBlock/2) {
		k.halve()
	}
}

func (k *frequencySketch) halve() {
	k.counted /= 2
	for i := range k.blocks {
		for row := range k.blocks[i] {
			for j, word := range k.blocks[i][row] {
				k.blocks[i][row][j] = word >> 1 & 0x7777777777777777
			}
		}
	}
}
