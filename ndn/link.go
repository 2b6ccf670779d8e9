package ndn

import (
	"encoding/binary"
	"errors"
	"iter"
	"strconv"

	"github.com/ncfwd/ncfwd/ndn/tlv"
)

const (
	typeFragment           = 80
	typeSequence           = 81
	typeFragIndex          = 82
	typeFragCount          = 83
	typePitToken           = 98
	typeNack               = 800
	typeNackReason         = 801
	typeIncomingFace       = 812
	typeNextHopFace        = 816
	typeCachePolicy        = 820
	typeCachePolicyType    = 821
	typeCongestionMark     = 832
	typeAck                = 836
	typeTxSequence         = 840
	typeNonDiscovery       = 844
	typePrefixAnnouncement = 848
	typeHop                = 936 // ours, from the range that other forwarders skip
	typeTrace              = 940 // likewise
	typeReport             = 944 // likewise

	policyNoCache = 1
)

// MaxPitToken is the length limit of a PIT token.
const MaxPitToken = 32

var errLinkField = errors.New("unknown or invalid link header field")

// A FaceID numbers a face within its router. 0 is none.
type FaceID uint64

// A NackReason says why an Interest cannot be answered.
type NackReason uint8

// The reasons, in rising severity, except that NackNone is the most severe.
const (
	NackNone       NackReason = 0
	NackCongestion NackReason = 50
	NackDuplicate  NackReason = 100
	NackNoRoute    NackReason = 150
)

// Milder returns the less severe of two reasons.
func (r NackReason) Milder(other NackReason) NackReason {
	if r == NackNone || other != NackNone && other < r {
		return other
	}
	return r
}

// String returns the reason's name in the NDNLPv2 specification.
func (r NackReason) String() string {
	switch r {
	case NackNone:
		return "None"
	case NackCongestion:
		return "Congestion"
	case NackDuplicate:
		return "Duplicate"
	case NackNoRoute:
		return "NoRoute"
	}
	return strconv.Itoa(int(r))
}

// A LinkHeader holds the NDNLPv2 fields of one frame. The zero value has none.
type LinkHeader struct {
	// These belong to the frame, and the link service fills them.
	Sequence      uint64
	FragIndex     uint64
	FragCount     uint64 // 0 and 1 both mean a whole packet
	TxSequence    uint64
	Acks          Acks
	HasSequence   bool
	HasTxSequence bool
	Report        LinkReport

	// These belong to the packet, and ride on its first fragment.
	Nack               bool
	NackReason         NackReason
	NoCache            bool
	NonDiscovery       bool
	HasNextHopFace     bool
	NextHopFace        uint64
	IncomingFace       uint64 // 0 if absent
	CongestionMark     uint64 // 0 if absent
	PitToken           []byte
	PrefixAnnouncement []byte // a whole Data TLV
	Hop                Hop
	Trace              Trace
}

// Acks is a run of encoded Ack fields.
type Acks []byte

// AckSize is the encoded size of one Ack, and of a TxSequence.
const AckSize = 12

// Append adds the acknowledgement of one TxSequence.
func (a Acks) Append(txSequence uint64) Acks { return appendFixed(a, typeAck, txSequence) }

// All yields the acknowledged TxSequence numbers.
func (a Acks) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for e := range wellFormed(a) {
			if len(e.Value) != 8 || !yield(binary.BigEndian.Uint64(e.Value)) {
				return
			}
		}
	}
}

// decode reads the value of an LpPacket, and returns its fragment, if any.
func (h *LinkHeader) decode(value []byte) (fragment []byte, err error) {
	var reached uint32
	var firstAck []byte
	for rest := value; len(rest) > 0; {
		e, after, err := tlv.Split(rest)
		switch {
		case err != nil:
			return nil, err
		case e.Type == typeFragment && len(e.Value) == 0:
			return nil, errFieldSize
		case e.Type == typeFragment && len(after) == 0:
			return e.Value, nil
		case e.Type == typeFragment || e.Type < reached || e.Type == reached && e.Type != typeAck:
			return nil, errOrder
		case e.Type == typeAck && len(e.Value) == 8:
			if firstAck == nil {
				firstAck = rest
			}
			h.Acks = firstAck[:len(firstAck)-len(after)]
		default:
			if err := h.decodeField(e); err != nil {
				return nil, err
			}
		}
		reached, rest = e.Type, after
	}
	return nil, nil
}

