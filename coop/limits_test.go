package coop_test

import (
	"encoding/binary"
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

func TestNeighborsAreBoundedAndOneThatLeavesMakesRoom(t *testing.T) {
	const limit = 1024
	n := simtest.New(t, 1)
	r := n.Router("r")
	peers := make([]*speaker, limit+1)
	for i := range peers {
		peers[i] = newSpeaker(t, n, r, simtest.Key)
		peers[i].greet()
	}
	for _, p := range peers {
		p.say(p.next(ack, 0, nil))
	}
	late := peers[limit]
	if len(late.heard()) != 0 || late.greet() || r.Coop.Stats().Limits.Neighbors != 2 {
		t.Fatalf("one session too many began, or the counts are %+v", r.Coop.Stats().Limits)
	}
	r.Do(peers[0].Face().Close)
	late.join(speakerHello)
	wantNeighbors(t, r, "/p")
}

func TestGreetingsAreRationedByFaceAndASessionIsNot(t *testing.T) {
	n, r, strategy, p := meet(t, speakerHello)
	before := r.Coop.Stats().Limits.Rate
	n.Run(10 * time.Millisecond) // pays for the handshake
	p.key = "whoever forges this face's address"
	for range 2000 {
		p.say(greeting(open, ownNumber, 0))
	}
	if stats := r.Coop.Stats(); stats.WrongKey != 1024 || stats.Limits.Rate-before != 2000-1024 {
		t.Errorf("%d signatures were checked, and %d not", stats.WrongKey, stats.Limits.Rate)
	}
	p.key = simtest.Key
	for range 2000 {
		p.say(p.next(datagram, 16, nil))
	}
	if len(strategy.heard) != 2000 || !newSpeaker(t, n, r, simtest.Key).greet() {
		t.Errorf("the flood let %d of the session's messages through, or shut another face out", len(strategy.heard))
	}
	p.settle()
	if !p.greet() {
		t.Error("the face was not served again")
	}
}

func TestSummariesAreBoundedInNumberAndSize(t *testing.T) {
	for _, tc := range []struct {
		name       string
		words      uint64
		sent, held int
	}{
		{"number", 1, 1030, 1024},
		{"size", 4 << 20 / 8, 6, 4},
	} {
		r, s, p := meetSummarizer(t)
		for subject := range uint32(tc.sent) {
			p.write(16, append(binary.AppendUvarint(binary.BigEndian.AppendUint32([]byte{1}, subject), tc.words), 3, 1))
		}
		p.settle()
		if held, hits := len(s.Summaries.All()), r.Coop.Stats().Limits.Summaries; held != tc.held || hits != uint64(tc.sent-tc.held) {
			t.Errorf("%s: %d are held and %d refused, want %d of %d", tc.name, held, hits, tc.held, tc.sent)
		}
	}
}

func TestTheMapIsBoundedInBytes(t *testing.T) {
	_, r, _, p := meet(t, speakerHello)
	p.settle()
	const fit, sent = 16 << 20 / 8000, 2200
	for i := range sent {
		record := golden.Bytes(fmt.Sprintf("01 06 0804%08x 00000000000000bb 00 00 00 00 00 00", i))
		p.say(p.next(datagram, 1, append(record, make([]byte, 8000-len(record))...)))
	}
	if got := r.Coop.Stats().Limits.MapRecords; got != sent-fit {
		t.Errorf("%d records were refused, want %d", got, sent-fit)
	}
}

func TestAMessageWithoutEndCostsItsSenderTheSession(t *testing.T) {
	_, r, strategy, p := meet(t, speakerHello)
	p.write(16, make([]byte, coop.MaxMessage))
	p.write(16, make([]byte, coop.MaxMessage+2000))
	if wantNeighbors(t, r); strategy.leaves != 1 || r.Coop.Stats().Malformed != 1 {
		t.Errorf("the router counts %+v", r.Coop.Stats())
	}
}

func TestANeighborThatTakesNothingLosesItsSession(t *testing.T) {
	_, r, strategy, _ := meet(t, speakerHello)
	for sent := 1; sent <= 5; sent++ {
		wantNeighbors(t, r, "/p")
		r.Do(func() { strategy.group.Send(r.Coop.Neighbors()[0], make([]byte, 4<<20)) })
	}
	if wantNeighbors(t, r); r.Coop.Stats().Limits.Backlog != 1 {
		t.Errorf("the counts are %+v", r.Coop.Stats().Limits)
	}
}
