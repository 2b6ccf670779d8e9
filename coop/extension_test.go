package coop_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// These tests hold the promises of "Extending the protocol" in docs/protocol.md.

func TestAnotherVersionIsIgnoredAndThisOneStillAnswered(t *testing.T) {
	n := simtest.New(t, 1)
	r := n.Router("r")
	p := newSpeaker(t, n, r, simtest.Key)
	p.Send(seal(strings.Replace(controlName, "360101", "360102", 1), p.key, greeting(open, ownNumber, 0)), ndn.LinkHeader{})
	if stats := r.Coop.Stats(); len(p.heard()) != 0 || stats.Malformed != 1 || stats.WrongKey != 0 {
		t.Errorf("version 2 was answered, or counted as %+v", stats)
	}
	p.say(append(greeting(open, ownNumber, 0), "later fields"...))
	if len(p.heard()) != 1 {
		t.Error("a greeting with more fields got no answer")
	}
}

func TestUnknownKindsTopicsFlagsAndFieldsLeaveASessionWorking(t *testing.T) {
	everyFlag := strings.Replace(speakerHello, " 07 ", " ff ", 1)
	_, r, strategy, p := meet(t, everyFlag, "0123")
	neighbor, later := r.Coop.Neighbors()[0], []byte("later fields")
	for _, kind := range []byte{ack, pong, 10, 255} {
		p.say(p.next(kind, 0, later))
	}
	for _, topic := range []byte{4, 15, 99} {
		p.write(topic, later)
		p.say(p.next(datagram, uint64(topic), later))
	}
	p.write(16, []byte{1})
	p.settle()
	p.say(p.next(ping, 0, later))
	if got := p.heard(); len(got) != 1 || got[0][0] != pong {
		t.Errorf("a ping with more fields drew %x", got)
	}
	if r.Coop.Neighbor(p.Face().ID()) != neighbor || len(strategy.heard) != 1 || r.Coop.Stats().Malformed != 0 {
		t.Errorf("the strategy heard %x, and the router counts %+v", strategy.heard, r.Coop.Stats())
	}
}

func TestARecordIsPassedOnWithFieldsThatAreUnknown(t *testing.T) {
	n, r, _, p := meet(t, speakerHello)
	other := newSpeaker(t, n, r, simtest.Key)
	p.settle()
	other.join(strings.Replace(speakerHello, "03080170", "03080171", 1))
	record := golden.Bytes(speakerRecord, "02 09ff", "0123") // routing of version 9, and then more
	p.write(1, record)
	other.settle()
	p.settle()
	if !slices.ContainsFunc(other.messages(1), func(got []byte) bool { return slices.Equal(got, record) }) || r.Coop.Map().Len() != 2 {
		t.Errorf("%d routers are on the map, and %x were passed on", r.Coop.Map().Len(), other.messages(1))
	}
}

func TestASummaryOfAnUnknownFormIsWithdrawnAndOthersStay(t *testing.T) {
	r, s, p := meetSummarizer(t)
	for _, message := range []string{"01 00000001 01 03 01 00", "01 00000002 01 03 01 00", "01 00000002 01 03 09 00"} {
		p.write(16, golden.Bytes(message))
	}
	if all := s.Summaries.All(); len(all) != 1 || all[0].Label != (table.Label{Distance: 1, Subject: 1}) {
		t.Errorf("%d summaries are held", len(all))
	}
	wantNeighbors(t, r, "/p")
}
