package strategy_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

const base = "/localhost/nfd/strategy/"

func TestChoicesGetNFDsNames(t *testing.T) {
	for spec, want := range map[string]string{
		base + "best-route/%FD%05":              "best-route/%FD%05",
		"multicast/%FD%05 policy=lru":           "multicast/%FD%05/policy~lru",
		"eencache":                              "eencache/v=1",
		"EeNCache \t Threshold=3 interval=1m":   "eencache/v=1/threshold~3/interval~1m",
		"ndn:" + base + "multicast":             "multicast/v=5",
		base + "eencache/v=1/hops~2 policy=lru": "eencache/v=1/hops~2/policy~lru",
		base + "best-route/v=5/unheard-of~1":    "best-route/v=5/unheard-of~1",
	} {
		choice, err := strategy.Parse(spec)
		if err != nil || choice.Name.String() != base+want {
			t.Errorf("%q gives %v, %v; want %s", spec, choice.Name, err, base+want)
		}
	}
}

func TestLastValueWinsAndTheShortFormRoundTrips(t *testing.T) {
	choice, err := strategy.Parse("eencache interval=1s interval=90s")
	if err != nil {
		t.Fatal(err)
	}
	again, err := strategy.Parse(choice.String())
	if err != nil || !again.Name.Equal(choice.Name) || again.Values.Duration("interval") != 90*time.Second || again.Values.Int("threshold") != 2 {
		t.Errorf("%q gives %v, %v", choice, again.Name, err)
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for _, tc := range []struct {
		spec, says string
		unknown    bool // management's 404, not 409
	}{
		{"", "choose one of best-route", true},
		{"eencash", "eencache", true},
		{"/other/best-route", "choose one of", true},
		{base + "best-route/v=6", "newest version is 5", true},
		{base + "eencache/hops~2", "follow the version", true},
		{base + "best-route/%FD%01", "only version 5", false},
		{base + "best-route/%FD%06", "only version 5", false},
		{base + "best-route/v=4", "only version 5", false},
		{base + "best-route/v=5/retx-suppression-max", "key~value", false},
		{base + "eencache/v=1/hop~2", "it takes threshold", false},
		{"best-route retx-suppression-max=5", "at least retx-suppression-initial", false},
		{"best-route typo=5", `no parameter "typo"`, false},
		{"eencache threshold", "key=value", false},
		{"eencache threshold=0", "whole number from 1 to", false},
		{"eencache interval=60", "with its unit", false},
		{"eencache false-positives=NaN", "must be a number", false},
		{"eencache policy=mru", "lru", false},
	} {
		_, err := strategy.Parse(tc.spec)
		if err == nil || !strings.Contains(err.Error(), tc.says) || errors.Is(err, strategy.ErrUnknown) != tc.unknown {
			t.Errorf("%q gives %v; want an error that says %q, unknown: %v", tc.spec, err, tc.says, tc.unknown)
		}
	}
}

func TestEveryDefaultIsInItsRange(t *testing.T) {
	for _, kind := range strategy.All() {
		for _, p := range kind.Params {
			if err := kit.Defaults(nil).Set(p, p.Default); err != nil || p.Help == "" {
				t.Errorf("%s: %s has no help, or its default is refused: %v", kind.Name, p.Name, err)
			}
		}
	}
}

func TestEveryStrategyFetchesAndLeavesNothingRunning(t *testing.T) {
	for _, name := range strategy.Names() {
		t.Run(name, func(t *testing.T) {
			n := simtest.New(t, 1)
			line := n.Line("a", "b", "c")
			line[2].Produce("/", 100)
			n.SetStrategy("/", name)
			consumer := line[0].App()
			for _, wait := range []time.Duration{0, 10 * time.Second} {
				n.Run(wait)
				if !consumer.Fetch("/" + wait.String()).OK() {
					t.Errorf("no Data %v after the start", wait)
				}
			}
			n.SetStrategy("/", "best-route")
			n.Run(time.Hour)
			for _, r := range line {
				if r.Engine.Stats().Pending != 0 || len(r.Coop.Neighbors()) != 0 {
					t.Errorf("%s still has %d pending and %d neighbours", r.Name, r.Engine.Stats().Pending, len(r.Coop.Neighbors()))
				}
			}
		})
	}
}
