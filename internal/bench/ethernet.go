package main

import (
	"fmt"
	"os/exec"
	"strings"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// measureEthernet joins two forwarders of each kind by a veth pair. The load
// enters the first and is served at the second, both over Unix sockets.
func measureEthernet(t *trial) {
	if _, err := exec.LookPath("ip"); err != nil || !isRoot() {
		t.report.notef("Ethernet is left out: it needs root and ip(8).")
		return
	}
	const device = "cable"
	mac := func(end int) string { return fmt.Sprintf("02:00:00:00:00:%02d", end+1) }
	l := t.plainLoad()
	var paths []path
	for _, k := range t.kinds {
		if k.subject == ndnd { // It has no Ethernet faces.
			continue
		}
		ends := []testbed.Namespace{t.bed.Namespace(), t.bed.Namespace()}
		t.bed.IP(ends[0], "link", "add", device, "type", "veth", "peer", "name", device, "netns", string(ends[1]))
		for i, end := range ends {
			t.bed.IP(end, "link", "set", device, "address", mac(i), "up")
		}
		var forwarders []*forwarder
		for i, end := range ends {
			t.bed.Eventually("the cable to be operational", func() bool { return strings.Contains(t.bed.IP(end, "link", "show", "dev", device), "state UP") })
			f := t.start(k, setup{namespace: end, ethernet: true})
			f.Run(t.ncctl, "face", "create", "ether://["+mac(1-i)+"]", "local", "dev://"+device)
			forwarders = append(forwarders, f)
		}
		near, far := forwarders[0], forwarders[1]
		near.Run(t.ncctl, "route", "add", loadPrefix, "ether://["+mac(1)+"]")
		t.serve(far, "unix", l)
		p := t.through(near, "unix")
		t.fill(p, l)
		paths = append(paths, p)
	}
	t.interleave("Ethernet, two forwarders on a veth pair", paths, l, dataRate)
}
