package face

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// smallestPathMTU is the UDP payload of the 576 bytes that IPv4 hosts must accept.
	smallestPathMTU = 548

	probeRounds   = 4
	probeInterval = 200 * time.Millisecond
	// Loss starts a search at most once in searchPause. A face that sends less than
	// its link allows tries again after raisePause.
	searchPause = 3 * time.Second
	raisePause  = 30 * time.Second
)

// commonMTUs are the UDP payloads that fit Ethernet, PPPoE, WireGuard and any IPv6
// path, under an IPv6 header.
var commonMTUs = [...]int{1500 - 48, 1492 - 48, 1420 - 48, 1280 - 48, smallestPathMTU}

// SetLinkMTU is how the host of a datagram face reports a new limit of its link.
func (f *Face) SetLinkMTU(mtu int) {
	f.options.MTU = max(mtu, MinMTU)
	f.configure()
}

// SetPathMTU is how the host of a UDP face reports the largest frame that IP need
// not fragment. The face keeps to it once it knows that the peer reassembles.
func (f *Face) SetPathMTU(mtu int) {
	f.pathMTU = max(mtu, MinMTU)
	f.configure()
}

// SetReassembles records that the peer puts fragments together again. A face also
// concludes that by itself from what the peer sends.
func (f *Face) SetReassembles() {
	if !f.reassembles {
		f.reassembles = true
		f.configure()
	}
}

// ProbesMTU reports whether the face would notice a path that drops large frames,
// so that its host may forbid IP to fragment them.
func (f *Face) ProbesMTU() bool { return f.monitor != nil && f.monitor.peer.Present }

// showsReassembly reports whether only programs that reassemble send such a frame.
// python-ndn does not, and uses none of these fields but to echo a token.
func showsReassembly(p *ndn.Packet) bool {
	h := &p.Link
	return h.HasSequence || h.Report.Present || h.Hop.Links > 0 || p.Kind == ndn.KindInterest && len(h.PitToken) > 0
}

// statedMTU is the least of the limits that the face has been told.
func (f *Face) statedMTU() int {
	o := &f.options
	if o.MTU == 0 {
		return ndn.MaxPacketSize
	}
	mtu := min(o.MTU, ndn.MaxPacketSize)
	if o.MTUOverride > 0 {
		mtu = min(mtu, max(o.MTUOverride, MinMTU))
	}
	if f.pathMTU > 0 && f.reassembles {
		mtu = min(mtu, f.pathMTU)
	}
	return mtu
}

// An mtuSearch finds the MTU of a path that drops large frames without telling, as
// in RFC 8899. After a loss it sends one padded idle packet of the full size, which
// the peer confirms in a report. Only if that fails does it try commonMTUs too.
type mtuSearch struct {
	face *Face
	// found is the limit that the last search set, or 0.
	found int
	// probed is the largest probe of the peer's that is not yet confirmed.
	probed int

	timer       *clock.Timer
	round       int // 0 between searches
	confirmed   int // the largest probe of this search that crossed
	largestSent int // since the last search
	nextSearch  clock.Time
}

func (s *mtuSearch) suspect() {
	if s.round == 0 && s.face.now() >= s.nextSearch && s.largestSent > smallestPathMTU {
		s.timer.Reset(0)
	}
}

func (s *mtuSearch) onTimer() {
	f := s.face
	switch {
	case s.round == probeRounds:
		s.finish()
		return
	case s.round > 0:
	case s.largestSent <= smallestPathMTU/2: // An idle link stays silent.
		s.timer.Reset(raisePause)
		return
	default:
		s.confirmed = 0
	}
	full := f.statedMTU()
	s.probe(full)
	for _, size := range commonMTUs {
		if s.round > 0 && size < full && size > s.confirmed {
			s.probe(size)
		}
	}
	s.round++
	s.timer.Reset(probeInterval)
}

func (s *mtuSearch) probe(size int) {
	f := s.face
	h := ndn.LinkHeader{Report: ndn.LinkReport{Present: true, Padding: smallestPathMTU}}
	if padding := size - len(f.encode(&h, 0)) + smallestPathMTU; size >= smallestPathMTU {
		h.Report.Padding = uint16(padding)
		f.transmit(f.encode(&h, 0), nil)
	}
}

// confirm takes the size of a probe that has crossed. It may come after its search.
func (s *mtuSearch) confirm(size int) {
	if size <= s.confirmed {
		return
	}
	s.confirmed = size
	if size >= s.face.statedMTU() || s.round == 0 {
		s.finish()
	}
}

// finish changes nothing if no probe crossed: the link is down, whatever the size.
func (s *mtuSearch) finish() {
	f := s.face
	s.round, s.largestSent, s.nextSearch = 0, 0, f.now().Add(searchPause)
	if s.confirmed >= f.statedMTU() {
		s.found = 0
	} else if s.confirmed >= smallestPathMTU {
		s.found = s.confirmed
	}
	if s.timer.Stop(); s.found > 0 {
		s.timer.Reset(raisePause)
	}
	f.configure()
}
