package ndn

import (
	"encoding/binary"

	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// A LinkReport is what two ncfwd routers tell each other about the link between
// them. It is a link header field that other forwarders skip. The zero value is
// no report.
type LinkReport struct {
	Present bool
	// Acknowledges says that the sender acknowledges frames that have a TxSequence.
	Acknowledges bool
	// Heard says that the sender has had a report from the receiver.
	Heard bool
	// Sent counts the sender's frames before this one, and Missed the receiver's
	// frames that never reached it. Both wrap around, and leave out probes.
	Sent, Missed uint32
	// Probed is the size of the largest probe that has come since the last report.
	Probed uint16
	// Padding, unless zero, makes the frame a probe of the path's MTU.
	Padding uint16
}

const (
	reportAcknowledges = 1 << iota
	reportHeard
	reportProbe

	reportLength = 1 + 4 + 4 + 2
)

func (r *LinkReport) append(dst []byte) []byte {
	var flags byte
	if r.Acknowledges {
		flags |= reportAcknowledges
	}
	if r.Heard {
		flags |= reportHeard
	}
	if r.Padding > 0 {
		flags |= reportProbe
	}
	dst = append(tlv.AppendHeader(dst, typeReport, reportLength+int(r.Padding)), flags)
	dst = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(dst, r.Sent), r.Missed)
	return append(binary.BigEndian.AppendUint16(dst, r.Probed), make([]byte, r.Padding)...)
}

// decode skips flags and bytes that it does not know, which leaves room for more.
func (r *LinkReport) decode(value []byte) {
	if len(value) < reportLength {
		return
	}
	*r = LinkReport{
		Present: true, Acknowledges: value[0]&reportAcknowledges != 0, Heard: value[0]&reportHeard != 0,
		Sent: binary.BigEndian.Uint32(value[1:]), Missed: binary.BigEndian.Uint32(value[5:]), Probed: binary.BigEndian.Uint16(value[9:]),
	}
	if value[0]&reportProbe != 0 {
		r.Padding = uint16(len(value) - reportLength)
	}
}
