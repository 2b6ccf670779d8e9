package security

import (
	"bytes"
	"crypto/elliptic"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"os"
	"testing"

	"github.com/ncfwd/ncfwd/mgmt/internal/testkeys"
)

func TestKeysThatSpellOutTheirCurve(t *testing.T) {
	text, err := os.ReadFile("testdata/explicit.pem")
	if err != nil {
		t.Fatal(err)
	}
	sec1, rest := pem.Decode(text)
	pkcs8, rest := pem.Decode(rest)
	public, _ := pem.Decode(rest)
	issuer := testkeys.New(t, "/old", testkeys.Options{})
	certify := func(public []byte) []byte {
		c := issuer.Certificate
		info := issuer.Info()
		c.Content, info.Validity = public, c.Signature().Validity
		wire, err := c.Sign(nil, testkeys.Posing{Signer: issuer, As: info})
		if err != nil {
			t.Fatal(err)
		}
		return wire
	}
	certificate := certify(public.Bytes)
	anchor := Anchor{Type: "base64", Base64: base64.StdEncoding.EncodeToString(certificate)}
	for _, private := range []*pem.Block{sec1, pkcs8} {
		key, err := ParseKey(base64.StdEncoding.AppendEncode(nil, private.Bytes), certificate)
		if err != nil {
			t.Fatalf("%s: %v", private.Type, err)
		}
		b := newBench(t, Options{Localhop: hubOptions(anchor)})
		b.expect("", b.command(remoteRegister, key))
	}

	known := elliptic.P256().Params()
	for what, number := range map[string][]byte{"prime": known.P.Bytes(), "b": known.B.Bytes(), "generator": known.Gy.Bytes(), "order": known.N.Bytes()} {
		altered := bytes.Clone(public.Bytes)
		altered[bytes.Index(altered, number)+20]++
		if _, err := decodeCertificate(certify(altered)); !errors.Is(err, errCurve) {
			t.Errorf("with another %s: got %v, want the curve refused", what, err)
		}
	}
}
