//go:build system

package packages_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

// Each side fetches a file that only the other's store still holds. No route
// joins them, so that takes summaries and keys that mean the same to both.
func TestARMRoutersCooperateWithThisOne(t *testing.T) {
	for _, arm := range []struct {
		name          string
		env, emulator []string
	}{
		{"arm64", []string{"GOARCH=arm64"}, []string{"qemu-aarch64"}},
		{"armv6", []string{"GOARCH=arm", "GOARM=6"}, []string{"qemu-arm", "-cpu", "arm1176"}},
	} {
		t.Run(arm.name, func(t *testing.T) {
			machine.Need(t, arm.emulator[0])
			bed := testbed.New(t)
			program := filepath.Join(bed.Dir, "ncfwd")
			build := bed.Start(testbed.Command{Args: []string{"go", "build", "-o", program, "../../cmd/ncfwd"}, Env: append(arm.env, "CGO_ENABLED=0")})
			if got := build.Wait(); got.Code != 0 {
				t.Fatal(got.Stderr)
			}

			origin := bed.Router("origin", testbed.RouterOptions{})
			edges := []*testbed.Router{bed.PlanRouter("native", ""), bed.PlanRouter(arm.name, "")}
			strategies := []string{"nearby", "eencache"}
			for i, command := range [][]string{{"ncfwd"}, append(arm.emulator, program)} {
				edges[i].Configure(fmt.Sprintf(`{coop: {key: the-key-of-both-architectures}, neighbors: [%q], routes: [{prefix: /, nexthop: %q}],
					strategies: [{prefix: /nearby, strategy: nearby}, {prefix: /eencache, strategy: eencache}]}`, edges[1-i].URI("udp"), origin.URI("tcp")))
				edges[i].Launch(append(command, "--config", edges[i].ConfigFile)...)
			}
			content := testbed.Content(100_000)
			for _, edge := range edges {
				bed.Eventually("a neighbour and a route at "+edge.Name, func() bool {
					return strings.Contains(edge.Ctl("neighbor", "list"), "/testbed/") && strings.Contains(edge.Ctl("route", "list"), "static")
				})
				for _, strategy := range strategies {
					name := "/" + strategy + "/" + edge.Name
					origin.Put(name, content)
					edge.Ctl("get", name)
				}
			}
			origin.Stop()
			for i, edge := range edges {
				for _, strategy := range strategies {
					name := "/" + strategy + "/" + edges[1-i].Name
					bed.Eventually(name+" at "+edge.Name, func() bool { return edge.Try("ncctl", "get", "--timeout", "1s", name).Stdout == string(content) })
				}
			}
		})
	}
}
