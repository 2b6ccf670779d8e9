package topo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ncfwd/ncfwd/internal/textfile"
)

// Options say which map to load and how to complete it.
type Options struct {
	// Source is a file, or a generator with its parameters: "grid rows=3".
	Source string
	// Consumers and Producers are placement rules. An empty rule keeps the hosts
	// that the map has, and uses the default if it has none.
	Consumers, Producers string
	// LargestComponent drops what is cut off, where Load would otherwise fail.
	LargestComponent bool

	// These, unless zero, replace the values of every link between routers.
	// Costs stay as they are.
	Delay     time.Duration
	Loss      float64
	Bandwidth float64
}

// assumedDelay is given to links of a format that has no delays.
const assumedDelay = 2 * time.Millisecond

// Load returns the map that the options describe.
func Load(o Options) (*Map, error) {
	m, err := load(o)
	if err != nil {
		return nil, fmt.Errorf("topology %s: %w", o.Source, err)
	}
	return m, nil
}

// HasHosts reports whether a source places both consumers and producers itself.
func HasHosts(source string) bool {
	m, err := open(source)
	return err == nil && len(m.With(Consumer)) > 0 && len(m.With(Producer)) > 0
}

func load(o Options) (*Map, error) {
	m, err := open(o.Source)
	if err != nil {
		return nil, err
	}
	if len(m.Nodes) == 0 {
		return nil, errors.New("the map has no nodes")
	}
	for _, n := range m.Nodes {
		if strings.ContainsFunc(n.Name, unicode.IsControl) {
			return nil, fmt.Errorf("node %q has a control character in its name", n.Name)
		}
	}
	if m, err = m.connected(o.LargestComponent); err != nil {
		return nil, err
	}
	m.splitForwardingHosts()
	if m, err = m.place(Consumer, o.Consumers); err != nil {
		return nil, fmt.Errorf("consumers: %w", err)
	}
	if m, err = m.place(Producer, o.Producers); err != nil {
		return nil, fmt.Errorf("producers: %w", err)
	}
	for i := range m.Links {
		if m.JoinsRouters(i) {
			o.override(&m.Links[i])
		}
	}
	return m, nil
}

func (o Options) override(l *Link) {
	if o.Delay != 0 {
		l.Delay = o.Delay
	}
	if o.Loss != 0 {
		l.Loss = o.Loss
	}
	if o.Bandwidth != 0 {
		l.Bandwidth = o.Bandwidth
	}
}

var (
	sectionLine = regexp.MustCompile(`(?m)^\s*\[.*\]`)
	cchLine     = regexp.MustCompile(`(?m)^\s*-?\d+\s.*(->|=)`)
)

func open(source string) (*Map, error) {
	if g, parameters, ok := findGenerator(source, "."); ok {
		return g.generate(parameters)
	}
	if _, err := os.Stat(source); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no such file, and the generators are %s", strings.Join(Generators(), ", "))
	}
	raw, content, err := textfile.ReadWithRaw(source)
	if err != nil {
		return nil, err
	}
	guess := raw.Guess()
	if declared, ok := asDeclared(raw); ok {
		content, guess = declared, ""
	}
	// Some systems save an accent apart from its letter.
	m, err := read(source, norm.NFC.String(string(content)))
	if err == nil && guess != "" {
		m.notef("%s", guess)
	}
	return m, err
}

// read tells formats apart by content, since downloads get renamed.
func read(source, text string) (*Map, error) {
	switch {
	case strings.HasPrefix(strings.TrimSpace(text), "<"):
		return readGraphML(text)
	case sectionLine.MatchString(text):
		return readMiniNDN(text)
	case cchLine.MatchString(text):
		return readCCH(text)
	default:
		return readRocketfuelLinks(source, text)
	}
}

// eachLine calls read on each line that holds more than a comment, and adds the
// line's number to any error.
func eachLine(text string, read func(line string) error) error {
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(comment.ReplaceAllString(line, ""))
		if line == "" {
			continue
		}
		if err := read(line); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return nil
}

var comment = regexp.MustCompile(`(^|\s)[#;].*`)

// connected returns the map if it is in one piece. Otherwise it fails or, with
// prune set, returns the largest piece.
func (m *Map) connected(prune bool) (*Map, error) {
	component := make([]int, len(m.Nodes)) // from 1; 0 is not yet reached
	sizes := []int{0}
	for start := range m.Nodes {
		if component[start] != 0 {
			continue
		}
		component[start] = len(sizes)
		members := []int{start}
		for i := 0; i < len(members); i++ {
			for _, p := range m.ports[members[i]] {
				if next := m.Across(p); component[next] == 0 {
					component[next] = len(sizes)
					members = append(members, next)
				}
			}
		}
		sizes = append(sizes, len(members))
	}
	largest := slices.Index(sizes, slices.Max(sizes))
	cutOff := len(m.Nodes) - sizes[largest]
	if cutOff == 0 {
		return m, nil
	}
	stray := m.Nodes[slices.IndexFunc(component, func(c int) bool { return c != largest })].Name
	if !prune {
		return nil, fmt.Errorf("the map is disconnected: node %q has no path to %q (%d of %d nodes are cut off); add a link, or use --largest-component",
			stray, m.Nodes[slices.Index(component, largest)].Name, cutOff, len(m.Nodes))
	}
	m.notef("the map is disconnected: left out %d of %d nodes, such as %q", cutOff, len(m.Nodes), stray)
	return m.subset(func(node int) bool { return component[node] == largest }), nil
}
