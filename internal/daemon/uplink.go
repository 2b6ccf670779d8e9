package daemon

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/ndn"
)

const (
	firstRetry, longestRetry = 100 * time.Millisecond, 2 * time.Second
	// A face is looked at once in healthPeriod. Its host name is resolved again if it
	// is failing, and otherwise after resolvePeriod.
	healthPeriod, resolvePeriod = 5 * time.Second, 30 * time.Second
)

// An uplink keeps a face to one configured peer.
type uplink struct {
	*uplinks
	peer     config.Peer
	settings face.Change

	face     *face.Face // nil until the first success
	remote   face.URI   // of the latest attempt
	moveOn   bool       // that address does not work
	resolved clock.Time
	counted  face.Counters // at the latest look
	timer    *clock.Timer
	retry    time.Duration
	failure  error // of the latest attempt
	dropped  bool
	self     bool // the peer is this router, and gets no face
}

func (u *uplink) connected() bool { return u.face != nil && !u.face.Closed() }

// starting reports whether the first attempt is still under way.
func (u *uplink) starting() bool { return u.face == nil && u.failure == nil && !u.self }

func (u *uplink) look() {
	if !u.connected() || u.failure != nil {
		u.resolve()
		return
	}
	before, now := u.counted, u.face.Counters()
	u.counted = now
	silent := now.OutInterests > before.OutInterests && now.InBytes == before.InBytes
	if down := !u.face.Up(); down || silent || u.router.Clock.Now().Sub(u.resolved) >= resolvePeriod {
		// Silence from an address that has answered before may be the Interests' fault.
		u.moveOn = down || silent && now.InBytes == 0
		u.resolve()
	} else {
		u.timer.Reset(healthPeriod)
	}
}

// resolve stays with the present address while the host has it, for name servers
// rotate their answers, unless it is to move on to the host's next.
func (u *uplink) resolve() {
	u.resolved = u.router.Clock.Now()
	request, err := u.peer.Request(nil)
	if err == nil {
		u.connect(request)
		return
	}
	var requests []face.Request
	u.background(func() { requests, err = u.candidates() }, func() {
		if err != nil {
			u.failed(err)
			return
		}
		i := slices.IndexFunc(requests, func(r face.Request) bool { return r.Remote == u.remote })
		if i < 0 || u.moveOn {
			i = (i + 1) % len(requests)
		}
		u.connect(requests[i])
	})
}

// candidates runs outside the lock, and returns a request for each of the host's
// addresses that suits the peer's scheme, IPv4 first.
func (u *uplink) candidates() (requests []face.Request, err error) {
	var addresses []netip.Addr
	if _, err = u.peer.Request(func(host string) ([]netip.Addr, error) {
		addresses, err = u.lookup(host)
		return addresses, err
	}); err != nil {
		return nil, err
	}
	for _, address := range addresses {
		if r, err := u.peer.Request(func(string) ([]netip.Addr, error) { return []netip.Addr{address}, nil }); err == nil {
			requests = append(requests, r)
		}
	}
	slices.SortFunc(requests, func(a, b face.Request) int { return a.Remote.Addr.Compare(b.Remote.Addr) })
	return slices.CompactFunc(requests, func(a, b face.Request) bool { return a.Remote == b.Remote }), nil
}

func (u *uplink) connect(request face.Request) {
	if u.dropped {
		return
	}
	was := u.self
	if u.self = u.isSelf(request.Remote); u.self {
		if !was {
			u.log.Info("ignoring a configured peer that is this router", "peer", u.peer)
			u.reconcileSoon()
		}
		u.face, u.remote = nil, request.Remote
		u.succeeded()
		u.timer.Reset(resolvePeriod)
		return
	}
	if u.remote = request.Remote; u.connected() && u.face.RemoteURI() == request.Remote.String() {
		u.succeeded()
		return
	}
	request.Change = u.settings
	u.factory.Create(request, func(f *face.Face, existed bool, err error) {
		if u.moveOn = err != nil; err != nil {
			u.failed(err)
			return
		}
		if !u.dropped || !existed {
			u.hold(f)
		}
		if u.dropped {
			return
		}
		if f != u.face {
			u.face, u.counted = f, f.Counters()
			f.Update(u.settings) // A peer that spoke first has an on-demand face.
			f.SetNamed()
			u.log.Info("made a face to a configured peer", "peer", u.peer, "face", f.ID(), "remote", f.RemoteURI())
		}
		u.succeeded()
	})
}

func (u *uplink) succeeded() {
	u.retry, u.failure, u.moveOn = 0, nil, false
	u.timer.Reset(healthPeriod)
}

func (u *uplink) failed(err error) {
	if u.dropped {
		return
	}
	if u.failure == nil {
		u.log.Warn("cannot reach a configured peer, and will keep trying", "peer", u.peer, "cause", err)
		u.reconcileSoon()
	}
	u.retry, u.failure = min(max(2*u.retry, firstRetry), longestRetry), err
	u.timer.Reset(u.retry)
}

// configure leaves alone what management has set, unless the file's entry has changed.
func (u *uplink) configure(settings face.Change) {
	old := u.settings
	if u.settings = settings; !u.connected() || reflect.DeepEqual(old, settings) {
		return
	}
	plain := u.plainOptions(u.remote.Scheme)
	u.face.Update(face.Change{
		Persistency:        settings.Persistency,
		Reliability:        settings.Reliability,
		UnstateReliability: old.Reliability != nil,
		Rate:               restated(old.Rate, settings.Rate, 0),
		CongestionMarking:  restated(old.CongestionMarking, settings.CongestionMarking, plain.CongestionMarking),
		MarkInterval:       restated(old.MarkInterval, settings.MarkInterval, plain.MarkInterval),
		MarkThreshold:      restated(old.MarkThreshold, settings.MarkThreshold, plain.MarkThreshold),
		MTU:                restated(old.MTU, settings.MTU, ndn.MaxPacketSize),
	})
}

// restated returns a setting's new value, or its default if it is no longer stated.
func restated[T any](old, stated *T, byDefault T) *T {
	if old == nil {
		return stated
	}
	return cmp.Or(stated, &byDefault)
}

// plainOptions returns the settings of a new face for which none are stated.
func (s *uplinks) plainOptions(scheme face.Scheme) face.Options {
	o := face.Options{CongestionMarking: s.config.Faces.CongestionMarking && scheme != face.Ether}
	return face.NewTable(new(clock.Clock)).Add(o, face.Discard{}).Status().Options
}
