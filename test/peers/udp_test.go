//go:build system

package peers_test

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

const ndndConf = `
core: {log_level: ERROR}
faces:
  unix: {socket_path: %q}
  udp: {port_unicast: %d, enabled_multicast: false}
  tcp: {enabled: false}
  websocket: {enabled: false}
`

func TestForwardersExchangeLargeDataOverSmallFrames(t *testing.T) {
	for _, name := range []string{"nfd", "ndnd"} {
		for _, dialer := range []string{"ncfwd", name} {
			t.Run(name+", dialled by "+dialer, func(t *testing.T) {
				program, bed := need(t, name), testbed.New(t)
				p := bed.Path(bed.Namespace(), bed.Namespace(), testbed.Link{})
				ours := bed.Router("ours", testbed.RouterOptions{Namespace: p.Near.Namespace})
				var theirs *testbed.Router
				if name == "nfd" {
					theirs = startFromNFDConf(bed, p.Far.Namespace, name, program, "any")
				} else {
					theirs = bed.PlanRouter(name, p.Far.Namespace)
					theirs.Launch(program, "fw", "run", bed.WriteFile("ndnd.yml", fmt.Appendf(nil, ndndConf, theirs.Socket, theirs.Port)))
				}
				routes := []func(){
					func() { ours.Ctl("route", "add", "/theirs", fmt.Sprintf("udp4://%s:%d", p.Far.IPv4, theirs.Port)) },
					func() { theirs.Ctl("route", "add", "/ours", fmt.Sprintf("udp4://%s:%d", p.Near.IPv4, ours.Port)) },
				}
				ways := [][2]*testbed.Router{{ours, theirs}, {theirs, ours}}
				content := testbed.Content(800_000)
				for _, i := range map[string][]int{"ncfwd": {0, 1}, name: {1, 0}}[dialer] {
					routes[i]()
					consumer, prefix := ways[i][0], []string{"/theirs", "/ours"}[i]
					// ndnd needs the PIT token to match Data that has a longer name.
					for object := range 4 {
						name := fmt.Sprint(prefix, "/", object)
						ways[i][1].Put(name, content)
						in := ndn.Interest{Name: ndn.MustParseName(name), CanBePrefix: true}
						if data, err := consumer.Dial().Express(t.Context(), &in); err != nil || len(data.Content) != 8000 {
							t.Errorf("%s asked for %s by prefix: error %v", consumer.Name, name, err)
						}
					}
					wantContent(t, "get at "+consumer.Name, consumer.Ctl("get", prefix+"/0"), content)
				}
			})
		}
	}
}

func TestPythonNDNFetchesLargeDataOverSmallFrames(t *testing.T) {
	bed := testbed.New(t)
	python := needPythonNDN(t, bed)
	p := bed.Path(bed.Namespace(), bed.Namespace(), testbed.Link{})
	r := bed.Router("r", testbed.RouterOptions{Namespace: p.Far.Namespace})
	r.Put("/a/v=1", testbed.Content(8000))
	fetch := []string{python, "-B", "testdata/fetch_udp.py", p.Far.IPv4, strconv.Itoa(r.Port), "/a/v=1/seg=0"}
	bed.Start(testbed.Command{Args: fetch, Namespace: p.Near.Namespace}).Await("fetched 8000 bytes")
}
