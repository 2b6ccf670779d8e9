package coop_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

const versionsTopic = 8

func hold(r *simtest.Router, versions ...int) {
	r.Produce("/a", 1)
	for _, v := range versions {
		r.App().Fetch(fmt.Sprintf("/a/v=%d/seg=0", v))
	}
}

func TestVersionsAreFoundAtEveryRouterThatIsLeft(t *testing.T) {
	n := simtest.New(t, 1)
	ring := n.Line("r0", "r1", "r2", "r3", "r4", "r5")
	n.Link(ring[5], ring[0])
	for i, r := range ring {
		hold(r, 1, 10*i+2)
		r.Do(func() { r.Coop.Need() })
	}
	n.Run(5 * time.Second)
	expect := func(want string, within time.Duration) {
		t.Helper()
		var got []string
		ring[0].Do(func() {
			ring[0].Coop.FindVersions(ndn.MustParseName("/a"), func(versions []uint64) { got = append(got, fmt.Sprint(versions)) })
		})
		n.Run(within)
		inTime := len(got)
		if n.Run(5 * time.Second); inTime != 1 || len(got) != 1 || got[0] != want {
			t.Errorf("got %v, %d of them within %v, want only %s", got, inTime, within, want)
		}
	}
	expect("[52 42 32 22]", 50*time.Millisecond)
	ring[5].Kill() // r4 waits for it as long as r0 does, but must not hold back its own.
	expect("[42 32 22 12]", 1500*time.Millisecond)
	expect("[42 32 22 12]", 50*time.Millisecond)
}

func TestGoldenVersionMessages(t *testing.T) {
	n, r, _, p := meet(t, speakerHello)
	other := newSpeaker(t, n, r, simtest.Key)
	other.join("00000000000000aa 01 03080171 00 00 00 00 00")
	hold(r, 5, 300)
	exchange := func(from *speaker, message string) {
		from.write(versionsTopic, golden.Bytes(message))
		n.Run(0)
		other.keepUp()
		p.keepUp()
	}
	const id = "0102030405060708"
	exchange(p, "01"+id+"09 03 080161")
	exchange(other, "03"+id+"07 05")
	exchange(p, "01"+id+"09 03 080161")                              // It has been here.
	exchange(p, "01 0000000000000001 00 03 080161")                  // It goes no further.
	exchange(p, "01 0000000000000002 09 0b 0809 6c6f63616c686f7374") // /localhost
	for s, want := range map[*speaker]string{
		other: "[01" + id + "0803080161]",
		p:     "[02" + id + "ac0205 03" + id + "ac020705 03" + id + " 030000000000000001ac0205 030000000000000002]",
	} {
		if got := fmt.Sprintf("%x", s.messages(versionsTopic)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
