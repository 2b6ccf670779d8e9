package fw_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestEachDownstreamGetsItsOwnTokenOfAnyLengthOnMissesAndHits(t *testing.T) {
	b := newBench(t)
	var apps []*simtest.App
	token := func(i int) []byte { return bytes.Repeat([]byte{byte(i)}, i+1) }
	for range ndn.MaxPitToken {
		apps = append(apps, b.router.App())
	}
	for _, miss := range []bool{true, false} {
		for i, app := range apps {
			in := withNonce("/a", uint32(i))
			app.Send(in.Append(nil), ndn.LinkHeader{PitToken: token(i)})
		}
		if miss {
			b.answer("/a", time.Hour) // without a token
		}
		for i, app := range apps {
			if got := expect(t, app, ndn.KindData)[0].Link.PitToken; !bytes.Equal(got, token(i)) {
				t.Errorf("miss %v: got token %x, want %x", miss, got, token(i))
			}
		}
	}
	if hits := b.router.Engine.Stats().Hits; hits != ndn.MaxPitToken {
		t.Errorf("%d hits", hits)
	}
}
