package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"

	"github.com/ncfwd/ncfwd/internal/keystore"
	"github.com/ncfwd/ncfwd/internal/textfile"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/mgmt/server"
)

func (p *plan) loadPropagation() error {
	c := p.RIB.Propagate
	if !c.Enabled {
		return nil
	}
	p.management.Propagation = &server.Propagation{Cost: c.Cost, Timeout: c.Timeout, Refresh: c.RefreshInterval}
	if len(c.Keys) == 0 {
		p.management.Propagation.Keys = p.storedKeys()
	}
	for i, k := range c.Keys {
		files := security.KeyFiles{Key: string(k.KeyFile), Certificate: string(k.CertFile)}
		if k.PasswordFile != "" {
			files.Password = func() ([]byte, error) {
				text, err := textfile.Read(string(k.PasswordFile))
				return bytes.TrimRight(text, "\n"), err
			}
		}
		key, err := security.LoadKey(textfile.Read, files)
		if err != nil {
			return fmt.Errorf("rib.propagate.keys[%d]: %w", i, err)
		}
		p.management.Propagation.Keys = append(p.management.Propagation.Keys, key)
	}
	return nil
}

// storedKeys returns a key for each identity in ndn-cxx's key store. NFD starts
// whatever the store holds, so a fault in it is only a warning.
func (p *plan) storedKeys() (keys []*security.Key) {
	store, err := keystore.Open()
	if err == nil && len(store.Identities) == 0 {
		err = fmt.Errorf("%s holds no identity", store.Path)
	}
	if err != nil {
		p.keyStoreClosed = errors.Is(err, fs.ErrPermission)
		p.warn(fmt.Errorf("no prefix is propagated until ndnsec has made a key, or rib.propagate.keys names one: %w", err))
		return nil
	}
	for _, identity := range store.Identities {
		if key, err := identity.Key(); err != nil {
			p.keyStoreClosed = p.keyStoreClosed || errors.Is(err, fs.ErrPermission)
			p.warn(fmt.Errorf("prefix propagation cannot sign for %w", err))
		} else {
			keys = append(keys, key)
		}
	}
	return keys
}

// keepStoredKeys lets a daemon that has given up root go on with the keys that it read before.
func (p *plan) keepStoredKeys(running *plan) {
	if old := running.management.Propagation; p.keyStoreClosed && old != nil && len(running.RIB.Propagate.Keys) == 0 {
		p.management.Propagation.Keys = old.Keys
	}
}
