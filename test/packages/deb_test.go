//go:build system

// Package packages_test installs what make dist builds on throw-away machines,
// and runs the builds for other architectures.
package packages_test

import (
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }

// A host is a machine that has the files of make dist.
type host struct {
	*machine.Machine
	t   *testing.T
	bed *testbed.Bed
}

const (
	version    = "1.0.0"
	oldPackage = "./old.deb"
	newPackage = "./ncfwd_" + version + "_" + runtime.GOARCH + ".deb"
	// makeOldPackage is quicker than a second build. Its default configuration differs.
	makeOldPackage = `dpkg-deb --raw-extract ` + newPackage + ` old
		sed -i 's/^Version: .*/&~rc.1/' old/DEBIAN/control
		echo '# old' >>old/etc/ncfwd/ncfwd.yaml
		dpkg-deb --root-owner-group -Znone --build old ` + oldPackage + "\n"
	// install answers dpkg's question about a changed file as an operator would.
	install = "sudo dpkg --install --force-confdef --force-confold "
)

func (h host) want(script, pattern string) {
	h.t.Helper()
	if got := h.Run(script); !regexp.MustCompile(pattern).MatchString(got) {
		h.t.Errorf("%s printed\n%s\nwant %s", script, got, pattern)
	}
}

func (h host) mainPID() string { return h.Run("sudo systemctl show --value --property MainPID ncfwd") }

// footprint lists all that bears the project's name, outside the user's home.
func (h host) footprint() string {
	return h.Run(`sudo find /etc /run /usr/bin /usr/lib/systemd /usr/lib/sysctl.d /usr/share/{man/man1,bash-completion,zsh,fish} /var/lib/{dpkg,systemd} \
		\( -name '*ncfwd*' -o -name '*ncctl*' -o -name '*nclab*' -o -name nfd \) 2>/dev/null | sort || true
		ls -d /usr/lib/ncfwd /usr/share/ncfwd /usr/share/doc/ncfwd 2>/dev/null || true
		grep ncfwd /etc/passwd /etc/group || true`)
}

func TestPackages(t *testing.T) {
	machine.Need(t, "make", "systemd-analyze", "man", "curl")
	builds := testbed.New(t)
	dist := machine.Dist(builds, "VERSION=v"+version)
	for name, test := range map[string]func(host){
		"install, upgrade and remove": testLifeCycle,
		"beside NFD":                  testBesideNFD,
		"in NFD's place":              testStandIn,
		"checksums and architecture":  testChecksums,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bed := testbed.New(t)
			h := host{machine.Boot(t, bed, "host"), t, bed}
			h.Receive(dist, []string{"."}, ".")
			test(h)
		})
	}
}

func testLifeCycle(h host) {
	before := h.footprint()
	h.Run(makeOldPackage + install + oldPackage)
	// The unit has reported readiness, so the first command must already work.
	h.want("ncctl status", regexp.QuoteMeta(version))
	h.want("sudo systemctl is-enabled ncfwd", "^enabled$")
	h.want("sudo systemd-analyze verify ncfwd.service 2>&1", "^$")
	h.Run("sudo systemd-analyze security --threshold 25 ncfwd.service")
	h.want("grep -E '^(Uid|CapEff|CapBnd|NoNewPrivs|Seccomp):' /proc/"+h.mainPID()+"/status",
		`^Uid:\s+[1-9]\d*\s.*\nCapEff:\s+0+2000\nCapBnd:\s+0+2000\nNoNewPrivs:\s+1\nSeccomp:\s+2$`)
	h.want("man ncfwd ncctl nclab | grep -c ^NAME", "^3$")
	h.want(". /usr/share/bash-completion/completions/ncctl; complete -p ncctl", "ncctl$")
	quickStart(h)

	configure(h)
	h.Run(install + newPackage)
	h.want("sudo readlink /proc/"+h.mainPID()+"/exe", "^/usr/bin/ncfwd$") // The old one would be "(deleted)".
	h.want("ncfwd -V; ncctl -V; nclab --version", `^(.*\b`+regexp.QuoteMeta(version)+`(\n|$)){3}$`)
	h.want("ncctl cs info", "capacity=1234")
	h.want("stat -c '%a %G' /etc/ncfwd", "^750 ncfwd$")

	h.Run("sudo systemctl disable --now ncfwd; " + install + newPackage)
	h.want("sudo systemctl show --property ActiveState,UnitFileState ncfwd", "^ActiveState=inactive\nUnitFileState=disabled$")
	h.Run("sudo systemctl enable --now ncfwd")

	h.Run("sudo dpkg --remove ncfwd")
	h.want("cat /proc/[0-9]*/comm 2>/dev/null | grep -c ncfwd || true", "^0$")
	h.Run(install + newPackage)
	h.want("ncctl cs info", "capacity=1234")

	h.Run("sudo rm /etc/ncfwd/key; sudo dpkg --purge ncfwd")
	if after := h.footprint(); after != before {
		h.t.Errorf("after a purge there is\n%s\nand before the installation there was\n%s", after, before)
	}
}

