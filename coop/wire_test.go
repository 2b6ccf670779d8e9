package coop_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

const (
	protocolPage = "../docs/protocol.md"
	idR, idP     = "530c9ab1", "88ef0d6b" // of /r and /p
	talkTag      = "625fb5f4"             // the CRC-32 of "talk" on /
)

// meet returns router /r, which runs a talker on /, and a speaker that is its neighbour.
func meet(t *testing.T, hello ...string) (*simtest.Network, *simtest.Router, *talker, *speaker) {
	n := simtest.New(t, 1)
	r := n.Router("r")
	strategy, p := talk(t, r, "/", "talk"), newSpeaker(t, n, r, simtest.Key)
	p.join(hello...)
	wantNeighbors(t, r, "/p")
	return n, r, strategy, p
}

func (s *speaker) settle() {
	for range 100 {
		s.net.Run(20 * time.Millisecond)
		s.keepUp()
	}
}

// The keys were worked out from the text of docs/protocol.md, by another program.
func TestGoldenKeysAndIdentifiers(t *testing.T) {
	for name, want := range map[string]table.Key{
		"/": 0x2309b8017e87bcca, "/a": 0x972eef133dc55102, "/abcd": 0x8190aaea6d84689b, "/abcdefghij": 0xba9194a9db320f28,
		"/xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx": 0x80710bb11be969a7,
	} {
		parsed := ndn.MustParseName(name)
		if key, id := table.KeyOf(parsed), coop.IDOf(parsed); key != want || id != ndn.RouterID(want>>32) {
			t.Errorf("%s has key %016x and identifier %08x, want %016x", name, key, id, want)
		}
	}
}

func TestGoldenPackets(t *testing.T) {
	golden.Kinds(t, protocolPage, "| kind | name |",
		"1 open", "2 accept", "3 beacon", "4 ack", "5 ping", "6 pong", "7 segment", "8 datagram", "9 close")
	golden.Equal(t, "a whole packet", seal(controlName, simtest.Key, greeting(open, ownNumber, 0)),
		"0657", controlName, "1511 01 1111111111111111 0000000000000000", "160a 1b0104 1c05 0703 08016b",
		"1720 241209e8ff83ee652a882a330f1428ff42466e644648d38d014b1595ead7c5e7")

	for _, key := range []string{simtest.Key, ""} {
		n := simtest.New(t, 1)
		r := n.Router("r", withKey(key))
		strategy, p := talk(t, r, "/", "talk"), newSpeaker(t, n, r, key)
		expect := func(what string, packets ...string) {
			t.Helper()
			got := p.heard()
			if len(got) != len(packets) {
				t.Fatalf("%s: got %x, want %s", what, got, packets)
			}
			for i := range got {
				golden.Equal(t, what, got[i], packets[i])
			}
		}
		r.Do(p.Face().SetNamed)
		first := p.heard()[0]
		theirs := fmt.Sprintf("%x", first[1:9])
		golden.Equal(t, "open", first, "01", theirs, "0000000000000000")
		in, out := "1111111111111111"+theirs, theirs+"1111111111111111"
		say := func(spelled ...string) { p.say(golden.Bytes(spelled...)) }

		say("01 1111111111111111 0000000000000000")
		expect("accept", "02"+out)
		say("02", in)
		got := p.heard()
		golden.Equal(t, "ping", got[0], "05", out, "01 00 00 00")
		golden.Equal(t, "segment with a hello", got[1], "07", out, "02 00 00 00", "00 1a", fmt.Sprintf("%x", got[1][23:31]),
			"01 03080172 e807 00 01 00 01 00 0474616c6b 10")
		say("06", in, "01 01 00 01")
		say("05", in, "02 01 00 00")
		expect("pong", "06"+out+"03 00 00 02")
		say("07", in, "03 01 00 02", "10 01 bb")
		expect("ack of an early segment", "04"+out+"04 00 02 00")
		say("07", in, "04 01 00 00", "00 1e", speakerHello)
		say("07", in, "05 01 00 01", "10 01 aa")
		say("08", in, "06 01 00 10", "cc")
		if got := fmt.Sprintf("%x", strategy.heard); got != "[aa bb cc]" {
			t.Fatalf("the strategy heard %s", got)
		}
		p.heard()
		strategy.group.Post(r.Coop.Neighbors()[0], []byte{0xdd})
		golden.Equal(t, "datagram", p.heard()[0], "08", out, "07 03 00 11", "dd")
		r.Do(r.Coop.Close)
		golden.Equal(t, "close", p.heard()[0], "09", out, "08 03 00 00")
	}
}

