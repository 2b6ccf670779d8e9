package face

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	// A face that sends adds a report after reportInterval or reportFrames.
	reportInterval = 250 * time.Millisecond
	reportFrames   = 256
	// The first frames all carry one, since the peer sends no fragments before it has one.
	firstReports = 4
	// reportRoom is what a report adds to a bare packet, with the LpPacket around both.
	reportRoom = 24

	// Reliability goes off once cleanFrames have crossed, and cleanTime has passed,
	// without a loss. A new link starts with those frames to go, since waiting for the
	// first loss would cost a short transfer most of its time.
	cleanFrames = 256
	cleanTime   = 20 * time.Second

	// maxOvertaking is how many frames may pass a report without counting as lost later.
	maxOvertaking = 64
	// maxGap is more than a link can lose between two reports. The peer has restarted.
	maxGap = 1 << 20
)

// A monitor measures the loss on a link between two ncfwd routers, as PPP's Link
// Quality Monitoring does (RFC 1989): each end now and then says how many frames it
// has sent, and how many of the other's it has missed. Both ends so learn of a loss
// in either direction, and turn reliability on together.
//
// A quiet link has no reports. Until the peer has sent one, they only ride on
// packets, so that no other program gets an idle packet.
type monitor struct {
	face *Face
	// peer is the latest report received, and is not Present for another program.
	peer ndn.LinkReport

	sent, missed uint32
	// arrived counts the frames since peer. It starts above zero if some overtook it.
	arrived   int
	unchecked int // frames sent since peer
	in, out   lossRate

	nextReport clock.Time
	reported   uint32 // sent, at the last report
	urgent     bool   // a report is not to wait for traffic

	clean      int // frames since the last loss
	lossyUntil clock.Time
	mtu        mtuSearch
}

// A lossRate is the share lost of the last few thousand frames.
type lossRate struct{ frames, lost float64 }

func (r *lossRate) add(frames, lost int) {
	const memory = 4096
	keep := max(1-float64(frames)/memory, 0)
	r.frames, r.lost = r.frames*keep+float64(frames), r.lost*keep+float64(lost)
}

func (r *lossRate) share() float64 { return min(r.lost/max(r.frames, 1), 1) }

// wantsRepair reports whether frames should be sent reliably.
func (m *monitor) wantsRepair() bool {
	return m.peer.Acknowledges && (m.clean < cleanFrames || m.face.now() < m.lossyUntil)
}

// lossy reports whether a loss is the reason for wantsRepair.
func (m *monitor) lossy() bool { return m != nil && m.lossyUntil != 0 && m.wantsRepair() }

func (m *monitor) countSent(size int) {
	m.sent++
	m.unchecked++
	m.clean = min(m.clean+1, cleanFrames)
	m.mtu.largestSent = max(m.mtu.largestSent, size)
}

func (m *monitor) owesReport() bool { return m != nil && m.urgent }

func (m *monitor) reportSoon() {
	m.urgent = true
	m.face.feedbackSoon()
}

func (m *monitor) due() bool {
	switch f := m.face; {
	case m.urgent:
		return true
	case !f.reassembles:
		return false
	case m.sent-m.reported >= reportFrames:
		return true
	case !m.peer.Present && m.sent < reportFrames && f.mtu == ndn.MaxPacketSize:
		return false // Where the peer need not fragment, as on loopback, a short exchange stays bare.
	default:
		return f.now() >= m.nextReport || !m.peer.Present && m.sent < firstReports
	}
}

// attach adds a report to a frame of the given size, if one is due and fits.
func (m *monitor) attach(h *ndn.LinkHeader, frameSize int) bool {
	f := m.face
	if !m.due() {
		return false
	}
	switch size := frameSize + reportRoom; {
	case m.peer.Present && size > min(f.mtu, smallestPathMTU):
		m.reportSoon() // It must also cross a path that drops large frames.
		return false
	case size > f.mtu:
		return false
	}
	h.Report = m.report()
	m.nextReport, m.reported, m.urgent, m.mtu.probed = f.now().Add(reportInterval), m.sent, false, 0
	return true
}

func (m *monitor) report() ndn.LinkReport {
	return ndn.LinkReport{
		Present: true, Acknowledges: m.face.acknowledges(), Heard: m.peer.Present,
		Sent: m.sent, Missed: m.missed, Probed: uint16(m.mtu.probed),
	}
}

// receive counts a frame, and reads its report if it has one.
func (m *monitor) receive(r *ndn.LinkReport, frameSize int) {
	if r.Padding > 0 {
		m.mtu.probed = max(m.mtu.probed, frameSize)
		m.reportSoon()
		return
	}
	if r.Present {
		m.read(r)
	}
	m.arrived++
}

func (m *monitor) read(r *ndn.LinkReport) {
	sent, missed := int(int32(r.Sent-m.peer.Sent)), int(int32(r.Missed-m.peer.Missed))
	continues := m.peer.Present && r.Heard && sent > 0 && sent < maxGap && missed >= 0 && missed < maxGap
	if !m.peer.Present || !r.Heard {
		m.reportSoon()
	}
	m.peer = *r
	m.mtu.confirm(int(r.Probed))
	if !continues {
		m.arrived, m.unchecked = 0, 0
		return
	}
	lost := max(sent-m.arrived, 0)
	m.in.add(sent, lost)
	m.out.add(m.unchecked, missed)
	m.arrived, m.unchecked = min(max(m.arrived-sent, 0), maxOvertaking), 0
	if lost+missed == 0 {
		return
	}
	f := m.face
	f.counters.LostIn += uint64(lost)
	f.counters.LostOut += uint64(missed)
	m.missed += uint32(lost)
	if lost > 0 {
		m.reportSoon()
	}
	if !f.reliable() {
		f.reliability.resume()
	}
	m.clean, m.lossyUntil = 0, f.now().Add(cleanTime)
	if missed > 0 {
		m.mtu.suspect()
	}
}
