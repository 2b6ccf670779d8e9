//go:build system

package peers_test

import (
	"regexp"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

func TestTheBenchmarkDrivesEveryPeer(t *testing.T) {
	need(t, "nfd")
	need(t, "ndnd")
	need(t, "ndnget", "ndncatchunks")
	bed := testbed.New(t)
	report := bed.Run(testbed.Command{Args: []string{
		"go", "run", "../../internal/bench", "-ncfwd", bed.Program("ncfwd"), "-ncctl", bed.Program("ncctl"),
		"-cases=offload,ethernet,get", "-runs=1", "-duration=20ms", "-store=1000",
	}})
	const figure = ` [1-9][0-9,.]* \|`
	for _, row := range []string{`offload \| Data/s \|(` + figure + `){4}`, `veth pair \| Data/s \|(` + figure + `){2}`, "`ndnget`.* MB/s \\|" + figure} {
		if !regexp.MustCompile(row).MatchString(report) {
			t.Errorf("no row matches %s in\n%s", row, report)
		}
	}
}
