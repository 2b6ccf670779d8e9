package transport

import (
	"errors"
	"net"
	"net/netip"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ncfwd/ncfwd/face"
)

func TestEachTransportCarriesPacketsAndDescribesItsFace(t *testing.T) {
	for scheme, local := range map[string]bool{"unix": true, "tcp4": true, "tcp6": true, "udp4": false, "udp6": false} {
		t.Run(scheme, func(t *testing.T) {
			at := loopback
			if strings.HasSuffix(scheme, "6") {
				at = loopback6(t)
			}
			e := startEcho(t, everything(t, at))
			c := e.dial(scheme)
			c.roundTrip(data(1, 10))
			c.roundTrip(data(2, 8700), data(3, 0))

			s, remote := e.status(e.awaitFace(256)), scheme+"://"+c.LocalAddr().String()
			if scheme == "unix" {
				remote = "fd://" + strings.TrimPrefix(s.RemoteURI, "fd://")
			}
			if s.RemoteURI != remote || s.LocalURI != scheme+"://"+e.address(scheme) || s.Local != local || s.Persistency != face.OnDemand {
				t.Errorf("the face is %+v", s.Options)
			}
		})
	}
}

func TestManyClientsAtOnceGetTheirOwnFramesInOrder(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	var clients sync.WaitGroup
	for i := range 12 {
		c := e.dial([]string{"unix", "tcp4", "udp4"}[i%3])
		c.roundTrip(data(0, 0))
		clients.Go(func() {
			for round := range 50 {
				c.roundTrip(data(round, 100*i), data(round+1, 100*i), data(i, 8000))
			}
		})
	}
	clients.Wait()
}

func skipUnderRace(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("under the race detector, pools discard at random")
	}
}

func TestForwardingAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	for _, scheme := range []string{"unix", "tcp4", "udp4"} {
		o := everything(t, loopback)
		o.CongestionMarking = true
		e := startEcho(t, o)
		c, frame, reply := e.dial(scheme), data(1, 1000), make([]byte, 2000)
		tick := func() { e.clock.Advance(e.clock.Now() + 1e6) } // so that the queue is sampled
		exchange := func() {
			e.Do(tick)
			_, err := c.Write(frame)
			if n, _ := c.Read(reply); err != nil || n != len(frame) {
				t.Fatalf("%s: %d bytes came back; error %v", scheme, n, err)
			}
		}
		if got := testing.AllocsPerRun(500, exchange); got != 0 {
			t.Errorf("%s: %v allocations for each packet, want 0", scheme, got)
		}
	}
}

func TestFacesLeaveNothingBehind(t *testing.T) {
	e := startEcho(t, everything(t, loopback))
	files, goroutines := openFiles(), runtime.NumGoroutine()
	for i := range 300 {
		c := e.dial([]string{"unix", "tcp4", "udp4"}[i%3])
		c.roundTrip(data(i, 1000))
		_ = c.Close()
		e.Do(func() { e.clock.Advance(e.clock.Now().Add(e.options.UDP.IdleTimeout)) })
	}
	e.await("faces, files and goroutines to go", func() bool {
		return e.table.Len() == 0 && openFiles() <= files && runtime.NumGoroutine() <= goroutines
	})
	e.Do(func() {
		if left := len(e.links) + len(e.tcp.byRemote) + len(e.udp[0].peers) + e.udp[0].connectedStrangers; left != 0 {
			t.Errorf("%d records of closed faces are left", left)
		}
	})
}

func TestStrangersAreLimitedButApplicationsAreNot(t *testing.T) {
	o := everything(t, loopback)
	o.MaxStrangers, o.TCP.ExcludeLocal = 1, []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	e := startEcho(t, o)
	first := e.dial("udp4")
	first.roundTrip(data(1, 10))
	e.dial("tcp4").expectHangUp()
	e.dial("udp4").send(data(1, 10))
	e.await("both refusals to be counted", func() bool { return e.table.Refused.Strangers == 2 })
	e.dial("unix").roundTrip(data(2, 10))
	e.Do(func() { e.table.Get(256).Close() })
	e.dial("tcp4").roundTrip(data(3, 10))
}

func TestSecondForwarderOnAPortFailsAndLeavesNothingOpen(t *testing.T) {
	first := startEcho(t, everything(t, loopback))
	for scheme, endpoints := range map[string]func(Options) *Endpoints{
		"udp4": func(o Options) *Endpoints { return &o.UDP.Endpoints },
		"tcp4": func(o Options) *Endpoints { return &o.TCP.Endpoints },
		"ws":   func(o Options) *Endpoints { return &o.WebSocket.Endpoints },
	} {
		o, files := everything(t, loopback), openFiles()
		endpoints(o).Port = netip.MustParseAddrPort(first.address(scheme)).Port()
		err := newEcho(t).Listen(o)
		if err == nil || !strings.Contains(err.Error(), first.address(scheme)+": address already in use; stop the forwarder") {
			t.Errorf("%s: Listen = %v", scheme, err)
		}
		if now := openFiles(); now > files {
			t.Errorf("%s: %d files stayed open", scheme, now-files)
		}
	}
}

func TestCreateSaysWhyItCannot(t *testing.T) {
	vacant := must(net.Listen("tcp4", "127.0.0.1:0"))
	_ = vacant.Close()
	on, off := startEcho(t, everything(t, loopback)), startEcho(t, Options{})
	for _, tc := range []struct {
		router      *echo
		remote      string
		unsupported bool
		want        string
	}{
		{off, "udp4://127.0.0.1:1", true, "UDP is switched off"},
		{off, "tcp4://127.0.0.1:1", true, "TCP is switched off"},
		{on, "udp4://0.0.0.0:1", true, "names no host"},
		{on, "udp6://[::1]:1", true, "does not use udp6"},
		{on, "tcp6://[::1]:1", true, "does not use tcp6"},
		{on, "tcp4://" + vacant.Addr().String(), false, "connection refused"},
	} {
		_, _, err := tc.router.create(tc.remote, face.Change{})
		if err == nil || errors.Is(err, face.ErrUnsupported) != tc.unsupported || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("creating %s gave %v, want %q", tc.remote, err, tc.want)
		}
	}
}

func TestInterfaceRules(t *testing.T) {
	i := &netInterface{
		Interface: net.Interface{Name: "eth0", HardwareAddr: net.HardwareAddr{2, 0, 0, 0, 0, 0xa}, Flags: net.FlagMulticast},
		addresses: []netip.Addr{netip.MustParseAddr("192.0.2.7")},
	}
	for rule, want := range map[string]bool{
		"*": true, "eth?": true, "eth0": true, "02:00:00:00:00:0A": true, "192.0.2.0/24": true,
		"wlan*": false, "eth": false, "02:00:00:00:00:0b": false, "198.51.100.0/24": false, "::/0": false,
	} {
		listed, excluded := MulticastOptions{Interfaces: []string{rule}}, MulticastOptions{Interfaces: []string{"*"}, Exclude: []string{rule}}
		if listed.selects(i) != want || excluded.selects(i) == want {
			t.Errorf("rule %q: listed selects = %t, excluded selects = %t", rule, listed.selects(i), excluded.selects(i))
		}
	}
}
