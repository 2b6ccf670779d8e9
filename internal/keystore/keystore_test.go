package keystore

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// home gives the test a copy of the store in testdata, and returns its folder.
func home(t *testing.T) string {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("NDN_CLIENT_PIB", "")
	t.Setenv("NDN_CLIENT_TPM", "")
	folder := filepath.Join(os.Getenv("HOME"), ".ndn")
	if err := errors.Join(os.CopyFS(folder, os.DirFS("testdata")), os.WriteFile(filepath.Join(folder, "client.conf"), nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	return folder
}

func TestEveryIdentityHasItsDefaultKey(t *testing.T) {
	home(t)
	store, err := Open()
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, identity := range store.Identities {
		names = append(names, identity.Name.String())
		if key, err := identity.Key(); err != nil || !key.Identity().Equal(identity.Name) {
			t.Errorf("%s: %v", identity.Name, err)
		}
	}
	if got, want := strings.Join(names, " "), "/site/rsa /site/alice /site/bob"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	text, _ := os.ReadFile("testdata/alice.cert")
	want, _ := base64.StdEncoding.AppendDecode(nil, text)
	if key, err := DefaultKey(); err != nil || !bytes.Equal(key.Certificate().Wire, want) {
		t.Errorf("the default key is %+v, %v; want the one that ndnsec dumps", key, err)
	}
}

func TestTheStoreIsFoundAsNdnCxxFindsIt(t *testing.T) {
	folder := home(t)
	elsewhere := filepath.Join(t.TempDir(), "store")
	if err := os.Rename(folder, elsewhere); err != nil {
		t.Fatal(err)
	}
	if key, err := DefaultKey(); key != nil || err != nil {
		t.Errorf("without a store: got %v, %v; want neither", key, err)
	}
	t.Setenv("NDN_CLIENT_PIB", "pib-sqlite3:"+elsewhere)
	if _, err := DefaultKey(); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "/site/alice") {
		t.Errorf("without the private keys: got %v", err)
	}
	conf := []byte("; a comment\ntpm=tpm-file:" + elsewhere + "\n")
	if err := errors.Join(os.Mkdir(folder, 0o700), os.WriteFile(filepath.Join(folder, "client.conf"), conf, 0o600)); err != nil {
		t.Fatal(err)
	}
	if key, err := DefaultKey(); key == nil {
		t.Errorf("with both folders named: %v", err)
	}
	t.Setenv("NDN_CLIENT_TPM", "tpm-osxkeychain")
	if _, err := DefaultKey(); err == nil || !strings.Contains(err.Error(), "change NDN_CLIENT_TPM") {
		t.Errorf("with another kind of store: got %v", err)
	}
}

func FuzzDatabase(f *testing.F) {
	whole, err := os.ReadFile("testdata/pib.db")
	if err != nil {
		f.Fatal(err)
	}
	for at := 0; at < len(whole); at += 512 {
		f.Add(uint16(at+8), []byte{0, 0, 0, 1}, uint16(len(whole))) // A page leads back to the first.
		f.Add(uint16(0), []byte(nil), uint16(at))
	}
	f.Fuzz(func(t *testing.T, at uint16, damage []byte, size uint16) {
		file := bytes.Clone(whole[:min(int(size), len(whole))])
		copy(file[min(int(at), len(file)):], damage)
		identities, err := identitiesIn(file, "testdata/ndnsec-key-file")
		if err == nil && len(damage) == 0 && len(identities) != 3 {
			t.Errorf("a file cut at %d bytes gave %d identities, and no error", size, len(identities))
		}
	})
}
