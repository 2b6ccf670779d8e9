package transfer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

func TestDiscovery(t *testing.T) {
	_, origin := publish(t, 10*segmentSize)
	var (
		staleMetadata = origin(&ndn.Interest{Name: metadataName(object), CanBePrefix: true})
		oldSegment    = sign(t, ndn.Data{Name: ndn.MustParseName("/video/a/v=3/seg=8")})
		unversioned   = sign(t, ndn.Data{Name: ndn.MustParseName("/video/a/seg=0")})
		subtitles     = sign(t, ndn.Data{Name: ndn.MustParseName("/video/a/subtitles/v=1/seg=0")})
	)
	const nfd = "a forwarder that lists no versions"
	type upstream func(*network, *ndn.Interest)
	var (
		silent  upstream = func(*network, *ndn.Interest) {}
		noRoute upstream = func(n *network, i *ndn.Interest) { n.nack(i, ndn.NackNoRoute) }
		alive   upstream = func(n *network, i *ndn.Interest) { n.send(time.Millisecond, origin(i)) }
	)
	afterTwo := func(first upstream) upstream {
		return func(n *network, i *ndn.Interest) {
			if n.asked <= 2 {
				first(n, i)
			} else {
				alive(n, i)
			}
		}
	}
	for _, tc := range []struct {
		name     string
		stale    [][]byte // in a cache, in canonical order
		upstream upstream
		timeout  time.Duration
		want     string
		within   time.Duration
	}{
		{"the origin outranks a cache", [][]byte{oldSegment}, alive, 10 * time.Second, "/video/a/v=7 true", time.Millisecond},
		{"two losses", [][]byte{oldSegment}, afterTwo(silent), 10 * time.Second, "/video/a/v=7 true", 1100 * time.Millisecond},
		{"congestion", [][]byte{oldSegment}, afterTwo(func(n *network, i *ndn.Interest) { n.nack(i, ndn.NackCongestion) }),
			10 * time.Second, "/video/a/v=7 true", 1100 * time.Millisecond},
		{"no route", [][]byte{oldSegment}, noRoute, 10 * time.Second, "/video/a/v=3 false", 5 * time.Millisecond},
		{"silence", [][]byte{oldSegment}, silent, 10 * time.Second, "/video/a/v=3 false", 2 * time.Second},
		{nfd, [][]byte{oldSegment}, noRoute, 10 * time.Second, "/video/a/v=3 false", 2005 * time.Millisecond},
		{"silence and a short timeout", [][]byte{oldSegment}, silent, time.Second, "/video/a/v=3 false", time.Second},
		{"stale metadata confirms nothing", [][]byte{staleMetadata}, silent, 10 * time.Second, "/video/a/v=7 false", 2 * time.Second},
		{"another object is in the way", [][]byte{subtitles, staleMetadata}, noRoute, 10 * time.Second, "/video/a/v=7 false", 5 * time.Millisecond},
		{"no version at all", [][]byte{unversioned}, noRoute, 10 * time.Second, "/video/a false", 5 * time.Millisecond},
		{"only another object", [][]byte{subtitles}, noRoute, 10 * time.Second, "is not a segment of it", 5 * time.Millisecond},
		{"nothing, and no route", nil, noRoute, 10 * time.Second, "found no version of /video/a (Nack NoRoute)", 5 * time.Millisecond},
		{"nothing, and silence", nil, silent, 10 * time.Second, "found no version of /video/a (no answer)", 10 * time.Second},
	} {
		t.Run(tc.name, func(t *testing.T) {
			n := newNetwork(t)
			n.respond = func(i *ndn.Interest) {
				if i.Name.IsLocalhost() {
					if tc.name != nfd {
						n.send(0, sign(t, ndn.Data{Name: i.Name, Content: []byte(`{"versions":[]}`)}))
					}
					return
				}
				for _, wire := range tc.stale {
					if data := new(ndn.Data); data.Decode(wire) == nil && !i.MustBeFresh && i.Matches(data) {
						n.send(0, wire)
						return
					}
				}
				tc.upstream(n, i)
			}
			var (
				got   Version
				err   error
				took  time.Duration
				calls int
			)
			Discover(n.consumer, object, tc.timeout, func(v Version, e error) { got, err, took, calls = v, e, n.clock.Now().Sub(0), calls+1 })
			n.run(t)
			if outcome := fmt.Sprint(got.Name, " ", got.Confirmed, " ", err); !strings.Contains(outcome, tc.want) || took > tc.within || calls != 1 {
				t.Errorf("got %q after %v in %d calls, want %q within %v", outcome, took, calls, tc.want, tc.within)
			}
		})
	}
}
