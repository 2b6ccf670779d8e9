package ndn

import "github.com/ncfwd/ncfwd/ndn/tlv"

const maxTrace = 400

// A Trace is an encoded link header field. On an Interest it asks which router
// answers. On the Data it tells, and gains each router on the way back.
type Trace []byte

// AskTrace is the Trace of an Interest.
const AskTrace = "\x00"

// A Source is what supplied a Data to the first router of its Trace.
type Source uint8

// The sources.
const (
	SourceUnknown     Source = iota // a neighbour that did not say
	SourceStore                     // the router's own
	SourceApplication               // on its machine
	SourceBeyond                    // any other face that is no neighbour

	traceCut = 0x80
)

// NewTrace starts the Trace of a Data. remote is the URI of the face that it came by.
func NewTrace(source Source, remote string) Trace {
	const longestURI = 128
	return tlv.Append([]byte{byte(source)}, uint32(ComponentGeneric), []byte(remote[:min(len(remote), longestURI)]))
}

// Through returns a copy that ends in one more router, or that is marked as cut.
func (t Trace) Through(router Name) Trace {
	longer := tlv.Append(append([]byte(nil), t...), TypeName, router)
	if t[0]&traceCut != 0 || len(longer) > maxTrace {
		longer = longer[:len(t)]
		longer[0] |= traceCut
	}
	return longer
}

// A Path is a decoded Trace.
type Path struct {
	Source  Source
	Remote  string
	Routers []Name // from the one that answered
	Cut     bool   // later routers found no room
}

// Path returns views of t, and reports false if it tells of no Data.
func (t Trace) Path() (p Path, ok bool) {
	if len(t) == 0 {
		return p, false
	}
	remote, rest, err := tlv.Split(t[1:])
	p = Path{Source: Source(t[0] &^ traceCut), Remote: string(remote.Value), Cut: t[0]&traceCut != 0}
	for err == nil && len(rest) > 0 {
		var e tlv.Element
		if e, rest, err = tlv.Split(rest); err == nil {
			var router Name
			router, err = DecodeName(e.Value)
			p.Routers = append(p.Routers, router)
		}
	}
	return p, err == nil && p.Source <= SourceBeyond
}
