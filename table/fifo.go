package table

import "github.com/ncfwd/ncfwd/clock"

// fifo evicts the packet that came first, however it has been used since.
type fifo struct{ order ring }

func (p *fifo) Insert(slot Slot, _ Item) { p.order.push(int32(slot)) }
func (p *fifo) Renew(Slot, Item)         {}
func (p *fifo) Touch(Slot)               {}
func (p *fifo) Remove(slot Slot)         { p.order.remove(int32(slot)) }
func (p *fifo) Victim(clock.Time) Slot   { return p.front() }
func (p *fifo) front() Slot              { return Slot(p.order.oldest()) }
