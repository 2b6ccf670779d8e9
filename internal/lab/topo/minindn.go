package topo

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/internal/lab/quantity"
)

// readMiniNDN reads Mini-NDN's topology format, with two additions that
// Mini-NDN passes over: role= on a node and cost= on a link.
func readMiniNDN(text string) (*Map, error) {
	m := newMap()
	// Two passes, because sections may come in any order.
	err := eachEntry(text, func(section, line string) error {
		switch section {
		case "nodes":
			return m.readNode(line)
		case "switches":
			m.notef("switches are run as routers")
			return m.readNode(line)
		case "links":
		case "":
			return fmt.Errorf("%q stands before any section; start with [nodes]", line)
		default:
			m.notef("section %q is ignored", section)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return m, eachEntry(text, func(section, line string) error {
		if section != "links" {
			return nil
		}
		return m.readLink(line)
	})
}

func eachEntry(text string, read func(section, line string) error) error {
	section := ""
	return eachLine(text, func(line string) error {
		if strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]") {
			section = strings.ToLower(strings.Trim(line, "[] \t"))
			return nil
		}
		return read(section, line)
	})
}

// An attribute is one key=value of a node or link.
type attribute struct{ key, value string }

// attributes reads key=value pairs. Words without a key continue the value
// before them, as in "delay = 10 ms".
func attributes(text string) (leading []string, pairs []attribute) {
	words := strings.Fields(strings.ReplaceAll(text, "=", " = "))
	for i := 0; i < len(words); i++ {
		word := strings.Trim(words[i], `"'`)
		switch {
		case i+1 < len(words) && words[i+1] == "=":
			pairs = append(pairs, attribute{key: strings.ToLower(word)})
			i++
		case len(pairs) == 0:
			leading = append(leading, word)
		default:
			last := &pairs[len(pairs)-1]
			last.value = strings.TrimSpace(last.value + " " + word)
		}
	}
	return leading, pairs
}

var roleNames = map[string]Role{"router": Router, "consumer": Consumer, "producer": Producer}

func (m *Map) readNode(line string) error {
	name, rest, _ := strings.Cut(line, ":")
	if name = strings.TrimSpace(name); len(strings.Fields(name)) != 1 {
		return fmt.Errorf("%q is not a node; write NAME: _", line)
	}
	if _, taken := m.Find(name); taken {
		return fmt.Errorf("node %q is declared twice", name)
	}
	role := Router
	words, pairs := attributes(rest)
	if stray := slices.DeleteFunc(words, func(w string) bool { return w == "_" }); len(stray) > 0 {
		return fmt.Errorf("node %q: %q is not KEY=VALUE, such as role=consumer", name, stray[0])
	}
	for _, a := range pairs {
		if a.key != "role" {
			m.notef("node setting %q is ignored", a.key)
			continue
		}
		var known bool
		if role, known = roleNames[strings.ToLower(a.value)]; !known {
			return fmt.Errorf("node %q has role %q; the roles are router, consumer and producer", name, a.value)
		}
	}
	m.add(name, role)
	return nil
}

func (m *Map) readLink(line string) error {
	names, pairs := attributes(strings.Replace(line, ":", " ", 1))
	if len(names) != 2 || !strings.Contains(line, ":") {
		return fmt.Errorf("%q is not a link; write A:B delay=10ms", line)
	}
	link := Link{Cost: -1}
	for side, name := range names {
		var declared bool
		if link.Ends[side], declared = m.findInAnyCase(name); !declared {
			return fmt.Errorf("node %q is not declared under [nodes]", name)
		}
	}
	for _, a := range pairs {
		if err := m.setLinkAttribute(&link, a); err != nil {
			return fmt.Errorf("%s: %w", a.key, err)
		}
	}
	if link.Cost < 0 {
		link.Cost = delayCost(link.Delay)
	}
	if link.Ends[0] == link.Ends[1] {
		return fmt.Errorf("node %q is linked to itself", names[0])
	}
	if !m.join(link) {
		return fmt.Errorf("nodes %q and %q are linked twice", names[0], names[1])
	}
	return nil
}

// findInAnyCase forgives letter case, unless two nodes differ only in that.
func (m *Map) findInAnyCase(name string) (node int, ok bool) {
	if node, ok = m.Find(name); ok {
		return node, true
	}
	isCalled := func(n Node) bool { return strings.EqualFold(n.Name, name) }
	node = slices.IndexFunc(m.Nodes, isCalled)
	return node, node >= 0 && !slices.ContainsFunc(m.Nodes[node+1:], isCalled)
}

func (m *Map) setLinkAttribute(l *Link, a attribute) (err error) {
	var x float64
	a.value = quantity.Unmark(a.value)
	switch a.key {
	case "delay":
		l.Delay, err = quantity.Duration(a.value)
	case "cost":
		x, err = quantity.Number(a.value, 0, 1e9)
		l.Cost = costOf(x)
	case "loss":
		x, err = quantity.Number(strings.TrimSuffix(a.value, "%"), 0, 100)
		l.Loss = x / 100
	case "bw":
		x, err = quantity.Number(a.value, 0.001, 1e9)
		l.Bandwidth = x * 1e6
	default:
		m.notef("link setting %q is ignored", a.key)
	}
	return err
}

// String returns the map in Mini-NDN's format, from which Load reads the same map.
func (m *Map) String() string {
	var b strings.Builder
	b.WriteString("[nodes]\n")
	for _, n := range m.Nodes {
		fmt.Fprintf(&b, "%s: _%s\n", n.Name, [...]string{Consumer: " role=consumer", Producer: " role=producer"}[n.Role])
	}
	b.WriteString("[links]\n")
	plain := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	for _, l := range m.Links {
		fmt.Fprintf(&b, "%s:%s delay=%sms cost=%s", m.Nodes[l.Ends[0]].Name, m.Nodes[l.Ends[1]].Name,
			plain(float64(l.Delay)/float64(time.Millisecond)), plain(float64(l.Cost)/float64(UnitCost)))
		if l.Loss > 0 {
			b.WriteString(" loss=" + plain(l.Loss*100))
		}
		if l.Bandwidth > 0 {
			b.WriteString(" bw=" + plain(l.Bandwidth/1e6))
		}
		b.WriteByte('\n')
	}
	return b.String()
}
