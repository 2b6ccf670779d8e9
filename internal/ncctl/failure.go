package ncctl

import (
	"errors"
	"fmt"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/mgmt"
)

// The exit codes are nfdc's, but for the last.
const (
	exitError           = 1
	exitUsage           = 2
	exitNoFace          = 3
	exitBadURI          = 4
	exitAmbiguousFace   = 5
	exitNoRoute         = 6
	exitUnknownStrategy = 7
	exitUnhealthy       = 8
)

// nfdc reports the outcomes that have no status code under these numbers.
const (
	codeTimeout = 10060
	codeNack    = 10800
)

// A failure is an error that nfdc has too. Scripts look for its message, so that
// is printed as it stands, and the advice follows only under the name ncctl.
type failure struct {
	exit    int
	message string
	advice  string
}

func (f *failure) Error() string { return f.message }

// A usageError is a mistake in a command line.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// report prints an error, if there is one, and returns the exit code.
func (s *session) report(err error) int {
	if err == nil {
		return 0
	}
	if f, ok := errors.AsType[*failure](err); ok {
		switch {
		case f == errUnhealthy:
		case f.advice == "" || s.program == "nfdc":
			fmt.Fprintln(s.Err, printableLines(err.Error()))
		default:
			fmt.Fprintln(s.Err, printableLines(err.Error()+"; "+f.advice))
		}
		return f.exit
	}
	s.notef("%v", err)
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitError
}

// failed words the failure of a management call; action completes "when ...".
// Any other error, or nil, passes through.
func failed(action string, err error) error {
	coded := func(code uint32, text, advice string) error {
		return &failure{exitError, fmt.Sprintf("Error %d when %s: %s", code, action, printable(text)), advice}
	}
	if refusal, ok := errors.AsType[*mgmt.Response](err); ok {
		advice := ""
		if refusal.Code == mgmt.StatusForbidden {
			advice = "give --key a key that the forwarder authorises, or make it the default with ndnsec"
		}
		return coded(uint32(refusal.Code), refusal.Text, advice)
	}
	const onlyLocal = "a forwarder takes commands only from its own machine"
	switch {
	case errors.Is(err, app.ErrTimeout):
		return coded(codeTimeout, "request timed out", "check that it is running, and note that "+onlyLocal)
	case errors.As(err, new(app.NackError)):
		return coded(codeNack, err.Error(), onlyLocal)
	}
	return err
}
