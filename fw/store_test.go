package fw_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/internal/simtest"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// departures counts how often each slot has left a shelf.
type departures map[table.Slot]int

func (departures) Stored(table.Slot)                            {}
func (d departures) Leaving(slot table.Slot, _ table.Departure) { d[slot]++ }

func TestAStaleEntryAndOneBelowItEachLeaveOnce(t *testing.T) {
	for _, policy := range table.PolicyNames() {
		b, left := newBench(t), departures{}
		b.router.Strategy("/a", "best-route policy="+policy)
		b.router.Host("/a").Shelf().Watch(left)
		b.consumer.Express(simtest.Interest("/a/1"))
		b.answer("/a/1", time.Second)
		b.Run(2 * time.Second)
		b.consumer.Express(ndn.Interest{Name: ndn.MustParseName("/a/1"), CanBePrefix: true, MustBeFresh: true})
		b.answer("/a/1/z", time.Second)
		expect(t, b.consumer, ndn.KindData, ndn.KindData)
		store := b.router.Engine.Store()
		store.SetLimits(b.Now(), table.Limits{})
		if got := fmt.Sprint(left); got != "map[1:1 2:1]" || store.Evictions() != 2 || store.Len() != 0 || store.Bytes() != 0 {
			t.Errorf("%s: slots left %s times, and %d packets of %d bytes remain", policy, got, store.Len(), store.Bytes())
		}
	}
}

func TestTheStoreAnswersTheRightDigestOnly(t *testing.T) {
	b := newBench(t)
	var data ndn.Data
	if err := data.Decode(simtest.Data("/a", 10, time.Hour)); err != nil {
		t.Fatal(err)
	}
	b.producer.OnInterest = func(*ndn.Interest) []byte { return data.Wire }
	for _, source := range []string{"the producer", "the store"} {
		if got := b.consumer.Ask(ndn.Interest{Name: data.FullName()}); !bytes.Equal(got.Payload, data.Wire) {
			t.Errorf("%s did not answer", source)
		}
	}
	wrong := slices.Clone(data.FullName())
	wrong[len(wrong)-1]++
	got := b.consumer.Ask(ndn.Interest{Name: wrong})
	if stats := b.router.Engine.Stats(); got.Kind != ndn.KindIdle || stats.Hits != 1 || stats.Pending != 0 || stats.Unsatisfied != 1 {
		t.Errorf("a wrong digest got kind %v, and left %+v", got.Kind, stats)
	}
}
