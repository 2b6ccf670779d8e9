// Package keystore reads ndn-cxx's key store, which ndnsec manages: the identities
// and certificates in pib.db, and the private keys in ndnsec-key-file. It writes nothing.
package keystore

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/internal/textfile"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/ndn/tlv"
)

// A Store is what the key store held when it was opened.
type Store struct {
	Path       string // of pib.db
	Identities []Identity
}

// An Identity is a name with its default key, and that key's default certificate.
type Identity struct {
	Name    ndn.Name
	Default bool

	keyFile     string
	certificate []byte
}

// Open finds the store as ndn-cxx does: through NDN_CLIENT_PIB and NDN_CLIENT_TPM, then
// client.conf, then in ~/.ndn. If there is none, the error is an [fs.ErrNotExist].
func Open() (*Store, error) {
	pibFolder, err := folderOf("pib", "pib-sqlite3")
	if err != nil {
		return nil, err
	}
	tpmFolder, err := folderOf("tpm", "tpm-file")
	if err != nil {
		return nil, err
	}
	s := &Store{Path: filepath.Join(pibFolder, "pib.db")}
	file, err := readLocked(s.Path)
	if err != nil {
		return nil, err
	}
	if s.Identities, err = identitiesIn(file, filepath.Join(tpmFolder, "ndnsec-key-file")); err != nil {
		return nil, fmt.Errorf("%s: %w", s.Path, err)
	}
	return s, nil
}

func folderOf(setting, scheme string) (string, error) {
	locator, source, err := app.ClientSetting(setting)
	given, folder, _ := strings.Cut(locator, ":")
	if err == nil && given != "" && given != scheme {
		err = fmt.Errorf("only %s can be read, not %q: change %s", scheme, given, source)
	}
	return cmp.Or(folder, filepath.Join(os.Getenv("HOME"), ".ndn")), err
}

// readLocked holds SQLite's shared lock, so that it sees no half of a change.
func readLocked(path string) ([]byte, error) {
	const maxSize, lockAttempts = 64 << 20, 100
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	shared := unix.Flock_t{Type: unix.F_RDLCK, Start: 0x40000002, Len: 510}
	for attempt := 1; errors.Is(unix.FcntlFlock(file.Fd(), unix.F_SETLK, &shared), unix.EAGAIN); attempt++ {
		if attempt == lockAttempts {
			return nil, fmt.Errorf("%s is locked by another program", path)
		}
		time.Sleep(20 * time.Millisecond)
	}
	if log, err := os.Stat(path + "-wal"); err == nil && log.Size() > 0 {
		return nil, fmt.Errorf("%s has changes in a write-ahead log; close the program that has it open", path)
	}
	content, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if len(content) > maxSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, maxSize>>20)
	}
	return content, err
}

func identitiesIn(file []byte, keyFolder string) (identities []Identity, err error) {
	db, err := openDatabase(file)
	if err != nil {
		return nil, err
	}
	// The tables of keys and of certificates have one layout.
	const owner, name, content, isDefault = 1, 2, 3, 4
	defaults := func(table string) map[int64]row {
		byOwner := map[int64]row{}
		for _, r := range db.table(table) {
			if r.at(isDefault).number == 1 {
				byOwner[r.at(owner).number] = r
			}
		}
		return byOwner
	}
	keys, certificates := defaults("keys"), defaults("certificates")
	for _, r := range db.table("identities") {
		identity := Identity{Default: r.at(2).number == 1}
		element, _, err := tlv.Split(r.at(1).bytes)
		if err == nil {
			identity.Name, err = ndn.DecodeName(element.Value)
		}
		if err != nil {
			return nil, errDamaged
		}
		if key, ok := keys[r.id]; ok {
			identity.keyFile = filepath.Join(keyFolder, fmt.Sprintf("%x.privkey", sha256.Sum256(key.at(name).bytes)))
			identity.certificate = certificates[key.id].at(content).bytes
		}
		identities = append(identities, identity)
	}
	return identities, db.err
}

// Key reads the identity's private key.
func (i Identity) Key() (*security.Key, error) {
	if i.certificate == nil {
		return nil, fmt.Errorf("identity %s has no default key with a default certificate", i.Name)
	}
	text, err := textfile.Read(i.keyFile)
	if err != nil {
		return nil, fmt.Errorf("identity %s: %w", i.Name, err)
	}
	key, err := security.ParseKey(text, i.certificate)
	if err != nil {
		return nil, fmt.Errorf("identity %s: %s: %w", i.Name, i.keyFile, err)
	}
	return key, nil
}

// DefaultKey returns the key that nfdc would sign with, or nil if there is none.
func DefaultKey() (*security.Key, error) {
	s, err := Open()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	for _, identity := range s.Identities {
		if identity.Default {
			return identity.Key()
		}
	}
	return nil, nil
}
