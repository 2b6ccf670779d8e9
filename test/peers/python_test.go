//go:build system

package peers_test

import (
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

func needPythonNDN(t *testing.T, bed *testbed.Bed) (python string) {
	python = need(t, "python3")
	if bed.Try(testbed.Command{Args: []string{python, "-B", "-c", "import ndn.appv2"}}).Code != 0 {
		t.Skip("needs python-ndn, from pip or on PYTHONPATH")
	}
	return python
}

func TestPythonNDNRegistersServesAndFetches(t *testing.T) {
	bed := testbed.New(t)
	python := needPythonNDN(t, bed)
	r := bed.Router("r", testbed.RouterOptions{})
	r.Put("/python/asked", []byte("from ncctl"))
	r.Start(python, "-B", "testdata/exchange.py").Await("registered: True fetched: from ncctl")
	data, err := r.Dial().Express(t.Context(), &ndn.Interest{Name: ndn.MustParseName("/python/served/1")})
	if err != nil || string(data.Content) != "from python" {
		t.Errorf("got %v, %v", data, err)
	}
}
