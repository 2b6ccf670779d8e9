//go:build system

package netns_test

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestDoctorKnowsWhatTheKernelGaveTheSockets(t *testing.T) {
	s := newSite(t)
	text, err := os.ReadFile("/proc/sys/net/core/rmem_max")
	if err != nil {
		t.Fatal(err)
	}
	most, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	// Only CAP_NET_ADMIN passes the system's limit.
	for capabilities, small := range map[string]bool{"+all": false, "-net_admin": most < 4<<20} {
		r := s.PlanRouter("r"+capabilities, s.Namespace())
		r.Configure("")
		r.Launch("setpriv", "--bounding-set="+capabilities, s.Program("ncfwd"), "--config", r.ConfigFile)
		if got := r.Try("ncctl", "doctor").Stdout; strings.Contains(got, "net.core.rmem_max") != small {
			t.Errorf("with %s and a limit of %d bytes, got\n%s", capabilities, most, got)
		}
	}
}

func TestADumpKeepsEthernetFacesAndRoutesToGroups(t *testing.T) {
	s := newSite(t)
	near, far := s.pair(everyLink, 1500)
	other, _ := s.cable(near.host, far.host, 1500)
	far.group("ether")
	near.route(far.uri("ether"), "reliability", "on")
	for _, scheme := range multicastSchemes {
		other.group(scheme)
		near.routeToGroup("/"+scheme, scheme)
	}
	dump := near.Ctl("config", "dump")
	near.Stop()
	near.Launch("ncfwd", "--config", s.WriteFile("dump.yaml", []byte(dump)))
	near.client.Conn = near.Dial()
	for _, scheme := range multicastSchemes {
		other.group(scheme)
		want := "nexthop=" + strconv.FormatUint(near.group(scheme).ID, 10) + " "
		if got := near.Ctl("route", "show", "/"+scheme); strings.Count(got, "\n") != 1 || !strings.Contains(got, want) {
			t.Errorf("got %q, want one route with %q, from\n%s", got, want, dump)
		}
	}
	fetch(near.host, far.host, "/video/a", 3)
	if got := near.Ctl("face", "list", far.uri("ether")); !strings.Contains(got, "persistent point-to-point lp-reliability}") {
		t.Errorf("got %q from\n%s", got, dump)
	}
}
