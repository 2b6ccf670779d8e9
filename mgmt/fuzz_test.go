package mgmt

import (
	"reflect"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn"
)

// FuzzRecords reads bytes as each structure, and wants what was accepted back from its encoding.
func FuzzRecords(f *testing.F) {
	a, n, period := ndn.MustParseName("/a"), uint64(300), Milliseconds(5)
	tuning := Tuning{new(time.Second), &n, &n}
	parameters := Parameters{&a, &n, new("u"), new("l"), new(OriginNLSR), &n, &n, &n, new(Flags(1)), new(Flags(5)), &a, &period, new(Permanent), tuning, &n}
	for _, seed := range []Record{
		&parameters, &Response{StatusOK, "OK", &parameters}, &FaceStatus{Tuning: tuning}, &FaceEvent{}, &FaceFilter{&n, new("s"), new("u"), new("l"), new(Local), new(OnDemand), new(AdHoc)},
		&Channel{"udp4://0.0.0.0:6363"}, &GeneralStatus{}, &FIBEntry{a, []NextHop{{1, 2}, {3, 4}}}, &RIBEntry{a, []Route{{Expiration: &period}, {}}},
		&CSInfo{}, &StrategyChoice{nil, a},
	} {
		f.Add(Append(nil, seed))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		for _, check := range []func(*testing.T, []byte){
			survives[Parameters], survives[Response], survives[FaceStatus], survives[FaceEvent], survives[FaceFilter], survives[Channel],
			survives[GeneralStatus], survives[FIBEntry], survives[RIBEntry], survives[CSInfo], survives[StrategyChoice],
		} {
			check(t, wire)
		}
	})
}

func survives[T any, R recordOf[T]](t *testing.T, wire []byte) {
	records, _ := DecodeAll[T, R](wire)
	if alone, err := Decode[T, R](wire); err == nil {
		records = append(records, alone)
	}
	for _, want := range records {
		if got, err := Decode[T, R](Append(nil, R(&want))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}
