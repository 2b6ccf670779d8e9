//go:build system

package packages_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

// nfdAndNLSR makes units that relate as the real ones do, and the operator's files.
const nfdAndNLSR = `sudo mkdir -p /etc/ndn /var/lib/ndn/nfd
	sudo cp -r keys /var/lib/ndn/nfd/.ndn
	sudo chown -R nobody /var/lib/ndn/nfd; sudo chmod 400 /var/lib/ndn/nfd/.ndn/*/*
	printf '[Service]\nExecStart=/bin/sleep infinity\n[Install]\nWantedBy=multi-user.target\n' | sudo tee /lib/systemd/system/nfd.service
	printf '[Unit]\nBindsTo=nfd.service\nAfter=nfd.service\n[Service]\nExecStartPre=/bin/sh -c "ncctl route show /init || test ! -e /usr/bin/ncctl"\nExecStart=/bin/sleep infinity\n[Install]\nWantedBy=multi-user.target nfd.service\n' |
		sudo tee /lib/systemd/system/nlsr.service
	echo 'general { user nobody }
		tables { cs_max_packets 4321 }
		face_system { unix { } udp { mcast no } }
		authorizations { authorize { certfile /var/lib/ndn/nfd/.ndn/alice.cert privileges { strategy-choice "" } } }
		rib { localhost_security { trust-anchor { type any } } }' | sudo tee /etc/ndn/nfd.conf
	printf 'nfdc route add /init 255\nnfdc strategy set /init /localhost/nfd/strategy/multicast/%%FD%%05\n' | sudo tee /etc/ndn/nfd-init.sh
	sudo systemctl enable --now nfd nlsr`

func testStandIn(h host) {
	checkout := machine.Checkout(h.bed)
	page, err := os.ReadFile(filepath.Join(checkout, "docs/moving-from-nfd.md"))
	blocks := regexp.MustCompile("(?s)## Under systemd\n.*?```sh\n(.*?)```.*?```sh\n(.*?)```").FindStringSubmatch(string(page))
	if blocks == nil {
		h.t.Fatalf("the manual lacks the commands: %v", err)
	}
	standIn, goBack := blocks[1], blocks[2]
	h.Receive(filepath.Join(checkout, "internal/keystore/testdata"), []string{"."}, "keys")
	h.Run(nfdAndNLSR)
	h.Run(install + newPackage)

	const program = "sudo readlink /proc/$(sudo systemctl show --value --property MainPID nfd)/exe"
	wantStandIn := func() {
		h.t.Helper()
		h.bed.Eventually("ncfwd as nfd.service, with the unit that is bound to it", func() bool {
			return strings.TrimSpace(h.Try(program+"; sudo systemctl is-active nfd nlsr").Stdout) == "/usr/bin/ncfwd\nactive\nactive"
		})
		h.want("ncctl cs info", "capacity=4321")
		h.want("ncctl strategy show /init", "multicast")
	}
	h.Run(standIn)
	wantStandIn()
	h.want("sudo systemd-analyze verify nfd.service 2>&1", "^$")
	h.Run("sudo systemctl reload nfd")
	h.bed.Eventually("the reload", func() bool { return h.Try("sudo journalctl --unit nfd | grep msg=reloaded").Code == 0 })

	h.Run("sudo systemctl stop nfd nlsr; sudo systemctl start multi-user.target") // as a boot does
	wantStandIn()
	h.Run(install + newPackage) // The old program would be "(deleted)".
	wantStandIn()
	h.want("sudo systemctl is-active ncfwd || true", "^inactive$")

	// A stopped process feeds no watchdog.
	h.Run(`sudo mkdir /run/systemd/system/nfd.service.d
		printf '[Service]\nWatchdogSec=2s\nTimeoutAbortSec=1s\n' | sudo tee /run/systemd/system/nfd.service.d/short.conf
		sudo systemctl daemon-reload; sudo systemctl restart nfd
		sudo systemctl kill --signal STOP --kill-who main nfd`)
	h.bed.Eventually("a restart by the watchdog", func() bool {
		return h.Try("sudo journalctl --unit nfd | grep 'Watchdog timeout'; sudo systemctl show --value --property NRestarts nfd | grep -v ^0").Code == 0
	})
	h.Run("sudo rm -r /run/systemd/system/nfd.service.d; sudo systemctl daemon-reload; sudo systemctl restart nfd")
	wantStandIn()

	h.Run(goBack)
	h.want(program, "/sleep$")
	h.Run(standIn + "sudo dpkg --remove ncfwd")
	h.want("sudo systemctl show --property ActiveState,FragmentPath nfd", `^ActiveState=inactive\nFragmentPath=(/usr)?/lib/systemd/system/nfd.service$`)
}
