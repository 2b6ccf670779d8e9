package ncctl

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ncfwd/ncfwd/internal/keystore"
	"github.com/ncfwd/ncfwd/internal/textfile"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
)

// These variables serve callers that cannot add a flag, such as scripts written
// for nfdc. The password has no flag, because other users can read command lines.
const (
	keyVariable         = "NCCTL_KEY"
	certificateVariable = "NCCTL_CERT"
	passwordVariable    = "NCCTL_KEY_PASSWORD"
)

func (s *session) addKeyFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringVar(&s.keyFiles.Key, "key", os.Getenv(keyVariable), "sign with the key in `FILE`: PEM, or from ndnsec export (or set "+keyVariable+")")
	flags.StringVar(&s.keyFiles.Certificate, "cert", os.Getenv(certificateVariable), "the NDN certificate of a PEM key, in `FILE` (or set "+certificateVariable+")")
	s.keyFiles.Password = s.askPassword
}

// loadKey returns nil if the user gave no key.
func (s *session) loadKey() (ndn.Signer, error) {
	if s.keyFiles.Key == "" {
		if s.keyFiles.Certificate != "" {
			return nil, usageErrorf("a certificate cannot sign: give its key with --key")
		}
		return nil, nil
	}
	key, err := security.LoadKey(textfile.Read, s.keyFiles)
	if err != nil {
		return nil, err
	}
	return key, nil
}

// signed runs a command. If it had only a digest and is refused for that, it runs
// again with the default key of ndn-cxx's key store, as do all later ones. Digests
// come first since they need no rising timestamps, so programs can run side by side.
func (s *session) signed(command func(ndn.Signer) error) error {
	err := command(s.signer)
	if refusal, ok := errors.AsType[*mgmt.Response](err); !ok || refusal.Code != mgmt.StatusForbidden || s.signer != nil {
		return err
	}
	key, unreadable := keystore.DefaultKey()
	if unreadable != nil {
		s.notef("cannot sign with the key store: %v", unreadable)
	}
	if key == nil {
		return err
	}
	s.signer = key
	return command(key)
}

func (s *session) askPassword() ([]byte, error) {
	if password, ok := os.LookupEnv(passwordVariable); ok {
		return []byte(password), nil
	}
	terminal, ok := s.In.(*os.File)
	if !ok || !term.IsTerminal(int(terminal.Fd())) {
		return nil, errors.New("the key is encrypted: set " + passwordVariable)
	}
	fd := int(terminal.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(s.Err, "Password for %s: ", s.keyFiles.Key)
	defer fmt.Fprintln(s.Err)
	// An interrupt must not leave the terminal without its echo.
	defer term.Restore(fd, state) //nolint:errcheck // There is no better state to fall back on.
	return interruptible(s.ctx, func() ([]byte, error) { return term.ReadPassword(fd) })
}
