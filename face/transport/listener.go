package transport

import (
	"errors"
	"net"
	"sync"
	"time"
)

// acceptPause is the wait after a failed accept, for descriptors to come free.
const acceptPause = 100 * time.Millisecond

// A patientListener outlasts errors such as running out of descriptors. The
// connection waits in the kernel's queue meanwhile.
type patientListener struct {
	net.Listener
	system    *System
	nextAlarm time.Time
}

// Accept fails only once the listener has closed.
func (l *patientListener) Accept() (net.Conn, error) {
	for {
		c, err := l.Listener.Accept()
		if err == nil || errors.Is(err, net.ErrClosed) {
			return c, err
		}
		l.system.core.Do(func() { l.system.faces.Refused.Accepts++ })
		if now := time.Now(); now.After(l.nextAlarm) {
			l.nextAlarm = now.Add(time.Minute)
			l.system.log.Warn("cannot accept a connection, and will keep trying; if files have run out, raise ulimit -n",
				"listener", l.Addr().String(), "cause", innermost(err))
		}
		if !l.system.sleep(acceptPause) {
			return nil, net.ErrClosed
		}
	}
}

// A limitedListener leaves a connection waiting while too many are open. Unlike
// netutil's, it tells when that happens.
type limitedListener struct {
	net.Listener
	system *System
	open   chan struct{} // a token for each connection
}

// Accept fails only once the listener has closed.
func (l *limitedListener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if len(l.open) == cap(l.open) {
		l.system.core.Do(func() { l.system.faces.Refused.WebSockets++ })
	}
	select {
	case l.open <- struct{}{}:
		return limitedConn{c, sync.OnceFunc(func() { <-l.open })}, nil
	case <-l.system.stopping.Done():
		return nil, errors.Join(net.ErrClosed, c.Close())
	}
}

type limitedConn struct {
	net.Conn
	release func()
}

// Close makes room for another connection.
func (c limitedConn) Close() error {
	defer c.release()
	return c.Conn.Close()
}
