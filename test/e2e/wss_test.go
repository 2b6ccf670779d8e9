package e2e_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/ncfwd/ncfwd/internal/testbed"
	"github.com/ncfwd/ncfwd/ndn"
)

func selfSigned(t *testing.T) (cert, key []byte) {
	private, keyErr := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(keyErr, certErr, err); err != nil {
		t.Fatal(err)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

func TestSecureWebSocketsFollowARenewal(t *testing.T) {
	bed := testbed.New(t)
	oldCert, oldKey := selfSigned(t)
	newCert, newKey := selfSigned(t)
	port := bed.FreePort()
	r := bed.Router("r", testbed.RouterOptions{Config: fmt.Sprintf(
		"faces: {websocket: {enabled: true, address: 127.0.0.1, port: %d, cert_file: %q, key_file: %q}}",
		port, bed.WriteFile("cert.pem", oldCert), bed.WriteFile("key.pem", oldKey))})
	r.Put("/page/v=1", []byte("content"))
	fetchTrusting := func(when string, cert []byte) {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(cert)
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
		c, _, err := websocket.Dial(ctx, fmt.Sprint("wss://127.0.0.1:", port), &websocket.DialOptions{HTTPClient: client})
		if err != nil {
			t.Fatalf("%s: %v", when, err)
		}
		defer c.CloseNow() //nolint:errcheck // The answer has been read.
		interest := ndn.Interest{Name: ndn.MustParseName("/page/v=1/seg=0")}
		err = c.Write(ctx, websocket.MessageBinary, interest.Append(nil))
		if _, reply, readErr := c.Read(ctx); !strings.Contains(string(reply), "content") {
			t.Errorf("%s: got %q, %v", when, reply, errors.Join(err, readErr))
		}
	}
	fetchTrusting("at first", oldCert)

	bed.WriteFile("cert.pem", newCert)
	fetchTrusting("with only one file renewed", oldCert)
	r.Await("the earlier one stays in use")
	if got := r.Try("ncfwd", "--config", r.ConfigFile, "--check"); got.Code != 1 || !strings.Contains(got.Stderr, "does not match") {
		t.Errorf("checking files that do not match gave %+v", got)
	}

	bed.WriteFile("key.pem", newKey)
	fetchTrusting("after the renewal", newCert)
}
