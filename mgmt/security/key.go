package security

import (
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// A SafeBag, which `ndnsec export` writes, is a certificate and its encrypted key.
const (
	typeSafeBag      = 128
	typeEncryptedKey = 129
)

// KeyFiles says where a signing key is.
type KeyFiles struct {
	// Key is a private key in PEM, or a bag from `ndnsec export`.
	Key string
	// Certificate is the key's certificate. A bag holds its own, and a PEM file
	// may, in an "NDN CERT" block.
	Certificate string
	// Password is called only if the key is encrypted. It may be nil.
	Password func() ([]byte, error)
}

// A Key signs with ECDSA, RSA or Ed25519. It is safe for concurrent use.
type Key struct {
	private     crypto.Signer
	certificate *certificate
}

// LoadKey reads a signing key, and checks that it belongs to its certificate.
func LoadKey(read ReadFile, files KeyFiles) (*Key, error) {
	text, err := read(files.Key)
	if err != nil {
		return nil, err
	}
	key := new(Key)
	if files.Certificate != "" {
		if key.certificate, err = readCertificate(read, files.Certificate); err != nil {
			return nil, err
		}
	}
	if err := key.parse(text, files.Password); err != nil {
		return nil, fmt.Errorf("%s: %w", files.Key, err)
	}
	return key, nil
}

// ParseKey returns the key in a file of ndn-cxx's key store, given that file's text
// and the encoded certificate.
func ParseKey(text, certificate []byte) (key *Key, err error) {
	key = new(Key)
	if key.certificate, err = decodeCertificate(certificate); err != nil {
		return nil, err
	}
	der, err := decodeBase64(text)
	if err != nil {
		return nil, errors.New("not a private key in base64")
	}
	// The file does not say which form it has.
	for _, form := range []string{"EC PRIVATE KEY", "RSA PRIVATE KEY", "PRIVATE KEY"} {
		if key.private, err = parsePrivateKey(&pem.Block{Type: form, Bytes: der}, nil); err == nil {
			return key, key.checkPair()
		}
	}
	return nil, errors.New("not an ECDSA, RSA or Ed25519 private key")
}

func (k *Key) parse(text []byte, password func() ([]byte, error)) error {
	block, enclosed, err := openKeyFile(text)
	if err != nil {
		return err
	}
	if k.certificate == nil {
		if enclosed == nil {
			return errors.New("a PEM key needs its NDN certificate too")
		}
		if k.certificate, err = decodeCertificate(enclosed); err != nil {
			return err
		}
	}
	if k.private, err = parsePrivateKey(block, password); err != nil {
		return err
	}
	return k.checkPair()
}

func (k *Key) checkPair() error {
	public, ok := k.private.Public().(interface{ Equal(crypto.PublicKey) bool })
	if !ok || !public.Equal(k.certificate.public) {
		return fmt.Errorf("the key does not belong to certificate %s", k.certificate.Name)
	}
	return nil
}

// openKeyFile returns a file's private key, and its certificate if it has one.
func openKeyFile(text []byte) (key *pem.Block, certificate []byte, err error) {
	if key := findPEM(text, "PRIVATE KEY"); key != nil {
		if block := findPEM(text, "NDN CERT"); block != nil {
			certificate = block.Bytes
		}
		return key, certificate, nil
	}
	// Each step leaves a zero element behind if it fails.
	wire, _ := decodeBase64(text)
	bag, _, _ := tlv.Split(wire)
	first, rest, _ := tlv.Split(bag.Value)
	second, _, _ := tlv.Split(rest)
	if bag.Type != typeSafeBag || first.Type != ndn.TypeData || second.Type != typeEncryptedKey {
		return nil, nil, errors.New("neither a PEM private key nor a bag from `ndnsec export`")
	}
	return &pem.Block{Type: "ENCRYPTED PRIVATE KEY", Bytes: second.Value}, bag.Value[:len(bag.Value)-len(rest)], nil
}

// findPEM returns the first block whose type ends in suffix, or nil.
func findPEM(text []byte, suffix string) *pem.Block {
	for {
		var block *pem.Block
		if block, text = pem.Decode(text); block == nil || strings.HasSuffix(block.Type, suffix) {
			return block
		}
	}
}

func parsePrivateKey(block *pem.Block, password func() ([]byte, error)) (crypto.Signer, error) {
	if strings.Contains(block.Headers["Proc-Type"], "ENCRYPTED") {
		return nil, errors.New("the key has OpenSSL's old encryption; convert it with `openssl pkcs8 -topk8`")
	}
	switch block.Type {
	case "EC PRIVATE KEY":
		return parseECPrivateKey(block.Bytes, nil)
	case "RSA PRIVATE KEY":
		return x509.ParsePKCS1PrivateKey(block.Bytes)
	case "PRIVATE KEY":
		return parsePKCS8(block.Bytes)
	case "ENCRYPTED PRIVATE KEY":
		if password == nil {
			return nil, errors.New("the key is encrypted, and no password was given")
		}
		secret, err := password()
		if err != nil {
			return nil, fmt.Errorf("reading the password: %w", err)
		}
		return decryptPKCS8(block.Bytes, secret)
	}
	return nil, fmt.Errorf("a PEM block of type %q cannot be read; convert it to PKCS #8", block.Type)
}

// Identity returns the name that the key belongs to.
func (k *Key) Identity() ndn.Name { return k.certificate.Name.Prefix(-certificateSuffixLen) }

// Certificate returns the key's certificate, which must not be changed.
func (k *Key) Certificate() *ndn.Data { return &k.certificate.Data }

// Info implements ndn.Signer. The key locator is the certificate's name.
func (k *Key) Info() ndn.SignatureInfo {
	return ndn.SignatureInfo{Type: k.certificate.signatureType, KeyName: k.certificate.Name}
}

// Sign implements ndn.Signer. It needs no random source: ECDSA follows RFC 6979.
func (k *Key) Sign(covered []byte) ([]byte, error) {
	if k.certificate.signatureType == ndn.SignatureEd25519 {
		return k.private.Sign(nil, covered, crypto.Hash(0))
	}
	digest := sha256.Sum256(covered)
	return k.private.Sign(nil, digest[:], crypto.SHA256)
}