func (h *LinkHeader) decodeField(e tlv.Element) (err error) {
	switch e.Type {
	case typeSequence:
		h.HasSequence = true
		h.Sequence, err = fixed(e)
	case typeFragIndex:
		h.FragIndex, err = e.Uint()
	case typeFragCount:
		if h.FragCount, err = e.Uint(); h.FragCount == 0 {
			err = errLinkField
		}
	case typePitToken:
		h.PitToken = e.Value
	case typeNack:
		h.Nack = true
		h.NackReason, err = decodeNackReason(e.Value)
	case typeIncomingFace:
		h.IncomingFace, err = e.Uint()
	case typeNextHopFace:
		h.HasNextHopFace = true
		h.NextHopFace, err = e.Uint()
	case typeCachePolicy:
		policy, _, _ := tlv.Split(e.Value)
		if n, _ := policy.Uint(); policy.Type != typeCachePolicyType || n != policyNoCache {
			err = errLinkField
		}
		h.NoCache = true
	case typeCongestionMark:
		h.CongestionMark, err = e.Uint()
	case typeAck:
		err = errFieldSize
	case typeTxSequence:
		h.HasTxSequence = true
		h.TxSequence, err = fixed(e)
	case typeNonDiscovery:
		if h.NonDiscovery = true; len(e.Value) > 0 {
			err = errFieldSize
		}
	case typePrefixAnnouncement:
		h.PrefixAnnouncement = e.Value
		err = new(Data).Decode(e.Value)
	case typeHop:
		h.Hop.decode(e.Value)
	case typeTrace:
		if len(e.Value) <= maxTrace { // It is ignorable, so it must never cost the packet.
			h.Trace = e.Value
		}
	case typeReport:
		h.Report.decode(e.Value)
	default:
		if ignorable := e.Type >= 800 && e.Type <= 959 && e.Type%4 == 0; !ignorable {
			err = errLinkField
		}
	}
	return err
}

func decodeNackReason(value []byte) (NackReason, error) {
	if len(value) == 0 {
		return NackNone, nil
	}
	e, _, err := tlv.Split(value)
	if err != nil || e.Type != typeNackReason {
		return NackNone, err
	}
	switch n, err := e.Uint(); n {
	case uint64(NackCongestion), uint64(NackDuplicate), uint64(NackNoRoute):
		return NackReason(n), nil
	default:
		return NackNone, err
	}
}

func fixed(e tlv.Element) (uint64, error) {
	if len(e.Value) != 8 {
		return 0, errFieldSize
	}
	return binary.BigEndian.Uint64(e.Value), nil
}

func appendFixed(dst []byte, typ uint32, v uint64) []byte {
	return binary.BigEndian.AppendUint64(tlv.AppendHeader(dst, typ, 8), v)
}

// AppendHead appends the part of a frame that precedes a payload of the given
// size; the caller adds the payload. It appends nothing if there is a payload
// and no field, since a bare packet is a valid frame. With size 0 the result is
// an idle packet.
func (h *LinkHeader) AppendHead(dst []byte, size int) []byte {
	start := len(dst)
	dst = h.appendFields(dst)
	if size > 0 {
		if len(dst) == start {
			return dst
		}
		dst = tlv.AppendHeader(dst, typeFragment, size)
	}
	return tlv.WrapPart(dst, start, TypeLpPacket, size)
}

func (h *LinkHeader) appendFields(dst []byte) []byte {
	if h.HasSequence {
		dst = appendFixed(dst, typeSequence, h.Sequence)
	}
	if h.FragCount > 1 {
		dst = tlv.AppendUint(tlv.AppendUint(dst, typeFragIndex, h.FragIndex), typeFragCount, h.FragCount)
	}
	if len(h.PitToken) > 0 {
		dst = tlv.Append(dst, typePitToken, h.PitToken)
	}
	if start := len(dst); h.Nack {
		if h.NackReason != NackNone {
			dst = tlv.AppendUint(dst, typeNackReason, uint64(h.NackReason))
		}
		dst = tlv.Wrap(dst, start, typeNack)
	}
	if h.IncomingFace != 0 {
		dst = tlv.AppendUint(dst, typeIncomingFace, h.IncomingFace)
	}
	if h.HasNextHopFace {
		dst = tlv.AppendUint(dst, typeNextHopFace, h.NextHopFace)
	}
	if start := len(dst); h.NoCache {
		dst = tlv.Wrap(tlv.AppendUint(dst, typeCachePolicyType, policyNoCache), start, typeCachePolicy)
	}
	if h.CongestionMark != 0 {
		dst = tlv.AppendUint(dst, typeCongestionMark, h.CongestionMark)
	}
	dst = append(dst, h.Acks...)
	if h.HasTxSequence {
		dst = appendFixed(dst, typeTxSequence, h.TxSequence)
	}
	if h.NonDiscovery {
		dst = tlv.AppendHeader(dst, typeNonDiscovery, 0)
	}
	if len(h.PrefixAnnouncement) > 0 {
		dst = tlv.Append(dst, typePrefixAnnouncement, h.PrefixAnnouncement)
	}
	if start := len(dst); !h.Hop.IsZero() {
		dst = tlv.Wrap(h.Hop.append(dst), start, typeHop)
	}
	if len(h.Trace) > 0 {
		dst = tlv.Append(dst, typeTrace, h.Trace)
	}
	if h.Report.Present {
		dst = h.Report.append(dst)
	}
	return dst
}
