// Package traffic loads any NDN forwarder with Interests and Data, and measures
// what comes back.
//
// [Request] asks for Data, and [Serve] supplies it. They share nothing but the
// names, so they may be on different hosts, and one server suits every [Load].
// Both may have to share a small machine with the forwarder, so they fill in
// templates, move whole batches in each system call, and allocate nothing per
// packet. For the same reason the Data's digest is blank: forwarders do not
// check it.
package traffic

import (
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/ncfwd/ncfwd/ndn"
)

// A name is PREFIX/flow/run/filler.../size/seg=number. The last two components
// have fixed widths, so that either side finds them without parsing the rest.
const (
	ownComponents = 4
	sizeDigits    = 4
	numberBytes   = 8
	trailerBytes  = 2 + sizeDigits + 2 + numberBytes
)

func flowPrefix(prefix ndn.Name, flow int) ndn.Name {
	return prefix.Append(ndn.Generic(strconv.Itoa(flow)))
}

// firstName returns the name with number 0. The run keeps caches from answering
// with an earlier run's Data.
func firstName(l *Load, flow int, run uint64) ndn.Name {
	name := flowPrefix(l.Prefix, flow).Append(ndn.Generic(fmt.Sprintf("%016x", run)))
	for i := name.Len() + 2; i < l.Components; i++ {
		name = name.Append(ndn.Generic(fmt.Sprint("part-", i)))
	}
	size := ndn.Generic(fmt.Sprintf("%0*d", sizeDigits, l.Size))
	return name.Append(size, ndn.NewComponent(ndn.ComponentSegment, make([]byte, numberBytes)))
}

// askedSize returns how much content a name asks for, if it is one of ours.
func askedSize(name ndn.Name) (size int, ok bool) {
	if len(name) < trailerBytes {
		return 0, false
	}
	trailer := name[len(name)-trailerBytes:]
	digits, segment := trailer[2:2+sizeDigits], trailer[2+sizeDigits:]
	for _, digit := range digits {
		if digit < '0' || digit > '9' {
			return 0, false
		}
		size = 10*size + int(digit-'0')
	}
	return size, trailer[1] == sizeDigits && segment[0] == ndn.ComponentSegment && segment[1] == numberBytes
}

// numberIn returns the number of a name that differs from first in nothing else.
func numberIn(name, first ndn.Name) (number uint64, ok bool) {
	stem := first[:len(first)-numberBytes]
	if len(name) != len(first) || !name.HasPrefix(stem) {
		return 0, false
	}
	return binary.BigEndian.Uint64(name[len(stem):]), true
}