func TestGoldenBeacon(t *testing.T) {
	n := simtest.New(t, 1)
	var lan []*station
	s := joinLAN(n, &lan, simtest.Key)
	p := &speaker{App: s.App(simtest.Remote, multiAccess), t: t, key: simtest.Key}
	s.Strategy("/", "eencache")
	n.Run(firstBeacons)
	got := p.heard()[0]
	golden.Equal(t, "beacon", got, "03", fmt.Sprintf("%x", got[1:9]), "0000000000000000")
}

func TestGoldenHello(t *testing.T) {
	_, r, _, p := meet(t, speakerHello)
	h := r.Coop.Neighbors()[0].Hello
	if got := fmt.Sprint(h.Capacity, h.Stored, h.Hosts, h.Neighbors, h.Strategies[0].Prefix, " ", h.Strategies[0].Kind); got != "300 5 2 [42] / talk" {
		t.Errorf("the hello reads %s", got)
	}
	p.settle()
	hellos := p.messages(0)
	golden.Equal(t, "with a neighbour that needs the map", hellos[len(hellos)-1][8:], "05 03080172 e807 00 00 01", idP, "01 00 0474616c6b 10")
	p.say(p.next(goodbye, 0, nil))
	wantNeighbors(t, r)
}

// A mapReader keeps the routed messages that its group gets.
type mapReader struct{ routed []string }

func (*mapReader) MapChanged(*coop.Map) {}

func (m *mapReader) Routed(from ndn.RouterID, payload []byte) {
	m.routed = append(m.routed, fmt.Sprintf("%08x %x", from, payload))
}

// speakerRecord links /p to /r at 1 ms, and attaches cd to its group.
const speakerRecord = "07 03080170 00000000000000aa 00 ac02 02 06" + idR + "e807 08 0474616c6b 00 01cd"

func TestGoldenMapMessages(t *testing.T) {
	golden.Kinds(t, "../docs/map.md", "| topic | sent |", "1 in the stream a record", "2 in the stream empty:", "3 as a datagram a routed")
	_, r, strategy, p := meet(t, speakerHello)
	var reader mapReader
	r.Do(func() {
		strategy.group.JoinMap(&reader)
		strategy.group.Attach([]byte{0xab})
	})
	p.write(1, golden.Bytes(speakerRecord))
	p.settle()
	instance := fmt.Sprintf("%x", p.messages(0)[0][:8])
	lastRecord := func() []byte { return p.messages(1)[len(p.messages(1))-1] }
	golden.Equal(t, "record", lastRecord(), "01 03080172", instance, "00 e807 00 05", idP, "00 08 0474616c6b 00 01ab")
	members := r.Coop.Map().Members(strategy.group.ID())
	if len(members) != 2 || members[1].Attachment[0] != 0xcd || r.Coop.Map().Router(1).Capacity != 300 {
		t.Fatalf("the map has members %+v", members)
	}

	p.stream = nil
	p.write(2, nil)
	p.settle()
	if got := p.messages(1); len(got) != 2 {
		t.Errorf("asking for all records brought %x", got)
	}

	p.say(p.next(datagram, 3, golden.Bytes("40", idR, idP, talkTag, "beef")))
	if !slices.Equal(reader.routed, []string{idP + " beef"}) {
		t.Errorf("the group got %q", reader.routed)
	}
	strategy.group.PostTo(members[1].ID, []byte{0xfe})
	golden.Equal(t, "routed message", p.keepUp()[0], "03", "40", idP, idR, talkTag, "fe")

	// /a lies behind /p, and offers the prefix /v at cost 7.
	p.write(1, golden.Bytes("08 03080170 00000000000000aa 00 ac02 02 0c", idR, "e807 972eef13 e807 00 0101"))
	p.write(1, golden.Bytes("01 03080161 00000000000000bb 00 00 00 06", idP, "e807 00 06 01 03080176 07"))
	routes := map[string]uint64{}
	r.Do(func() {
		r.Coop.StartRouting(func(prefix ndn.Name, hops []table.NextHop) { routes[prefix.String()] = hops[0].Cost }).Offer(ndn.MustParseName("/w"), 300)
	})
	p.settle()
	golden.Equal(t, "record with routing", lastRecord()[1:], "03080172", instance, "00 e807 00 05", idP, "00 08 0474616c6b 00 01ab", "07 01 03080177 ac02")
	if routes["/v"] != 7+1+2 {
		t.Errorf("the routes are %v", routes)
	}
	r.Coop.Check(0x972eef13)
	golden.Equal(t, "check", p.keepUp()[0], "03", "40 972eef13", idR, "00000000")
}

