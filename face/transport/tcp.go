package transport

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
)

const connectTimeout = 8 * time.Second

// A tcpTransport makes TCP faces. The core's lock guards it.
type tcpTransport struct {
	*System
	*TCPOptions
	byRemote map[face.URI]*face.Face
	dialers  map[*tcpDialer]struct{}
}

func (s *System) listenTCP() error {
	o := s.options.TCP
	if o == nil {
		return nil
	}
	t := &tcpTransport{s, o, map[face.URI]*face.Face{}, map[*tcpDialer]struct{}{}}
	s.core.Do(func() { s.tcp = t })
	if !o.Listen {
		return nil
	}
	return s.listenOnEach(o.Endpoints, "TCP", func(address netip.AddrPort) (uint16, error) {
		l, bound, err := listenTCPAt(address)
		if err == nil {
			s.acceptStreams(bound, l, t.accepted)
		}
		return bound.Addr.Port(), err
	})
}

// listenTCPAt listens on one address family only.
func listenTCPAt(address netip.AddrPort) (net.Listener, face.URI, error) {
	l, err := net.ListenTCP(string(face.TCPURI(address).Scheme), net.TCPAddrFromAddrPort(address))
	if err != nil {
		return nil, face.URI{}, err
	}
	return l, tcpURI(l.Addr()), nil
}

func tcpURI(a net.Addr) face.URI { return face.TCPURI(a.(*net.TCPAddr).AddrPort()) }

func (t *tcpTransport) faceOptions(c net.Conn) face.Options {
	remote, local := tcpURI(c.RemoteAddr()), tcpURI(c.LocalAddr())
	return face.Options{
		RemoteURI: remote.String(), LocalURI: local.String(),
		Local:          t.isLocal(remote.Addr.Addr()) && t.isLocal(local.Addr.Addr()),
		AnyPersistency: true, Redials: true, CongestionMarking: t.options.CongestionMarking,
	}
}

func (t *tcpTransport) accepted(c net.Conn, connected *socket) {
	o := t.faceOptions(c)
	o.Persistency = face.OnDemand
	if t.admits(o.Local) {
		t.add(tcpURI(c.RemoteAddr()), o, connected)
	} else {
		t.closeLater(connected)
	}
}

func (s *System) createTCP(r face.Request, done func(*face.Face, bool, error)) {
	t := s.tcp
	sameFamily := func(a netip.AddrPort) bool { return a.Addr().Is4() == r.Remote.Addr.Addr().Is4() }
	switch {
	case t == nil:
		done(nil, false, errSwitchedOff("TCP"))
	case !slices.ContainsFunc(t.addresses(), sameFamily):
		done(nil, false, errFamilyOff(r.Remote))
	case t.byRemote[r.Remote] != nil:
		done(t.byRemote[r.Remote], true, nil)
	case r.LocalFields != nil && *r.LocalFields && !t.isLocal(r.Remote.Addr.Addr()):
		done(nil, false, errLocalFields)
	default:
		s.spawn(func() {
			c, connected, err := dialTCP(s.stopping, r.Remote, connectTimeout)
			s.core.Do(func() {
				if err != nil {
					done(nil, false, fmt.Errorf("cannot connect to %s: %w", r.Remote, innermost(err)))
				} else {
					done(t.dialed(r, c, connected))
				}
			})
		})
	}
}

var errLocalFields = fmt.Errorf("%w: local fields need a local face", face.ErrUnsupported)

func (t *tcpTransport) dialed(r face.Request, c net.Conn, connected *socket) (f *face.Face, existed bool, err error) {
	o := t.faceOptions(c).With(r.Change)
	o.RemoteURI = r.Remote.String()
	switch f = t.byRemote[r.Remote]; {
	case f != nil: // Another request was quicker.
	case t.stopped():
		err = errStopped
	case o.LocalFields && !o.Local:
		err = errLocalFields
	default:
		return t.add(r.Remote, o, connected), false, nil
	}
	t.closeLater(connected)
	return f, f != nil, err
}

func dialTCP(ctx context.Context, remote face.URI, timeout time.Duration) (net.Conn, *socket, error) {
	dialer := net.Dialer{Timeout: timeout}
	c, err := dialer.DialTCP(ctx, string(remote.Scheme), netip.AddrPort{}, remote.Addr)
	if err != nil {
		return nil, nil, err
	}
	connected, err := socketOf(c)
	return c, connected, err
}

// newTCPWire counts only unsent bytes as queued: those in flight on a long path
// are no sign of congestion.
func newTCPWire(connected *socket) wire { return newStreamWire(connected, unix.SIOCOUTQNSD) }

func (t *tcpTransport) add(remote face.URI, o face.Options, connected *socket) *face.Face {
	alive, closed := context.WithCancel(t.stopping)
	first := t.byRemote[remote] == nil // A peer can reach two of our addresses from one port.
	d := &tcpDialer{System: t.System, remote: remote}
	d.use(connected)
	if o.Persistency != face.OnDemand {
		t.dialers[d] = struct{}{}
	}
	d.link = t.addFace(o, newTCPWire(connected), func() {
		closed()
		delete(t.dialers, d)
		if first {
			delete(t.byRemote, remote)
		}
	})
	if first && !d.link.face.Closed() {
		t.byRemote[remote] = d.link.face
	}
	t.spawn(func() { d.run(alive, connected) })
	return d.link.face
}
