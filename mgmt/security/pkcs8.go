package security

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"hash"
)

// The standard library reads PKCS #8 only in the clear. This file adds the one
// encryption that ndnsec and OpenSSL write: PBES2 with PBKDF2 (RFC 8018).
const (
	oidPBES2  = "1.2.840.113549.1.5.13"
	oidPBKDF2 = "1.2.840.113549.1.5.12"

	// maxIterations keeps a damaged file from stalling the start for hours.
	maxIterations = 10_000_000
)

var (
	errPassword   = errors.New("the password is wrong")
	errDamagedKey = errors.New("the encrypted key is damaged")
)

func parsePKCS8(der []byte) (crypto.Signer, error) {
	var info struct {
		Version   int
		Algorithm pkix.AlgorithmIdentifier
		Key       []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err == nil && spellsOutCurve(info.Algorithm) {
		return parseECPrivateKey(info.Key, info.Algorithm.Parameters.FullBytes)
	}
	key, err := x509.ParsePKCS8PrivateKey(der)
	if err != nil {
		return nil, err
	}
	signer, ok := key.(crypto.Signer)
	if !ok {
		return nil, errors.New("the key is not ECDSA, RSA or Ed25519")
	}
	return signer, nil
}

func decryptPKCS8(der, password []byte) (crypto.Signer, error) {
	var info struct {
		Scheme     pkix.AlgorithmIdentifier
		Ciphertext []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil {
		return nil, errDamagedKey
	}
	decrypter, err := newDecrypter(info.Scheme, password)
	if err != nil {
		return nil, err
	}
	if len(info.Ciphertext)%decrypter.BlockSize() != 0 {
		return nil, errDamagedKey
	}
	plain := make([]byte, len(info.Ciphertext))
	decrypter.CryptBlocks(plain, info.Ciphertext)
	// DER states its own length, so the padding needs no handling. A wrong
	// password shows as something that is not a PrivateKeyInfo.
	var key struct {
		Raw     asn1.RawContent
		Version int
	}
	if _, err := asn1.Unmarshal(plain, &key); err != nil {
		return nil, errPassword
	}
	return parsePKCS8(key.Raw)
}

func newDecrypter(scheme pkix.AlgorithmIdentifier, password []byte) (cipher.BlockMode, error) {
	var steps struct{ Derivation, Encryption pkix.AlgorithmIdentifier }
	if err := unpack(scheme, oidPBES2, &steps); err != nil {
		return nil, err
	}
	var derivation struct {
		Salt       []byte
		Iterations int
		KeyLength  int                      `asn1:"optional"`
		PRF        pkix.AlgorithmIdentifier `asn1:"optional"`
	}
	if err := unpack(steps.Derivation, oidPBKDF2, &derivation); err != nil {
		return nil, err
	}
	newHash := hashOf(derivation.PRF)
	if newHash == nil {
		return nil, unsupported(derivation.PRF)
	}
	newCipher, keySize := cipherOf(steps.Encryption)
	if newCipher == nil {
		return nil, unsupported(steps.Encryption)
	}
	if derivation.Iterations < 1 || derivation.Iterations > maxIterations {
		return nil, errDamagedKey
	}
	key, err := pbkdf2.Key(newHash, string(password), derivation.Salt, derivation.Iterations, keySize)
	if err != nil {
		return nil, err
	}
	block, err := newCipher(key)
	if err != nil {
		return nil, err
	}
	iv := steps.Encryption.Parameters.Bytes
	if len(iv) != block.BlockSize() {
		return nil, errDamagedKey
	}
	return cipher.NewCBCDecrypter(block, iv), nil
}

// unpack reads the parameters of an algorithm, which must be the one wanted.
func unpack[T any](algorithm pkix.AlgorithmIdentifier, wanted string, parameters *T) error {
	if algorithm.Algorithm.String() != wanted {
		return unsupported(algorithm)
	}
	if _, err := asn1.Unmarshal(algorithm.Parameters.FullBytes, parameters); err != nil {
		return errDamagedKey
	}
	return nil
}

func unsupported(algorithm pkix.AlgorithmIdentifier) error {
	return fmt.Errorf("the key's encryption uses algorithm %s; encrypt it with PBKDF2 and AES-CBC", algorithm.Algorithm)
}

func hashOf(prf pkix.AlgorithmIdentifier) func() hash.Hash {
	switch prf.Algorithm.String() {
	case "", "1.2.840.113549.2.7":
		return sha1.New
	case "1.2.840.113549.2.9":
		return sha256.New
	case "1.2.840.113549.2.11":
		return sha512.New
	}
	return nil
}

func cipherOf(encryption pkix.AlgorithmIdentifier) (newCipher func([]byte) (cipher.Block, error), keySize int) {
	switch encryption.Algorithm.String() {
	case "2.16.840.1.101.3.4.1.2":
		return aes.NewCipher, 16
	case "2.16.840.1.101.3.4.1.22":
		return aes.NewCipher, 24
	case "2.16.840.1.101.3.4.1.42":
		return aes.NewCipher, 32
	case "1.2.840.113549.3.7":
		return des.NewTripleDESCipher, 24
	}
	return nil, 0
}
