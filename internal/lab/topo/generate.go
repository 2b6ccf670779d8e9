package topo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/quantity"
)

const maxGenerated = 100_000 // routers

// A generator builds a map from whole-number parameters.
type generator struct {
	name       string
	parameters []parameter
	build      func(m *Map, p map[string]int) error
}

type parameter struct {
	name             string
	byDefault, least int
}

var generators = []generator{
	{"isp", []parameter{{"routers", 40, 4}, {"seed", 1, 0}}, buildISP},
	{"line", []parameter{{"routers", 5, 1}}, buildLine},
	{"tree", []parameter{{"levels", 4, 1}, {"fanout", 2, 1}}, buildTree},
	{"grid", []parameter{{"rows", 4, 1}, {"columns", 4, 1}}, buildGrid},
	{"random", []parameter{{"routers", 50, 1}, {"degree", 4, 2}, {"seed", 1, 0}}, buildRandom},
	{"scale-free", []parameter{{"routers", 50, 1}, {"links", 2, 1}, {"seed", 1, 0}}, buildScaleFree},
	{"ladder", []parameter{{"rungs", 4, 1}}, buildLadder},
	{"campus", []parameter{{"edges", 7, 1}, {"links", 1, 0}}, buildCampus},
}

// Generators lists the generators, each with its default parameters.
func Generators() []string {
	var list []string
	for _, g := range generators {
		list = append(list, "'"+g.usage()+"'")
	}
	return list
}

// IsGenerator reports whether a source names a generator, and not a file in dir.
func IsGenerator(source, dir string) bool {
	_, _, ok := findGenerator(source, dir)
	return ok
}

func (g generator) usage() string {
	words := []string{g.name}
	for _, p := range g.parameters {
		words = append(words, p.name+"="+strconv.Itoa(p.byDefault))
	}
	return strings.Join(words, " ")
}

func findGenerator(source, dir string) (g generator, parameters string, ok bool) {
	name, parameters, _ := strings.Cut(strings.TrimSpace(source), " ")
	// A release without this generator read a file of its name, and so must we.
	if strings.EqualFold(name, "campus") {
		if info, err := os.Stat(filepath.Join(dir, source)); err == nil && !info.IsDir() {
			return generator{}, "", false
		}
	}
	for _, g := range generators {
		if strings.EqualFold(g.name, name) {
			return g, parameters, true
		}
	}
	return generator{}, "", false
}

func (g generator) generate(parameters string) (*Map, error) {
	values := map[string]int{}
	for _, p := range g.parameters {
		values[p.name] = p.byDefault
	}
	stray, pairs := attributes(parameters)
	if len(stray) > 0 {
		return nil, fmt.Errorf("%q is not NAME=VALUE; the form is '%s'", stray[0], g.usage())
	}
	for _, a := range pairs {
		i := slices.IndexFunc(g.parameters, func(p parameter) bool { return p.name == a.key })
		if i < 0 {
			return nil, fmt.Errorf("there is no parameter %q; the form is '%s'", a.key, g.usage())
		}
		var err error
		if values[a.key], err = quantity.Count(a.value, g.parameters[i].least, maxGenerated); err != nil {
			return nil, fmt.Errorf("%s: %w", a.key, err)
		}
	}
	m := newMap()
	return m, g.build(m, values)
}

// addRouters takes a float so that products of parameters cannot overflow.
func (m *Map) addRouters(count float64) error {
	if count > maxGenerated {
		return fmt.Errorf("that would be more than %d routers", maxGenerated)
	}
	for i := range int(count) {
		m.add("r"+strconv.Itoa(i), Router)
	}
	return nil
}

func (m *Map) wire(a, b int, delay time.Duration) {
	m.join(Link{Ends: [2]int{a, b}, Delay: delay, Cost: delayCost(delay)})
}

func seeded(p map[string]int) *rand.Rand { return rand.New(rand.NewPCG(uint64(p["seed"]), 0)) }

func buildLine(m *Map, p map[string]int) error {
	return buildTree(m, map[string]int{"levels": p["routers"], "fanout": 1})
}

// buildTree puts the producer at the root and a consumer at each leaf.
func buildTree(m *Map, p map[string]int) error {
	fanout := p["fanout"]
	var count, leaves float64
	for level := range p["levels"] {
		leaves = math.Pow(float64(fanout), float64(level))
		count += leaves
	}
	if err := m.addRouters(count); err != nil {
		return err
	}
	for child := 1; child < int(count); child++ {
		m.wire((child-1)/fanout, child, assumedDelay)
	}
	m.attach(Consumer, m.With(Router)[int(count-leaves):]...)
	m.attach(Producer, 0)
	return nil
}

