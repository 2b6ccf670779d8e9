package faults

import (
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// TestNonsenseFromAMember has a router that proves the key talk nonsense in the
// name of each strategy. Once it has left, every request must be answered.
func TestNonsenseFromAMember(t *testing.T) {
	for seed := range seeds(20) {
		runSeed(t, seed, tally{}, func(w *world) {
			w.favorite = w.choiceOf(cooperative[seed%uint64(len(cooperative))])
			w.build(shape{routers: 3 + w.Rand.IntN(5)})
			b := w.babble(pick(w, w.nodes...))
			for range 20 {
				w.traffic(8)
				for range 30 {
					b.say(channel(w.Rand.IntN(int(channels))), b.noise())
				}
			}
			b.leave()
			w.demandAnswers(30)
			w.demandStillness()
		})
	}
}

// FuzzStrategyMessages is the same with a script: for each message its channel,
// and its bytes after their length. The seeds are what real members say.
func FuzzStrategyMessages(f *testing.F) {
	const atSecondRouter = 1 << 7 // so that the babbler is sometimes a leader or a centre
	begin := func(t testing.TB, kind uint8) *babbler {
		w := newWorld(t, 0, tally{})
		w.favorite = defaults[cooperative[int(kind%atSecondRouter)%len(cooperative)].Name]
		w.build(shape{routers: 3, capacity: 4})
		b := w.babble(w.nodes[kind/atSecondRouter])
		w.Run(time.Second)
		w.traffic(12)
		return b
	}
	for kind := range uint8(len(cooperative)) {
		f.Add(kind, []byte{byte(onInterest), 5, 1, 2, 0, 0, 1, byte(onData), 6, 0, 1, 0, 1, 2, 3})
		for _, kindAndPlace := range []uint8{kind, kind | atSecondRouter} {
			for few := range slices.Chunk(begin(f, kindAndPlace).eavesdrop(), 4) {
				var script []byte
				for _, m := range few {
					script = coop.AppendBytes(append(script, byte(m.channel)), m.payload)
				}
				f.Add(kindAndPlace, script)
			}
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, script []byte) {
		const mostMessages = 16
		b, r := begin(t, kind), coop.NewReader(script)
		for i := 0; i < mostMessages && r.More(); i++ {
			b.say(channel(r.Byte())%channels, r.Bytes())
			b.traffic(2)
		}
		b.Run(2 * time.Second)
		for _, n := range b.nodes {
			b.checkReports(n)
		}
		b.leave()
		b.demandAnswers(6)
	})
}

// A channel is one of the ways in which a strategy tells its peers something.
type channel uint8

const (
	inSession channel = iota
	inDatagram
	alongTheMap
	onTheMap
	onInterest // per-hop fields in the first bytes, and then a note
	onData
	channels
)

type utterance struct {
	channel channel
	payload []byte
}

// A babbler is a strategy that passes for the favourite, and says what it is told to.
type babbler struct {
	fw.Base
	*world
	at    *node
	group *coop.Group
	heard []utterance
}

func (w *world) babble(at *node) *babbler {
	b := &babbler{world: w, at: at}
	w.deceived = true
	at.Do(func() {
		w.must(at.Engine.SetStrategy(nil, fw.Choice{Kind: w.favorite.Kind.Name, Start: func(host *fw.Host) fw.Strategy {
			b.group = at.Coop.Join(host, b)
			b.group.JoinMap(b)
			return b
		}}))
	})
	return b
}

// leave makes the router honest, and lets what it has begun expire.
func (b *babbler) leave() {
	b.choose(b.at, "/", b.favorite)
	b.Run(ndn.DefaultLifetime + time.Second)
}

func (*babbler) Joined(*coop.Neighbor)                      {}
func (*babbler) Left(*coop.Neighbor)                        {}
func (b *babbler) Message(_ *coop.Neighbor, payload []byte) { b.hear(inSession, payload) }
func (b *babbler) Routed(_ ndn.RouterID, payload []byte)    { b.hear(alongTheMap, payload) }
func (b *babbler) Close()                                   { b.group.Leave() }

func (b *babbler) MapChanged(view *coop.Map) {
	for _, member := range view.Members(b.group.ID()) {
		b.hear(onTheMap, member.Attachment)
	}
}

func (b *babbler) hear(c channel, payload []byte) {
	if len(payload) > 0 {
		b.heard = append(b.heard, utterance{c, slices.Clone(payload)})
	}
}

// eavesdrop repeats what the members say, which draws their replies too. It returns
// the longest message of each sort, as far as a first byte tells sorts apart.
func (b *babbler) eavesdrop() []utterance {
	for range 20 {
		b.traffic(10)
		for _, m := range b.sampleOfHeard() {
			b.say(m.channel, m.payload)
		}
	}
	return b.sampleOfHeard()
}

func (b *babbler) sampleOfHeard() (sample []utterance) {
	for _, m := range b.heard {
		i := slices.IndexFunc(sample, func(kept utterance) bool { return kept.channel == m.channel && kept.payload[0] == m.payload[0] })
		if i < 0 {
			sample = append(sample, m)
		} else if len(m.payload) > len(sample[i].payload) {
			sample[i] = m
		}
	}
	return sample
}

// noise returns random bytes, or something heard with a few bytes changed.
func (b *babbler) noise() []byte {
	noise := make([]byte, b.Rand.IntN(40))
	changes := len(noise)
	if len(b.heard) > 0 && b.oneIn(2) {
		noise, changes = slices.Clone(pick(b.world, b.heard...).payload), b.Rand.IntN(3)
	}
	for range changes {
		noise[b.Rand.IntN(len(noise))] = byte(pick(b.world, 0xff, b.Rand.IntN(8), b.Rand.IntN(256)))
	}
	return noise
}

func (b *babbler) say(c channel, payload []byte) {
	short := payload[:min(len(payload), coop.MaxRouted, coop.MaxAttachment)]
	b.at.Do(func() {
		switch c {
		case inSession:
			for _, member := range b.group.Members() {
				b.group.Send(member, payload)
			}
		case inDatagram:
			for _, member := range b.group.Members() {
				b.group.Post(member, short)
			}
		case alongTheMap:
			for _, n := range b.nodes {
				b.group.PostTo(n.Coop.ID(), short)
			}
		case onTheMap:
			b.group.Attach(short)
		default:
			b.forgeHop(c, payload)
		}
	})
}

// forgeHop sends a neighbour an Interest, or Data for a request that it has just had.
func (b *babbler) forgeHop(c channel, fields []byte) {
	r, in, l := coop.NewReader(fields), b.interest("old"), pick(b.world, b.at.links...)
	flags, count, target := r.Byte(), r.Byte(), int(r.Byte())
	hop := ndn.Hop{
		Leg: ndn.Leg{Kind: ndn.LegKind(flags % 4), TTL: count, Target: ndn.RouterID(target)}, Links: count, Cached: flags&4 != 0,
		Spent: time.Duration(flags>>3) * time.Second, Note: ndn.NewNote(r.Rest()),
	}
	if target < len(b.nodes) {
		hop.Leg.Target = b.nodes[target].Coop.ID()
	}
	hop.Note.Owner = uint16(crc32.ChecksumIEEE([]byte(b.favorite.Kind.Name)))
	packet, victim := in.Append(nil), l.beyond(b.at)
	if c == onData {
		b.express(victim, in)
		packet = b.produce(&in)
	}
	header := ndn.LinkHeader{Hop: hop}
	l.Inject(victim.Router, append(header.AppendHead(nil, len(packet)), packet...))
}