// A summarizer is a strategy that offers what a test gives it.
type summarizer struct {
	fw.Base
	*coop.Exchange
	offers         []coop.Offer
	brief, briefed []byte
}

func (s *summarizer) Offers(*coop.Neighbor) []coop.Offer     { return s.offers }
func (*summarizer) Heard(*coop.Neighbor)                     {}
func (s *summarizer) Brief() []byte                          { return s.brief }
func (s *summarizer) Briefed(_ *coop.Neighbor, brief []byte) { s.briefed = slices.Clone(brief) }

func meetSummarizer(t *testing.T) (*simtest.Router, *summarizer, *speaker) {
	n := simtest.New(t, 1)
	r, s := n.Router("r"), new(summarizer)
	if err := r.Engine.SetStrategy(nil, fw.Choice{Kind: "talk", Start: func(host *fw.Host) fw.Strategy {
		s.Exchange = r.Coop.NewExchange(host, s)
		return s
	}}); err != nil {
		t.Fatal(err)
	}
	p := newSpeaker(t, n, r, simtest.Key)
	p.join(speakerHello)
	return r, s, p
}

func TestGoldenSummaries(t *testing.T) {
	golden.Kinds(t, protocolPage, "| form | content |", "0 every word,", "1 the bits that are set:", "2 likewise,")
	_, s, p := meetSummarizer(t)
	label := table.Label{Distance: 2, Subject: 9}
	for _, step := range []struct{ what, words, message string }{
		{"set bits", "0900000000000000 0000000000000080", "02 00000009 02 03 01 00 02 7b"},
		{"changed bits", "0b00000000000000 0000000000000080", "02 00000009 02 03 02 01"},
		{"every word", "ffffff0000000000 0100000000000000", "02 00000009 02 03 00 ffffff0000000000 0100000000000000"},
		{"withdrawal", "", "02 00000009"},
	} {
		filter, _ := table.ApplyDelta(nil, golden.Bytes("02 03 00", step.words))
		if s.offers = nil; filter != nil {
			s.offers = []coop.Offer{{Label: label, Filter: filter}}
		}
		p.stream = nil
		s.Publish(0)
		p.write(16, golden.Bytes(step.message))
		p.settle()
		golden.Equal(t, step.what, p.messages(17)[0], step.message)
		if held := s.Summaries.Get(p.Face().ID(), label); (held == nil) != (filter == nil) || held != nil && !held.Filter.Equal(filter) {
			t.Errorf("%s: the message was read as %+v", step.what, held)
		}
	}
	p.stream, s.brief = nil, []byte{0xab}
	s.Publish(0)
	p.write(16, golden.Bytes("00 cd"))
	p.settle()
	golden.Equal(t, "brief sent", p.messages(17)[0], "00 ab")
	golden.Equal(t, "brief read", s.briefed, "cd")
}
