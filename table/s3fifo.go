package table

import "github.com/ncfwd/ncfwd/clock"

// s3FIFO follows "FIFO Queues are All You Need for Cache Eviction", by Yang,
// Zhang, Qiu, Yue and Rashmi. A new packet waits in a small queue. It enters the
// main one if it is hit there, or if it comes back while its key is a ghost.
type s3FIFO struct {
	segments
	evicted ghosts // from the small queue
}

const (
	smallQueue segment = iota
	mainQueue

	smallPercent = 10
	hitsToEnter  = 2 // the main queue
	mostLaps     = 3 // of the main queue, that hits can earn
)

func (p *s3FIFO) Insert(slot Slot, item Item) {
	if p.evicted.take(item.Key) {
		p.add(slot, item.Key, mainQueue)
	} else {
		p.add(slot, item.Key, smallQueue)
	}
}

func (p *s3FIFO) Renew(slot Slot, _ Item) { p.Touch(slot) }
func (p *s3FIFO) Touch(slot Slot)         { p.slots[slot].hits = min(p.slots[slot].hits+1, mostLaps) }

func (p *s3FIFO) Remove(slot Slot) {
	if slot == p.queues[smallQueue].oldest() {
		p.evicted.add(p.slots[slot].key, p.len()-p.smallShare()+1) // The newcomer has not been looked up yet.
	}
	p.segments.Remove(slot)
}

func (p *s3FIFO) smallShare() int { return max(1, p.len()*smallPercent/100) }

func (p *s3FIFO) Victim(clock.Time) Slot {
	for small := &p.queues[smallQueue]; small.len >= p.smallShare(); {
		slot := small.oldest()
		if p.slots[slot].hits < hitsToEnter {
			return slot
		}
		p.move(slot, mainQueue)
	}
	for {
		slot := p.queues[mainQueue].oldest()
		hits := p.slots[slot].hits
		if hits == 0 {
			return slot
		}
		p.move(slot, mainQueue)
		p.slots[slot].hits = hits - 1
	}
}
