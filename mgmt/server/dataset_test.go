package server_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/ndn"
)

func (a *app) ask(prefix ndn.Name) (*ndn.Data, error) {
	return a.Express(a.t.Context(), &ndn.Interest{Name: prefix, CanBePrefix: true, MustBeFresh: true})
}

func TestListings(t *testing.T) {
	n := newNode(t, server.Settings{})
	a, peer := n.localApp(), n.remoteApp()
	a.expect(200, mgmt.RIBRegister, params{Name: name("/x"), FaceID: peer.id()})
	peer.produce()
	a.fetches("/x")
	n.run(time.Minute)

	var listed []string
	faces := must(a.Faces(t.Context()))
	for _, f := range faces {
		listed = append(listed, fmt.Sprint(f.ID, " ", f.URI, " ", f.Scope, " ", f.Persistency, " ", f.LinkType))
	}
	equal(t, "faces", listed, []string{
		"1 internal:// local permanent point-to-point", "254 contentstore:// local permanent point-to-point",
		"255 null:// local permanent point-to-point", "256 fd://7 local on-demand point-to-point",
		"257 udp4://192.0.2.9:6363 non-local on-demand point-to-point",
	})
	equal(t, "counters", faces[4].PacketCounts, mgmt.PacketCounts{InData: 1, OutInterests: 1})
	equal(t, "expiries", []*mgmt.Milliseconds{faces[3].Expiration, faces[4].Expiration}, []*mgmt.Milliseconds{nil, ms(540_000)})
	equal(t, "channels", must(a.Client.Channels(t.Context())), []mgmt.Channel{{LocalURI: "udp4://0.0.0.0:6363"}})
	equal(t, "strategies", must(a.Strategies(t.Context())), []mgmt.StrategyChoice{{Strategy: *name("/localhost/nfd/strategy/best-route/v=5")}})
	general := must(a.Status(t.Context()))
	equal(t, "uptime", general.Now.Sub(general.Started), time.Minute)
	equal(t, "FIB, PIT and CS entries", []uint64{general.FIBEntries, general.PITEntries, general.CSEntries}, []uint64{2, 1, 1})
}

func TestFaceQueries(t *testing.T) {
	n := newNode(t, server.Settings{})
	a, peer := n.localApp(), n.remoteApp()
	for _, tc := range []struct {
		filter mgmt.FaceFilter
		want   []uint64
	}{
		{mgmt.FaceFilter{}, []uint64{1, 254, 255, 256, 257}},
		{mgmt.FaceFilter{ID: peer.id()}, []uint64{257}},
		{mgmt.FaceFilter{Scheme: new("unix")}, []uint64{256}},
		{mgmt.FaceFilter{Scheme: new("fd")}, []uint64{256}},
		{mgmt.FaceFilter{Scheme: new("udp")}, nil},
		{mgmt.FaceFilter{URI: new(peer.face.RemoteURI()), LocalURI: new(peer.face.LocalURI())}, []uint64{257}},
		{mgmt.FaceFilter{Scope: new(mgmt.Local), Persistency: new(mgmt.OnDemand)}, []uint64{256}},
		{mgmt.FaceFilter{LinkType: new(mgmt.AdHoc)}, nil},
	} {
		var got []uint64
		for _, f := range must(a.QueryFaces(t.Context(), tc.filter)) {
			got = append(got, f.ID)
		}
		equal(t, fmt.Sprintf("%+v", tc.filter), got, tc.want)
	}
	_, err := a.Dataset(t.Context(), mgmt.DatasetFaceQuery, ndn.Generic("junk"))
	expectStatus(t, 400, err)
}

func TestDatasetsOfAnySizeArriveWhole(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	var content []byte
	a.Management.AddDataset("test", func(ndn.Name) ([]byte, error) { return nil, errors.New("the shorter name matched") })
	a.Management.AddDataset("test/bytes", func(ndn.Name) ([]byte, error) { return content, nil })
	for _, argument := range []ndn.Component{ndn.Generic("short"), ndn.Generic(string(make([]byte, 3000)))} {
		for _, size := range []int{0, 1, 7999, 8000, 8001, 16000, 300 * 8000} {
			content = bytes.Repeat([]byte("1234567"), size/7+1)[:size]
			if got := must(a.Dataset(t.Context(), "test/bytes", argument)); !bytes.Equal(got, content) {
				t.Errorf("%d bytes arrived as %d", size, len(got))
			}
		}
	}
	equal(t, "cached segments", a.Engine.Store().Len(), 0)
}

