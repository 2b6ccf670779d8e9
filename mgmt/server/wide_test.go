package server_test

import (
	"math"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/server"
)

// This matters where an int has 32 bits: make test-arm-core runs it there.
func TestTimesAfter2038AndCountersBeyond32Bits(t *testing.T) {
	n := newNode(t, server.Settings{})
	const years = 100 * 365 * 24 * time.Hour
	n.run(years)
	a, long := n.localApp(), mgmt.Milliseconds(1<<33)
	a.expect(200, mgmt.RIBRegister, params{Name: name("/x"), Cost: number(1 << 40), Expiration: &long})
	route := must(a.RIB(t.Context()))[0].Routes[0]
	equal(t, "the route", []uint64{route.Cost, uint64(*route.Expiration)}, []uint64{1 << 40, 1 << 33})

	status := must(a.Status(t.Context()))
	equal(t, "the years", []int{status.Started.UTC().Year(), status.Now.UTC().Year()}, []int{2040, 2139})
	busy := n.localApp()
	for range 3 {
		busy.face.CountMalformed(math.MaxInt32)
	}
	faces := must(a.Faces(t.Context()))
	equal(t, "bytes", faces[len(faces)-1].InBytes, 3*math.MaxInt32)
}
