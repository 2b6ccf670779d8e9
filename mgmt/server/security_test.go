package server_test

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/internal/testkeys"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/ndn"
)

func openHub() *security.Policy {
	return policy(security.Options{Localhop: &security.ValidatorOptions{Anchors: []security.Anchor{{Type: "any"}}}})
}

func hierarchyUnder(root *testkeys.Identity) *security.ValidatorOptions {
	anyKey := &security.KeyLocator{Filter: security.Filter{Type: "name", Regex: "^<>*<KEY><>{1,3}$"}}
	return &security.ValidatorOptions{
		Anchors: []security.Anchor{{Type: "base64", Base64: root.Base64()}},
		Rules: []security.Rule{
			{For: "interest", Checkers: []security.Checker{{Type: "customized", KeyLocator: anyKey}}},
			{For: "data", Checkers: []security.Checker{{Type: "hierarchical"}}},
		},
	}
}

func (a *app) serveCertificate(of *testkeys.Identity) {
	a.answer = func(interest *ndn.Interest) *ndn.Data {
		if interest.Matches(&of.Certificate) {
			return &of.Certificate
		}
		return nil
	}
}

func TestAuthorizationComesBeforeValidation(t *testing.T) {
	admin := testkeys.New(t, "/admin", testkeys.Options{})
	_, certificate := admin.Files(t)
	a := newNode(t, server.Settings{Policy: policy(security.Options{
		Authorizations: []security.Authorization{{CertFile: certificate, Privileges: []string{"cs"}}},
	})}).localApp()
	a.expect(403, mgmt.CSErase, params{})
	a.expect(403, mgmt.CSConfig, params{Capacity: number(0)})
	if _, err := a.Express(t.Context(), mgmt.NewCommand(mgmt.LocalPrefix(), mgmt.CSConfig, params{Capacity: number(0)})); !errors.Is(err, errSilence) {
		t.Errorf("an unsigned command got %v, want silence", err)
	}
	equal(t, "capacity", must(a.CS(t.Context())).Capacity, 1000)

	a.Signer = admin
	a.expect(400, mgmt.CSErase, params{})
	a.expect(200, mgmt.CSConfig, params{})
	a.expect(403, mgmt.FaceUpdate, params{})
	a.Management.Configure(server.Settings{})
	a.expect(200, mgmt.FaceUpdate, params{})
}

func TestUnsignedAndReplayedRegistrationsAreRefused(t *testing.T) {
	a := newNode(t, server.Settings{}).localApp()
	command := mgmt.NewCommand(mgmt.LocalPrefix(), mgmt.RIBRegister, params{Name: name("/x")})
	code := func() mgmt.Status {
		return must(mgmt.Decode[mgmt.Response](must(a.Express(t.Context(), command)).Content)).Code
	}
	equal(t, "unsigned", code(), 403)
	if err := command.Sign(ndn.NewDigestSigner(), []byte("nonce"), a.wallClock()); err != nil {
		t.Fatal(err)
	}
	equal(t, "signed", code(), 200)
	equal(t, "replayed", code(), 403)
}

func TestOtherMachinesReachOnlyTheRIBAndOnlyIfAllowed(t *testing.T) {
	n := newNode(t, server.Settings{})
	peer, x := n.remoteApp().produce(), params{Name: name("/x")}
	expectError := func(want error, verb mgmt.Verb, p params) {
		t.Helper()
		if _, err := peer.Command(t.Context(), verb, p); !errors.Is(err, want) {
			t.Errorf("%s under %s: got %v, want %v", verb, peer.Prefix, err, want)
		}
	}
	expectError(errNack, mgmt.RIBRegister, x)

	n.Management.Configure(server.Settings{Policy: openHub()})
	peer.expect(200, mgmt.RIBRegister, x)
	equal(t, "reachable", n.localApp().fetches("/x"), true)
	equal(t, "rib/list", len(must(peer.RIB(t.Context()))), 1)
	expectError(errNack, mgmt.CSConfig, params{})
	peer.expect(403, mgmt.RIBRegister, params{Name: name("/localhost/nfd/rib")})
	peer.expect(403, mgmt.RIBRegister, params{Name: name("/localhop/nfd/rib/register")})
	peer.expect(403, mgmt.RIBUnregister, params{Name: name("/localhost/nlsr")})

	n.Management.Configure(server.Settings{})
	expectError(errNack, mgmt.RIBUnregister, x)
	peer.Prefix = mgmt.LocalPrefix()
	expectError(errSilence, mgmt.RIBUnregister, x)
	equal(t, "routes", n.routes("/x"), 1)
}

func TestCertificatesComeFromTheNetworkAndFromTheSender(t *testing.T) {
	root := testkeys.New(t, "/net", testkeys.Options{})
	site := testkeys.New(t, "/net/site", testkeys.Options{Issuer: root})
	user := testkeys.New(t, "/net/site/user", testkeys.Options{Issuer: site})
	n := newNode(t, server.Settings{Policy: policy(security.Options{Localhop: hierarchyUnder(root)})})
	n.localApp().register("/net/site/KEY").serveCertificate(site)
	peer, x := n.remoteApp(), params{Name: name("/x")}
	peer.Signer = user
	peer.expect(403, mgmt.RIBRegister, x)
	equal(t, "routes without the certificate", n.routes("/x"), 0)
	peer.serveCertificate(user)
	peer.expect(200, mgmt.RIBRegister, x)
	equal(t, "routes with it", n.routes("/x"), 1)
}

func TestAStrangersKeyLocatorCannotReachLocalServices(t *testing.T) {
	n := newNode(t, server.Settings{Policy: policy(security.Options{Localhop: hierarchyUnder(testkeys.New(t, "/net", testkeys.Options{}))})})
	service, peer := n.localApp().register("/localhost/service"), n.remoteApp()
	peer.Signer = testkeys.New(t, "/localhost/service/stop", testkeys.Options{})
	peer.expect(403, mgmt.RIBRegister, params{Name: name("/x")})
	equal(t, "packets that the service got, its own response included", len(service.received), 1)
}

func TestADeletedAnchorStopsCountingAtTheNextRefresh(t *testing.T) {
	root := testkeys.New(t, "/net", testkeys.Options{})
	_, certificate := root.Files(t)
	validator := hierarchyUnder(root)
	validator.Anchors = []security.Anchor{{Type: "file", FileName: certificate, Refresh: "1m"}}
	a := newNode(t, server.Settings{Policy: policy(security.Options{Localhost: validator})}).localApp()
	a.Signer = root
	a.run(90 * time.Second)
	if err := os.Remove(certificate); err != nil {
		t.Fatal(err)
	}
	a.register("/x")
	a.run(30 * time.Second)
	a.expect(403, mgmt.RIBRegister, params{Name: name("/x")})
}
