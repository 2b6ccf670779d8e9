package table

import "github.com/ncfwd/ncfwd/clock"

// An Item is what a policy is told about a packet.
type Item struct {
	Key         Key
	Size        int
	FreshUntil  clock.Time
	Unsolicited bool
}

// A Policy orders one shelf's packets for eviction. The shelf calls it, and it
// must not change the store.
type Policy interface {
	// Insert announces a packet in a slot that was free.
	Insert(slot Slot, item Item)
	// Renew announces that the same packet has arrived again.
	Renew(slot Slot, item Item)
	// Touch announces that the packet has answered a request.
	Touch(slot Slot)
	// Remove announces that the packet has left, for whatever reason.
	Remove(slot Slot)
	// Victim returns the packet to evict next, without removing it. The shelf is
	// not empty.
	Victim(now clock.Time) Slot
}

// A Gate is a Policy that also weighs packets that it does not hold.
type Gate interface {
	Policy
	// Missed announces a request that the store could not answer.
	Missed(key Key)
	// Admits reports whether a packet is worth the eviction of the victim.
	Admits(now clock.Time, key Key) bool
}

// A queue is a Policy that knows its next victim in advance.
type queue interface {
	// front returns 0 if there is none.
	front() Slot
}

// NewLRU returns the policy that evicts the least recently used packet.
func NewLRU() Policy { return new(lru) }

type lru struct{ order ring }

func (p *lru) Insert(slot Slot, _ Item) { p.order.push(int32(slot)) }
func (p *lru) Renew(slot Slot, _ Item)  { p.Touch(slot) }
func (p *lru) Remove(slot Slot)         { p.order.remove(int32(slot)) }
func (p *lru) Victim(clock.Time) Slot   { return p.front() }
func (p *lru) front() Slot              { return Slot(p.order.oldest()) }

func (p *lru) Touch(slot Slot) {
	p.order.remove(int32(slot))
	p.order.push(int32(slot))
}
