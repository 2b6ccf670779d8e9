package e2e_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

func TestKeySignsCommandsAndSegments(t *testing.T) {
	keys, err := filepath.Abs("../../mgmt/security/testdata")
	if err != nil {
		t.Fatal(err)
	}
	bed := testbed.New(t)
	r := bed.Router("r", testbed.RouterOptions{Config: fmt.Sprintf("security: {authorizations: [{cert_file: %q, privileges: [cs]}]}",
		bed.WriteFile("operator.cert", certificateIn(t, filepath.Join(keys, "ecdsa.bag"))))})
	withKey := func(bag string, args ...string) testbed.Command {
		c := r.Command(append([]string{"ncctl"}, args...)...)
		if bag != "" {
			c.Env = append(c.Env, "NCCTL_KEY="+filepath.Join(keys, bag), "NCCTL_KEY_PASSWORD=test-only")
		}
		return c
	}
	for bag, want := range map[string]string{"ecdsa.bag": "cs-config-updated", "rsa.bag": "give --key", "": "Error 403 when updating CS config"} {
		if got := bed.Try(withKey(bag, "cs", "config", "capacity", "5")); !strings.Contains(got.Stdout+got.Stderr, want) {
			t.Errorf("with key %q: got %+v, want %q", bag, got, want)
		}
	}
	if got := r.Try("ncctl", "--key", filepath.Join(keys, "ecdsa.bag"), "cs", "config"); got.Code != 1 || !strings.Contains(got.Stderr, "NCCTL_KEY_PASSWORD") {
		t.Errorf("without the password: got %+v", got)
	}

	bed.Start(withKey("rsa.bag", "put", "/signed/v=1", bed.WriteFile("file", []byte("content")))).Await("serving")
	data, err := r.Dial().Express(t.Context(), &ndn.Interest{Name: ndn.MustParseName("/signed/v=1/seg=0")})
	if err != nil {
		t.Fatal(err)
	}
	if s := data.Signature(); s.Type != ndn.SignatureRSA || !s.KeyName.HasPrefix(ndn.MustParseName("/site/rsa/KEY")) {
		t.Errorf("the segment has signature type %d, by %s", s.Type, s.KeyName)
	}
}

// certificateIn returns the first element of an ndnsec bag, as a certificate file.
func certificateIn(t *testing.T, bagFile string) []byte {
	text, readErr := os.ReadFile(bagFile)
	wire, decodeErr := base64.StdEncoding.AppendDecode(nil, text)
	bag, _, bagErr := tlv.Split(wire)
	certificate, _, certificateErr := tlv.Split(bag.Value)
	if err := errors.Join(readErr, decodeErr, bagErr, certificateErr); err != nil {
		t.Fatal(err)
	}
	return base64.StdEncoding.AppendEncode(nil, tlv.Append(nil, certificate.Type, certificate.Value))
}

func TestTheKeyStoreSignsCommandsAndPropagatesPrefixes(t *testing.T) {
	bed := testbed.New(t)
	host := bed.PlanRouter("host", "")
	store := filepath.Join(host.Home, ".ndn")
	if err := os.CopyFS(store, os.DirFS("../../internal/keystore/testdata")); err != nil {
		t.Fatal(err)
	}
	alice := filepath.Join(store, "alice.cert")
	validator := fmt.Sprintf(`{anchors: [{type: file, file_name: %q}],
		rules: [{id: all, for: interest, checkers: [{type: customized, key_locator: {type: name, name: /site, relation: is-prefix-of}}]}]}`, alice)
	hub := bed.Router("hub", testbed.RouterOptions{Config: "{security: {localhop: " + validator + "}}"})
	host.Configure(fmt.Sprintf("{rib: {propagate: {enabled: true}}, security: {localhost: %s, authorizations: [{cert_file: %q, privileges: [faces]}]}}", validator, alice))
	host.Launch("ncfwd", "--config", host.ConfigFile)

	host.Run(bed.Link("ncctl", "nfdc"), "route", "add", "/localhop/nfd", hub.URI("udp"))
	host.Put("/site/alice/file", []byte("content"))
	bed.Eventually("the hub's route to the host", func() bool { return hub.Try("ncctl", "route", "show", "/site/alice").Code == 0 })
	if got := host.Try("ncctl", "cs", "config", "capacity", "1"); !strings.Contains(got.Stderr, "Error 403") {
		t.Errorf("without the privilege: got %+v", got)
	}
}