// buildGrid puts the producer in a corner.
func buildGrid(m *Map, p map[string]int) error {
	columns := p["columns"]
	if err := m.addRouters(float64(p["rows"]) * float64(columns)); err != nil {
		return err
	}
	for r := range m.Nodes {
		if r%columns > 0 {
			m.wire(r-1, r, assumedDelay)
		}
		if r >= columns {
			m.wire(r-columns, r, assumedDelay)
		}
	}
	m.attach(Producer, 0)
	return nil
}

// buildLadder makes two rows with the delays of one machine. Every rung but the
// first costs double, so routes follow the rows and the rungs are off every path.
func buildLadder(m *Map, p map[string]int) error {
	rungs := p["rungs"]
	if err := buildGrid(m, map[string]int{"rows": 2, "columns": rungs}); err != nil {
		return err
	}
	m.attach(Consumer, m.With(Router)[1:]...)
	for i := range m.Links {
		l := &m.Links[i]
		l.Delay, l.Cost = 100*time.Microsecond, UnitCost
		if m.JoinsRouters(i) && l.Ends[0] > 0 && l.Ends[1]-l.Ends[0] == rungs {
			l.Cost *= 2
		}
	}
	return nil
}

// buildCampus puts a gateway 20 ms from the origin. Each edge router has a
// consumer, and links to the gateway and to the next few edges of a ring.
func buildCampus(m *Map, p map[string]int) error {
	const uplink, lan, access = 20 * time.Millisecond, 300 * time.Microsecond, 100 * time.Microsecond
	n := p["edges"]
	links := min(p["links"], n/2)
	if float64(n)*float64(links) > 10*maxGenerated {
		return fmt.Errorf("that would be more than %d links", 10*maxGenerated)
	}
	gateway := m.add("g", Router)
	edge := func(i int) int { return gateway + 1 + i%n }
	for i := range n {
		m.add("e"+strconv.Itoa(i), Router)
	}
	m.wire(m.add("origin", Producer), gateway, uplink)
	for i := range n {
		m.wire(gateway, edge(i), lan)
		for step := range links {
			m.wire(edge(i), edge(i+1+step), lan)
		}
		m.wire(m.add("c"+strconv.Itoa(i), Consumer), edge(i), access)
	}
	return nil
}

// buildRandom adds random links to a random tree, which keeps the map connected.
func buildRandom(m *Map, p map[string]int) error {
	n, random := p["routers"], seeded(p)
	links := float64(n) * float64(min(p["degree"], n-1)) / 2
	if links > 10*maxGenerated {
		return fmt.Errorf("that would be more than %d links", 10*maxGenerated)
	}
	if err := m.addRouters(float64(n)); err != nil {
		return err
	}
	for r := 1; r < n; r++ {
		m.wire(random.IntN(r), r, assumedDelay)
	}
	for len(m.Links) < int(links) {
		m.wire(random.IntN(n), random.IntN(n), assumedDelay)
	}
	return nil
}

// buildScaleFree follows "Emergence of Scaling in Random Networks", by Barabási
// and Albert: each new router links to others in proportion to their degree.
func buildScaleFree(m *Map, p map[string]int) error {
	n, random := p["routers"], seeded(p)
	if p["links"] > 10 {
		return fmt.Errorf("links: %d is more than 10", p["links"])
	}
	if err := m.addRouters(float64(n)); err != nil {
		return err
	}
	for r := 1; r < n; r++ {
		for older := 2 * len(m.Links); len(m.ports[r]) < min(p["links"], r); {
			target := 0
			if older > 0 {
				target = m.Owner(Port(random.IntN(older)))
			}
			m.wire(target, r, assumedDelay)
		}
	}
	return nil
}

// buildISP makes three tiers: a ring of core routers with chords and long links,
// metro routers that link to two of them, and access routers, half of which link
// to two metro routers. Consumers are at the access tier, producers at the core.
func buildISP(m *Map, p map[string]int) error {
	n, random := p["routers"], seeded(p)
	if err := m.addRouters(float64(n)); err != nil {
		return err
	}
	between := func(leastMs, mostMs int) time.Duration {
		return time.Duration(leastMs+random.IntN(mostMs-leastMs+1)) * time.Millisecond
	}
	core, metro := max(2, n/7), n/4
	for r := range core {
		m.wire(r, (r+1)%core, between(4, 12))
	}
	for range core / 2 {
		m.wire(random.IntN(core), random.IntN(core), between(8, 20))
	}
	for i := range metro {
		m.wire(i*core/metro, core+i, between(1, 3))
		m.wire((i*core/metro+1)%core, core+i, between(4, 10))
	}
	for r := core + metro; r < n; r++ {
		home := random.IntN(metro)
		m.wire(core+home, r, between(1, 2))
		if random.IntN(2) == 0 {
			m.wire(core+(home+1)%metro, r, between(2, 4))
		}
	}
	routers := m.With(Router)
	m.attach(Consumer, routers[core+metro:]...)
	for r := 0; r < core; r += 3 {
		m.attach(Producer, r)
	}
	return nil
}
