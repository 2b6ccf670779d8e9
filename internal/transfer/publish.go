package transfer

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

const (
	// Metadata goes stale at once, so that discovery reaches the origin.
	metadataFreshness = 10 * time.Millisecond
	// signatureSlack allows for ECDSA, whose signatures vary in length.
	signatureSlack = 8
	// metadataExtra bounds what metadata adds to the name: a keyword and a Name header.
	metadataExtra = 16
)

// PublishOptions says how to cut and sign an object.
type PublishOptions struct {
	Name        ndn.Name // ends in a version
	SegmentSize int      // content bytes in each segment but the last
	Freshness   time.Duration
	Signer      ndn.Signer
}

// A Publication reads and signs each segment of an object when it is asked for.
type Publication struct {
	options  PublishOptions
	source   io.ReaderAt
	size     int64
	metadata ndn.Name
	final    ndn.Component

	content, wire []byte
}

// Publish prepares the first size bytes of source. An empty object has one
// empty segment.
func Publish(source io.ReaderAt, size int64, o PublishOptions) (*Publication, error) {
	if !IsVersioned(o.Name) {
		return nil, fmt.Errorf("%s does not end in a version", o.Name)
	}
	// The largest segment number gives a limit that does not depend on the file.
	longest := segmentOn(o.Name, math.MaxUint64)
	empty := ndn.Data{Name: o.Name.Append(longest), Freshness: o.Freshness, FinalBlock: longest}
	wire, err := empty.Sign(nil, o.Signer)
	if err != nil {
		return nil, err
	}
	const lengthGrowth = 4 // the Content's and the packet's lengths go from one byte to three
	switch room := ndn.MaxPacketSize - len(wire) - lengthGrowth - signatureSlack; {
	case room < len(o.Name)+metadataExtra: // the metadata holds the name twice
		return nil, errors.New("the name leaves no room for content in a packet: use a shorter one")
	case o.SegmentSize < 1 || o.SegmentSize > room:
		return nil, fmt.Errorf("segments of %d bytes do not fit: choose a size from 1 to %d", o.SegmentSize, room)
	}
	p := &Publication{options: o, source: source, size: size, content: make([]byte, o.SegmentSize)}
	p.metadata = metadataName(o.Name.Prefix(-1))
	p.final = segmentOn(o.Name, p.Segments()-1)
	return p, nil
}

// Segments returns how many segments the object has.
func (p *Publication) Segments() uint64 {
	return uint64(max(p.size-1, 0)/int64(p.options.SegmentSize)) + 1
}

// Answer returns the Data for an Interest, good until the next call, or nil if
// the object has none. An error means that the source or the signer failed.
func (p *Publication) Answer(interest *ndn.Interest) ([]byte, error) {
	var data ndn.Data
	if number, ok := wantedSegment(interest, p.options.Name, p.Segments()); ok {
		start := int64(number) * int64(p.options.SegmentSize)
		content := p.content[:min(p.size-start, int64(len(p.content)))]
		if n, err := p.source.ReadAt(content, start); n < len(content) {
			return nil, fmt.Errorf("reading segment %d: %w", number, err)
		}
		data = ndn.Data{Name: segmentName(p.options.Name, number), Freshness: p.options.Freshness, FinalBlock: p.final, Content: content}
	} else if interest.Name.HasPrefix(p.metadata) {
		data = ndn.Data{
			Name:      segmentName(p.metadata.Append(p.options.Name.At(-1)), 0),
			Freshness: metadataFreshness,
			Content:   tlv.Append(nil, ndn.TypeName, p.options.Name),
		}
	} else {
		return nil, nil
	}
	var err error
	if p.wire, err = data.Sign(p.wire[:0], p.options.Signer); err != nil || !interest.Matches(&data) {
		return nil, err
	}
	return p.wire, nil
}
