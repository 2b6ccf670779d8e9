package screen

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/view"
	"github.com/ncfwd/ncfwd/ndn"
)

// viewWith has some text wherever a peer can put it, and so many routes.
func viewWith(text string, routes int) view.View {
	name := ndn.Name(nil).Append(ndn.Generic(text))
	o := status.Overview{
		Neighborhood: status.Neighborhood{
			Name: name, Neighbors: []status.Neighbor{{Name: name, Remote: text, Strategies: []status.Strategy{{Prefix: name, Strategy: text}}}},
		},
		Version:    text,
		Strategies: []status.StrategyCounts{{Prefix: name, Strategy: text, Partners: new(0), Store: status.Answers{Count: 1}, Upstream: status.Answers{Count: 2}}},
		Faces:      []status.FaceCounts{{ID: 256, Remote: text}},
		Map:        status.Map{Routers: []status.MapRouter{{Name: name}, {Name: name, Links: []int{0}}}},
	}
	for i := range routes {
		o.Routes = append(o.Routes, status.Route{Prefix: ndn.MustParseName(fmt.Sprint("/route", i)), Face: 256, Origin: text})
	}
	var t view.Tracker
	for ; o.UptimeSeconds < 3; o.UptimeSeconds++ {
		t.Update(o)
	}
	return t.Update(o)
}

func TestAnyTextFitsAnyTerminalAndCommandsNone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"\x1b]0;title\a", "\u009b2J", "\r\n", "\u202e", "\xff", "视频视频视频"}))
		v := viewWith(strings.Join(rapid.SliceOf(parts).Draw(t, "text"), ""), 3)
		w := window{Update: Update{View: v}, width: rapid.IntRange(1, 200).Draw(t, "width"), height: rapid.IntRange(1, 90).Draw(t, "height")}
		rows := w.draw()
		if len(rows) != w.height {
			t.Fatalf("got %d rows", len(rows))
		}
		for _, row := range rows {
			if cells(row) > w.width {
				t.Fatalf("too wide: %q", row)
			}
		}
		for _, row := range append(rows, strings.Split(Plain(v), "\n")...) {
			if strings.ContainsFunc(row, func(r rune) bool { return !unicode.IsPrint(r) }) {
				t.Fatalf("not text: %q", row)
			}
		}
	})
}

func TestWideCharactersTakeTwoCells(t *testing.T) {
	for room, want := range []string{"", "…", "… ", "视…", "视频", "视频 "} {
		if got := padded("视频", room); got != want {
			t.Errorf("in %d cells: got %q, want %q", room, got, want)
		}
	}
}

func TestKeysReachEveryRow(t *testing.T) {
	w := window{Update: Update{View: viewWith("x", 30)}, width: 80, height: 24}
	for _, step := range []struct {
		typed, text string
		shown       bool
	}{
		{"", "From caches", true}, {"G", "/route5", true}, {"", "/route6", false}, {"a\x1b[6~\x1b[6~", "/route29", true},
		{"\x1b[H\x1b[A", "From caches", true}, {strings.Repeat("\x1b[B", 10), "From caches", false},
	} {
		for _, key := range keystroke.FindAllString(step.typed, -1) {
			if !w.press(key) {
				t.Fatalf("%q quits", key)
			}
		}
		if got := strings.Join(w.draw(), "\n"); strings.Contains(got, step.text) != step.shown {
			t.Errorf("after %q, want %q shown: %v\n%s", step.typed, step.text, step.shown, got)
		}
	}
	if w.press("q") || w.press("\x03") {
		t.Error("q and Ctrl-C must quit")
	}
}
