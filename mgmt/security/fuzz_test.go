package security

import (
	"bytes"
	"encoding/base64"
	"os"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt/internal/testkeys"
	"github.com/ncfwd/ncfwd/ndn"
)

// FuzzCredentials reads bytes as a key file, a certificate, an announcement, a
// signed name and a rule's regular expression.
func FuzzCredentials(f *testing.F) {
	for _, file := range []string{"ecdsa.bag", "root.cert", "openssl.pem"} {
		text, err := os.ReadFile("testdata/" + file)
		if err != nil {
			f.Fatal(err)
		}
		if wire, err := decodeBase64(text); err == nil {
			text = wire // Mutations of base64 seldom decode.
		}
		f.Add(text)
	}
	announcement, err := SignAnnouncement(ndn.MustParseName("/a"), time.Hour, testkeys.Epoch(), ndn.NewDigestSigner())
	if err != nil {
		f.Fatal(err)
	}
	f.Add(announcement)
	f.Add([]byte(new(bench).legacyCommand(localRegister, ndn.NewDigestSigner()).Name))
	f.Add([]byte(`^(<>*)<KEY>[^<a.*><b>]{1,3}(<>?)$ \2<KEY>\1`))

	f.Fuzz(func(t *testing.T, wire []byte) {
		checkKeyFile(t, wire)
		checkKeyFile(t, base64.StdEncoding.AppendEncode(nil, wire))
		if c, err := decodeCertificate(wire); err == nil && (!c.answers(c.keyName()) || !bytes.Equal(c.Wire, wire)) {
			t.Errorf("certificate %s is not that of its key", c.Name)
		}
		if a, err := DecodeAnnouncement(wire); err == nil {
			if left := a.Lifetime(testkeys.Epoch()); left < 0 || left > a.expiration || a.Prefix().Len() != a.data.Name.Len()-announcementSuffixLen {
				t.Errorf("%s announces %s for %v", a.data.Name, a.Prefix(), left)
			}
		}
		if name, err := ndn.DecodeName(wire); err == nil {
			if p, err := legacyCommandPacket(name); err == nil && (!name.HasPrefix(p.Covered) || !ndn.Name(p.Covered).HasPrefix(p.name)) {
				t.Errorf("the signature of %s does not cover %s", name, p.name)
			}
		}
		source, expansion, _ := bytes.Cut(wire, []byte(" "))
		checkExtractor(t, string(source), string(expansion))
	})
}

// checkKeyFile wants a key that loads to sign for its certificate.
func checkKeyFile(t *testing.T, text []byte) {
	var key Key
	if key.parse(text, password("test-only")) != nil {
		return
	}
	s := ndn.Signature{SignatureInfo: key.Info(), Covered: text}
	if s.Value, _ = key.Sign(text); !key.certificate.signed(s) {
		t.Errorf("the key of %s does not sign for it", key.Identity())
	}
}

func checkExtractor(t *testing.T, source, expansion string) {
	x, err := compileExtractor(source, expansion)
	if err != nil {
		return
	}
	name := ndn.MustParseName("/site/a/KEY/1/self/v=2")
	if groups := x.regex.match(name); groups != nil && !groups[0].Equal(name) {
		t.Errorf("%q matched %s as %s", source, name, groups[0])
	}
	extracted, _ := x.extract(name)
	if _, err := ndn.DecodeName(extracted); err != nil {
		t.Errorf("%q and %q made an invalid name: %v", source, expansion, err)
	}
}
