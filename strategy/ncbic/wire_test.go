package ncbic

import (
	"reflect"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/golden"
	"github.com/ncfwd/ncfwd/ndn"
)

func TestGoldenRecords(t *testing.T) {
	golden.Kinds(t, "../../docs/strategies/ncbic.md", "| kind | record |",
		"1 status", "2 offer", "3 return", "4 holding", "5 gone", "6 release", "7 has", "8 keep", "9 discard")
	const key, spelledKey = 0x0102030405060708, " 0102030405060708 "
	name := ndn.MustParseName("/a")
	for spelled, r := range map[string]record{
		"01 02 00 3f000000 3f800000":         {kind: recordStatus, answered: 2, status: status{threshold{room: true}, 0.5, 1}},
		"01 00 08 00000000 00000000":         {kind: recordStatus, status: status{threshold: threshold{weakest: 7}}},
		"01 00 8080808010 00000000 00000000": {kind: recordStatus, status: status{threshold: closed}},
		"02 05 e807 03080161":                {kind: recordOffer, count: 5, size: 1000, name: name},
		"03 05 e807 03080161":                {kind: recordReturn, count: 5, size: 1000, name: name},
		"04" + spelledKey + "0000000000000009 05 ac02": {
			kind: recordHolding, key: key, object: 9, count: 5, fresh: 300 * time.Millisecond,
		},
		"05" + spelledKey:        {kind: recordGone, key: key},
		"06" + spelledKey:        {kind: recordRelease, key: key},
		"07" + spelledKey:        {kind: recordHas, key: key},
		"08" + spelledKey + "05": {kind: recordKeep, key: key, count: 5},
		"09" + spelledKey:        {kind: recordDiscard, key: key},
	} {
		golden.Equal(t, "record", r.append(nil), spelled)
		reader := coop.NewReader(golden.Bytes(spelled, "0a", spelledKey))
		if got, ok := readRecord(&reader); !ok || !reflect.DeepEqual(got, r) {
			t.Errorf("%s reads %+v", spelled, got)
		}
		if got, ok := readRecord(&reader); ok {
			t.Errorf("an unknown kind reads %+v", got)
		}
	}
}
