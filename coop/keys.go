package coop

import (
	"bytes"
	"slices"
)

// MinKeySize is the length below which a key is too easy to guess.
const MinKeySize = 16

// Keys are the secrets that make a neighbour of any peer that proves one.
// Without them, only a face that the operator named can be a neighbour.
type Keys struct {
	// Signing signs what this router sends.
	Signing []byte
	// Second is accepted as well, so that routers can change keys one by one. It
	// counts only beside Signing.
	Second []byte
}

// Keyed reports whether control messages are authenticated.
func (n *Node) Keyed() bool { return len(n.keys.Signing) > 0 }

// SetKeys replaces the keys. Neighbours stay if they still prove one, and are
// checked at once, so that a withdrawn key does not outlast a quiet session.
func (n *Node) SetKeys(keys Keys) {
	if bytes.Equal(keys.Signing, n.keys.Signing) && bytes.Equal(keys.Second, n.keys.Second) {
		return
	}
	if n.Keyed() != (len(keys.Signing) > 0) { // Another rule now says who may be a neighbour.
		n.Close()
	}
	n.useKeys(keys)
	n.refusals = nil
	for f := range n.faces.All() {
		if l := n.links[f.ID()]; l == nil || l.session == nil {
			n.greet(f)
		} else if l.pings == 0 {
			l.sendPing()
		}
	}
}

func (n *Node) useKeys(keys Keys) {
	n.keys, n.codec = Keys{slices.Clone(keys.Signing), slices.Clone(keys.Second)}, newCodec(keys)
}
