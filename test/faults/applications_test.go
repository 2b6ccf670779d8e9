package faults

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// freshness is short, so that stores are full of stale Data.
const freshness = time.Second

// A publication is one Data that an origin has made. No two are alike: the
// content starts with its serial.
type publication struct {
	ndn.Data
	// freshUntil is the latest that each router may take it for fresh.
	freshUntil map[*node]clock.Time
}

// An origin is the producer of a prefix.
type origin struct {
	*simtest.App
	prefix     ndn.Name
	at         *node
	byDistance []*node
	silent     bool
}

func (w *world) addOrigin(prefix string, at *node) {
	o := &origin{App: at.App(), prefix: ndn.MustParseName(prefix), at: at, byDistance: byDistanceFrom(at)}
	o.OnInterest = func(in *ndn.Interest) []byte {
		if o.Received = nil; o.silent {
			return nil
		}
		return w.produce(in)
	}
	w.origins = append(w.origins, o)
	w.note("%s is produced at %s", prefix, at.Name)
}

func (w *world) originOf(name ndn.Name) *origin {
	return w.origins[slices.IndexFunc(w.origins, func(o *origin) bool { return name.HasPrefix(o.prefix) })]
}

// produce makes new Data, unless the Interest asks for an earlier one by its digest.
func (w *world) produce(in *ndn.Interest) []byte {
	if _, digest := in.Name.CutDigest(); digest != nil {
		return w.published[slices.IndexFunc(w.published, func(p publication) bool { return in.Matches(&p.Data) })].Wire
	}
	data := ndn.Data{Name: in.Name, Freshness: freshness, Content: make([]byte, pick(w, 8, 8, 8, 8, 8, 8, 8, 2000))}
	if in.CanBePrefix {
		data.Name = ndn.MustParseName(in.Name.String() + "/v=1/seg=0")
	}
	if w.oneIn(100) { // There is no room for per-hop fields beside this.
		const envelope = 70 // beside the name and the content, with room for a PIT token
		data.Content = make([]byte, ndn.MaxPacketSize-envelope-len(data.Name))
	}
	binary.BigEndian.PutUint32(data.Content, uint32(len(w.published)))
	for i := 4; i < len(data.Content); i++ {
		data.Content[i] = byte(i ^ i>>8 + len(w.published))
	}
	_, err := data.Sign(nil, ndn.NewDigestSigner())
	w.must(err)
	w.published = append(w.published, publication{data, map[*node]clock.Time{}})
	return data.Wire
}

// A consumer is the application on each router that asks.
type consumer struct {
	*simtest.App
	fetched []*ndn.Data
}

func (w *world) addConsumer(n *node) {
	c := &consumer{App: n.App()}
	c.OnInterest = func(in *ndn.Interest) []byte {
		if i := slices.IndexFunc(c.fetched, in.Matches); i >= 0 && w.usersServe && !in.MustBeFresh {
			return c.fetched[i].Wire
		}
		return nil
	}
	n.consumer = c
}

// interest draws from few names, so that requests meet copies and each other.
func (w *world) interest(family string) ndn.Interest {
	name := fmt.Sprintf("%s/%s/%d", pick(w, "/a", "/a", "/b"), family, w.Rand.IntN(1+w.Rand.IntN(w.objects)))
	suffix := pick(w, "", "", "/v=1/seg=0", "/v=1/seg=1")
	in := simtest.Interest(name + suffix)
	in.CanBePrefix, in.MustBeFresh = suffix == "" && w.oneIn(2), w.oneIn(3)
	if len(w.published) > 0 && w.oneIn(12) {
		in = ndn.Interest{Name: w.published[w.Rand.IntN(len(w.published))].FullName()}
	}
	in.Nonce, in.HasNonce = w.Rand.Uint32(), true
	return in
}

// express sends an Interest under a PIT token by which its Data can be checked.
func (w *world) express(n *node, in ndn.Interest) {
	token := binary.BigEndian.AppendUint32(nil, uint32(len(w.asked)))
	w.asked = append(w.asked, in)
	w.tally["requests"]++
	n.consumer.Send(in.Append(nil), ndn.LinkHeader{PitToken: token})
}

// traffic leaves requests under way, some of them with too little time or too few hops.
func (w *world) traffic(requests int) {
	for range requests {
		w.Run(w.upTo(pick(w, 5*time.Millisecond, 200*time.Millisecond)))
		in := w.interest("old")
		in.Lifetime, in.HasLifetime = pick(w, 0, 10*time.Millisecond, 50*time.Millisecond, time.Second), w.oneIn(4)
		in.HopLimit, in.HasHopLimit = uint8(w.Rand.IntN(4)), w.oneIn(8)
		w.express(pick(w, w.nodes...), in)
	}
	w.Run(w.upTo(20 * time.Millisecond))
}

// collect returns the Data that has come to a consumer, each checked against its Interest.
func (w *world) collect(n *node) []*ndn.Data {
	c := n.consumer
	before := len(c.fetched)
	for _, p := range c.Received {
		if p.Kind == ndn.KindData {
			w.checkAnswer(n, &w.asked[binary.BigEndian.Uint32(p.Link.PitToken)], &p.Data)
			c.fetched = append(c.fetched, &p.Data)
		}
	}
	c.Received = nil
	return c.fetched[before:]
}

func (w *world) collectAll() {
	for _, n := range w.nodes {
		w.collect(n)
	}
}
