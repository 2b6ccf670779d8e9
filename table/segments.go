package table

// segments divides a shelf's packets among the queues of one policy. Such a
// policy sizes its queues by the number of packets held: a shelf has no fixed
// capacity, and is full whenever it is asked for a victim.
type segments struct {
	queues [3]countedRing
	slots  []member
}

// A segment is the index of a queue.
type segment uint8

type member struct {
	key  Key
	in   segment
	hits uint8 // for the policy's own use; 0 on entering a queue
}

func (s *segments) len() int { return s.queues[0].len + s.queues[1].len + s.queues[2].len }

func (s *segments) add(slot Slot, key Key, to segment) {
	s.slots = Reach(s.slots, slot)
	s.slots[slot] = member{key: key, in: to}
	s.queues[to].push(slot)
}

// move makes a packet the newest of a queue, which may be its own.
func (s *segments) move(slot Slot, to segment) {
	s.Remove(slot)
	s.add(slot, s.slots[slot].key, to)
}

func (s *segments) Remove(slot Slot) { s.queues[s.slots[slot].in].remove(slot) }

// ghosts remembers the keys of evicted packets, oldest first.
type ghosts struct{ *Recent[struct{}] }

func newGhosts(seed Seed) ghosts { return ghosts{NewRecent[struct{}](1, seed)} }

// add passes over scoped names, which all have the key 0.
func (g ghosts) add(key Key, limit int) {
	if g.SetLimit(limit); key != 0 {
		g.Use(key)
	}
}

// take forgets a key, and reports whether it was there.
func (g ghosts) take(key Key) bool {
	before := g.Len()
	g.Delete(key)
	return g.Len() < before
}

func (g ghosts) trim(length int) {
	for g.Len() > max(length, 0) {
		g.forgetOldest()
	}
}
