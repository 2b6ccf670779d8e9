package ndn

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// FuzzPacket wants all that a frame decodes to back from its encoding.
func FuzzPacket(f *testing.F) {
	for _, tc := range frames {
		f.Add(unhex(tc.wire))
	}
	name, signer := MustParseName("/a/v=1/seg=2"), NewHMACSigner(MustParseName("/key"), []byte("secret"))
	in := Interest{Name: name, CanBePrefix: true, MustBeFresh: true, Hint: NewHint(name, nil), HasNonce: true, HasHopLimit: true, HasLifetime: true}
	data := Data{Name: name, ContentType: ContentKey, Freshness: time.Second, FinalBlock: name.At(-1), Content: []byte("x")}
	f.Add(in.Append(nil))
	if _, err := data.Sign(nil, signer); err != nil || in.Sign(signer, []byte{1}, time.Unix(1, 0)) != nil {
		f.Fatal("cannot sign the seeds")
	}
	f.Add(in.Append(nil))
	f.Add(data.Wire)
	traced := LinkHeader{Trace: NewTrace(SourceBeyond, "udp4://192.0.2.1:6363").Through(name)}
	f.Add(append(traced.AppendHead(nil, len(data.Wire)), data.Wire...))

	f.Fuzz(func(t *testing.T, wire []byte) {
		checkElements(t, wire)
		checkSignedTail(t, wire)
		var p Packet
		if p.Decode(slices.Clip(wire)) != nil {
			return
		}
		if size, err := FrameSize(wire); size != len(wire) {
			t.Errorf("a stream would cut the frame at %d of %d bytes, %v", size, len(wire), err)
		}
		checkLinkHeader(t, &p)
		switch p.Kind {
		case KindInterest, KindNack:
			checkInterest(t, &p)
		case KindData:
			checkData(t, &p.Data)
		default:
		}
		checkName(t, p.Name())
	})
}

func checkElements(t *testing.T, wire []byte) {
	size := 0
	for e, err := range tlv.Elements(wire) {
		if err == nil {
			size += tlv.Size(e.Type, cap(e.Value))
		}
	}
	if size > len(wire) {
		t.Errorf("elements reach over %d bytes of %d", size, len(wire))
	}
}

func checkLinkHeader(t *testing.T, p *Packet) {
	if path, ok := p.Link.Trace.Path(); ok {
		longer, ok := p.Link.Trace.Through(MustParseName("/r")).Path()
		if !ok || !longer.Cut && len(longer.Routers) != len(path.Routers)+1 {
			t.Errorf("the trace %+v went on as %+v", path, longer)
		}
	}
	frame := append(p.Link.AppendHead(nil, len(p.Payload)), p.Payload...)
	if len(frame) > MaxPacketSize { // We write the FragIndex that a sender may leave out.
		return
	}
	var again Packet
	if err := again.Decode(frame); err != nil || again.Kind != p.Kind || !bytes.Equal(again.Payload, p.Payload) {
		t.Fatalf("the frame came back as %+v, %v", again, err)
	}
	if got, want := meaningOf(again.Link), meaningOf(p.Link); !reflect.DeepEqual(got, want) {
		t.Errorf("the header came back as %+v, want %+v", got, want)
	}
}

// meaningOf clears the fields that mean the same as their absence.
func meaningOf(h LinkHeader) LinkHeader {
	if h.FragCount <= 1 {
		h.FragCount, h.FragIndex = 0, 0
	}
	if len(h.PitToken) == 0 {
		h.PitToken = nil
	}
	if len(h.Trace) == 0 {
		h.Trace = nil
	}
	if h.Hop.Leg.Kind == NoLeg {
		h.Hop.Leg = Leg{}
	}
	if h.Hop.Note.Owner == 0 {
		h.Hop.Note = Note{}
	}
	return h
}

func checkInterest(t *testing.T, p *Packet) {
	want := p.Interest
	if len(want.Hint) == 0 {
		want.Hint = nil
	}
	var got Interest
	if err := got.Decode(want.Append(nil)); err != nil || !reflect.DeepEqual(got, want) || got.Lifetime < 0 {
		t.Errorf("the Interest came back as %+v, %v; want %+v", got, err, want)
	}
	for name := range want.Hint.Names() {
		checkName(t, name)
	}

	want = p.Interest
	if want.HasNonce {
		want.Nonce++
	}
	if want.HasHopLimit {
		want.HopLimit--
	}
	stamped := slices.Clone(p.Payload)
	want.Restamp(stamped)
	if err := got.Decode(stamped); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("restamping gave %+v, %v; want %+v", got, err, want)
	}
}

// checkSignedTail gives any bytes the right parameters digest, which a fuzzer would never hit.
func checkSignedTail(t *testing.T, tail []byte) {
	in := Interest{Name: MustParseName("/a")}
	in.setTail(tail)
	if s, err := in.Signature(); err == nil {
		if covered, ok := bytes.CutPrefix(s.Covered, in.signedName()); !ok || !bytes.HasPrefix(tail, covered) || !in.IsSigned() {
			t.Errorf("the signature covers %x", s.Covered)
		}
	}
}

func checkData(t *testing.T, d *Data) {
	if s := d.Signature(); len(s.Covered) == 0 || !bytes.Contains(d.Wire, s.Covered) || !bytes.Contains(s.Covered, d.Content) {
		t.Errorf("the signature covers %x", s.Covered)
	}
	if in := (Interest{Name: d.FullName()}); !in.Matches(d) {
		t.Errorf("the Data does not match its full name %s", in.Name)
	}
	again := *d
	if _, err := again.Sign(nil, NewDigestSigner()); err != nil || !again.Name.Equal(d.Name) || again.ContentType != d.ContentType ||
		again.Freshness != d.Freshness || d.Freshness < 0 || !bytes.Equal(again.FinalBlock, d.FinalBlock) || !bytes.Equal(again.Content, d.Content) {
		t.Errorf("the Data came back as %+v, %v; want %+v", again, err, d)
	}
}

func checkName(t *testing.T, name Name) {
	uri := name.String()
	if strings.ContainsFunc(uri, func(r rune) bool { return r <= ' ' || r > '~' }) {
		t.Errorf("%q is not printable", uri)
	}
	// A URI keeps a number's value, not its width.
	if again, err := ParseName(uri); err != nil || again.String() != uri || again.Len() != name.Len() {
		t.Errorf("%s came back as %s, %v", uri, again, err)
	}
	if !Name(nil).Append(slices.Collect(name.Components())...).Equal(name) || !name.HasPrefix(name.Object()) {
		t.Errorf("%s is not the sum of its parts", uri)
	}
}

func FuzzName(f *testing.F) {
	f.Add("ndn://h/a%2/32=.../seg=7/50=%00%01")
	f.Add("/v=1/t=2/seq=3/off=4/sha256digest=" + zeroDigest + "/params-sha256=" + zeroDigest + "/")
	f.Add("\x08\x01a\xFD\x03\x20\x00\x32\x02\x00\x01")
	f.Fuzz(func(t *testing.T, text string) {
		if name, err := DecodeName([]byte(text)); err == nil {
			checkName(t, name)
		}
		if name, err := ParseName(text); err == nil {
			if decoded, err := DecodeName(name); err != nil || !decoded.Equal(name) {
				t.Errorf("%q gave an invalid name: %v", text, err)
			}
			checkName(t, name)
		}
	})
}
