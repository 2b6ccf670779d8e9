package router_test

import (
	"testing"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// A peer that still holds the start of an old packet would end it with a piece of a new one.
func TestFragmentNumbersRepeatNeitherOnANewFaceNorAfterARestart(t *testing.T) {
	r := simtest.New(t, 1).Router("r")
	used := map[uint64]bool{}
	for range 2 {
		for range 2 {
			var sent recorder
			r.Faces.Add(face.Options{MTU: 1280}, &sent).Send(ndn.KindData, new(ndn.LinkHeader), simtest.Data("/a", 2000, 0))
			for _, sequence := range sent.sequences {
				used[sequence] = true
			}
		}
		r.Restart()
	}
	if len(used) != 8 {
		t.Errorf("8 fragments have the numbers %v", used)
	}
}

type recorder struct {
	face.Discard
	sequences []uint64
}

func (r *recorder) Send(head, payload []byte) bool {
	var p ndn.Packet
	err := p.Decode(append(head[:len(head):len(head)], payload...))
	r.sequences = append(r.sequences, p.Link.Sequence)
	return err == nil
}
