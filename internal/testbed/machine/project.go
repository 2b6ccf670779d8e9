package machine

import (
	"path/filepath"
	"runtime"
	"strings"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

// Checkout returns the root of the checkout that the test runs in.
func Checkout(bed *testbed.Bed) string {
	return filepath.Dir(strings.TrimSpace(bed.Run(testbed.Command{Args: []string{"go", "env", "GOMOD"}})))
}

// Dist runs make dist for this host's architecture, and returns the folder that
// it filled. Settings are further arguments for make. It spares itself the minutes
// of a profile-guided build.
func Dist(bed *testbed.Bed, settings ...string) string {
	folder := filepath.Join(bed.Dir, "dist")
	bed.Run(testbed.Command{Args: append([]string{"make", "-C", Checkout(bed), "dist", "PGO=off", "DIST=" + folder, "ARCHITECTURES=" + runtime.GOARCH}, settings...)})
	return folder
}

// Clone gives [User] the project's files in a folder, as a fresh clone has them
// once the present edits are committed.
func (m *Machine) Clone(to string) {
	m.t.Helper()
	checkout := Checkout(m.bed)
	files := m.bed.Run(testbed.Command{Args: strings.Fields("git -c core.quotePath=false ls-files --cached --others --exclude-standard"), Dir: checkout})
	m.Receive(checkout, strings.Split(strings.TrimSpace(files), "\n"), to)
}

// LendGo lets [User] build with the host's Go. With no network the modules must
// come from the host's cache, and its build cache saves minutes.
func (m *Machine) LendGo() {
	m.t.Helper()
	settings := strings.Split(m.bed.Run(testbed.Command{Args: strings.Fields("go env GOROOT GOMODCACHE GOCACHE GOFLAGS")}), "\n")
	root, modules, cache, flags := settings[0], settings[1], settings[2], settings[3]
	const lend = `for folder; do
		test -d "$folder" || { echo "$folder is not on the root file system" >&2; exit 1; }
		while [ "$folder" != / ]; do chmod a+rx "$folder"; folder=$(dirname "$folder"); done
	done
	chmod a+rwx "$1" "$1"/??`
	m.bed.Run(m.enter("sh", "-ec", lend, "lend", cache, modules, root))
	m.env = []string{"PATH=" + root + "/bin:" + searchPath, "GOMODCACHE=" + modules, "GOCACHE=" + cache, "GOFLAGS=" + flags, "GOPROXY=off", "CGO_ENABLED=0"}
}
