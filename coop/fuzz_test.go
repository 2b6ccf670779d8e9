package coop_test

import (
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

// forgerLine returns three routers that keep the map.
func forgerLine(t testing.TB) (*simtest.Network, []*simtest.Router) {
	n := simtest.New(t, 1)
	line := n.Line("forger", "victim", "witness")
	n.SetStrategy("/", "hash")
	n.Run(2 * time.Second)
	return n, line
}

// FuzzControl has a neighbour that holds the key send any two messages. Once it
// has restarted, every router must have the true map again.
func FuzzControl(f *testing.F) {
	_, line := forgerLine(f)
	forgeries := line[0].Coop.Forgeries(line[2].Coop.ID())
	for i, forgery := range forgeries {
		f.Add(forgery, forgeries[(i+1)%len(forgeries)])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		n, line := forgerLine(t)
		forger := line[0]
		for _, forgery := range [][]byte{first, second} {
			coop.CheckDecoders(t, forgery[min(2, len(forgery)):])
			for _, victim := range forger.Coop.Neighbors() {
				forger.Do(func() { forger.Coop.Forge(victim, forgery) })
			}
			n.Run(300 * time.Millisecond)
		}
		forger.Restart()
		n.Run(time.Second)
		wrong := func(r *simtest.Router) bool {
			m := r.Coop.Map()
			for i, other := range line {
				if at, ok := m.Index(other.Coop.ID()); !ok || len(m.Links(at)) != 1+i%2 {
					return true
				}
			}
			return m.Len() != len(line)
		}
		if !n.RunUntil(5*time.Minute, func() bool { return !slices.ContainsFunc(line, wrong) }) {
			t.Errorf("%s still has a wrong map", line[slices.IndexFunc(line, wrong)].Name)
		}
	})
}
