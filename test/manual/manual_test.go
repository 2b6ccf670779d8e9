//go:build system

// Package manual_test follows the README and the guides as a reader would.
//
// Each sh block of a page is typed, in order, into the shell of an ordinary user
// with sudo, on a throw-away machine without Internet. Every command must succeed.
// Comments right above a block steer it:
//
//	<!-- test: skip REASON -->    it cannot run here
//	<!-- test: expect REGEXP -->  it is repeated until it succeeds and prints this
//	<!-- test: save PATH -->      it is a file, in any language, that the reader saves
//	<!-- test: on pi1 pi2 -->     it is for these machines, rather than the first
package manual_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

func TestMain(m *testing.M) { os.Exit(testbed.Main(m.Run)) }

// A page says what its reader starts with.
type page struct {
	path     string
	machines []string
	prepare  func(m *machine.Machine) (folder string)
}

func TestPages(t *testing.T) {
	machine.Need(t, "make", "git", "curl", "apt")
	builds := testbed.New(t)
	checkout, dist := machine.Checkout(builds), machine.Dist(builds)
	withCheckout := func(m *machine.Machine) string {
		m.Clone("ncfwd")
		m.LendGo()
		m.Receive(dist, []string{"."}, "ncfwd/dist")
		return "ncfwd"
	}
	withPackages := func(m *machine.Machine) string {
		m.Receive(dist, []string{"."}, ".")
		return "."
	}
	withService := func(m *machine.Machine) string {
		folder := withCheckout(m)
		m.Run("sudo dpkg --install ncfwd/dist/ncfwd_*_" + runtime.GOARCH + ".deb")
		return folder
	}
	for _, p := range []page{
		{"README.md", []string{"host"}, withCheckout},
		{"docs/install.md", []string{"host"}, withCheckout},
		{"docs/raspberry-pi.md", []string{"pi1", "pi2", "pi3"}, withPackages},
		{"docs/monitoring.md", []string{"host"}, withService},
	} {
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			t.Parallel() // Much of the time goes to waiting for Prometheus.
			text, err := os.ReadFile(filepath.Join(checkout, p.path))
			if err != nil {
				t.Fatal(err)
			}
			p.follow(t, string(text))
		})
	}
}

func (p page) follow(t *testing.T, text string) {
	blocks, err := blocksOf(text)
	if err != nil {
		t.Fatalf("%s: %v", p.path, err)
	}
	bed := testbed.New(t)
	var machines []*machine.Machine
	terminals := map[string]*terminal{}
	for _, name := range p.machines {
		m := machine.Boot(t, bed, name)
		machines, terminals[name] = append(machines, m), openTerminal(t, bed, m, p.prepare(m))
	}
	machine.JoinLAN(machines...)

	followed := 0
	for _, b := range blocks {
		if b.skip != "" {
			t.Logf("%s:%d is skipped: %s", p.path, b.line, b.skip)
			continue
		}
		if len(b.machines) == 0 {
			b.machines = p.machines[:1]
		}
		for _, name := range b.machines {
			if terminals[name] == nil {
				t.Fatalf("%s:%d: there is no machine %s, only %v", p.path, b.line, name, p.machines)
			}
			output, err := b.followAt(terminals[name])
			if err != nil {
				t.Fatalf("%s:%d on %s: %v\n%s", p.path, b.line, name, err, output)
			}
			t.Logf("%s:%d on %s:\n%.1500s", p.path, b.line, name, output)
		}
		followed++
	}
	if followed == 0 {
		t.Errorf("%s has no block to follow", p.path)
	}
}

func (b block) followAt(term *terminal) (output string, err error) {
	if b.saveAs != "" {
		return term.run(fmt.Sprintf("sudo mkdir -p $(dirname %s)\nsudo tee %[1]s >/dev/null <<'END OF BLOCK'\n%sEND OF BLOCK\n", b.saveAs, b.text))
	}
	for deadline := time.Now().Add(time.Minute); ; term.bed.Sleep(250 * time.Millisecond) {
		output, err = term.run(b.text)
		for _, pattern := range b.expected {
			if err == nil && !pattern.MatchString(output) {
				err = fmt.Errorf("the output does not match %s", pattern)
			}
		}
		if err == nil || len(b.expected) == 0 || time.Now().After(deadline) {
			return output, err
		}
	}
}
