package dfib

import "github.com/ncfwd/ncfwd/ndn"

// A counter is the paper's total forwarding counter on an ordinary Interest. It
// travels as two terms, so that routers agree on how much the upstream needs.
type counter struct {
	path  uint8 // links still to the origin; 0 if unknown
	spare uint8 // links to spend on trails
}

func readCounter(note *ndn.Note) (counter, bool) {
	if b := note.Bytes(); len(b) >= 2 {
		return counter{path: b[0], spare: b[1]}, true
	}
	return counter{}, false
}

// next returns the note for the next router. A path that turns out longer than
// was learnt is paid for from the spare, but the Interest is never dropped: one
// route may lead to producers at many distances.
func (c counter) next() ndn.Note {
	switch {
	case c.path > 1:
		c.path--
	case c.path == 1 && c.spare > 0:
		c.spare--
	}
	return ndn.NewNote([]byte{c.path, c.spare})
}
