package nearby_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/router"
	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

func TestAllPrefixesShareOneBudget(t *testing.T) {
	const prefixes, memory = 8, 4 << 20
	n := simtest.New(t, 1)
	r := n.Router("r", func(o *router.Options) { o.Store = table.Limits{Packets: 8000, Bytes: 10 * memory} })
	r.Produce("/", 1)
	app := r.App()
	for p := range prefixes {
		r.Strategy(fmt.Sprint("/p", p), "nearby")
		n.Run(knownWithin)
		for i := range 100 + 4000*(p/(prefixes-1)) {
			app.Fetch(fmt.Sprint("/p", p, "/", i))
			app.Take()
		}
	}
	n.Run(knownWithin)
	var sizes []int
	total := 0
	for p := range prefixes {
		size, _ := strconv.Atoi(r.Host(fmt.Sprint("/p", p)).Inspect(nil)[0].Rows[0][6].String())
		sizes, total = append(sizes, size), total+size
	}
	if total > memory/2 || slices.Min(sizes) == 0 || sizes[prefixes-1] < memory/8 {
		t.Errorf("the sketches take %v bytes, want at most %d in all, and much of that for the last and busiest", sizes, memory/2)
	}
}

func TestTheBusiestExitsAndGroupsAreAnnouncedFirst(t *testing.T) {
	n := newChain(t, 2, 10, "nearby")
	const count = 500
	for i := range count {
		n.edges[0].Route(fmt.Sprintf("/route-%03d", i), n.origin)
		n.apps[0].Fetch(fmt.Sprintf("/route-%03d/a", i))
		n.edges[0].Strategy(fmt.Sprintf("/a-long-name-for-a-group-%03d", i), "nearby")
	}
	for i := range 300 {
		n.apps[0].Fetch(fmt.Sprint("/route-499/", i))
		n.apps[0].Fetch(fmt.Sprint("/a-long-name-for-a-group-499/", i))
	}
	n.Run(time.Minute)
	exits := n.edges[1].Host("/").Inspect(nil)[1].Rows
	if len(exits) >= count || n.edges[0].Event("/", "exits_omitted") == 0 || exits[len(exits)-1][0].String() != "/route-499" {
		t.Errorf("%d exits are known, up to %v; want the busy one among them, and the rest counted", len(exits), exits[len(exits)-1][0])
	}
	leftOut := n.edges[0].Coop.GroupsLeftOut()
	if len(leftOut) == 0 || n.edges[0].Coop.Stats().Limits.MapGroups == 0 || slices.ContainsFunc(leftOut, ndn.MustParseName("/a-long-name-for-a-group-499").Equal) {
		t.Errorf("%d groups are left out; want some, counted, but not the busy one", len(leftOut))
	}
}

func TestAPrefixThatLosesMostOfTheStoreStillKnowsTheRest(t *testing.T) {
	n := newChain(t, 2, 6000, "nearby update-rate=1000")
	holder := n.edges[0]
	n.flood(0, 6000)
	holder.Engine.Store().SetLimits(n.Now(), table.Limits{Packets: 100})
	n.Run(time.Minute)
	for i := range 6000 {
		name := fmt.Sprint("/local/0/", i)
		if holder.Holds(name) != (cell(n.edges[1], name, "goes_to") == "/e0") || holder.Holds(name) && !n.apps[1].Fetch(name).OK() {
			t.Fatalf("the directory is wrong about %s", name)
		}
	}
	holder.Engine.Store().Erase(nil, 100)
	n.Run(time.Minute)
	if got := cell(n.edges[1], "/", "records"); got != "100" {
		t.Errorf("%s records are left, want those of the 100 copies at e1", got)
	}
}