func TestAddedDatasetsGetArgumentsAndCanRefuse(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	a.Management.AddDataset("test/echo", func(arguments ndn.Name) ([]byte, error) {
		if len(arguments) == 0 {
			return nil, &mgmt.Response{Code: 404, Text: "nothing to echo"}
		}
		return []byte(arguments.String()), nil
	})
	equal(t, "content", string(must(a.Dataset(t.Context(), "test/echo", ndn.Generic("a"), ndn.Generic("b")))), "/a/b")
	_, err := a.Dataset(t.Context(), "test/echo")
	expectStatus(t, 404, err)
}

func TestSnapshots(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	content := bytes.Repeat([]byte("a"), 9000)
	a.Management.AddDataset("test", func(ndn.Name) ([]byte, error) { return content, nil })
	request := *name("/localhost/nfd/test")
	first := must(a.ask(request))
	version, versioned := first.Name.At(-2).Number(ndn.ComponentVersion)
	equal(t, "name", first.Name.String(), fmt.Sprintf("%s/v=%d/seg=0", request, a.wallClock().UnixMilli()))
	if !versioned || len(first.Content) != 8000 || first.FinalBlock != nil || first.Freshness != time.Second {
		t.Errorf("first segment has %d bytes, final block %v and freshness %v", len(first.Content), first.FinalBlock, first.Freshness)
	}
	equal(t, "an unchanged dataset's name", must(a.ask(request)).Name, first.Name)

	content = []byte("b")
	second, _ := must(a.ask(request)).Name.At(-2).Number(ndn.ComponentVersion)
	equal(t, "a changed dataset's version, in the same millisecond", second, version+1)

	old := first.Name.Prefix(-1)
	last := must(a.ask(old.Append(ndn.Numbered(ndn.ComponentSegment, 1))))
	equal(t, "the old snapshot's last segment", string(last.Content), string(bytes.Repeat([]byte("a"), 1000)))
	equal(t, "its final block", last.FinalBlock, last.Name.At(-1))
	equal(t, "by version", must(a.ask(old)).Name, first.Name)

	// The first two also let the snapshot go unread for too long.
	for _, absent := range []ndn.Name{old.Append(ndn.Numbered(ndn.ComponentSegment, 2)), *name("/localhost/nfd/test/v=1"), *name("/localhost/nfd/test/seg=0"), old} {
		if _, err := a.ask(absent); !errors.Is(err, errSilence) {
			t.Errorf("%s: got %v, want silence", absent, err)
		}
	}
}

func TestASnapshotInUseOutlivesAFloodOfOthers(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	read, unread := must(a.ask(*name("/localhost/nfd/fib/list"))).Name, must(a.ask(*name("/localhost/nfd/rib/list"))).Name
	for id := range uint64(300) {
		a.run(time.Millisecond)
		must(a.QueryFaces(t.Context(), mgmt.FaceFilter{ID: &id}))
		must(a.ask(read))
	}
	if _, err := a.ask(unread); !errors.Is(err, errSilence) {
		t.Errorf("got %v, want the unread snapshot gone", err)
	}
}

func eventName(sequence int) ndn.Name {
	return *name(fmt.Sprint("/localhost/nfd/faces/events/seq=", sequence))
}

