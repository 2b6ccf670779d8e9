package transfer

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
)

// A site is three edges and a gateway, all neighbours, with the origin behind the gateway.
type site struct {
	*simtest.Network
	t        *testing.T
	gateway  *simtest.Router
	edges    []*simtest.Router
	origin   *simtest.App
	segments int
}

func newSite(t *testing.T, strategy string) *site {
	s := &site{Network: simtest.New(t, 1), t: t, segments: 40}
	if strategy == "nearby" { // It also holds a file that is larger than any one store.
		s.segments = 1200
	}
	s.gateway = s.Router("gateway")
	for i := range 3 {
		edge := s.Router(fmt.Sprint("edge", i))
		for _, other := range append(s.edges, s.gateway) {
			s.Link(edge, other)
		}
		edge.Route("/video", s.gateway)
		s.edges = append(s.edges, edge)
	}
	s.origin = s.gateway.App(simtest.Remote).Register("/video")
	s.SetStrategy("/video", strategy)
	s.Run(20 * time.Second)
	return s
}

func (s *site) publish(version uint64) {
	content := bytes.Repeat([]byte{byte(version)}, s.segments*segmentSize)
	p, err := Publish(bytes.NewReader(content), int64(len(content)), PublishOptions{
		Name: object.Append(ndn.Numbered(ndn.ComponentVersion, version)), SegmentSize: segmentSize, Freshness: 10 * time.Second, Signer: ndn.NewDigestSigner(),
	})
	if err != nil {
		s.t.Fatal(err)
	}
	s.origin.OnInterest = func(in *ndn.Interest) []byte {
		data, _ := p.Answer(in) // Neither memory nor a digest fails.
		return data
	}
}

// get does as ncctl get does, and returns the version and those passed over.
func (s *site) get(at *simtest.Router) string {
	var (
		face     = at.App()
		own      clock.Clock
		outcome  string
		endpoint = app.NewEndpoint(&own, s.Rand, func(frame []byte) {
			frame = bytes.Clone(frame)
			s.After(0, func() { face.Send(frame, ndn.LinkHeader{}) })
		})
	)
	own.Advance(s.Now())
	Discover(endpoint, object, 10*time.Second, func(v Version, err error) {
		if err != nil {
			outcome = err.Error()
			return
		}
		StartFetch(endpoint, FetchOptions{Name: v.Name, Timeout: 10 * time.Second, Deliver: func(*ndn.Data) error { return nil }, Done: func(err error) {
			if outcome = fmt.Sprint(v.Name, v.Incomplete); err != nil {
				outcome = err.Error()
			}
		}})
	})
	for outcome == "" {
		s.RunUntil(own.Next().Sub(s.Now()), func() bool { return len(face.Received) > 0 })
		own.Advance(s.Now())
		for _, p := range face.Take() {
			endpoint.Receive(append(p.Link.AppendHead(nil, len(p.Payload)), p.Payload...))
		}
	}
	return outcome
}

func (s *site) mustGet(at *simtest.Router, want string) {
	s.t.Helper()
	if got := s.get(at); got != want {
		s.t.Fatalf("%s got %q, want %q", at.Name, got, want)
	}
}

// underEveryOutage runs a test under each strategy that can find a copy off the
// path, with an origin that falls silent and with one whose route goes.
func underEveryOutage(t *testing.T, test func(s *site, cutOff func())) {
	for _, strategy := range []string{"nearby", "eencache", "muncc", "ncbic", "cpepc", "hash", "dfib", "sit", "flood"} {
		for _, how := range []string{"silent", "unrouted"} {
			t.Run(strategy+"/"+how, func(t *testing.T) {
				s := newSite(t, strategy)
				test(s, func() {
					if s.origin.OnInterest = nil; how == "unrouted" {
						s.gateway.Do(func() { s.gateway.Engine.FIB().RemoveNextHop(ndn.MustParseName("/video"), s.origin.Face().ID()) })
					}
					s.Run(12 * time.Second) // Every copy is stale.
				})
			})
		}
	}
}

func TestDiscoveryInAnOutageCostsNoStaleCopy(t *testing.T) {
	underEveryOutage(t, func(s *site, cutOff func()) {
		s.publish(1)
		s.mustGet(s.edges[0], "/video/a/v=1 []")
		cutOff()
		for _, edge := range []int{1, 0, 2, 1} {
			s.mustGet(s.edges[edge], "/video/a/v=1 []")
		}
	})
}

func TestInAnOutageTheNewestVersionIsFound(t *testing.T) {
	underEveryOutage(t, func(s *site, cutOff func()) {
		s.publish(1)
		s.mustGet(s.edges[0], "/video/a/v=1 []")
		s.Run(time.Second)
		s.publish(2)
		s.mustGet(s.edges[1], "/video/a/v=2 []")
		cutOff()
		for _, edge := range []int{0, 2, 1} {
			s.mustGet(s.edges[edge], "/video/a/v=2 []")
		}
	})
}

func TestInAnOutageAVersionThatWasOnlyBegunIsPassedOver(t *testing.T) {
	underEveryOutage(t, func(s *site, cutOff func()) {
		s.publish(1)
		s.mustGet(s.edges[0], "/video/a/v=1 []")
		s.publish(2)
		for segment := range 3 {
			s.edges[1].App().Fetch(fmt.Sprint("/video/a/v=2/seg=", segment))
		}
		cutOff()
		s.mustGet(s.edges[2], "/video/a/v=1 [/video/a/v=2]")
	})
}
