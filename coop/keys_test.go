package coop_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/simtest"
)

const newKey = "the key that replaces the first"

func setKeys(r *simtest.Router, signing, second string) {
	r.Do(func() { r.Coop.SetKeys(coop.Keys{Signing: []byte(signing), Second: []byte(second)}) })
}

func TestRotatingTheKeyUnderTrafficCostsNoNeighborAndNoRequest(t *testing.T) {
	for seed := range uint64(4) {
		n := simtest.New(t, seed)
		line := n.Line("a", "b", "c", "d")
		line[3].Produce("/", 100)
		n.SetStrategy("/", "hash")
		n.Run(5 * time.Second)
		consumer, asked := line[0].App(), 0
		for _, step := range [][2]string{{simtest.Key, newKey}, {newKey, simtest.Key}, {newKey, ""}} {
			for _, i := range n.Rand.Perm(len(line)) {
				setKeys(line[i], step[0], step[1])
				for until := n.Now().Add(10 * time.Second); n.Now() < until; n.Run(100 * time.Millisecond) {
					if asked++; !consumer.Fetch(fmt.Sprint("/x/", asked)).OK() {
						t.Fatalf("seed %d: request %d was lost", seed, asked)
					}
				}
			}
		}
		for _, r := range line {
			if s := r.Coop.Stats(); s.NeighborsLost+s.WrongKey != 0 || r.Coop.Map().Len() != len(line) {
				t.Errorf("seed %d: %s has %d routers on its map, and counts %+v", seed, r.Name, r.Coop.Map().Len(), s)
			}
		}
		late := n.Router("late")
		n.Link(late, line[0])
		n.Run(time.Minute)
		wantNeighbors(t, line[0], "/b")
	}
}

func TestAWithdrawnKeyEndsEvenAQuietSession(t *testing.T) {
	n := simtest.New(t, 1)
	line := n.Line("kept", "hub", "expelled")
	kept, hub := line[0], line[1]
	n.SetStrategy("/", "eencache")
	setKeys(hub, simtest.Key, newKey)
	setKeys(kept, newKey, simtest.Key)
	n.Run(time.Hour)
	before := hub.Coop.Neighbors()[0]
	setKeys(hub, newKey, "")
	n.Run(4 * time.Second)
	if !slices.Equal(hub.Coop.Neighbors(), []*coop.Neighbor{before}) {
		t.Errorf("the hub has neighbours %v, want its old session with /kept alone", neighborNames(hub))
	}
}

func TestAKeyCanBeIntroducedAndTakenAway(t *testing.T) {
	n := simtest.New(t, 1)
	a, b := n.Router("a", withKey("")), n.Router("b", withKey(""))
	n.Link(a, b)
	n.SetStrategy("/", "eencache")
	for _, key := range []string{newKey, ""} {
		n.Run(time.Hour)
		setKeys(a, key, "")
		wantNeighbors(t, a)
		n.Run(time.Hour)
		wantNeighbors(t, b)
		setKeys(b, key, "")
		n.Run(time.Second)
		wantNeighbors(t, a, "/b")
	}
}
