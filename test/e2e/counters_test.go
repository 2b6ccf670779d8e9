package e2e_test

import (
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/mgmt"
)

func TestOneMissAndOneHitEverywhereAndTotalsEqualTheFaces(t *testing.T) {
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{})
	consumer := r.FetchTwice("/a")
	if text := strings.Join(strings.Fields(r.Ctl("cs", "info")), " "); !strings.Contains(text, "nHits=1 nMisses=1") {
		t.Errorf("ncctl says %s", text)
	}
	if hits, misses := r.Metric("ncfwd_cs_hits_total"), r.Metric("ncfwd_cs_misses_total"); hits != 1 || misses != 1 {
		t.Errorf("the metrics have %v hits and %v misses", hits, misses)
	}

	// Between two readings, the router's totals must grow as its faces' counts do.
	client := &mgmt.Client{Conn: consumer}
	read := func() (onFaces, total [2]float64) {
		faces, err := client.Faces(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range faces {
			onFaces[0] += float64(f.InInterests + f.InData + f.InNacks)
			onFaces[1] += float64(f.OutInterests + f.OutData + f.OutNacks)
		}
		return onFaces, [2]float64{r.Metric("ncfwd_packets_total", `direction="in"`), r.Metric("ncfwd_packets_total", `direction="out"`)}
	}
	bed.Eventually("ncctl's face to close", func() bool { return r.Metric("ncfwd_faces", `transport="unix"`) == 2 })
	facesBefore, totalBefore := read()
	r.FetchTwice("/b")
	faces, total := read()
	for i, direction := range []string{"in", "out"} {
		if onFaces, inAll := faces[i]-facesBefore[i], total[i]-totalBefore[i]; onFaces != inAll || inAll < 3 {
			t.Errorf("%s: %v packets on the faces, and %v in all", direction, onFaces, inAll)
		}
	}
}
