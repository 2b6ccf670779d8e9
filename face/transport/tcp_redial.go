package transport

import (
	"context"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ncfwd/ncfwd/face"
)

// A permanent face gives each attempt to reconnect twice as long as the last.
const firstRedial, longestRedial = time.Second, 5 * time.Minute

// A tcpDialer reads a TCP face, and connects it again while it is permanent. The
// core's lock guards the fields that change.
type tcpDialer struct {
	*System
	remote face.URI
	link   *link

	connected *socket
	source    netip.Addr         // of the connection or, while there is none, of the latest route
	restart   context.CancelFunc // starts the attempts afresh; nil while connected
}

func (d *tcpDialer) use(connected *socket) {
	d.connected, d.restart = connected, nil
	_ = connected.control(func(fd int) error { // A closed socket has no source.
		local, err := localEndpoint(fd)
		d.source = local.Addr()
		return err
	})
}

// followRoute ends a connection whose source address is gone, since TCP would take
// minutes to notice. A permanent face also leaves one that the kernel no longer prefers.
func (d *tcpDialer) followRoute(r route, all interfaces) {
	switch {
	case r.source == d.source:
	case d.restart != nil:
		d.source = r.source
		d.restart()
	case !r.source.IsValid():
		// The same address may come back, and the connection with it.
	case d.link.face.Persistency() == face.Permanent || !all.have(d.source):
		_ = d.connected.control(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_RDWR) }) // It may be closed already.
	}
}

func (d *tcpDialer) run(alive context.Context, connected *socket) {
	for connected != nil {
		// A peer that accepts and hangs up must not make us spin.
		notBefore := time.Now().Add(firstRedial)
		d.readStream(connected, d.link.face)
		d.core.Do(d.disconnected)
		for connected = nil; connected == nil && alive.Err() == nil; {
			attempts, restart := context.WithCancel(alive)
			d.core.Do(func() { d.restart = restart })
			connected = d.redial(attempts, notBefore)
			restart()
		}
	}
}

func (d *tcpDialer) disconnected() {
	if d.link.face.Persistency() != face.Permanent {
		d.link.face.Close()
		return
	}
	d.link.out.close()
	d.link.face.SetUp(false)
}

// redial brings the face up again and returns its socket, or nil once ctx has ended.
func (d *tcpDialer) redial(ctx context.Context, notBefore time.Time) *socket {
	for patience := firstRedial; ; patience = min(2*patience, longestRedial) {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Until(notBefore)):
		}
		notBefore = time.Now().Add(patience)
		c, connected, err := dialTCP(ctx, d.remote, patience)
		if err != nil {
			continue
		}
		d.core.Do(func() {
			l := d.link
			if l.face.Closed() {
				d.closeLater(connected)
				connected = nil
				return
			}
			d.use(connected)
			l.moveTo(newTCPWire(connected))
			l.face.SetLocalURI(tcpURI(c.LocalAddr()).String())
			l.face.SetUp(true)
		})
		return connected
	}
}
