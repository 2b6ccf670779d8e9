package main

import (
	"io"
	"os"
	"strings"
	"testing"
)

func TestSkipsAreRecordedAndOnlyFailuresPrinted(t *testing.T) {
	const events = `{"Action":"output","Package":"p","Test":"TestQuiet","Output":"    a_test.go:1: chatter\n"}
{"Action":"output","Package":"p","Test":"TestSkips/sub","Output":"    a_test.go:2: earlier\n"}
{"Action":"output","Package":"p","Test":"TestFails","Output":"    a_test.go:3: wrong\n"}
{"Action":"output","Package":"p","Test":"TestSkips/sub","Output":"    a_test.go:4: needs x\n"}
{"Action":"output","Package":"p","Test":"TestSkips/sub","Output":"--- SKIP: TestSkips/sub (0.00s)\n"}
{"Action":"skip","Package":"p","Test":"TestSkips/sub"}
{"Action":"pass","Package":"p","Test":"TestQuiet"}
{"Action":"fail","Package":"p","Test":"TestFails"}
{"Action":"output","Package":"p","Test":"TestHangs","Output":"panic: test timed out\n"}
{"Action":"fail","Package":"p"}
{"Action":"build-output","Output":"q.go:1: syntax error\n"}
{"Action":"skip","Package":"without/tests"}
not JSON`
	var out, log strings.Builder
	if err := follow(strings.NewReader(events), &out, &log); err != nil || log.String() != "p TestSkips/sub: needs x\n" {
		t.Errorf("the log is %q, with error %v", &log, err)
	}
	if got, want := out.String(), "    a_test.go:3: wrong\npanic: test timed out\nq.go:1: syntax error\nnot JSON"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyWhatCannotBeInstalledMayBeMissing(t *testing.T) {
	allowed, err := os.ReadFile("../../.ci/allowed-skips")
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]bool{
		"test/peers TestA: needs nlsr on PATH":         true,
		"test/peers TestA: needs python3 on PATH":      false,
		"test/ndnts TestA: needs Node and npm on PATH": false,
		"fw TestA: no reason is given":                 false,
	} {
		if err := check(io.Discard, line+"\n", string(allowed)); (err == nil) != want {
			t.Errorf("%s: got %v, want it allowed: %v", line, err, want)
		}
	}
}
