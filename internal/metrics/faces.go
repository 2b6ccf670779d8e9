package metrics

import (
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/router"
)

// transports lists the values of the transport label, each with how its faces'
// remote URIs start. The last takes the faces inside the router.
var transports = [...]struct{ label, uri string }{
	{"unix", "fd:"}, {"udp", "udp"}, {"tcp", "tcp"}, {"ethernet", "ether:"}, {"websocket", "ws"}, {"internal", ""},
}

func transportOf(f *face.Face) int {
	i := 0
	for !strings.HasPrefix(f.RemoteURI(), transports[i].uri) {
		i++
	}
	return i
}

// linkTotals sums the counters of faces by transport.
type linkTotals [len(transports)]face.Counters

func (t *linkTotals) add(f *face.Face) {
	sum, n := &t[transportOf(f)], f.Counters()
	sum.InBytes += n.InBytes
	sum.OutBytes += n.OutBytes
	sum.Marked += n.Marked
	sum.Retransmitted += n.Retransmitted
	for reason, count := range n.Drops {
		sum.Drops[reason] += count
	}
}

// faceReadings is a copy of the faces' counters.
type faceReadings struct {
	totals linkTotals
	open   [len(transports)]uint64
	chosen []faceReading // those that get series of their own
}

type faceReading struct {
	face.Status
	neighbor  bool
	roundTrip time.Duration
}

func (c *collector) readFaces(r *faceReadings) {
	r.totals = c.closed
	for f := range c.Router.Faces.All() {
		r.totals.add(f)
		r.open[transportOf(f)]++
		if neighbor := c.Router.Coop.Neighbor(f.ID()); neighbor != nil || router.IsOperators(f) {
			one := faceReading{Status: f.Status(), neighbor: neighbor != nil}
			if one.neighbor {
				one.roundTrip = neighbor.RoundTrip()
			}
			r.chosen = append(r.chosen, one)
		}
	}
}

func (r *faceReadings) write(s scrape) {
	for i, n := range r.totals {
		of := labels{"transport": transports[i].label}
		s.gauge(of, "faces", "Open faces.").is(r.open[i])
		s.counter(of, "link_bytes_total", "The size of the frames on all faces, closed ones included.").directions(n.InBytes, n.OutBytes)
		s.counter(of, "link_congestion_marks_total", "Congestion marks set.").is(n.Marked)
		s.counter(of, "link_retransmissions_total", "Frames that link reliability sent again.").is(n.Retransmitted)
		drops := s.counter(of, "link_drops_total", "Frames and packets that faces lost, closed ones included.")
		for reason, count := range n.Drops {
			drops.by("reason", face.Drop(reason).String(), count)
		}
	}
	for i := range r.chosen {
		r.chosen[i].write(s)
	}
}

func (r *faceReading) write(s scrape) {
	of := labels{"face": strconv.FormatUint(uint64(r.ID), 10), "remote": strings.ToValidUTF8(r.RemoteURI, "?")}
	var drops uint64
	for _, count := range r.Drops {
		drops += count
	}
	s.gauge(of, "face_up", "1 while the face can send.").is(oneIf(r.Up))
	s.counter(of, "face_packets_total", "Packets that crossed the face.").
		packets("in", r.InInterests, r.InData, r.InNacks).packets("out", r.OutInterests, r.OutData, r.OutNacks)
	s.counter(of, "face_bytes_total", "The size of the frames that crossed the face.").directions(r.InBytes, r.OutBytes)
	s.counter(of, "face_drops_total", "Frames and packets that the face lost.").is(drops)
	s.counter(of, "face_lost_frames_total", "Frames that the link to another ncfwd lost.").directions(r.LostIn, r.LostOut)
	s.counter(of, "face_retransmissions_total", "Frames that link reliability sent again on the face.").is(r.Retransmitted)
	s.gauge(of, "face_reliability", "1 while link reliability is on, by a setting or because of loss.").is(oneIf(r.Reliability || r.Repairing))
	s.gauge(of, "face_mtu_bytes", "The largest frame that the face sends.").is(uint64(r.EffectiveMTU))
	s.gauge(of, "face_silent_seconds", "For how long Interests have gone out with no frame in return.").set(r.Silence.Seconds(), nil)
	if r.neighbor {
		s.gauge(of, "face_round_trip_seconds", "The smoothed round trip to the neighbour on the face.").set(r.roundTrip.Seconds(), nil)
	}
}
