package ncctl

import (
	"fmt"
	"slices"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// errUnhealthy needs no message, for the findings have said it.
var errUnhealthy = &failure{exit: exitUnhealthy}

func doctor() verb {
	var name *ndn.Name
	return verb{
		name: "doctor", summary: "Say why this router does not cooperate, and how to mend that",
		arguments: []argument{optional("name", aName, &name, "also check that this name has a route").orPositional()},
		details:   "The exit code is 8 if there is a problem, and 0 if there are at most warnings.",
		run: func(s *session) error {
			checkup, err := s.checkup(mgmt.Or(name, nil))
			if err == nil {
				err = s.print(checkup)
			}
			if err == nil && slices.ContainsFunc(checkup.Findings, func(f status.Finding) bool { return f.Severity == status.Problem }) {
				return errUnhealthy
			}
			return err
		},
	}
}

func (s *session) checkup(name ndn.Name) (checkupView, error) {
	return fetchJSON[checkupView](s, status.CheckupDataset, ndn.Generic(name.String()))
}

type checkupView status.Checkup

func (v checkupView) text() string {
	if len(v.Findings) == 0 {
		return fmt.Sprintf("%s has %s, and nothing is wrong.\n", v.Name, counted(uint64(v.Neighbors), "neighbour"))
	}
	return lines(v.Findings, func(f status.Finding) string {
		return printable(fmt.Sprintf("%s: %s", f.Severity, f.Symptom)) + "\n    fix: " + printable(f.Fix)
	})
}

// whyAlone returns the likeliest remedy for having no neighbours, which the
// findings start with.
func (s *session) whyAlone() string {
	checkup, err := s.checkup(nil)
	if err != nil || len(checkup.Findings) == 0 {
		return "'ncctl doctor' says why"
	}
	first := checkup.Findings[0]
	if first.Check == "no-neighbors" {
		return first.Fix
	}
	return first.Symptom + "; " + first.Fix
}
