package coop_test

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// A lan is routers that are all neighbours, in order of identifier: the first relays.
type lan struct {
	*simtest.Network
	routers []*simtest.Router
	sent    int // bytes, with the headers of Ethernet, IP and UDP
}

func newLAN(t *testing.T, count int) *lan {
	n := &lan{Network: simtest.New(t, 1)}
	for i := range count {
		r := n.Router(fmt.Sprint("r", i))
		for _, other := range n.routers {
			n.Link(r, other, func(l *simtest.Link) {
				l.Delay, l.Tap = 200*time.Microsecond, func(_ *simtest.Router, frame []byte) bool { n.sent += len(frame) + 42; return true }
			})
		}
		n.routers = append(n.routers, r)
	}
	slices.SortFunc(n.routers, func(a, b *simtest.Router) int { return cmp.Compare(a.Coop.ID(), b.Coop.ID()) })
	n.SetStrategy("/", "hash")
	n.Run(10 * time.Minute) // Pings have become rare by then.
	wantSameMap(t, count, n.routers...)
	return n
}

// restartCost returns what is sent in the 30 s after a router stops for 5 s.
func (n *lan) restartCost(t *testing.T, r *simtest.Router) int {
	before := n.sent
	r.Do(r.Coop.Close)
	r.Kill()
	n.Run(5 * time.Second)
	r.Restart()
	n.Run(25 * time.Second)
	wantSameMap(t, len(n.routers), n.routers...)
	return n.sent - before
}

func TestARestartOnALANCostsAboutTheSameForEachRouter(t *testing.T) {
	for _, count := range []int{10, 20, 50} {
		n := newLAN(t, count)
		for _, which := range []int{count / 2, 0} {
			cost := n.restartCost(t, n.routers[which])
			if t.Logf("router %d of %d: %d kB", which, count, cost/1000); cost > 25_000*count {
				t.Error("want at most 25 kB for each router")
			}
		}
	}
}

func TestALANOutlivesItsRelay(t *testing.T) {
	n := newLAN(t, 12)
	n.routers[0].Kill()
	n.routers[7].Do(func() { n.routers[7].Coop.Check(n.routers[0].Coop.ID()) })
	n.Run(4 * time.Second)
	wantSameMap(t, 11, n.routers[1:]...)
	n.Run(70 * time.Second)
	for _, neighbor := range n.routers[5].Coop.Neighbors() {
		if len(neighbor.Neighbors) != 10 {
			t.Errorf("%s is still said to have %d neighbours", neighbor.Name, len(neighbor.Neighbors))
		}
	}
}

// On Wi-Fi, not every router hears every other, and that changes.
func TestRecordsReachAllWhileTheLinksOfALANFail(t *testing.T) {
	n := newLAN(t, 9)
	for round := range 30 {
		for i, r := range n.routers {
			for j := range i {
				// A line remains, in which the lowest are far from each other.
				inLine := (i*4)%9-(j*4)%9 == 1 || (j*4)%9-(i*4)%9 == 1
				if l := n.Between(r, n.routers[j]); !inLine && n.Rand.IntN(4) == 0 {
					l.Loss = 1 - l.Loss
				}
			}
		}
		changed := n.routers[n.Rand.IntN(9)]
		limits := changed.Engine.Store().Limits()
		limits.Packets = 2000 + round
		changed.Engine.Store().SetLimits(n.Now(), limits)
		n.Run(20 * time.Second)
		for _, r := range n.routers {
			if i, ok := r.Coop.Map().Index(changed.Coop.ID()); !ok || r.Coop.Map().Router(i).Capacity != limits.Packets {
				t.Fatalf("round %d: %s has not heard of the change at %s", round, r.Name, changed.Name)
			}
		}
	}
}

func TestGoldenNoticesAndPatches(t *testing.T) {
	golden.Kinds(t, "../docs/map.md", "| topic | message |", "5 a notice", "6 a router's identifier", "7 a patch")
	_, r, _, p := meet(t, strings.Replace(speakerHello, " 07 ", " 0f ", 1))
	p.settle()
	if len(p.messages(1)) != 0 || len(p.messages(5)) == 0 {
		t.Fatalf("sent records %x and notices %x, want only notices", p.messages(1), p.messages(5))
	}
	own := p.messages(5)[0][:4]
	p.write(6, own)
	if p.settle(); len(p.messages(1)) != 1 {
		t.Errorf("asked for one record, and got %x", p.messages(1))
	}

	p.write(5, golden.Bytes(idP, "01 00000000"))
	p.settle()
	golden.Equal(t, "a want", p.messages(6)[0], idP)
	record := golden.Bytes(speakerRecord)
	p.write(1, record)
	p.settle()

	// The next record has another sequence number, and then the same bytes.
	record[0]++
	p.write(5, golden.Bytes(idP, fmt.Sprintf("%02x %08x", record[0], crc32.ChecksumIEEE(record)), fmt.Sprintf("01%02x 01 %02x", record[0], len(record)-1)))
	// The hello keeps 13 bytes, and has 301 in place of the capacity of 300.
	p.write(7, golden.Bytes("00 00 0d", "01ad 01 10"))
	p.settle()
	p.write(6, golden.Bytes(idP))
	p.settle()
	if got := p.messages(1); len(p.messages(6)) != 1 || !slices.Equal(got[len(got)-1], record) {
		t.Errorf("the router holds %x, want %x", got[len(got)-1], record)
	}
	if neighbor := r.Coop.Neighbors()[0]; neighbor.Capacity != 301 || neighbor.ID != coop.IDOf(ndn.MustParseName("/p")) {
		t.Errorf("the patched hello reads %+v", neighbor.Hello)
	}
}
