package topo

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/quantity"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

// The formats here are those of "Measuring ISP Topologies with Rocketfuel", by
// Spring, Mahajan and Wetherall. Its maps were pieced together from traceroutes
// and many have stray fragments, so these readers keep the largest component.

var internalNeighbor = regexp.MustCompile(`<([^>]*)>`)

// readCCH reads lines such as "16 @Frankfurt + bb (2) -> <214> <341> =name r0".
// Routers of other networks, whose numbers are negative, are left out.
func readCCH(text string) (*Map, error) {
	m := newMap()
	err := eachLine(text, func(line string) error {
		id, err := strconv.Atoi(strings.Fields(line)[0])
		if err == nil && id < 0 {
			return nil
		}
		_, neighbors, found := strings.Cut(line, "->")
		if err != nil || !found {
			return fmt.Errorf("%q is not a Rocketfuel router; want its number, and its neighbours after ->", line)
		}
		from := m.router("r" + strconv.Itoa(id))
		for _, match := range internalNeighbor.FindAllStringSubmatch(neighbors, -1) {
			if _, err := strconv.ParseUint(match[1], 10, 31); err != nil {
				return fmt.Errorf("neighbour %q is not a router's number", match[0])
			}
			m.join(Link{Ends: [2]int{from, m.router("r" + match[1])}, Delay: assumedDelay, Cost: UnitCost})
		}
		return nil
	})
	if err != nil || len(m.Nodes) == 0 {
		return m, err
	}
	m.notef("the format has no delays: links take %v unless --delay is given", assumedDelay)
	return m.connected(true)
}

// readRocketfuelLinks reads lines of two routers and a number. Only the file's
// name tells weights from latencies.
func readRocketfuelLinks(path, text string) (*Map, error) {
	m, err := readLatencies(text)
	if err != nil || len(m.Nodes) == 0 {
		return m, err
	}
	if dir, file := filepath.Split(path); strings.Contains(file, "weights") {
		if err := m.takeDelays(dir + strings.Replace(file, "weights", "latencies", 1)); err != nil {
			return nil, err
		}
	}
	return m.connected(true)
}

// readLatencies takes each number as both cost and milliseconds. The files list
// both directions of a link, and the first counts.
func readLatencies(text string) (*Map, error) {
	m := newMap()
	return m, eachLine(text, func(line string) error {
		fields := strings.Fields(line)
		if len(fields) != 3 {
			return fmt.Errorf("%q fits no known format: Mini-NDN, GraphML, Rocketfuel .cch, or ROUTER ROUTER NUMBER", line)
		}
		x, err := quantity.Number(quantity.Unmark(fields[2]), 0, 1e9)
		if err != nil {
			return err
		}
		ends := [2]int{m.router(fields[0]), m.router(fields[1])}
		m.join(Link{Ends: ends, Delay: time.Duration(costOf(x)) * time.Microsecond, Cost: costOf(x)})
		return nil
	})
}

// takeDelays replaces the delays with those of a latencies file, if it exists.
func (m *Map) takeDelays(path string) error {
	latencies := newMap()
	if _, err := os.Stat(path); err == nil {
		text, err := textfile.Read(path)
		if err == nil {
			latencies, err = readLatencies(string(text))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	for i := range m.Links {
		l := &m.Links[i]
		a, b := latencies.router(m.Nodes[l.Ends[0]].Name), latencies.router(m.Nodes[l.Ends[1]].Name)
		if p := latencies.Between(a, b); p != NoPort {
			l.Delay = latencies.Links[p.Link()].Delay
		} else {
			l.Delay = assumedDelay
			m.notef("links whose delay is not in %s take %v unless --delay is given", path, assumedDelay)
		}
	}
	return nil
}

// router returns the node of that name, which it adds if need be.
func (m *Map) router(name string) int {
	if node, ok := m.Find(name); ok {
		return node
	}
	return m.add(name, Router)
}
