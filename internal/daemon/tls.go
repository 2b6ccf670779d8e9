package daemon

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

// A tlsFiles is the certificate and key of wss://, as their files last held a pair.
type tlsFiles struct {
	certFile, keyFile config.Path

	mu        sync.Mutex
	cert, key []byte
	pair      *tls.Certificate
}

// loadTLS returns nil if the listener is off or plain.
func loadTLS(c config.WebSocket) (*tlsFiles, error) {
	if !c.Enabled || c.CertFile == "" {
		return nil, nil
	}
	f := &tlsFiles{certFile: c.CertFile, keyFile: c.KeyFile}
	_, err := f.current()
	return f, err
}

// current reads the files again, which costs little beside a handshake. With an
// error it returns the last good pair: a renewal replaces one file before the other.
func (f *tlsFiles) current() (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	cert, certErr := textfile.Read(string(f.certFile))
	key, keyErr := textfile.Read(string(f.keyFile))
	if err := errors.Join(certErr, keyErr); err != nil {
		return f.pair, fmt.Errorf("faces.websocket: %w", err)
	}
	if f.pair == nil || !bytes.Equal(cert, f.cert) || !bytes.Equal(key, f.key) {
		pair, err := tls.X509KeyPair(cert, key)
		if err != nil {
			return f.pair, fmt.Errorf("faces.websocket: %s with %s: %w", f.certFile, f.keyFile, err)
		}
		f.cert, f.key, f.pair = cert, key, &pair
	}
	return f.pair, nil
}

func (f *tlsFiles) serverConfig(log *slog.Logger) *tls.Config {
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		pair, err := f.current()
		if err != nil {
			log.Warn("cannot read the TLS certificate again; the earlier one stays in use", "cause", err)
		}
		return pair, nil
	}}
}
