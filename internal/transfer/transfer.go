// Package transfer publishes and fetches files as segmented NDN objects, with
// the names that ndn-tools uses: segments are <name>/v=<version>/seg=<n>, and
// <name>/32=metadata tells the version.
//
// Everything here runs in an [app.Endpoint]'s callbacks, on its clock, and holds
// a bounded number of packets in memory whatever the object's size.
package transfer

import "github.com/ncfwd/ncfwd/ndn"

func metadataName(object ndn.Name) ndn.Name {
	return object.Append(ndn.NewComponent(ndn.ComponentKeyword, []byte("metadata")))
}

func segmentName(versioned ndn.Name, number uint64) ndn.Name {
	return versioned.Append(segmentOn(versioned, number))
}

// segmentOn numbers a segment in the naming convention of the version before it:
// v=5 is followed by seg=0, and %FD%05 by %00%00.
func segmentOn(versioned ndn.Name, number uint64) ndn.Component {
	if endsInMarkedVersion(versioned) {
		return ndn.Marked(ndn.ComponentSegment, number)
	}
	return ndn.Numbered(ndn.ComponentSegment, number)
}

func endsInMarkedVersion(name ndn.Name) bool {
	last := name.At(-1)
	return last.Type() == ndn.ComponentGeneric && last.Is(ndn.ComponentVersion)
}

// IsVersioned reports whether the name ends in a version.
func IsVersioned(name ndn.Name) bool {
	_, ok := name.At(-1).Number(ndn.ComponentVersion)
	return ok
}

// wantedSegment says which of an object's segments could answer an Interest:
// the one that it names, or the first if it asks by prefix.
func wantedSegment(interest *ndn.Interest, versioned ndn.Name, count uint64) (number uint64, ok bool) {
	name, _ := interest.Name.CutDigest()
	if parent, last := name.Cut(); parent.Equal(versioned) {
		number, ok = last.Number(ndn.ComponentSegment)
		return number, ok && number < count
	}
	return 0, count > 0 && interest.CanBePrefix && versioned.HasPrefix(name)
}