func TestASubscriberWaitsForTheNextEvent(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	a.run(time.Second) // The event of its own face goes stale.
	a.send(&ndn.Interest{Name: eventName(0).Prefix(-1), CanBePrefix: true, MustBeFresh: true, Lifetime: time.Minute, HasLifetime: true})
	a.run(50 * time.Second)
	equal(t, "packets while nothing happens", len(a.received), 0)

	f := a.node.Faces.Add(udpOptions("udp4://192.0.2.2:6363"), face.Discard{})
	for i, step := range []struct {
		cause func()
		kind  mgmt.FaceEventKind
	}{{f.SetNamed, mgmt.FaceCreated}, {func() { f.SetUp(false) }, mgmt.FaceDown}, {func() { f.SetUp(true) }, mgmt.FaceUp}, {f.Close, mgmt.FaceDestroyed}} {
		step.cause()
		a.run(0)
		equal(t, "events", len(a.received), i+1)
		equal(t, "name", a.received[i].Name(), eventName(i+1))
		equal(t, "event", must(mgmt.Decode[mgmt.FaceEvent](a.received[i].Data.Content)), mgmt.FaceEvent{
			Kind: step.kind, FaceProperties: mgmt.FaceProperties{ID: 257, URI: f.RemoteURI(), LocalURI: f.LocalURI()},
		})
		a.send(&ndn.Interest{Name: eventName(i + 2)})
		a.run(time.Second)
	}
}

func TestASubscriberCatchesUpAfterABurst(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	for range 1500 {
		a.node.Faces.Add(face.Options{}, face.Discard{})
	}
	a.run(time.Minute)
	for sequence := 500; sequence <= 1500; sequence++ {
		d := must(a.Express(t.Context(), &ndn.Interest{Name: eventName(sequence)}))
		equal(t, "face", must(mgmt.Decode[mgmt.FaceEvent](d.Content)).ID, uint64(256+sequence))
	}
	if _, err := a.Express(t.Context(), &ndn.Interest{Name: eventName(1)}); !errors.Is(err, errSilence) {
		t.Errorf("got %v for a forgotten event, want silence", err)
	}
}

func TestLongListingsAreWholeWhileRoutesChange(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	add := func(prefix ndn.Name) {
		if err := a.node.RIB.Add(prefix, rib.Route{Face: a.face.ID()}); err != nil {
			t.Fatal(err)
		}
	}
	var want []ndn.Name
	restless := *name("/restless")
	for i := range 3000 {
		want = append(want, *name(fmt.Sprintf("/s/%d/%d", i%7, i)))
		add(want[i])
	}
	slices.SortFunc(want, ndn.Name.Compare)
	changes := 0
	a.Clock.Every(30*time.Microsecond, func() {
		if changes++; changes%2 == 1 {
			add(restless)
		} else {
			a.node.RIB.Remove(restless, a.face.ID(), mgmt.OriginApp)
		}
	})
	var inRIB, inFIB []ndn.Name
	for _, e := range must(a.RIB(t.Context())) {
		inRIB = append(inRIB, e.Prefix)
	}
	for _, e := range must(a.FIB(t.Context())) {
		inFIB = append(inFIB, e.Prefix)
	}
	equal(t, "routes", inRIB[:len(want)], want)
	equal(t, "FIB entries", inFIB[:len(want)], want)
	if changes < 10 {
		t.Errorf("%d changes came between the parts of the listings, want 10 or more", changes)
	}
}

func BenchmarkListing100000Routes(b *testing.B) {
	a := newNode(b, server.Settings{}).localApp()
	for i := range 100_000 {
		if err := a.node.RIB.Add(*name(fmt.Sprintf("/site/%d/%d", i%100, i)), rib.Route{Face: a.face.ID()}); err != nil {
			b.Fatal(err)
		}
	}
	for b.Loop() {
		must(a.ask(mgmt.DatasetRIB.Name(mgmt.LocalPrefix())))
	}
}

func TestTheRoutersOwnDatasets(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	a.expect(200, mgmt.StrategySet, params{Name: name("/x"), Strategy: name("/localhost/nfd/strategy/multicast")})
	var neighborhood status.Neighborhood
	var inspection status.Inspection
	if err := errors.Join(
		json.Unmarshal(must(a.Dataset(t.Context(), status.NeighborsDataset)), &neighborhood),
		json.Unmarshal(must(a.Dataset(t.Context(), status.InspectDataset, ndn.Generic("/x/y/v=1"))), &inspection),
	); err != nil {
		t.Fatal(err)
	}
	equal(t, "router and prefix", []ndn.Name{neighborhood.Name, inspection.Prefix}, []ndn.Name{*name("/router/0"), *name("/x")})
	_, err := a.Dataset(t.Context(), status.InspectDataset, ndn.Generic("/a//b"))
	expectStatus(t, 400, err)
}
