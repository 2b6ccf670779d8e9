package traffic

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// ServeOptions says where to serve.
type ServeOptions struct {
	Prefix ndn.Name
	// Flows is how many connections to make. Each takes the Interests of one flow,
	// and the first also those of any further flows.
	Flows   int
	Offload bool       // as in [Load]
	Signer  ndn.Signer // signs the registrations; nil for DigestSha256
	// Manager connects to the same forwarder as a local application. It is called
	// only for UDP, because a UDP face may not ask for its own route.
	Manager func() (mgmt.Conn, error)
	// Ready is called once the forwarder has accepted the routes.
	Ready func()
}

// Serve answers the Interests of [Request] under a prefix, on connections from
// dial, until ctx ends.
func Serve(ctx context.Context, dial func() (net.Conn, error), o ServeOptions) error {
	if err := CheckFlows(o.Flows); err != nil {
		return err
	}
	r := registrar{client: mgmt.Client{Signer: o.Signer}, manager: o.Manager}
	defer r.destroyFaces(context.WithoutCancel(ctx))
	var links []link
	for i := range o.Flows {
		conn, err := dial()
		if err != nil {
			return err
		}
		l, err := newLink(conn, o.Offload)
		if err != nil {
			return err
		}
		defer l.close()
		links = append(links, l)
		prefix := o.Prefix
		if i > 0 {
			prefix = flowPrefix(prefix, i)
		}
		if err := r.register(ctx, conn, l, prefix); err != nil {
			return err
		}
	}
	o.Ready()
	return together(ctx, links, answerOn)
}

// A registrar sends all commands through one client, which keeps their
// timestamps rising as a forwarder demands.
type registrar struct {
	client  mgmt.Client
	manager func() (mgmt.Conn, error)
	faces   []*uint64 // made for UDP; they would outlive their sockets
}

func (r *registrar) register(ctx context.Context, conn net.Conn, l link, prefix ndn.Name) (err error) {
	route := mgmt.Parameters{Name: &prefix}
	peer, notIP := netip.ParseAddrPort(conn.RemoteAddr().String())
	remote := notIP == nil && !peer.Addr().IsLoopback()
	switch local, isUDP := conn.LocalAddr().(*net.UDPAddr); {
	case isUDP && remote:
		return errors.New("serving over UDP needs a forwarder at a loopback address: use TCP, or serve on the forwarder's machine")
	case isUDP:
		if route.FaceID, err = r.createFace(ctx, local); err != nil {
			return err
		}
	case remote:
		r.client.Conn, r.client.Prefix = commandLink{l}, ndn.MustParseName("/localhop/nfd")
	default:
		r.client.Conn = commandLink{l}
	}
	_, err = r.client.Command(ctx, mgmt.RIBRegister, route)
	return err
}

func (r *registrar) createFace(ctx context.Context, to *net.UDPAddr) (id *uint64, err error) {
	if r.client.Conn == nil {
		if r.client.Conn, err = r.manager(); err != nil {
			return nil, err
		}
	}
	uri := "udp6://" + to.String()
	if to.IP.To4() != nil {
		uri = "udp4://" + to.String()
	}
	face, err := r.client.Command(ctx, mgmt.FaceCreate, mgmt.Parameters{URI: &uri})
	if err != nil {
		return nil, err
	}
	r.faces = append(r.faces, face.FaceID)
	return face.FaceID, nil
}

func (r *registrar) destroyFaces(ctx context.Context) {
	for _, id := range r.faces {
		if _, err := r.client.Command(ctx, mgmt.FaceDestroy, mgmt.Parameters{FaceID: id}); err != nil {
			return // The forwarder has gone, and its faces with it.
		}
	}
}

// A commandLink carries commands on a link that is not yet serving. A command
// that gets no answer closes it.
type commandLink struct{ link }

func (c commandLink) Express(ctx context.Context, interest *ndn.Interest) (*ndn.Data, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, interest.Lifetime, app.ErrTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, c.close)()
	interest.Nonce, interest.HasNonce = rand.Uint32(), true
	var out batch
	out.add(interest.Append(nil))
	err := c.send(&out)
	for err == nil {
		var frames [][]byte
		frames, err = c.receive()
		for _, frame := range frames {
			switch p := new(decoder).decode(bytes.Clone(frame)); {
			case p == nil:
			case p.Kind == ndn.KindData && interest.Matches(&p.Data):
				return &p.Data, nil
			case p.Kind == ndn.KindNack:
				return nil, app.NackError{Reason: p.Link.NackReason}
			}
		}
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return nil, fmt.Errorf("lost the forwarder: %w", err)
}
