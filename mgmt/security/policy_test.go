package security

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt/internal/testkeys"
)

func TestWhatCannotBeEnforcedIsRefusedWithItsLine(t *testing.T) {
	at := Source{File: filepath.Join(t.TempDir(), "nfd.conf"), Line: 42}
	section := Source{File: at.File, Line: 1}
	withRule := func(r Rule) Options {
		return Options{Localhop: &ValidatorOptions{Source: section, Rules: []Rule{r}}}
	}
	withChecker := func(c Checker) Options {
		c.Source = at
		return withRule(Rule{For: "data", Checkers: []Checker{c}})
	}
	withLocator := func(k KeyLocator) Options { return withChecker(Checker{Type: "customized", KeyLocator: &k}) }
	withFilter := func(f Filter) Options {
		f.Source = at
		return withRule(Rule{For: "data", Filters: []Filter{f}, Checkers: []Checker{{Type: "hierarchical"}}})
	}
	withAnchor := func(a Anchor) Options {
		a.Source = at
		return Options{Localhost: &ValidatorOptions{Source: section, Anchors: []Anchor{a}}}
	}
	for want, options := range map[string]Options{
		`privilege "rib"`:       {Authorizations: []Authorization{{at, "any", []string{"rib"}}}},
		"certfile is missing":   {Authorizations: []Authorization{{Source: at}}},
		"absent.cert":           {Authorizations: []Authorization{{at, "absent.cert", nil}}},
		"interest or data":      withRule(Rule{Source: at, For: "nack"}),
		"no checker":            withRule(Rule{Source: at, For: "data"}),
		"only type is name":     withFilter(Filter{Type: "size"}),
		"either name":           withFilter(Filter{Type: "name", Name: "/a", Regex: "<a>"}),
		`relation ""`:           withFilter(Filter{Type: "name", Name: "/a"}),
		`regex "<a"`:            withFilter(Filter{Type: "name", Regex: "<a"}),
		`type "fixed-signer"`:   withChecker(Checker{Type: "fixed-signer"}),
		`sig-type "hmac"`:       withChecker(Checker{Type: "hierarchical", SigType: "hmac"}),
		"needs a key-locator":   withChecker(Checker{Type: "customized"}),
		"takes no key-locator":  withChecker(Checker{Type: "hierarchical", KeyLocator: &KeyLocator{}}),
		"beside hyper-relation": withLocator(KeyLocator{Filter{Type: "name", Regex: "<a>"}, &HyperRelation{}}),
		"part of a component":   withLocator(KeyLocator{Filter{Type: "name"}, &HyperRelation{KeyRegex: "<(a)>"}}),
		`type "web"`:            withAnchor(Anchor{Type: "web"}),
		`type "any" with these`: withAnchor(Anchor{Type: "any", FileName: "root.cert"}),
		"not a certificate":     withAnchor(Anchor{Type: "base64", Base64: "?"}),
		"root.cert":             withAnchor(Anchor{Type: "file", FileName: "root.cert"}),
		`refresh "soon"`:        withAnchor(Anchor{Type: "dir", Dir: ".", Refresh: "soon"}),
	} {
		_, err := Load(options, os.ReadFile)
		if err == nil || !strings.HasPrefix(err.Error(), at.File+":42: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error at line 42 with %q", err, want)
		}
	}
}

func TestAnchorFolderIsReadAgain(t *testing.T) {
	dir := t.TempDir()
	first, second := testkeys.New(t, "/first", testkeys.Options{}), testkeys.New(t, "/second", testkeys.Options{})
	firstFile := writeFile(t, dir, "first.cert", first.Base64())
	writeFile(t, dir, "README", "not a certificate")
	beside := Source{File: filepath.Join(dir, "nfd.conf")}
	b := newBench(t, Options{Localhop: hubOptions(Anchor{Source: beside, Type: "dir", Dir: ".", Refresh: "10m"})})
	policy := b.guard.policy
	if policy.RefreshPeriod() != 10*time.Minute || policy.Refreshed() != policy {
		t.Errorf("period %v, want 10m and no change yet", policy.RefreshPeriod())
	}
	b.expect("", b.command(remoteRegister, first))
	b.expect("cannot be fetched", b.command(remoteRegister, second))

	writeFile(t, dir, "second.cert", second.Base64())
	if err := os.Remove(firstFile); err != nil {
		t.Fatal(err)
	}
	b.guard.SetPolicy(policy.Refreshed())
	b.expect("cannot be fetched", b.command(remoteRegister, first))
	b.expect("", b.command(remoteRegister, second))
}

func TestAnchorsThatGiveNothingTrustNobodyAndSaySo(t *testing.T) {
	stranger, empty := testkeys.New(t, "/stranger", testkeys.Options{}), t.TempDir()
	for want, anchor := range map[string]Anchor{
		"holds no certificate": {Type: "dir", Dir: empty},
		"absent: no such":      {Type: "dir", Dir: filepath.Join(empty, "absent")},
		"root.cert: no such":   {Type: "file", FileName: filepath.Join(empty, "root.cert"), Refresh: "1h"},
	} {
		b := newBench(t, Options{Localhop: hubOptions(anchor)})
		b.expect("cannot be fetched", b.command(remoteRegister, stranger))
		if got := b.guard.policy.Warnings(); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got warnings %q, want one with %q", got, want)
		}
	}
}

func TestEachUnusableFileInAnAnchorFolderIsNamed(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "good.cert", testkeys.New(t, "/good", testkeys.Options{}).Base64())
	writeFile(t, dir, "a-note", "not a certificate")
	if err := errors.Join(os.Symlink("absent", filepath.Join(dir, "b-link")), os.Mkdir(filepath.Join(dir, "c-folder"), 0o700)); err != nil {
		t.Fatal(err)
	}
	policy := newBench(t, Options{Localhop: hubOptions(Anchor{Type: "dir", Dir: dir, Refresh: "1h"})}).guard.policy
	writeFile(t, dir, "d-later", "")
	got, want := policy.Refreshed().Warnings(), []string{"a-note", "b-link", "c-folder", "d-later"}
	if !slices.EqualFunc(got, want, strings.Contains) || len(policy.Warnings()) != 3 {
		t.Errorf("got warnings %q, want one for each of %q", got, want)
	}
}
