package ndn

import (
	"bytes"
	"reflect"
	"testing"
)

// The bytes are from docs/protocol.md, and every later release must read them.
func TestTracesOnTheWire(t *testing.T) {
	a, b := MustParseName("/a"), MustParseName("/b")
	tooLong := Name(nil).Append(Generic(string(make([]byte, maxTrace))))
	for spelled, want := range map[string]struct {
		trace Trace
		path  Path
	}{
		"fd03ac 08 01 0800 0703080161":                {NewTrace(SourceStore, "").Through(a), Path{Source: SourceStore, Routers: []Name{a}}},
		"fd03ac 0f 03 08026664 0703080161 0703080162": {NewTrace(SourceBeyond, "fd").Through(a).Through(b), Path{SourceBeyond, "fd", []Name{a, b}, false}},
		"fd03ac 03 82 0800":                           {NewTrace(SourceApplication, "").Through(tooLong).Through(a), Path{Source: SourceApplication, Cut: true}},
		"fd03ac 01 00":                                {trace: Trace(AskTrace)},
	} {
		wire := unhex(lpOf(spelled, element("50", aData)))
		var p Packet
		if err := p.Decode(wire); err != nil {
			t.Fatalf("%s: %v", spelled, err)
		}
		if got, told := p.Link.Trace.Path(); told != (want.path.Source != SourceUnknown) || told && !reflect.DeepEqual(got, want.path) {
			t.Errorf("%s tells of %+v (%t), want %+v", spelled, got, told, want.path)
		}
		header := LinkHeader{Trace: want.trace}
		if got := append(header.AppendHead(nil, len(p.Payload)), p.Payload...); !bytes.Equal(got, wire) {
			t.Errorf("got %x, want %x", got, wire)
		}
	}
}
