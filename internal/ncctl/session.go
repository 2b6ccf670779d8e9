package ncctl

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
)

// A session is one run of the program. It connects only when a command needs
// the forwarder, so that help and mistakes need none.
type session struct {
	Streams
	ctx      context.Context
	program  string // "ncctl" or "nfdc"
	json     bool
	keyFiles security.KeyFiles

	conn    *app.Conn
	key     ndn.Signer // nil if there is no key file
	signer  ndn.Signer // of commands: key, or else the key store's once that was needed
	client  *mgmt.Client
	patient *mgmt.Client // nil until the forwarder has proved to be ncfwd
}

func (s *session) connect() error {
	if s.conn != nil {
		return nil
	}
	var err error
	if s.key, err = s.loadKey(); err != nil {
		return err
	}
	if s.conn, err = app.Dial(s.ctx); err != nil {
		return err
	}
	s.client, s.signer = &mgmt.Client{Conn: s.conn}, s.key
	return nil
}

func (s *session) close() {
	if s.conn != nil {
		s.conn.Close()
	}
}

// command runs a management command; action completes "when ..." in an error.
func (s *session) command(action string, verb mgmt.Verb, p mgmt.Parameters) (mgmt.Parameters, error) {
	if err := s.connect(); err != nil {
		return mgmt.Parameters{}, err
	}
	body, err := s.send(s.client, verb, p)
	return body, failed(action, err)
}

// send runs a management command, and leaves the wording of an error to the caller.
func (s *session) send(client *mgmt.Client, verb mgmt.Verb, p mgmt.Parameters) (body mgmt.Parameters, err error) {
	err = s.signed(func(signer ndn.Signer) error {
		client.Signer = signer
		body, err = client.Command(s.ctx, verb, p)
		return err
	})
	return body, err
}

// fetch gets a dataset through one of the client's methods.
func fetch[T any](s *session, what string, get func(*mgmt.Client, context.Context) (T, error)) (dataset T, err error) {
	if err := s.connect(); err != nil {
		return dataset, err
	}
	dataset, err = get(s.client, s.ctx)
	return dataset, failed("fetching "+what, err)
}

// A view is a result that prints as nfdc's text, or through its tags as JSON.
type view interface{ text() string }

func (s *session) print(v view) error {
	if !s.json {
		_, err := io.WriteString(s.Out, v.text())
		return err
	}
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return err
	}
	_, err := io.WriteString(s.Out, printableJSON(encoded.String()))
	return err
}

// listing makes a command out of a function that gets a view.
func listing[V view](get func(*session) (V, error)) func(*session) error {
	return func(s *session) error {
		v, err := get(s)
		if err != nil {
			return err
		}
		return s.print(v)
	}
}

// confirm prints the line by which nfdc acknowledges a command.
func (s *session) confirm(event string, details attributes) {
	fmt.Fprintln(s.Out, event, details.line())
}

// notef tells the user something that is not the command's result.
func (s *session) notef(format string, args ...any) {
	fmt.Fprintf(s.Err, "%s: %s\n", s.program, printableLines(fmt.Sprintf(format, args...)))
}
