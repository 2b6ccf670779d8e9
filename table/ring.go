package table

// A ring orders positive indexes from oldest to newest. It is a doubly linked
// list without pointers, closed by element 0. The zero value is empty.
type ring []struct{ older, newer int32 }

// oldest returns 0 if the ring is empty.
func (r ring) oldest() int32 {
	if len(r) == 0 {
		return 0
	}
	return r[0].newer
}

// push adds i, which is not in the ring, as the newest.
func (r *ring) push(i int32) {
	*r = Reach(*r, Slot(i))
	links := *r
	newest := links[0].older
	links[i].older, links[i].newer = newest, 0
	links[newest].newer, links[0].older = i, i
}

func (r ring) remove(i int32) {
	older, newer := r[i].older, r[i].newer
	r[older].newer, r[newer].older = newer, older
}

// A countedRing is a ring of slots that knows its length.
type countedRing struct {
	order ring
	len   int
}

func (r *countedRing) oldest() Slot { return Slot(r.order.oldest()) }

func (r *countedRing) push(slot Slot) {
	r.order.push(int32(slot))
	r.len++
}

func (r *countedRing) remove(slot Slot) {
	r.order.remove(int32(slot))
	r.len--
}
