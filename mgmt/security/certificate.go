package security

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/ncfwd/ncfwd/ndn"
)

// A certificate's name is <identity>/KEY/<key id>/<issuer id>/<version>.
const (
	keyComponent         = "\x08\x03KEY"
	certificateSuffixLen = 4
)

// A certificate binds a public key to a name.
type certificate struct {
	ndn.Data
	validity
	public        crypto.PublicKey
	signatureType ndn.SignatureType // of the signatures that its key makes
}

// decodeCertificate keeps no view of wire.
func decodeCertificate(wire []byte) (*certificate, error) {
	c := new(certificate)
	err := c.Decode(bytes.Clone(wire))
	if err != nil {
		return nil, fmt.Errorf("not an NDN certificate: %w", err)
	}
	if string(c.Name.At(-certificateSuffixLen)) != keyComponent || c.ContentType != ndn.ContentKey {
		return nil, fmt.Errorf("%s is not a certificate", c.Name)
	}
	if c.validity, err = decodeValidity(c.Signature().Validity); err != nil {
		return nil, fmt.Errorf("certificate %s: %w", c.Name, err)
	}
	if c.public, err = parsePublicKey(c.Content); err != nil {
		return nil, fmt.Errorf("certificate %s: %w", c.Name, err)
	}
	switch c.public.(type) {
	case *ecdsa.PublicKey:
		c.signatureType = ndn.SignatureECDSA
	case *rsa.PublicKey:
		c.signatureType = ndn.SignatureRSA
	case ed25519.PublicKey:
		c.signatureType = ndn.SignatureEd25519
	default:
		return nil, fmt.Errorf("certificate %s: its key is not ECDSA, RSA or Ed25519", c.Name)
	}
	return c, nil
}

// parseCertificate reads base64 as ndnsec writes it, bare or in a PEM block.
func parseCertificate(text []byte) (*certificate, error) {
	if block := findPEM(text, "NDN CERT"); block != nil {
		return decodeCertificate(block.Bytes)
	}
	wire, err := decodeBase64(text)
	if err != nil {
		return nil, errors.New("not a certificate in base64, as `ndnsec cert-dump` writes it")
	}
	return decodeCertificate(wire)
}

func decodeBase64(text []byte) ([]byte, error) {
	return base64.StdEncoding.AppendDecode(nil, bytes.Join(bytes.Fields(text), nil))
}

// A ReadFile returns the text of a file.
type ReadFile func(path string) ([]byte, error)

func readCertificate(read ReadFile, path string) (*certificate, error) {
	text, err := read(path)
	if err != nil {
		return nil, err
	}
	c, err := parseCertificate(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func (c *certificate) keyName() ndn.Name { return c.Name.Prefix(-2) }

// answers reports whether a key locator means this certificate or its key.
func (c *certificate) answers(locator ndn.Name) bool {
	return c.Name.HasPrefix(locator) && locator.HasPrefix(c.keyName())
}

// signed reports whether the certificate's key made the signature.
func (c *certificate) signed(s ndn.Signature) bool {
	if s.Type != c.signatureType {
		return false
	}
	digest := sha256.Sum256(s.Covered)
	switch public := c.public.(type) {
	case *ecdsa.PublicKey:
		return ecdsa.VerifyASN1(public, digest[:], s.Value)
	case *rsa.PublicKey:
		return rsa.VerifyPKCS1v15(public, crypto.SHA256, digest[:], s.Value) == nil
	case ed25519.PublicKey:
		return ed25519.Verify(public, s.Covered, s.Value)
	}
	return false
}

// splitLocator returns the identity and the key that a key locator names.
func splitLocator(locator ndn.Name) (identity, key ndn.Name, ok bool) {
	for after := 1; after < certificateSuffixLen; after++ {
		if at := locator.Len() - after - 1; at >= 0 && string(locator.At(at)) == keyComponent {
			return locator.Prefix(at), locator.Prefix(at + 2), true
		}
	}
	return nil, nil, false
}
