//go:build system

package packages_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

func TestVersionsRiseWithHistory(t *testing.T) {
	machine.Need(t, "git", "dpkg")
	bed := testbed.New(t)
	script := filepath.Join(machine.Checkout(bed), "deploy/version.sh")
	env := []string{"GIT_CONFIG_GLOBAL=/dev/null", "GIT_AUTHOR_NAME=test", "GIT_COMMITTER_NAME=test", "EMAIL=test@example.org"}
	if got := bed.Try(testbed.Command{Args: []string{script}, Dir: bed.Dir, Env: env}); got.Code == 0 || !strings.Contains(got.Stderr, "set VERSION") {
		t.Errorf("outside a repository got %+v", got)
	}
	const commit = "echo >>file; git add file; git commit -m change"
	previous := "0"
	for day, step := range []struct{ change, want string }{
		{"git init; " + commit, `0\.0\.0\+20260310120000\.g[0-9a-f]{7}`},
		{commit + "; git tag nightly", `0\.0\.0\+20260311120000\.g[0-9a-f]{7}`},
		{"git tag v1.2.0-rc-1", `1\.2\.0~rc\.1`},
		{commit, `1\.2\.0~rc\.1\+20260313120000\.g[0-9a-f]{7}`},
		{"git tag -m release v1.2.0; touch untracked", `1\.2\.0`},
		{"echo >>file", `1\.2\.0\+20260313120000\.g[0-9a-f]{7}\.dirty`},
		{commit, `1\.2\.0\+20260316120000\.g[0-9a-f]{7}`},
		{"git tag v1.10.0", `1\.10\.0`},
	} {
		date := fmt.Sprintf("GIT_COMMITTER_DATE=2026-03-%dT14:00:00+02:00", 10+day)
		bed.Run(testbed.Command{Args: []string{"sh", "-ec", step.change}, Dir: bed.Dir, Env: append(env, date)})
		got := strings.TrimSpace(bed.Run(testbed.Command{Args: []string{script}, Dir: bed.Dir, Env: env}))
		if !regexp.MustCompile("^" + step.want + "$").MatchString(got) {
			t.Errorf("after %q got %s, want %s", step.change, got, step.want)
		}
		bed.Run(testbed.Command{Args: []string{"dpkg", "--validate-version", got}})
		bed.Run(testbed.Command{Args: []string{"dpkg", "--compare-versions", got, "gt", previous}})
		previous = got
	}
}
