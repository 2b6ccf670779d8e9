package coop_test

import (
	"fmt"
	"hash/crc32"
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// These tests hold the promises of docs/security.md about a peer without the key.

const (
	wrongKey = "a guess at the key, and wrong"
	// firstBeacons is long enough for a router's first beacons to have left.
	firstBeacons = time.Second
)

func multiAccess(o *face.Options) { o.LinkType = face.MultiAccess }

func TestKnowingEverythingButTheKeyMakesNoNeighbor(t *testing.T) {
	for _, key := range []string{wrongKey, "", simtest.Key} {
		n := simtest.New(t, 1)
		r := n.Router("r")
		talk(t, r, "/", "talk")
		p := newSpeaker(t, n, r, simtest.Key)
		r.Do(p.Face().SetNamed)
		p.greet() // This gives away the router's number.
		p.key = key
		p.say(greeting(accept, ownNumber, p.theirs))
		p.write(0, golden.Bytes(speakerHello))
		if got := len(r.Coop.Neighbors()) == 1; got != (key == simtest.Key) || !got && r.Coop.Stats().WrongKey != 2 {
			t.Errorf("key %q: it is a neighbour: %v; the router counts %+v", key, got, r.Coop.Stats())
		}
	}
}

func TestAForgerInsideASessionAltersNothing(t *testing.T) {
	r, s, p := meetSummarizer(t)
	p.settle()
	speak := func() {
		p.say(p.next(datagram, 16, golden.Bytes("01 00000001 01 03 01 00")))
		p.say(p.next(datagram, 1, golden.Bytes(speakerRecord)))
		p.say(p.next(datagram, 0, golden.Bytes("00000000000000aa 07 03080170 01 01 01 00 01 00 0474616c6b 11")))
	}
	tables := func() string {
		p.key = simtest.Key
		p.settle()
		return fmt.Sprint(len(s.Summaries.All()), r.Coop.Map().Len(), r.Coop.Neighbors()[0].Capacity)
	}
	for _, p.key = range []string{wrongKey, ""} {
		speak()
		p.say(p.next(goodbye, 0, nil))
	}
	authentic := seal(controlName, simtest.Key, p.next(goodbye, 0, nil))
	for bit := range 8 * len(authentic) {
		altered := slices.Clone(authentic)
		altered[bit/8] ^= 1 << (bit % 8)
		p.Send(altered, ndn.LinkHeader{})
	}
	if got := tables(); got != "0 1 300" {
		t.Errorf("summaries, routers on the map and the neighbour's capacity are %s", got)
	}
	if speak(); tables() != "1 2 1" {
		t.Errorf("the same messages with the key gave %s", tables())
	}
}

func TestEachMessageOfASessionCountsOnce(t *testing.T) {
	n, r, strategy, p := meet(t, speakerHello)
	var recorded [][]byte
	for range 100 {
		recorded = append(recorded, p.next(datagram, 16, nil))
		p.say(recorded[len(recorded)-1])
	}
	elsewhere := newSpeaker(t, n, r, simtest.Key)
	for _, content := range recorded {
		p.say(content)
		elsewhere.say(content)
	}
	if len(strategy.heard) != 100 || r.Coop.Stats().Replayed != 200 {
		t.Errorf("the strategy heard %d messages, and the router counts %+v", len(strategy.heard), r.Coop.Stats())
	}
}

func TestAHandshakeCannotBePlayedAgain(t *testing.T) {
	n, r, _, p := meet(t, speakerHello)
	p.say(p.next(goodbye, 0, nil))
	for _, from := range []*speaker{p, newSpeaker(t, n, r, simtest.Key)} {
		from.theirs, from.counter, from.segments = p.theirs, 0, 0
		from.say(greeting(open, ownNumber, 0))
		from.write(0, golden.Bytes(speakerHello))
		wantNeighbors(t, r)
	}
}

func TestARecordedGreetingFromManyAddressesKeepsNobodyOut(t *testing.T) {
	n := simtest.New(t, 1)
	r := n.Router("r")
	for range 3000 {
		newSpeaker(t, n, r, simtest.Key).greet()
	}
	honest := n.Router("honest")
	n.Link(r, honest, func(l *simtest.Link) { l.Unnamed = []*simtest.Router{r} })
	honest.Strategy("/", "eencache")
	n.Run(time.Second)
	wantNeighbors(t, r, "/honest")
}

// record returns every frame that one keyed router sends another in a busy minute.
func record(t *testing.T) (frames [][]byte) {
	n := simtest.New(t, 2)
	line := n.Line("a", "b")
	n.Between(line[0], line[1]).Tap = func(_ *simtest.Router, frame []byte) bool {
		frames = append(frames, slices.Clone(frame))
		return true
	}
	n.SetStrategy("/", "hash")
	n.Run(time.Minute)
	line[0].Farewell(func() {})
	n.Run(time.Second)
	return frames
}

func TestNoRecordedPacketDrawsALargerReply(t *testing.T) {
	n := simtest.New(t, 1)
	r := n.Line("r", "neighbor")[0]
	n.SetStrategy("/", "hash")
	var answered int
	for _, frame := range record(t) {
		victim := newSpeaker(t, n, r, simtest.Key)
		r.Receive(victim.Face(), slices.Clone(frame))
		n.Run(10 * time.Minute)
		replies := victim.Face().Counters().OutBytes
		if replies > uint64(len(frame)) {
			t.Errorf("%d bytes drew %d", len(frame), replies)
		}
		answered += len(victim.Take())
	}
	if answered == 0 {
		t.Error("not even a greeting was answered")
	}
}

// A switchboard makes faces that lead nowhere.
type switchboard struct {
	face.Factory
	router *simtest.Router
	made   []*face.Face
}

func (s *switchboard) Create(_ face.Request, done func(*face.Face, bool, error)) {
	s.router.Clock.After(0, func() {
		s.made = append(s.made, s.router.Faces.Add(face.Options{}, face.Discard{}))
		done(s.made[len(s.made)-1], false, nil)
	})
}

func TestRecordedBeaconsCostAFewGreetingsAndLeaveNoFace(t *testing.T) {
	n, board := simtest.New(t, 1), new(switchboard)
	r := n.Router("r", func(o *router.Options) { o.Factory = board })
	board.router = r
	lan := &speaker{App: r.App(simtest.Remote, multiAccess), key: wrongKey}
	lan.Face().SetSender(face.UDPURI(netip.MustParseAddrPort("192.0.2.9:6363")))
	lan.say(greeting(beacon, math.MaxUint64, 0))
	if n.Run(time.Minute); len(board.made) != 0 {
		t.Fatal("a beacon without the key caused a face")
	}
	lan.key = simtest.Key
	for instance := range uint64(300) {
		lan.say(greeting(beacon, math.MaxUint64-instance, 0))
		lan.say(greeting(beacon, math.MaxUint64, 0))
	}
	n.Run(5 * time.Second)
	if len(board.made) != 256 || r.Coop.Stats().Limits.Calls != 300-256 {
		t.Fatalf("%d faces were made, and the counts are %+v", len(board.made), r.Coop.Stats().Limits)
	}
	for _, f := range board.made {
		if sent := f.Counters().OutData; sent != 3 || !f.Closed() {
			t.Fatalf("a face got %d greetings, and is closed: %v", sent, f.Closed())
		}
	}
}

// A router must end in the same state whether or not a stranger's packets bear
// per-hop fields, so two equal networks get the same traffic with and without.
func TestAStrangersPerHopFieldsChangeNothing(t *testing.T) {
	for _, kind := range strategy.All() {
		if plain, forged := afterStranger(t, kind.Name, false), afterStranger(t, kind.Name, true); plain != forged {
			t.Errorf("%s:\nwithout them: %s\n   with them: %s", kind.Name, plain, forged)
		}
	}
}

func afterStranger(t *testing.T, kind string, forge bool) (state string) {
	n := simtest.New(t, 1)
	line := n.Line("a", "b", "c")
	n.SetStrategy("/", kind)
	consumer, producer := line[0].App(simtest.Remote), line[2].App(simtest.Remote).Register("/")
	n.Run(5 * time.Second)
	for i := range 60 {
		var header ndn.LinkHeader
		if forge {
			header.Hop = ndn.Hop{
				Leg: ndn.Leg{Kind: ndn.LegKind(i % 4), TTL: 9, Target: line[i%3].Coop.ID()}, Spent: time.Minute,
				Answers: uint32(i % 2), Links: 200, Cached: true, Note: ndn.NewNote([]byte{0x7f, 1, 2, 3, 4}[:1+i%5]),
			}
			header.Hop.Note.Owner = uint16(crc32.ChecksumIEEE([]byte(kind)))
		}
		in := ndn.Interest{Name: ndn.MustParseName(fmt.Sprint("/x/", i%20)), MustBeFresh: true, Nonce: uint32(i + 1), HasNonce: true}
		consumer.Send(in.Append(nil), header)
		n.Run(200 * time.Millisecond)
		for _, p := range producer.Take() {
			producer.Send(simtest.Data(p.Name().String(), 10, time.Hour), header)
		}
		n.Run(200 * time.Millisecond)
	}
	for _, p := range consumer.Take() {
		if state += fmt.Sprint(p.Kind, p.Name(), " "); !p.Link.Hop.IsZero() {
			t.Errorf("%s: a stranger was sent %+v", kind, p.Link.Hop)
		}
	}
	for _, r := range line {
		state += fmt.Sprint(r.Engine.Stats(), r.Coop.Stats(), r.Host("/").Counters, r.Engine.Store().Len(), r.Inspect(nil))
	}
	return state
}

func TestAStrangerCannotPlaceDataThatNobodyAskedFor(t *testing.T) {
	for _, kind := range strategy.All() {
		n := simtest.New(t, 1)
		r := n.Line("r", "neighbor")[0]
		n.SetStrategy("/", kind.Name)
		n.Run(5 * time.Second)
		p := newSpeaker(t, n, r, wrongKey)
		owner := ndn.Note{Owner: uint16(crc32.ChecksumIEEE([]byte(kind.Name)))}
		for _, hop := range []ndn.Hop{{}, {Answers: 1, Links: 1, Cached: true, FreshLeft: time.Hour, Note: owner}} {
			p.Send(simtest.Data("/planted", 10, time.Hour), ndn.LinkHeader{Hop: hop})
		}
		p.Send(seal(controlName, simtest.Key, greeting(open, ownNumber, 0)), ndn.LinkHeader{})
		if n.Run(time.Second); r.Engine.Store().Len() != 0 {
			t.Errorf("%s stored it", kind.Name)
		}
	}
}

func TestAStrangerCannotPlaceDataByAskingForItFirst(t *testing.T) {
	for _, kind := range strategy.All() {
		n := simtest.New(t, 1)
		line := n.Line("a", "b", "c", "origin")
		n.Between(line[2], line[3]).Delay = 50 * time.Millisecond
		line[3].Produce("/", 10)
		n.SetStrategy("/", kind.Name)
		n.Run(5 * time.Second)
		stranger := line[0].App(simtest.Remote)
		accomplices := []*simtest.App{stranger, line[0].App(simtest.Remote), line[1].App(simtest.Remote)}
		if len(line[1].Coop.Neighbors()) > 0 { // Only neighbours pass the mark on.
			accomplices = append(accomplices, line[2].App(simtest.Remote))
		}
		for i, from := range accomplices {
			name := fmt.Sprint("/planted/", i)
			stranger.Express(simtest.Interest(name))
			n.Run(40 * time.Millisecond)
			from.Send(simtest.Data(name, 666, time.Hour), ndn.LinkHeader{})
			n.Run(time.Second)
			if got := line[0].App().Fetch(name); len(got.Data.Content) != 10 {
				t.Errorf("%s, accomplice %d: a consumer got %d bytes, not the origin's 10", kind.Name, i, len(got.Data.Content))
			}
		}
	}
}
