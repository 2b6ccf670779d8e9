package ndn

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/ndn/tlv"
	"pgregory.net/rapid"
)

// nameFor returns /a and the digest of an Interest's tail.
func nameFor(tail string) string { return element("07", "080161 0220", sha256Of(tail)) }

var fullInterest = interestOf(nameFor("2401ff 8000"), "2100 1200 1e05 0703080168", nonce, "0c0203e8 220109 2401ff 8000")

func TestInterestFields(t *testing.T) {
	a := MustParseName("/a")
	for wire, want := range map[string]Interest{
		fullInterest: {
			Name:        MustParseName("/a/params-sha256=" + sha256Of("2401ff 8000")),
			CanBePrefix: true, MustBeFresh: true, Hint: NewHint(MustParseName("/h")), Nonce: 0x01020304, HasNonce: true,
			Lifetime: time.Second, HasLifetime: true, HopLimit: 9, HasHopLimit: true, Tail: unhex("2401ff 8000"),
		},
		interestOf(nameA):                  {Name: a, Lifetime: 4 * time.Second},
		interestOf(nameA, "0c0100 220100"): {Name: a, HasLifetime: true, HasHopLimit: true},
	} {
		var got Interest
		if err := got.Decode(unhex(wire)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", wire, got, err, want)
		}
		if again := want.Append(nil); !bytes.Equal(again, unhex(wire)) {
			t.Errorf("encoded %x, want %s", again, wire)
		}
	}
}

func TestInterestTolerances(t *testing.T) {
	for _, tc := range []struct {
		name, fields string
		holds        func(i *Interest) bool
	}{
		{"unknown non-critical element", "8000" + nonce, func(i *Interest) bool { return i.HasNonce }},
		{"second HopLimit", "220101 220102", func(i *Interest) bool { return i.HopLimit == 1 }},
		{"late HopLimit", "2400 220101", func(i *Interest) bool { return !i.HasHopLimit }},
		{"second parameters", "240161 240162", func(i *Interest) bool { return string(i.Parameters()) == "a" }},
		{"endless lifetime", "0c08 ffffffffffffffff", func(i *Interest) bool { return i.Lifetime == time.Duration(math.MaxInt64).Truncate(time.Millisecond) }},
		{"old and new hint entries", element("1e", element("1f", "1e0101", nameA), "8000 0700"), func(i *Interest) bool {
			return slices.EqualFunc(slices.Collect(i.Hint.Names()), []Name{MustParseName("/a"), nil}, Name.Equal)
		}},
	} {
		i, name := Interest{}, nameA
		if strings.HasPrefix(tc.fields, "24") {
			name = nameFor(tc.fields)
		}
		if err := i.Decode(unhex(interestOf(name, tc.fields))); err != nil || !tc.holds(&i) {
			t.Errorf("%s: got %+v, %v", tc.name, i, err)
		}
	}
}

func TestInvalidInterests(t *testing.T) {
	for _, tc := range []struct {
		name, wire string
		want       error
	}{
		{"a Data", dataOf(nameA, digestSigned), errPacketType},
		{"trailing byte", interestOf(nameA) + "00", errTrailing},
		{"no fields", "0500", errNoName},
		{"name not first", interestOf("8000", nameA), errNoName},
		{"second name", interestOf(nameA, nameA), errCritical},
		{"empty name", interestOf("0700"), errInterestName},
		{"two parameters digests", interestOf(element("07", "0220", zeroDigest, "0220", zeroDigest)), errInterestName},
		{"parameters without a digest", interestOf(nameA, "2400"), errWrongDigest},
		{"a digest without parameters", interestOf(nameFor("")), errWrongDigest},
		{"the digest of other parameters", interestOf(nameFor("240161"), "240162"), errWrongDigest},
		{"a digest that stops short", interestOf(nameFor("2400"), "2400 8000"), errWrongDigest},
		{"short digest", interestOf("0703 010100"), errComponent},
		{"child overruns", interestOf(nameA, "0a04 01"), tlv.ErrTruncated},
		{"type 0", interestOf(nameA, "0000"), tlv.ErrType},
		{"unknown low type", interestOf(nameA, "1000"), errCritical},
		{"unknown odd type", interestOf(nameA, "8100"), errCritical},
		{"unknown odd type after parameters", interestOf(nameA, "2400 8100"), errCritical},
		{"CanBePrefix with a value", interestOf(nameA, "210101"), errFieldSize},
		{"MustBeFresh with a value", interestOf(nameA, "120101"), errFieldSize},
		{"short nonce", interestOf(nameA, "0a03 010203"), errFieldSize},
		{"long HopLimit", interestOf(nameA, "2202 0001"), errFieldSize},
		{"empty lifetime", interestOf(nameA, "0c00"), tlv.ErrInteger},
		{"repeated nonce", interestOf(nameA, nonce, nonce), errOrder},
		{"selectors swapped", interestOf(nameA, "1200 2100"), errOrder},
		{"lifetime after HopLimit", interestOf(nameA, "220101 0c0101"), errOrder},
		{"bad name in hint", interestOf(nameA, element("1e", nameA, "0703 010100")), errComponent},
		{"critical type in hint", interestOf(nameA, "1e02 8100"), errCritical},
		{"delegation without a name", interestOf(nameA, "1e02 1f00"), errCritical},
	} {
		if err := new(Interest).Decode(unhex(tc.wire)); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", tc.name, err, tc.want)
		}
	}
}

func TestMatching(t *testing.T) {
	var d Data
	if err := d.Decode(unhex(dataOf("0706 080161 080162", digestSigned))); err != nil {
		t.Fatal(err)
	}
	sum := sha256.Sum256(d.Wire)
	digest := NewComponent(ComponentImplicitDigest, sum[:]).String()
	if got := d.FullName().String(); got != "/a/b/"+digest {
		t.Errorf("full name %s, want /a/b/%s", got, digest)
	}
	for uri, want := range map[string][2]bool{
		"/a/b": {true, true}, "/a": {false, true}, "/a/b/" + digest: {true, true},
		"/a/b/c": {}, "/a/c": {}, "/a/" + digest: {}, "/a/b/sha256digest=" + zeroDigest: {},
	} {
		for n, canBePrefix := range []bool{false, true} {
			i := Interest{Name: MustParseName(uri), CanBePrefix: canBePrefix, MustBeFresh: true}
			if got := i.Matches(&d); got != want[n] {
				t.Errorf("%s, CanBePrefix %v: got %v, want %v", uri, canBePrefix, got, want[n])
			}
		}
	}
}

func TestInterestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		has := func(field string) bool { return rapid.Bool().Draw(t, field) }
		want := Interest{Name: anyName.Draw(t, "name"), CanBePrefix: has("prefix"), MustBeFresh: has("fresh"), Lifetime: DefaultLifetime}
		if has("hint") {
			want.Hint = NewHint(rapid.SliceOfN(anyName, 1, 3).Draw(t, "names")...)
		}
		if want.HasNonce = has("nonce"); want.HasNonce {
			want.Nonce = rapid.Uint32().Draw(t, "value")
		}
		if want.HasHopLimit = has("hop limit"); want.HasHopLimit {
			want.HopLimit = rapid.Uint8().Draw(t, "value")
		}
		if want.HasLifetime = has("lifetime"); want.HasLifetime {
			want.Lifetime = time.Duration(rapid.Int64Min(0).Draw(t, "value")).Truncate(time.Millisecond)
		}
		if has("parameters") {
			want.SetParameters(rapid.SliceOf(rapid.Byte()).Draw(t, "value"))
		}
		var got Interest
		if err := got.Decode(want.Append(nil)); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	})
}
