package security

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math/big"
	"slices"
)

// Older versions of ndnsec spell out an ECDSA key's curve (SEC 1, C.2), and the
// standard library reads only a curve's name. A spelling is accepted if every number
// in it is that of a known curve: with a generator of its own, anyone could hold the
// private key to another's public one.

const (
	oidECPublicKey = "1.2.840.10045.2.1"
	oidPrimeField  = "1.2.840.10045.1.1"
)

var errCurve = errors.New("the key spells out a curve that is not P-224, P-256, P-384 or P-521")

func spellsOutCurve(algorithm pkix.AlgorithmIdentifier) bool {
	return algorithm.Algorithm.String() == oidECPublicKey && algorithm.Parameters.Tag == asn1.TagSequence
}

func curveOf(der []byte) (elliptic.Curve, error) {
	var given struct {
		Version int
		Field   struct {
			Type  asn1.ObjectIdentifier
			Prime *big.Int
		}
		Curve     struct{ A, B []byte }
		Generator []byte
		Order     *big.Int
	}
	if _, err := asn1.Unmarshal(der, &given); err != nil || given.Field.Type.String() != oidPrimeField {
		return nil, errCurve
	}
	a, b := new(big.Int).SetBytes(given.Curve.A), new(big.Int).SetBytes(given.Curve.B)
	for _, curve := range []elliptic.Curve{elliptic.P224(), elliptic.P256(), elliptic.P384(), elliptic.P521()} {
		known := curve.Params()
		size := (known.BitSize + 7) / 8
		generator := slices.Concat([]byte{4}, known.Gx.FillBytes(make([]byte, size)), known.Gy.FillBytes(make([]byte, size)))
		if given.Field.Prime.Cmp(known.P) == 0 && a.Cmp(new(big.Int).Sub(known.P, big.NewInt(3))) == 0 && b.Cmp(known.B) == 0 &&
			given.Order.Cmp(known.N) == 0 && bytes.Equal(given.Generator, generator) {
			return curve, nil
		}
	}
	return nil, errCurve
}

func parsePublicKey(der []byte) (crypto.PublicKey, error) {
	var info struct {
		Algorithm pkix.AlgorithmIdentifier
		Point     asn1.BitString
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil || !spellsOutCurve(info.Algorithm) {
		return x509.ParsePKIXPublicKey(der)
	}
	curve, err := curveOf(info.Algorithm.Parameters.FullBytes)
	if err != nil {
		return nil, err
	}
	return ecdsa.ParseUncompressedPublicKey(curve, info.Point.Bytes)
}

// parseECPrivateKey takes the curve's spelling from the key, unless one is given.
func parseECPrivateKey(der, spelling []byte) (crypto.Signer, error) {
	var key struct {
		Version int
		Secret  []byte
		Curve   asn1.RawValue `asn1:"optional,explicit,tag:0"`
	}
	_, err := asn1.Unmarshal(der, &key)
	if spelling == nil {
		spelling = key.Curve.Bytes
	}
	const sequence = 0x30
	if err != nil || len(spelling) == 0 || spelling[0] != sequence {
		return x509.ParseECPrivateKey(der)
	}
	curve, err := curveOf(spelling)
	if err != nil {
		return nil, err
	}
	// Old versions of OpenSSL drop leading zeros.
	padding := make([]byte, max((curve.Params().BitSize+7)/8-len(key.Secret), 0))
	return ecdsa.ParseRawPrivateKey(curve, slices.Concat(padding, key.Secret))
}
