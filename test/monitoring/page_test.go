//go:build system

package monitoring_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	markup = "<script>alert(1)"
	// hostile would also set a terminal's title and clear its screen.
	hostile = markup + "</script><img src=x onerror=alert(2)>\x1b]0;taken\a\x1b[2J"
)

// watched returns a router that has traffic, and learns hostile names.
func watched(bed *testbed.Bed) *testbed.Router {
	const common = "coop: {key: a-key-for-the-status-page}\nstrategies: [{prefix: /z, strategy: eencache}]\n"
	name := "/" + ndn.Generic(hostile).String()
	peer := bed.Router("peer", testbed.RouterOptions{Config: common + fmt.Sprintf("name: %q", name)})
	routes := fmt.Sprintf("routes:\n- {prefix: %q, nexthop: %q}\n", name, peer.URI("udp"))
	for i := range 10 {
		routes += fmt.Sprintf("- {prefix: /z/%d, nexthop: %q}\n", i, peer.URI("udp"))
	}
	r := bed.Router("watched", testbed.RouterOptions{Config: common + routes})
	r.Start("ncctl", "ping", "--serve", "/ping").Await("answering")
	r.Start("ncctl", "ping", "--interval", "50ms", "--count", "10000", "/ping")
	return r
}

func TestChromiumShowsThePage(t *testing.T) {
	machine.Need(t, "chromium", "npm")
	t.Parallel()
	bed := testbed.New(t)
	bed.Run(testbed.Command{Args: []string{"npm", "ci", "--prefer-offline"}})
	r := watched(bed)
	chromium, _ := exec.LookPath("chromium")
	browser := r.Start("node", "browse.js", chromium, fmt.Sprintf("http://127.0.0.1:%d/", r.MetricsPort), markup)
	browser.Await("stop the router")
	r.Stop()
	if result := browser.Wait(); result.Code != 0 {
		t.Errorf("exit code %d", result.Code)
	}
}

func TestTopInATerminal(t *testing.T) {
	machine.Need(t, "tmux")
	t.Parallel()
	bed := testbed.New(t)
	r := watched(bed)
	tmux := []string{"tmux", "-u", "-f", "/dev/null", "-S", bed.Dir + "/tmux"}
	do := func(args ...string) string { return r.Run(slices.Concat(tmux, args)...) }
	r.Start(append(tmux, "-D")...)
	bed.Eventually("tmux", func() bool { return r.Try(append(tmux, "-N", "list-sessions")...).Code == 0 })
	// What is typed at cat shows that the terminal has been put back.
	do("new-session", "-d", "-x", "120", "-y", "30", bed.Program("ncctl")+` top --interval 200ms; echo "exit $?"; cat`)
	shows := func(pattern string) {
		t.Helper()
		var screen string
		defer func() {
			if t.Failed() {
				t.Logf("the screen:\n%s", screen)
			}
		}()
		bed.Eventually(pattern, func() bool {
			screen = do("capture-pane", "-p")
			return regexp.MustCompile("(?m)" + pattern).MatchString(screen)
		})
	}

	shows(`^Requests .*\n[1-9]\S*/s`)
	shows(regexp.QuoteMeta("/" + markup))
	if title := do("display-message", "-p", "#{pane_title}"); strings.Contains(title, "taken") {
		t.Errorf("a name has set the title to %s", title)
	}
	do("send-keys", "a", "End")
	shows(`^/z/9 `)
	do("resize-window", "-x", "60", "-y", "12")
	shows(`\A/testbed/watched.*\n(.*\n){10}q quit`)

	r.Stop()
	shows(`\ANo answer`)
	r.Launch()
	shows(`\A/testbed/watched`)
	do("send-keys", "q")
	shows(`\Aexit 0`)
	do("send-keys", "typed")
	shows(`^typed`)
}
