package cpepc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

const (
	keyOfA  = " 972eef133dc55102 " // of the name /a
	unknown = "0a 0123"
)

// A standIn says to a real router what a test spells.
type standIn struct {
	*simtest.StandIn
	t    *testing.T
	net  *simtest.Network
	real *simtest.Router
}

// newStandIn makes one community of two routers, which /b leads.
func newStandIn(t *testing.T, standsFor, realName string) *standIn {
	n := simtest.New(t, 1)
	s := &standIn{t: t, net: n, real: n.Router(realName)}
	r := n.Router(standsFor)
	n.Link(r, s.real)
	s.real.Produce("/", 10)
	s.real.Strategy("/", "cpepc tau=0.01")
	s.StandIn = r.StandIn("cpepc", golden.Bytes("00000000000000aa 00002710", "0123")) // and a later field
	n.Run(electedWithin)
	golden.Equal(t, "tau in the attachment", s.AttachmentOf(s.real)[8:], "00002710")
	return s
}

func (s *standIn) say(spelled ...string) {
	s.Group.PostTo(s.real.Coop.ID(), golden.Bytes(spelled...))
	s.net.Run(oneHop + time.Millisecond)
}

func (s *standIn) expect(what string, spelled ...string) {
	s.t.Helper()
	golden.Equal(s.t, what, s.Take(golden.Bytes(spelled[0])[0]), spelled...)
}

func TestGoldenMessagesOfALeader(t *testing.T) {
	golden.Kinds(t, "../../docs/strategies/cpepc.md", "| kind | from, to |",
		"1 look-ups", "2 changes", "3 requests", "4 counts", "5 answers", "6 pause", "7 invite", "8 noted", "9 drop")
	s := newStandIn(t, "a", "b")
	epoch := fmt.Sprintf("%x", s.Heard[7][1:])
	s.expect("invite", "07", epoch[:8])
	s.say(unknown)
	s.say("02", epoch, "00000007", "05", keyOfA)
	s.expect("noted", "08", epoch, "00000007")

	s.say("03", keyOfA)
	s.say("04 0000000000000009 04")
	s.net.Run(2 * time.Second)
	s.say("01 00000020", keyOfA, "0000000000000009")
	s.expect("answers", "05 00000020", "972eef13 2000", "00000000 ffff")

	s.say("02", epoch, "00000008", "09", keyOfA)
	s.net.Run(time.Second)
	s.expect("drop", "09", epoch, "05", keyOfA)
}

func TestGoldenMessagesOfAMember(t *testing.T) {
	s := newStandIn(t, "b", "a")
	s.say("01 00000000", keyOfA)
	s.expect("pause", "06")
	s.say(unknown, "0000")
	s.say("07 00000009", "0123") // and a later field
	serial := s.Heard[2][8]
	s.expect("no changes yet", "02 00000009", fmt.Sprintf("%08x", serial))
	s.say("08 00000009", fmt.Sprintf("%08x", serial))

	s.real.App().Express(simtest.Interest("/a"))
	s.net.Run(oneHop)
	s.expect("look-ups", "01 00000000", keyOfA)
	s.say("05 00000000 00000000 ffff")
	s.net.Run(60 * time.Millisecond)
	s.expect("changes", "02 00000009", fmt.Sprintf("%08x", serial+1), "05", keyOfA)
	s.say("09 00000009 05", keyOfA)
	if s.real.Holds("/a") {
		t.Error("the copy outlived the order to drop it")
	}
	s.net.Run(5 * time.Second)
	s.expect("requests", "03", keyOfA)
}
