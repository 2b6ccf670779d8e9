package ndn

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestURIs(t *testing.T) {
	digest := strings.Repeat("ab", 32)
	for _, tc := range []struct{ uri, wire, printed string }{
		{"/", "", "/"},
		{"", "", "/"},
		{"ndn://host", "", "/"},
		{"ndn:/a", "080161", "/a"},
		{"ndn://host/a", "080161", "/a"},
		{"a/b/", "080161 080162", "/a/b"},
		{"/Az09-._~", "0808 417a30392d2e5f7e", "/Az09-._~"},
		{"/%c1.R %2f", "0805 c12e52202f", "/%C1.R%20%2F"},
		{"/%4/%zz/%", "0802 2534 0803 257a7a 0801 25", "/%254/%25zz/%25"},
		{"/.../....", "0800 08012e", "/.../...."},
		{"/8=a/32=b/65535=...", "080161 200162 fdffff00", "/a/32=b/65535=..."},
		{"/8=a=b", "0803 613d62", "/a%3Db"},
		{"/seg=0/off=256/v=65536/t=4294967296/seq=1", "320100 34020100 360400010000 38080000000100000000 3a0101",
			"/seg=0/off=256/v=65536/t=4294967296/seq=1"},
		{"/50=abc/54=%07", "3203616263 360107", "/50=abc/v=7"},
		{"/sha256digest=" + strings.ToUpper(digest), "0120" + digest, "/sha256digest=" + digest},
		{"/params-sha256=" + digest, "0220" + digest, "/params-sha256=" + digest},
	} {
		name, err := ParseName(tc.uri)
		if err != nil || !name.Equal(unhex(tc.wire)) || name.String() != tc.printed {
			t.Errorf("%q: got %x, %s, %v; want %s, %s", tc.uri, []byte(name), name, err, tc.wire, tc.printed)
		}
	}
	for _, uri := range []string{
		"/.", "/..", "/a//b", "/0=a", "/08=a", "/65536=a", "/word=a", "/=a", "/32=",
		"/seg=", "/seg=-1", "/v=18446744073709551616", "/sha256digest=ab", "/1=a",
	} {
		if name, err := ParseName(uri); err == nil || !strings.Contains(err.Error(), uri) {
			t.Errorf("%q: got %s, %v; want an error that quotes it", uri, name, err)
		}
	}
}

func TestDecodeName(t *testing.T) {
	for wire, want := range map[string]string{
		"030161 210162":         "/3=a/33=b", // the critical rule does not apply
		"fd0008 fd0001 61":      "/a",
		"0120" + zeroDigest:     "/sha256digest=" + zeroDigest,
		"011f" + zeroDigest[2:]: "",
		"022100" + zeroDigest:   "",
		"fe00010000 00":         "",
		"0000":                  "",
		"080261":                "",
	} {
		name, err := DecodeName(unhex(wire))
		if (err != nil) != (want == "") || err == nil && !name.Equal(MustParseName(want)) {
			t.Errorf("%s: got %s, %v; want %q", wire, name, err, want)
		}
	}
}

func TestParts(t *testing.T) {
	name := MustParseName("/a/b/v=1/seg=2")
	full := MustParseName("/a/b/v=1/seg=2/sha256digest=" + zeroDigest)
	withoutDigest, _ := full.CutDigest()
	lookalike := Name(NewComponent(ComponentGeneric, unhex("0120"+zeroDigest)))
	uncut, _ := lookalike.CutDigest()
	for i, tc := range []struct{ got, want Name }{
		{name.Prefix(0), nil},
		{name.Prefix(2), MustParseName("/a/b")},
		{name.Prefix(9), name},
		{name.Prefix(-3), MustParseName("/a")},
		{name.Prefix(-9), nil},
		{Name(name.At(1)), MustParseName("/b")},
		{Name(name.At(-1)), MustParseName("/seg=2")},
		{Name(name.At(4)), nil},
		{Name(name.At(-5)), nil},
		{withoutDigest, name},
		{uncut, lookalike},
		{full.Object(), MustParseName("/a/b")},
		{MustParseName("/a/v=1/b").Object(), MustParseName("/a/v=1/b")},
	} {
		if !tc.got.Equal(tc.want) {
			t.Errorf("case %d: got %s, want %s", i, tc.got, tc.want)
		}
	}
	if _ = name.Prefix(1).Append(Generic("z")); name.String() != "/a/b/v=1/seg=2" {
		t.Errorf("appending to a prefix changed the name to %s", name)
	}
}

func TestScopeIsAWholeGenericComponent(t *testing.T) {
	for uri, want := range map[string][2]bool{
		"/localhost": {true, false}, "/localhop/a": {false, true},
		"/localhostx": {}, "/32=localhost": {}, "/a/localhop": {}, "/": {},
	} {
		name := MustParseName(uri)
		if got := [2]bool{name.IsLocalhost(), name.IsLocalhop()}; got != want {
			t.Errorf("%s: got localhost, localhop %v; want %v", uri, got, want)
		}
	}
}

func TestOrderIsByTypeThenLengthThenBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := anyName.Draw(t, "a")
		b := append(a.Prefix(rapid.IntRange(0, 5).Draw(t, "shared")), anyName.Draw(t, "rest")...)
		want := slices.CompareFunc(slices.Collect(a.Components()), slices.Collect(b.Components()), func(x, y Component) int {
			return cmp.Or(cmp.Compare(x.Type(), y.Type()), cmp.Compare(len(x.Value()), len(y.Value())), bytes.Compare(x.Value(), y.Value()))
		})
		if got := a.Compare(b); got != want {
			t.Fatalf("%s against %s: got %d, want %d", a, b, got, want)
		}
	})
}

func TestEveryNameSurvivesItsURI(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := anyName.Draw(t, "name")
		if again, err := ParseName(name.String()); err != nil || !again.Equal(name) {
			t.Fatalf("%s came back as %s, %v", name, again, err)
		}
	})
}
