package e2e_test

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

func TestTheLogSaysWhyAPacketIsRefused(t *testing.T) {
	const typeSelectors = 9
	name := tlv.Append(nil, ndn.TypeName, ndn.MustParseName("/a"))
	for _, network := range []string{"unix", "udp"} {
		r := testbed.New(t).Router("r", testbed.RouterOptions{})
		for cause, packet := range map[string][]byte{
			"larger than 8800 bytes": tlv.Append(nil, ndn.TypeData, append(name, make([]byte, 9000)...)),
			"Selectors":              tlv.Append(nil, ndn.TypeInterest, tlv.Append(name, typeSelectors, []byte{18, 0})),
		} {
			c, err := net.Dial(network, map[string]string{"unix": r.Socket, "udp": fmt.Sprint("127.0.0.1:", r.Port)}[network])
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = c.Close() })
			if _, err := c.Write(packet); err != nil {
				t.Fatal(err)
			}
			r.Await(cause)
			for line := range strings.Lines(r.Output().Stderr) {
				if strings.Contains(line, cause) && (!strings.Contains(line, "level=WARN") || !strings.Contains(line, " face=")) {
					t.Errorf("%s: got %q, want a warning with the face", network, line)
				}
			}
		}
		r.Await(`msg="a face has opened" module=FaceTable face=256`)
		r.Await(`msg="a face has closed" module=FaceTable face=256`)
	}
}

func TestModuleLevelsFollowAReload(t *testing.T) {
	const segments = 200 // above the limit on other lines
	r := testbed.New(t).Router("r", testbed.RouterOptions{Config: "log: {level: error, modules: [{name: forwarder, level: debug}]}"})
	r.Put("/loud/v=1", make([]byte, segments), "--size", "1")
	r.Ctl("get", "/loud/v=1")
	r.Try("ncctl", "get", "--timeout", "100ms", "/refused")
	r.Configure("log: {level: error, modules: [{name: RibManager, level: debug}]}")
	r.Ctl("reload")
	r.Put("/quiet/v=1", nil)
	r.Ctl("get", "/quiet/v=1")
	r.Await("command=/rib/register name=/quiet")

	log := r.Stop().Stderr
	for _, kind := range []string{"incoming Interest", "outgoing Interest", "incoming Data", "outgoing Data", "outgoing Nack"} {
		if !strings.Contains(log, `msg="`+kind+`" module=Forwarder face=`) {
			t.Errorf("no line tells of an %s", kind)
		}
	}
	for segment := range segments {
		if got := strings.Count(log, fmt.Sprintf("name=\"/loud/v=1/seg=%d\" ", segment)); got < 4 {
			t.Fatalf("segment %d has %d lines, want one for each of its four packets", segment, got)
		}
	}
	for _, unwanted := range []string{"/quiet/v=1/seg=0", "level=INFO"} {
		if strings.Contains(log, unwanted) {
			t.Errorf("the log holds %s", unwanted)
		}
	}
}
