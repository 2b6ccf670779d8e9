// Command skips keeps a test that has skipped from passing unseen in CI.
//
//	skips record LOG go test ARGS...   runs the tests, and adds those that skip to LOG
//	skips check LOG ALLOWED            lists them, and fails on one that ALLOWED lacks
//
// A line of LOG is "package test: reason". ALLOWED has a regular expression for such
// lines on each of its own, and comments that start with #.
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

const module = "github.com/ncfwd/ncfwd/"

func main() {
	err := errors.New("write: skips record LOG go test ARGS..., or skips check LOG ALLOWED")
	switch args := os.Args[1:]; {
	case len(args) >= 4 && args[0] == "record":
		err = record(args[1], args[2:])
	case len(args) == 3 && args[0] == "check":
		log, logErr := os.ReadFile(args[1])
		allowed, allowedErr := os.ReadFile(args[2])
		if err = errors.Join(logErr, allowedErr); err == nil {
			err = check(os.Stdout, string(log), string(allowed))
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "skips:", err)
		os.Exit(1)
	}
}

func record(logPath string, goTest []string) error {
	log, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	command := exec.Command(goTest[0], slices.Insert(goTest[1:], 1, "-json")...)
	command.Stderr = os.Stderr
	events, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err == nil {
		err = errors.Join(follow(events, os.Stdout, log), command.Wait())
	}
	return errors.Join(err, log.Close())
}

// An event is a line of go test -json.
type event struct{ Action, Package, Test, Output string }

// follow prints what go test would without -json, and writes each skip to log.
func follow(events io.Reader, out, log io.Writer) (failure error) {
	held := map[string]map[string][]string{} // the output of running tests, by package and test
	for reader := bufio.NewReader(events); ; {
		line, err := reader.ReadBytes('\n')
		var e event
		if json.Unmarshal(line, &e) != nil {
			e = event{Action: "output", Output: string(line)}
		}
		tests := held[e.Package]
		if tests == nil {
			tests = map[string][]string{}
			held[e.Package] = tests
		}
		switch {
		case e.Output == "PASS\n" || strings.HasPrefix(e.Output, "=== "):
		case e.Output != "" && e.Test == "":
			fmt.Fprint(out, e.Output)
		case e.Output != "":
			tests[e.Test] = append(tests[e.Test], e.Output)
		case e.Action == "fail" && e.Test == "":
			for _, lines := range tests { // They were cut off, as by a timeout.
				fmt.Fprint(out, strings.Join(lines, ""))
			}
		case e.Action == "fail":
			fmt.Fprint(out, strings.Join(tests[e.Test], ""))
			delete(tests, e.Test)
		case e.Action == "skip" && e.Test != "":
			_, err := fmt.Fprintf(log, "%s %s: %s\n", strings.TrimPrefix(e.Package, module), e.Test, reasonIn(tests[e.Test]))
			failure = errors.Join(failure, err)
			delete(tests, e.Test)
		case e.Action == "pass":
			delete(tests, e.Test)
		}
		if err != nil {
			return failure
		}
	}
}

var loggedLine = regexp.MustCompile(`^\s+\S+\.go:\d+: (.*)`)

// reasonIn returns the last message that a test logged.
func reasonIn(output []string) string {
	for _, line := range slices.Backward(output) {
		if parts := loggedLine.FindStringSubmatch(line); parts != nil {
			return parts[1]
		}
	}
	return "no reason is given"
}

func check(out io.Writer, log, allowed string) error {
	var patterns []*regexp.Regexp
	for line := range strings.Lines(allowed) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			pattern, err := regexp.Compile(line)
			if err != nil {
				return err
			}
			patterns = append(patterns, pattern)
		}
	}
	refused := 0
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(log))) {
		line = strings.TrimSpace(line)
		if !slices.ContainsFunc(patterns, func(p *regexp.Regexp) bool { return p.MatchString(line) }) {
			refused++
			line = "NOT ALLOWED: " + line
		}
		fmt.Fprintln(out, line)
	}
	if refused > 0 {
		return fmt.Errorf("%d of these may not be skipped: install what they need, or allow it with the reason", refused)
	}
	return nil
}
