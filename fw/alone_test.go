package fw_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestLegsEndOnAnEngineWithoutCooperation(t *testing.T) {
	for _, answered := range []bool{false, true} {
		var c clock.Clock
		faces := face.NewTable(&c)
		engine := fw.New(fw.Options{Clock: &c, Faces: faces, Rand: rand.New(rand.NewPCG(1, 1))})
		consumer, user := faces.Add(face.Options{}, face.Discard{}), faces.Add(face.Options{}, face.Discard{})
		engine.SetNeighbor(user.ID(), true)
		s := &scripted{onInterest: func(r *fw.Request) {
			r.SendLeg(user.ID(), fw.LegPlan{Leg: ndn.Leg{Kind: ndn.Probe}, Timeout: time.Second})
		}}
		if err := engine.SetStrategy(nil, fw.Choice{Start: func(*fw.Host) fw.Strategy { return s }}); err != nil {
			t.Fatal(err)
		}
		receive := func(from *face.Face, wire []byte) {
			var f fw.Frame
			engine.Prepare(&f, wire)
			engine.Receive(from, &f)
		}
		in := withNonce("/a", 1)
		receive(consumer, in.Append(nil))
		if answered {
			receive(user, simtest.Data("/a", 1, 0))
		}
		c.Advance(c.Now().Add(time.Second))
		if sent := consumer.Counters(); answered && sent.OutData != 1 || !answered && !slices.Equal(s.failures, []fw.Outcome{fw.TimedOut}) {
			t.Errorf("answered %v: the consumer was sent %d Data, and the leg's failures are %v", answered, sent.OutData, s.failures)
		}
	}
}
