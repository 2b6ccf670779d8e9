package ncbic

import "github.com/ncfwd/ncfwd/table"

// lookUp returns the index entry for a key, or 0.
func (s *ncbic) lookUp(key table.Key, canBePrefix bool) table.Slot {
	entry := s.index.Find(key)
	if entry == 0 && canBePrefix {
		return s.index.FindObject(key)
	}
	return entry
}

// onHolding enters a holder's copy in the index, in place of any copy here.
func (s *ncbic) onHolding(from *peer, holding *record) {
	s.onHas(from, holding.key)
	m := table.Migrant{
		Keys:   table.Keys{Name: holding.key, Object: holding.object},
		Holder: from.number, FreshUntil: s.env.Now().Add(holding.fresh),
	}
	s.store.learn(m.Name, holding.count)
	if own := s.store.slotOf(m.Name); own != 0 {
		// Of two routers that leave a packet to each other at once, both refuse here.
		if s.isIndexed(own, nil) || holding.fresh == 0 && s.env.Shelf().At(own).FreshUntil > s.env.Now() {
			s.release(m)
			return
		}
		s.dropDuplicate(own)
	}
	s.events.indexed.Count++
	displaced, ok := s.index.Add(m, s.store.popularity(m.Name))
	if evicted := ok && (displaced.Name != m.Name || s.index.Find(m.Name) == 0); evicted {
		s.events.indexEvictions.Count++
		s.release(displaced)
	} else if ok && displaced.Holder != m.Holder {
		s.release(displaced)
	}
}

// release tells a holder that its copy is in the index no more.
func (s *ncbic) release(m table.Migrant) {
	if holder := s.peerNumbered(m.Holder); holder != nil {
		s.send(holder, record{kind: recordRelease, key: m.Name})
	}
}

// onRelease keeps a mark: a holding record may have crossed the release, and
// then the peer still needs to hear at once that the packet leaves.
func (s *ncbic) onRelease(from *peer, key table.Key) {
	if slot := s.store.slotOf(key); from.markOf(slot) == indexed {
		from.mark(slot, released)
	}
}

func (s *ncbic) onGone(from *peer, key table.Key) {
	from.contents.Delete(key)
	if entry := s.index.Find(key); entry != 0 && s.index.At(entry).Holder == from.number {
		s.index.Remove(entry)
	}
}

// isIndexed reports whether any peer but one relies on a packet here.
func (s *ncbic) isIndexed(slot table.Slot, except *peer) bool {
	for _, p := range s.peers {
		if p != except && p.markOf(slot) == indexed {
			return true
		}
	}
	return false
}

// sweepIndex frees the entries of holders that have left. They lead nowhere
// meanwhile, for a peer's number is not used again.
func (s *ncbic) sweepIndex() {
	seen := 0
	for entry := range s.index.From(s.sweep.next) {
		if seen++; seen > scanStep {
			s.sweep.next = entry
			s.sweep.timer.Reset(scanPause)
			return
		}
		if s.peerNumbered(s.index.At(entry).Holder) == nil {
			s.index.Remove(entry)
		}
	}
}
