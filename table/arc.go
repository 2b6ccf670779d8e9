package table

import "github.com/ncfwd/ncfwd/clock"

// arc follows "ARC: A Self-Tuning, Low Overhead Replacement Cache", by Megiddo
// and Modha. Packets requested once (the paper's T1) and more often (T2) are two
// LRU queues, each with its ghosts (B1, B2). A request for a ghost shows that
// its queue was too short, and moves the target for the first queue's length.
//
// A shelf evicts before it inserts, so that move comes one eviction later than
// in the paper.
type arc struct {
	segments
	evicted [2]ghosts
	target  float64
}

const (
	seenOnce segment = iota
	seenAgain
)

func (p *arc) Insert(slot Slot, item Item) {
	once, again, size := p.evicted[seenOnce], p.evicted[seenAgain], p.len()+1
	switch ratio := float64(again.Len()) / float64(once.Len()); {
	case once.take(item.Key):
		p.target = min(p.target+max(ratio, 1), float64(size))
		p.add(slot, item.Key, seenAgain)
	case again.take(item.Key):
		p.target = max(p.target-max(1/ratio, 1), 0)
		p.add(slot, item.Key, seenAgain)
	default:
		p.add(slot, item.Key, seenOnce)
	}
	once.trim(size - p.queues[seenOnce].len)
	again.trim(size - once.Len())
}

func (p *arc) Renew(slot Slot, _ Item) { p.Touch(slot) }
func (p *arc) Touch(slot Slot)         { p.move(slot, seenAgain) }

func (p *arc) Remove(slot Slot) {
	if m := p.slots[slot]; slot == p.front() {
		p.evicted[m.in].add(m.key, p.len()+1)
	}
	p.segments.Remove(slot)
}

func (p *arc) Victim(clock.Time) Slot { return p.front() }

func (p *arc) front() Slot {
	if once := &p.queues[seenOnce]; float64(once.len) > p.target || once.len == p.len() {
		return once.oldest()
	}
	return p.queues[seenAgain].oldest()
}
