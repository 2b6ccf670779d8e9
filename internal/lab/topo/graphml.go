package topo

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/lab/quantity"
)

type graphML struct {
	XMLName xml.Name `xml:"graphml"`
	Keys    []struct {
		ID   string `xml:"id,attr"`
		Name string `xml:"attr.name,attr"`
	} `xml:"key"`
	Nodes []graphMLNode `xml:"graph>node"`
	Edges []struct {
		Source string `xml:"source,attr"`
		Target string `xml:"target,attr"`
	} `xml:"graph>edge"`
}

type graphMLNode struct {
	ID   string `xml:"id,attr"`
	Data []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`
}

var xmlDeclaration = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)

// asDeclared decodes XML that is in the code page that it names. Valid UTF-8 is
// left alone, since editors convert a file without changing its declaration.
func asDeclared(raw []byte) (text []byte, ok bool) {
	name := xmlDeclaration.FindSubmatch(raw)
	if name == nil || utf8.Valid(raw) {
		return nil, false
	}
	codePage, err := htmlindex.Get(string(name[1]))
	if err != nil || bytes.HasPrefix(bytes.ToLower(name[1]), []byte("utf")) {
		return nil, false
	}
	text, err = codePage.NewDecoder().Bytes(raw)
	return text, err == nil
}

// meteredXML holds the elements of a file to the limits of every other format.
type meteredXML struct {
	decoder *xml.Decoder
	meter   document.Meter
	depth   int
}

func (m *meteredXML) Token() (xml.Token, error) {
	token, err := m.decoder.Token()
	switch element := token.(type) {
	case xml.StartElement:
		m.depth++
		if err := m.meter.Count(len(element.Name.Local), m.depth); err != nil {
			line, _ := m.decoder.InputPos()
			return nil, &document.LineError{Line: line, Err: err}
		}
	case xml.EndElement:
		m.depth--
	}
	return token, err
}

// readGraphML reads a map of "The Internet Topology Zoo", by Knight, Nguyen,
// Falkner, Bowden and Roughan. Delays follow from the nodes' coordinates.
func readGraphML(text string) (*Map, error) {
	var g graphML
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := xml.NewTokenDecoder(&meteredXML{decoder: decoder}).Decode(&g); err != nil {
		return nil, err
	}

	m := newMap()
	byID := map[string]int{}
	var sites []*site
	for _, n := range g.Nodes {
		if _, taken := byID[n.ID]; taken || n.ID == "" {
			return nil, fmt.Errorf("node id %q is empty or used twice", n.ID)
		}
		s, err := parseSite(g.value(n, "latitude"), g.value(n, "longitude"))
		if err != nil {
			return nil, fmt.Errorf("node %q: %w", n.ID, err)
		}
		sites = append(sites, s)
		byID[n.ID] = m.add(cmp.Or(oneWord(g.value(n, "label")), oneWord(n.ID)), Router)
	}
	for _, e := range g.Edges {
		link := Link{Delay: assumedDelay}
		for side, id := range []string{e.Source, e.Target} {
			var declared bool
			if link.Ends[side], declared = byID[id]; !declared {
				return nil, fmt.Errorf("the edge from %q to %q names node %q, which is not declared", e.Source, e.Target, id)
			}
		}
		if a, b := sites[link.Ends[0]], sites[link.Ends[1]]; a != nil && b != nil {
			link.Delay = a.delayTo(b)
		} else {
			m.notef("links to nodes without coordinates take %v unless --delay is given", assumedDelay)
		}
		link.Cost = delayCost(link.Delay)
		m.join(link)
	}
	return m, nil
}

func (g *graphML) value(n graphMLNode, name string) string {
	for _, d := range n.Data {
		for _, k := range g.Keys {
			if k.ID == d.Key && strings.EqualFold(k.Name, name) {
				return strings.TrimSpace(d.Value)
			}
		}
	}
	return ""
}

// oneWord makes a label usable in flags, where spaces and colons separate names.
func oneWord(label string) string {
	return strings.Join(strings.FieldsFunc(label, func(r rune) bool { return unicode.IsSpace(r) || r == ':' }), "_")
}

// A site is a place on Earth, in radians.
type site struct{ latitude, longitude float64 }

// parseSite returns nil if a coordinate is missing.
func parseSite(latitude, longitude string) (*site, error) {
	if latitude == "" || longitude == "" {
		return nil, nil
	}
	north, err := quantity.Number(quantity.Unmark(latitude), -90, 90)
	if err != nil {
		return nil, fmt.Errorf("latitude: %w", err)
	}
	east, err := quantity.Number(quantity.Unmark(longitude), -360, 360)
	if err != nil {
		return nil, fmt.Errorf("longitude: %w", err)
	}
	return &site{north * math.Pi / 180, east * math.Pi / 180}, nil
}

// delayTo is the time that light takes in a fibre along the great circle.
func (a *site) delayTo(b *site) time.Duration {
	const (
		earthRadiusKm = 6371
		perKm         = 5 * time.Microsecond
		sameCity      = 50 * time.Microsecond
	)
	cosine := math.Sin(a.latitude)*math.Sin(b.latitude) + math.Cos(a.latitude)*math.Cos(b.latitude)*math.Cos(a.longitude-b.longitude)
	km := math.Round(earthRadiusKm * math.Acos(max(-1, min(1, cosine))))
	return max(time.Duration(km)*perKm, sameCity)
}
