package topo

import (
	"slices"
	"strings"
	"testing"
)

// hostsAt names the routers that have hosts of a role.
func hostsAt(m *Map, role Role) string {
	var names []string
	for _, host := range m.With(role) {
		names = append(names, m.Nodes[m.Across(m.Ports(host)[0])].Name)
	}
	return strings.Join(names, " ")
}

func TestGenerators(t *testing.T) {
	for source, want := range map[string]struct{ routers, links, consumers, producers int }{
		"line routers=1":                {1, 0, 1, 1},
		"line":                          {5, 4, 1, 1},
		"tree levels=3 fanout=3":        {13, 12, 9, 1},
		"grid rows=3 columns=4":         {12, 17, 12, 1},
		"random routers=60 degree=5":    {60, 150, 60, 3},
		"random routers=4 degree=9":     {4, 6, 4, 1},
		"scale-free routers=40 links=3": {40, 1 + 2 + 37*3, 40, 2},
		"ladder":                        {8, 10, 7, 1},
		"campus":                        {8, 14, 7, 1},
		"campus edges=5 links=2":        {6, 15, 5, 1},
		"campus edges=1":                {2, 1, 1, 1},
		"isp routers=4":                 {4, 4, 1, 1},
	} {
		m := mustLoad(t, Options{Source: source})
		checkContract(t, m)
		got := want
		got.routers, got.consumers, got.producers = len(m.With(Router)), len(m.With(Consumer)), len(m.With(Producer))
		if got.links = len(m.Links) - got.consumers - got.producers; got != want {
			t.Errorf("%s has %+v, want %+v", source, got, want)
		}
	}
}

func TestTheSeedDecidesARandomMap(t *testing.T) {
	for _, name := range []string{"isp", "random", "scale-free"} {
		text := func(seed string) string { return mustLoad(t, Options{Source: name + " seed=" + seed}).String() }
		if first := text("1"); first != text("1") || first == text("2") {
			t.Errorf("%s does not follow its seed", name)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for o, want := range map[Options]string{
		{Source: "ring"}:                           "the generators are 'isp routers=40 seed=1'",
		{Source: "grid 3"}:                         `"3" is not NAME=VALUE`,
		{Source: "grid cols=3"}:                    `no parameter "cols"; the form is 'grid rows=4 columns=4'`,
		{Source: "grid rows=0"}:                    `rows: "0" is not a whole number from 1`,
		{Source: "tree levels=9999 fanout=9"}:      "more than 100000 routers",
		{Source: "grid", Consumers: "leaves"}:      `consumers: no router fits "leaves"`,
		{Source: "grid", Producers: "core:17"}:     `producers: "17" is not a whole number from 1 to 16`,
		{Source: "grid", Producers: "r1,nowhere"}:  `"nowhere" is neither a router nor a rule`,
		{Source: "line", Consumers: "everywhere:"}: `"everywhere:" is neither a router nor a rule`,
	} {
		if _, err := Load(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", o, err, want)
		}
	}
}

func TestPlacement(t *testing.T) {
	for rule, want := range map[string]string{
		"":          "r3 r4 r5 r6",
		"all":       "r0 r1 r2 r3 r4 r5 r6",
		"leaves":    "r3 r4 r5 r6",
		"edge":      "r0 r3 r4 r5 r6",
		"edge:2":    "r3 r4",
		"core:3":    "r1 r2 r0",
		"r5,r1, r5": "r5 r1 r5",
	} {
		m := mustLoad(t, Options{Source: "tree levels=3", Consumers: rule})
		if checkContract(t, m); hostsAt(m, Consumer) != want || hostsAt(m, Producer) != "r0" {
			t.Errorf("%q puts consumers at %s and producers at %s, want %s and r0", rule, hostsAt(m, Consumer), hostsAt(m, Producer), want)
		}
	}
}

func TestLadderRoutesFollowTheRows(t *testing.T) {
	m := mustLoad(t, Options{Source: "ladder"})
	var next []int
	for _, path := range m.PathsTo(0, nil)[1:8] {
		next = append(next, m.Across(path.First))
	}
	if want := []int{0, 1, 2, 0, 4, 5, 6}; !slices.Equal(next, want) {
		t.Errorf("routers 1 to 7 lead to %v, want %v", next, want)
	}
}

func TestPathsAreSymmetricDespiteTies(t *testing.T) {
	for _, source := range []string{"grid rows=5 columns=6", "random routers=40"} {
		m := mustLoad(t, Options{Source: source})
		to := make([][]Path, len(m.Nodes))
		for node := range to {
			to[node] = m.PathsTo(node, nil)
		}
		walk := func(from, target int) []int {
			nodes := []int{from}
			for from != target {
				from = m.Across(to[target][from].First)
				nodes = append(nodes, from)
			}
			return nodes
		}
		for a := range to {
			for b := range a {
				there, back := walk(a, b), walk(b, a)
				if slices.Reverse(back); !slices.Equal(there, back) {
					t.Fatalf("%s: the way there is %v, and the way back, reversed, %v", source, there, back)
				}
			}
		}
	}
}

func TestRegionsGroupNearConsumers(t *testing.T) {
	m := mustLoad(t, Options{Source: "tree levels=3 fanout=3"})
	if got, want := m.Regions(3), []int{0, 0, 0, 1, 1, 1, 2, 2, 2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
