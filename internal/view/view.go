// Package view turns a router's overviews into what a person reads. The status
// page and ncctl top both draw a [View], so they differ only in layout.
//
// All wording, arithmetic and rounding happen here. Every string of a View is
// printable, but may hold markup that a peer chose: it must be shown as text.
package view

import (
	"fmt"
	"slices"

	"github.com/ncfwd/ncfwd/internal/status"
)

// A View is one frame. Its JSON goes only to the page of the same build.
type View struct {
	Name    string   `json:"name"`
	Caption string   `json:"caption"`
	Notices []string `json:"notices"` // what is wrong
	Tiles   []Tile   `json:"tiles"`
	// Sources names the parts of each Split.
	Sources [3]string `json:"sources"`
	Splits  []Split   `json:"splits"`
	Map     Map       `json:"map"`
	Tables  []Table   `json:"tables"`
}

// A Tile is a headline figure.
type Tile struct {
	Label   string    `json:"label"`
	Value   string    `json:"value"`
	Note    string    `json:"note"`
	History []float64 `json:"history"` // from 0 to 1, oldest first
}

// A Split says who answers the requests under one prefix.
type Split struct {
	Prefix   string   `json:"prefix"`
	Strategy string   `json:"strategy"`
	Volume   string   `json:"volume"` // what the shares are of
	Shares   [3]Share `json:"shares"`
	Verdict  string   `json:"verdict"` // on cooperation, if the strategy tries any
}

// A Share is a part of a whole.
type Share struct {
	Fraction float64 `json:"fraction"`
	Text     string  `json:"text"`
}

// A Table lists things of one kind, the most telling first.
type Table struct {
	Title   string     `json:"title"`
	Columns []Column   `json:"columns"`
	Rows    [][]string `json:"rows"`
	Note    string     `json:"note"` // why there are no rows, or not all
}

// A Column heads one cell of each row.
type Column struct {
	Title   string `json:"title"`
	Numeric bool   `json:"numeric"`
}

const (
	// smoothing is how many seconds a rate looks back.
	smoothing     = 5
	historyLength = 60
)

// A Tracker works out rates from one router's successive overviews. The zero
// value has seen none.
type Tracker struct {
	recent    []status.Overview // oldest first
	histories [][]float64       // by tile
}

// Update returns the view as of a new overview. The first has no rates.
func (t *Tracker) Update(now status.Overview) View {
	if len(t.recent) > 0 && now.UptimeSeconds < t.recent[len(t.recent)-1].UptimeSeconds {
		*t = Tracker{} // The router has restarted.
	}
	t.recent = append(t.recent, now)
	for len(t.recent) > 2 && now.UptimeSeconds-t.recent[1].UptimeSeconds >= smoothing {
		t.recent = t.recent[1:]
	}
	p := newPeriod(t.recent)
	return View{
		Name: readable(now.Name), Caption: fmt.Sprintf("ncfwd %s, up %s", printable(now.Version), span(now.UptimeSeconds)),
		Notices: p.notices(), Tiles: t.withHistories(p),
		Sources: [3]string{"this cache", "a neighbour", "upstream"}, Splits: p.splits(),
		Map:    drawn(now),
		Tables: []Table{p.neighborTable(), p.strategyTable(), p.faceTable(), p.routeTable()},
	}
}

func (t *Tracker) withHistories(p *period) (tiles []Tile) {
	for i, m := range p.measures() {
		if i == len(t.histories) {
			t.histories = append(t.histories, []float64{})
		}
		if history := t.histories[i]; p.seconds > 0 {
			t.histories[i] = append(history[max(0, len(history)+1-historyLength):], m.level)
		}
		// The floor keeps a small share, or a trickle, from filling the chart.
		top := slices.Max(append([]float64{1}, t.histories[i]...))
		tile := Tile{Label: m.label, Value: m.value, Note: m.note, History: []float64{}}
		for _, level := range t.histories[i] {
			tile.History = append(tile.History, level/top)
		}
		tiles = append(tiles, tile)
	}
	return tiles
}
