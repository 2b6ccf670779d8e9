package traffic

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"net"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

const (
	freshness = time.Minute
	// linkRoom is kept free in each packet for the link headers on its way.
	linkRoom = 64
)

// Answer answers the Interests of [Request] that arrive on a connection, until
// ctx ends, and closes it. It asks for no route: see [Serve].
func Answer(ctx context.Context, conn net.Conn, offload bool) error {
	l, err := newLink(conn, offload)
	if err != nil {
		return err
	}
	defer l.close()
	return answerOn(ctx, l)
}

func answerOn(ctx context.Context, l link) error {
	return untilEnd(ctx, l, func(context.Context) error { return reply(l, l, newProducer().answer) })
}

// A producer makes Data of whatever size a name asks for.
type producer struct {
	decoder  decoder
	content  []byte // random, so that a link that compresses gains little
	template ndn.Data
	tail     []byte // what follows the name in the template
}

func newProducer() *producer {
	p := &producer{content: make([]byte, ndn.MaxPacketSize)}
	_, _ = rand.Read(p.content) // It never fails.
	p.resize(0)
	return p
}

func (p *producer) resize(size int) {
	p.template = ndn.Data{Freshness: freshness, Content: p.content[:size], Wire: p.template.Wire}
	wire, _ := p.template.Sign(p.template.Wire[:0], blankSigner{}) // This signer never fails.
	_, _, header := tlv.Header(wire)
	p.tail = wire[header+tlv.Size(ndn.TypeName, 0):]
}

func (p *producer) answer(frame []byte, out *batch) {
	packet := p.decoder.decode(frame)
	if packet == nil || packet.Kind != ndn.KindInterest {
		return
	}
	name := packet.Interest.Name
	size, ok := askedSize(name)
	if !ok || size > roomBeside(name) {
		return
	}
	if size != len(p.template.Content) {
		p.resize(size)
	}
	length := tlv.Size(ndn.TypeName, len(name)) + len(p.tail)
	head := ndn.LinkHeader{PitToken: packet.Link.PitToken}
	wire := tlv.AppendHeader(head.AppendHead(out.bytes, tlv.Size(ndn.TypeData, length)), ndn.TypeData, length)
	out.bytes = append(tlv.Append(wire, ndn.TypeName, name), p.tail...)
	out.endFrame()
}

// roomBeside returns the most content that fits a packet with this name.
func roomBeside(name ndn.Name) int {
	const headers, metaInfo, signature = 3 * 4, 6, 5 + 2 + sha256.Size
	return ndn.MaxPacketSize - linkRoom - headers - metaInfo - signature - len(name)
}

// blankSigner gives a packet the shape of one with a digest.
type blankSigner struct{}

var blankDigest [sha256.Size]byte

func (blankSigner) Info() ndn.SignatureInfo     { return ndn.SignatureInfo{Type: ndn.SignatureDigest} }
func (blankSigner) Sign([]byte) ([]byte, error) { return blankDigest[:], nil }