func quickStart(h host) {
	h.Run("ncctl put /docs/manual </usr/share/doc/ncfwd/configuration.md >put.log 2>&1 &")
	h.bed.Eventually("put to serve", func() bool { return h.Try("grep serving put.log").Code == 0 })
	h.Run("ncctl get /docs/manual | cmp - /usr/share/doc/ncfwd/configuration.md")
	h.want("curl -sS http://127.0.0.1:9363/metrics", "(?m)^ncfwd_cs_entries [1-9]")
	h.want("curl -sS http://127.0.0.1:9363/metrics", "(?m)^process_open_fds [1-9]")
	h.want("nclab run --topology line --strategy lce --warmup 10 --requests 100 --json", `"satisfied":1,`)
}

// configure turns on all that the unit's sandbox could stand in the way of.
func configure(h host) {
	const settings = `cs: {capacity: 1234}
coop: {key_file: key}
faces: {udp: {multicast: true}, ethernet: {enabled: true}, websocket: {enabled: true}}`
	h.Run(`echo the-key-of-this-test-machine | sudo tee /etc/ncfwd/key
		echo '` + settings + `' | sudo tee /etc/ncfwd/ncfwd.yaml
		sudo systemctl restart ncfwd`)
	machine.JoinLAN(h.Machine)
	h.bed.Eventually("multicast faces on the new interface", func() bool {
		faces := h.Run("ncctl face list")
		return strings.Contains(faces, "remote=ether://[01:00:5e:00:17:aa]") && strings.Contains(faces, "remote=udp4://224.0.23.170")
	})
	if got := h.Try("cat /etc/ncfwd/key"); got.Code == 0 {
		h.t.Errorf("an ordinary user can read the key")
	}

	running := h.mainPID()
	h.Run("sudo sed -i s/capacity/capacty/ /etc/ncfwd/ncfwd.yaml")
	if got := h.Try("sudo systemctl reload ncfwd"); got.Code == 0 {
		h.t.Errorf("a bad file did not fail the reload")
	}
	h.Run(`sudo sed -i -e s/capacty/capacity/ -e '$a strategies: [{prefix: /video, strategy: nearby}]' /etc/ncfwd/ncfwd.yaml
		sudo systemctl reload ncfwd`)
	h.bed.Eventually("the reload", func() bool { return strings.Contains(h.Run("ncctl strategy list"), "nearby") })
	if now := h.mainPID(); now != running {
		h.t.Errorf("reloading replaced process %s with %s", running, now)
	}

	h.Run("sudo kill -KILL " + running)
	h.bed.Eventually("a restart after a crash", func() bool { return h.Try("ncctl status").Code == 0 })
}

func testBesideNFD(h host) {
	h.Run(`printf '[Service]\nExecStart=/bin/sleep infinity\n[Install]\nWantedBy=multi-user.target\n' | sudo tee /etc/systemd/system/nfd.service
		sudo systemctl enable --now nfd`)
	const states = "sudo systemctl is-active nfd ncfwd || true"
	h.want(install+newPackage, "Another NDN forwarder")
	h.Run(install + newPackage)
	h.want(states, "^active\ninactive$")
	h.Run("sudo systemctl enable --now ncfwd")
	h.want(states, "^inactive\nactive$")
}

func testChecksums(h host) {
	h.want("sha256sum --check SHA256SUMS", `^(ncfwd_1.0.0_\w+\.(deb|tar\.gz): OK\n?){2}$`)
	h.want("dpkg-deb --field "+newPackage+" Version Architecture", "^Version: "+version+"\nArchitecture: "+runtime.GOARCH+"$")
	h.want("tar -xf ncfwd_1.0.0_linux_*.tar.gz; ldd ncfwd_*/bin/* 2>&1 | grep -c 'not a dynamic' || true", "^3$")
}
