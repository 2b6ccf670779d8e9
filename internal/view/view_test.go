package view

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/ndn"
)

// steady returns a router that has answered 100 requests a second since it started.
func steady(seconds uint64) status.Overview {
	answers := func(perSecond uint64) status.Answers {
		n := perSecond * seconds
		return status.Answers{Count: n, Bytes: 1000 * n, SavedBytes: 1000 * n, Seconds: 0.002 * float64(n)}
	}
	o := status.Overview{
		UptimeSeconds: float64(seconds), ControlBytes: 300 * seconds, Store: status.Store{Packets: 10, PacketsLimit: 100, Bytes: 500, BytesLimit: 1000},
		Strategies: []status.StrategyCounts{{
			Prefix: ndn.MustParseName("/v"), Strategy: "nearby", Partners: new(1), Requests: 100 * seconds,
			Store: answers(20), Neighbor: answers(30), Upstream: answers(50), Probes: 40 * seconds, ProbesFailed: 10 * seconds, OverheadBytes: 2000 * seconds,
		}},
		Faces: []status.FaceCounts{{ID: 256, Remote: "udp4://192.0.2.1:6363", Up: true, In: status.Traffic{Bytes: 5000 * seconds}}}, FaceCount: 1,
	}
	o.Strategies[0].Upstream.SavedBytes = 0
	return o
}

func last(overviews ...status.Overview) (v View) {
	var t Tracker
	for _, o := range overviews {
		v = t.Update(o)
	}
	return v
}

func want(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func values(v View) (all []string) {
	for _, tile := range v.Tiles {
		all = append(all, tile.Value)
	}
	return all
}

func TestRatesComeFromTheRoutersOwnClock(t *testing.T) {
	v := last(steady(1000), steady(1002))
	want(t, values(v), "100/s", "50%", "50.0 kB/s", "300 B/s", "50% full", "0")
	s := v.Splits[0]
	want(t, []string{s.Volume, s.Shares[0].Text, s.Shares[1].Text, s.Shares[2].Text, s.Verdict},
		"100/s", "20%", "30%", "50%", "Pays off: neighbours save 30.0 kB/s for 2.00 kB/s of probes and control.")
	want(t, v.Tables[1].Rows[0], "/v", "nearby", "100/s", "1", "40/s", "25%", "2.00 ms", "2.00 ms", "0")
	want(t, v.Tables[2].Rows[0][3:5], "5.00 kB/s", "0 B/s")
}

func TestWithoutRatesTheTotalsAreShown(t *testing.T) {
	want(t, values(last(steady(10)))[:4], unknown, unknown, unknown, unknown)
	idle := steady(10)
	idle.UptimeSeconds = 11
	for _, v := range []View{last(steady(10)), last(steady(10), idle)} {
		want(t, []string{v.Splits[0].Volume, v.Splits[0].Shares[1].Text}, "1.00k so far", "30%")
	}
}

func TestRatesAndHistoriesForgetThePast(t *testing.T) {
	overviews := []status.Overview{steady(1)}
	for second := range 100 {
		o := steady(2)
		o.UptimeSeconds += float64(second)
		overviews = append(overviews, o)
	}
	want(t, values(last(overviews[:smoothing+1]...))[:1], "20/s")
	want(t, values(last(overviews[:smoothing+2]...))[:1], "0/s")
	if got := last(overviews...).Tiles[4].History; len(got) != historyLength || got[0] != 0.5 {
		t.Errorf("a store that stays half full has the history %v", got)
	}
}

func TestCountersThatStartAgainGiveNoAbsurdRate(t *testing.T) {
	want(t, values(last(steady(1000), steady(1), steady(2)))[:1], "100/s")

	rechosen := steady(1001)
	rechosen.Strategies = steady(1).Strategies
	want(t, values(last(steady(1000), rechosen))[:1], "100/s")

	unlisted := steady(1000)
	unlisted.Faces = nil
	want(t, last(unlisted, steady(1001)).Tables[2].Rows[0][3:4], "0 B/s")
}

func TestVerdicts(t *testing.T) {
	for start, neighbor := range map[string]status.Answers{
		"Pays off":         {Count: 1, Bytes: 101, SavedBytes: 101},
		"Saves time":       {Count: 1, Bytes: 101},
		"Does not pay off": {Count: 1, Bytes: 100, SavedBytes: 100},
		"No answers":       {},
	} {
		got := verdict(status.StrategyCounts{Partners: new(1), Neighbor: neighbor, OverheadBytes: 100}, func(n uint64) string { return fmt.Sprint(n) })
		if !strings.HasPrefix(got, start) {
			t.Errorf("%+v: got %q, want %q", neighbor, got, start)
		}
	}
}

func TestNoticesNameWhatIsWrong(t *testing.T) {
	want(t, last(steady(1)).Notices)
	o := steady(2)
	o.NameConflict, o.KeysDiffer, o.Strategies[0].Partners, o.Faces[0].Up = true, true, new(0), false
	o.Neighbors = []status.Neighbor{{Name: ndn.MustParseName("/a")}, {Name: ndn.MustParseName("/b")}}
	got := strings.Join(last(steady(1), o).Notices, "\n")
	for _, part := range []string{"this one's name", "another key", "runs nearby on /v", "neighbour /a and 1 more", "down: udp4://192.0.2.1"} {
		if !strings.Contains(got, part) {
			t.Errorf("no %q in\n%s", part, got)
		}
	}
}

func TestAReadableNameIsPrintableAndMeansTheSame(t *testing.T) {
	want(t, []string{readable(ndn.MustParseName("/视频/<b>/a%20b%2F%25%3D/%1B%C2%9B%E2%80%AE%FF/v=3"))}, "/视频/<b>/a%20b%2F%25%3D/%1B%C2%9B%E2%80%AE%FF/v=3")
	rapid.Check(t, func(t *rapid.T) {
		bytes := rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) })
		var name ndn.Name
		for _, value := range rapid.SliceOf(rapid.OneOf(rapid.String(), bytes)).Draw(t, "components") {
			name = name.Append(ndn.Generic(value))
		}
		text := readable(name)
		if back, err := ndn.ParseName(text); err != nil || !back.Equal(name) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Fatalf("%s is shown as %q, which reads as %s, %v", name, text, back, err)
		}
	})
}

func TestNumbers(t *testing.T) {
	want(t, []string{scaled(0, ""), scaled(0.42, ""), scaled(999.4, ""), scaled(999.6, ""), scaled(99_960, "B"), scaled(1.5e9, "B"), grouped(1234567), percent(1, 1000), span(90061)},
		"0", "0.4", "999", "1.00k", "100 kB", "1.50 GB", "1,234,567", "<1%", "1 d 1 h")
}

func TestMapLabelsLeaveOutWhatAllNamesShare(t *testing.T) {
	for names, labels := range map[string]string{"/lab/r1 /lab/r2": "r1 r2", "/lab /lab/r2": "lab lab/r2", "/a/x /b/x": "a/x b/x", "/lab/r1": "r1"} {
		var o status.Overview
		for name := range strings.FieldsSeq(names) {
			o.Map.Routers = append(o.Map.Routers, status.MapRouter{Name: ndn.MustParseName(name)})
		}
		var got []string
		for _, r := range drawn(o).Routers {
			got = append(got, r.Label)
		}
		want(t, got, strings.Fields(labels)...)
	}
}
