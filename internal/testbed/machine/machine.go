// Package machine boots throw-away copies of this host, for tests that install
// packages and follow the manual.
//
// A machine runs the host's own systemd over an overlay of the host's root file
// system, in namespaces of its own. It has no route to the outside, and all that
// it writes is gone when the test ends. Booting one needs root on a Debian system.
package machine

import (
	_ "embed" // for the boot script
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

const (
	// User is an ordinary user who may use sudo.
	User = "newcomer"
	// Home is that user's folder.
	Home = "/home/" + User

	searchPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
)

//go:embed boot.sh
var bootScript string

// A Machine is one running copy of the host.
type Machine struct {
	Name    string
	Network testbed.Namespace

	t       *testing.T
	bed     *testbed.Bed
	initPID string // as the host sees it
	env     []string
}

// Need skips the test if a program is missing, or fails it in CI.
func Need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			lack(t, program)
		}
	}
}

// NeedRoot is [Need] for a test that also needs root.
func NeedRoot(t *testing.T, programs ...string) {
	t.Helper()
	if os.Geteuid() != 0 {
		lack(t, "root")
	}
	Need(t, programs...)
}

func lack(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Boot returns a machine that has finished starting.
func Boot(t *testing.T, bed *testbed.Bed, name string) *Machine {
	t.Helper()
	NeedRoot(t, "/lib/systemd/systemd", "dpkg", "sudo", "ip", "unshare", "nsenter", "setpriv", "findmnt")
	m := &Machine{Name: name, Network: bed.Namespace(), t: t, bed: bed}
	scratch := filepath.Dir(bed.WriteFile(name+"/boot.sh", []byte(bootScript)))
	const enterGroup = `echo $$ >"$0/cgroup.procs" && exec "$@"`
	parent := bed.Start(testbed.Command{Args: []string{
		"sh", "-c", enterGroup, newControlGroup(t, bed), "ip", "netns", "exec", string(m.Network),
		"unshare", "--mount", "--pid", "--uts", "--ipc", "--cgroup", "--kill-child", "sh", "-c", bootScript, "boot", scratch, name, User,
	}})
	t.Cleanup(func() {
		if t.Failed() && m.initPID != "" && !parent.Ended() {
			journal, _ := exec.Command("nsenter", "--all", "--target", m.initPID, "journalctl", "--lines", "60").CombinedOutput()
			t.Logf("the journal of %s:\n%s", name, journal)
		}
		parent.Kill()
	})
	bed.Eventually(name+" to boot", func() bool {
		if parent.Ended() {
			t.Fatalf("%s did not boot: %s", name, parent.Output().Stderr)
		}
		children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", parent.PID()))
		m.initPID = strings.TrimSpace(string(children))
		// Until systemd runs, the process's root is still the host's.
		program, _ := os.ReadFile("/proc/" + m.initPID + "/comm")
		return m.initPID != "" && string(program) == "systemd\n" &&
			bed.Try(m.enter("systemctl", "is-active", "multi-user.target")).Code == 0
	})
	return m
}

// newControlGroup makes a group below this process's own, for systemd to manage.
func newControlGroup(t *testing.T, bed *testbed.Bed) string {
	t.Helper()
	mounts := strings.Fields(bed.Try(testbed.Command{Args: strings.Fields("findmnt --noheadings --types cgroup2 --output TARGET")}).Stdout)
	memberships, _ := os.ReadFile("/proc/self/cgroup")
	_, own, found := strings.Cut("\n"+string(memberships), "\n0::")
	if len(mounts) == 0 || !found {
		lack(t, "version 2 of control groups")
	}
	group, err := os.MkdirTemp(filepath.Join(mounts[0], strings.TrimSpace(own)), "ncfwd-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		// A group cannot be removed until its last process has died.
		const remove = `for try in $(seq 600); do find "$0" -depth -type d -delete && exit; sleep 0.1; done; exit 1`
		if output, err := exec.Command("sh", "-c", remove, group).CombinedOutput(); err != nil {
			t.Errorf("%s is left behind: %v\n%.1000s", group, err, output)
		}
	})
	if err := os.Chmod(group, 0o755); err != nil { // Services read their own limits.
		t.Fatal(err)
	}
	return group
}

func (m *Machine) enter(args ...string) testbed.Command {
	return testbed.Command{Args: append([]string{"nsenter", "--mount", "--pid", "--uts", "--ipc", "--net", "--target", m.initPID}, args...)}
}

// Shell returns a command that runs bash as [User], in [Home].
func (m *Machine) Shell(args ...string) testbed.Command {
	login := []string{"setpriv", "--reuid", User, "--regid", User, "--init-groups",
		"env", "--ignore-environment", "--chdir", Home, "HOME=" + Home, "USER=" + User, "LANG=C.UTF-8", "PATH=" + searchPath}
	return m.enter(slices.Concat(login, m.env, []string{"bash"}, args)...)
}

// Try runs a script as [User] until a command fails.
func (m *Machine) Try(script string) testbed.Result {
	m.t.Helper()
	return m.bed.Try(m.Shell("-eo", "pipefail", "-c", script))
}

// Run runs a script that must succeed, and returns its standard output, trimmed.
func (m *Machine) Run(script string) string {
	m.t.Helper()
	got := m.Try(script)
	if got.Code != 0 {
		m.t.Fatalf("on %s, exit code %d from\n%s\n%s%s", m.Name, got.Code, script, got.Stdout, got.Stderr)
	}
	return strings.TrimSpace(got.Stdout)
}

// Receive copies a folder's files, whose names are relative to it, to a folder of [User]'s.
func (m *Machine) Receive(from string, files []string, to string) {
	m.t.Helper()
	archive := filepath.Join(m.bed.Dir, m.Name+".tar")
	m.bed.Run(testbed.Command{Args: []string{"tar", "-cf", archive, "-C", from, "--ignore-failed-read", "-T", "-"}, Stdin: strings.NewReader(strings.Join(files, "\n"))})
	content, err := os.Open(archive)
	if err != nil {
		m.t.Fatal(err)
	}
	defer content.Close() //nolint:errcheck // It was only read.
	unpack := m.Shell("-c", `mkdir -p "$0" && tar -xf - -C "$0"`, to)
	unpack.Stdin = content
	m.bed.Run(unpack)
}

// JoinLAN plugs machines into one switch, as eth0 with 192.0.2.1, 192.0.2.2 and
// so on. Each knows the others by name.
func JoinLAN(machines ...*Machine) {
	bed := machines[0].bed
	lan := bed.Namespace()
	bed.IP(lan, "link", "add", "switch", "up", "type", "bridge", "mcast_snooping", "0")
	var hosts string
	for i, m := range machines {
		port, address := "port"+strconv.Itoa(i), "192.0.2."+strconv.Itoa(i+1)
		bed.IP(lan, "link", "add", port, "master", "switch", "up", "type", "veth", "peer", "eth0", "netns", string(m.Network))
		bed.IP(m.Network, "address", "add", address+"/24", "dev", "eth0")
		bed.IP(m.Network, "link", "set", "eth0", "up")
		hosts += fmt.Sprintf("%s %s %[2]s.local\n", address, m.Name)
	}
	for _, m := range machines {
		m.Run("echo '" + hosts + "' | sudo tee -a /etc/hosts")
	}
}
