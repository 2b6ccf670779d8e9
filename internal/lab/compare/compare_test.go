package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	nclab "github.com/ncfwd/ncfwd/internal/lab"
)

func inProcess(args []string) ([]byte, error) {
	var out bytes.Buffer
	cmd := nclab.NewCommand()
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	err := cmd.Execute()
	return out.Bytes(), err
}

// published returns the two figures of a cell of the manual's tables.
func published(t *testing.T, title string, column int) (load, latency float64) {
	t.Helper()
	text, err := os.ReadFile("../../../" + page)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if cells := strings.Split(line, "|"); len(cells) > 2+column && strings.TrimSpace(cells[1]) == title {
			if _, err := fmt.Sscanf(cells[2+column], " %f / %f", &load, &latency); err == nil {
				return load, latency
			}
		}
	}
	t.Fatalf("%s has no figures for %s", page, title)
	return 0, 0
}

// The rows that need no public file are quick enough to be run again with every change.
func TestThePublishedFiguresOnCampusStillHold(t *testing.T) {
	const within = 1.02
	sections, err := inputs{maps: []string{"unused"}}.sections()
	if err != nil {
		t.Fatal(err)
	}
	l := &lab{run: inProcess}
	for _, section := range sections[:2] {
		for _, s := range section.scenarios {
			t.Run(s.title, func(t *testing.T) {
				t.Parallel()
				figures := map[string]outcome{}
				for spec, column := range map[string]int{"lce policy=lru": 0, "hash policy=lru": 2, "nearby": len(rivals) - 1} {
					got, err := l.once(s, spec, firstSeed)
					if err != nil {
						t.Fatal(err)
					}
					gotLoad := 100 * got.OriginLoad
					if section.copies {
						gotLoad = got.Copies
					}
					figures[spec] = got
					load, latency := published(t, s.title, column)
					if got.Satisfied != 1 || gotLoad > within*load || got.Latency > within*latency+0.05 {
						t.Errorf("%s gives %.2f / %.2f and satisfies %v; the manual has %v / %v", spec, gotLoad, got.Latency, got.Satisfied, load, latency)
					}
				}
				// These hold whatever the tables are rewritten to say.
				ours, lce := figures["nearby"], figures["lce policy=lru"]
				if section.copies && ours.Copies > within || ours.OriginLoad > within*lce.OriginLoad || ours.Latency > within*lce.Latency {
					t.Errorf("nearby sends %.2f copies, and has %.3f / %.2f against lce's %.3f / %.2f", ours.Copies, ours.OriginLoad, ours.Latency, lce.OriginLoad, lce.Latency)
				}
			})
		}
	}
}

func TestARivalGetsItsBestOfEachFigureAndNoRunIsMadeTwice(t *testing.T) {
	var runs []string
	l := &lab{keep: t.TempDir(), jobs: 1, run: func(args []string) ([]byte, error) {
		spec, seed := args[3], args[5]
		runs = append(runs, spec+" "+seed)
		figures := map[string][2]int{"a": {1, 9}, "a x=1": {5, 5}, "a x=2": {9, 1}, "b": {2, 2}}[spec]
		return fmt.Appendf(nil, `{"spec":%q,"origin_load":0.%d%c,"latency_ms":%d}`, spec, figures[0], seed[2], figures[1]), nil
	}}
	expect := func(want ...string) {
		t.Helper()
		runs = nil
		rows, err := l.measure([]scenario{{title: "a/row", seeds: 3}}, []contender{always("a", "a x=1", "a x=2"), always("b")})
		if err != nil {
			t.Fatal(err)
		}
		if got := rows[0].cells[0].text(false); got != "12.0 / 1.0" || !slices.Equal(runs, want) {
			t.Errorf("got %s from the runs %q, want 12.0 / 1.0 from %q", got, runs, want)
		}
	}
	expect("a 101", "a x=1 101", "a x=2 101", "a 102", "a 103", "a x=2 102", "a x=2 103", "b 101", "b 102", "b 103")
	expect()
	if err := l.forget([]string{"b", ".."}); err != nil {
		t.Fatal(err)
	}
	expect("b 101", "b 102", "b 103")
}
