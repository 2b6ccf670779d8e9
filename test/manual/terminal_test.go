//go:build system

package manual_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/internal/testbed/machine"
)

const (
	// commandLimit leaves time for a build.
	commandLimit = 5 * time.Minute
	// quietStart is how long a reader waits for a background command that prints nothing.
	quietStart = 10 * time.Second
)

// A terminal is one shell, which keeps its folder, variables and jobs from block to block.
type terminal struct {
	t        *testing.T
	bed      *testbed.Bed
	keyboard io.Writer
	shell    *testbed.Process
}

func openTerminal(t *testing.T, bed *testbed.Bed, m *machine.Machine, folder string) *terminal {
	input, keyboard, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	command := m.Shell()
	command.Stdin = input
	term := &terminal{t: t, bed: bed, keyboard: keyboard, shell: bed.Start(command)}
	t.Cleanup(func() {
		fmt.Fprintln(keyboard, "kill $(jobs -p); exit")
		_, _ = input.Close(), keyboard.Close() // The shell has had its last line.
	})
	fmt.Fprintf(keyboard, "exec 2>&1; set -o pipefail +o hashall; trap 'failure=$?' ERR; cd %s\n", folder)
	return term
}

var prompt = regexp.MustCompile(`\n\[exit code (\d+)\]\n`)

// enter types one command, and returns what has appeared since.
func (term *terminal) enter(command string) (output string, ok bool) {
	term.t.Helper()
	start := len(term.shell.Output().Stdout)
	screen := func() string { return term.shell.Output().Stdout[start:] }
	fmt.Fprintf(term.keyboard, "failure=0; {\n%s} </dev/null; printf '\\n[exit code %%d]\\n' $(($? | failure))\n", command)
	for deadline := time.Now().Add(commandLimit); !prompt.MatchString(screen()); term.bed.Sleep(10 * time.Millisecond) {
		if term.shell.Ended() || time.Now().After(deadline) {
			term.t.Fatalf("%sdid not return; it printed\n%s", command, screen())
		}
	}
	// A reader sees a server start before typing on.
	if inBackground.MatchString(command) {
		for deadline := time.Now().Add(quietStart); prompt.ReplaceAllString(screen(), "") == "" && time.Now().Before(deadline); {
			term.bed.Sleep(10 * time.Millisecond)
		}
	}
	return prompt.ReplaceAllString(screen(), ""), prompt.FindStringSubmatch(screen())[1] == "0"
}

var inBackground = regexp.MustCompile(`\s&\s*(#.*\s*)?$`)

// run types a block's commands until one fails.
func (term *terminal) run(script string) (output string, err error) {
	term.t.Helper()
	command := ""
	for line := range strings.Lines(script) {
		if start := strings.TrimSpace(line); command == "" && (start == "" || start[0] == '#') {
			continue
		}
		if command += line; !isComplete(command) {
			continue
		}
		printed, ok := term.enter(command)
		if output += printed; !ok {
			return output, fmt.Errorf("this failed: %s", command)
		}
		command = ""
	}
	if command != "" {
		return output, fmt.Errorf("this is not a whole command: %s", command)
	}
	return output, nil
}

// isComplete asks bash, which only warns of a here-document that is still open.
func isComplete(command string) bool {
	complaint, err := exec.Command("bash", "-n", "-c", command).CombinedOutput()
	return err == nil && len(complaint) == 0 && !strings.HasSuffix(command, "\\\n")
}

func TestATerminalNoticesEveryFailure(t *testing.T) {
	bed := testbed.New(t)
	term := openTerminal(t, bed, machine.Boot(t, bed, "host"), "/tmp")
	for _, script := range []string{"false\ntrue\n", "false; true\n", "false | cat\n", "false && true\n", "echo 'open\n"} {
		if _, err := term.run(script); err == nil {
			t.Errorf("%q passed", script)
		}
	}
	if got, err := term.run("# note\nword=kept\ncat <<EOF\n$word $PWD\nEOF\necho \\\n  joined\n"); err != nil || got != "kept /tmp\njoined\n" {
		t.Errorf("got %q, %v", got, err)
	}
}
