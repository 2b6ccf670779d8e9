// Package server answers the NFD management protocol from inside a router.
//
// A Server is face 1: the engine forwards Interests for /localhost/nfd to it as
// to any application. It queues what it is sent and answers from a timer, so it
// never re-enters the pipelines, and it handles commands in order of arrival. It
// opens no socket and reads no clock of its own. Nothing here is safe for
// concurrent use.
package server

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// freshness is the FreshnessPeriod of everything that management publishes.
const freshness = time.Second

// Options are the parts of the router that a Server works on. All are required
// but Background, Factory and Log.
type Options struct {
	Clock     *clock.Clock
	WallClock func() time.Time
	Rand      *rand.Rand
	// Background runs work outside the router's lock, and then done inside it.
	// Without it, both run inside.
	Background func(work, done func())

	Faces *face.Table
	// Factory makes the faces that faces/create asks for. Without one, it makes none.
	Factory face.Factory
	Engine  *fw.Engine
	RIB     *rib.RIB
	// Strategy resolves a strategy's name. An error reaches the client as status
	// 409, or as it is if it is a *mgmt.Response.
	Strategy func(ndn.Name) (fw.Choice, error)
	Version  func() string
	Log      *slog.Logger
}

// Settings are what an operator chooses. The zero value lets every local
// application do everything, and tells other routers nothing.
type Settings struct {
	Policy *security.Policy
	// ReadvertiseNLSR passes routes of origin client on to the routing daemon.
	ReadvertiseNLSR bool
	// Propagation, unless nil, registers this machine's identities with its gateway.
	Propagation *Propagation
}

// A Server is the management of one router.
type Server struct {
	o          Options
	started    time.Time
	port       *port
	moduleLogs map[string]*slog.Logger

	policy        *security.Policy
	guard         *security.Guard
	anchorRefresh *clock.Timer
	fetches       map[fetchKey][]func(*ndn.Data)

	rations rations
	hits    LimitHits

	actions   map[mgmt.Verb]*action
	datasets  []dataset
	snapshots snapshots
	events    eventLog

	toNLSR, toGateway *advertiser // nil while off
	certificates      []*ndn.Data // of the keys that propagate
	lastSigned        time.Time
}

// The management prefixes, as mgmt.LocalPrefix and mgmt.RemotePrefix encode them.
const (
	localPrefix  = "\x08\x09localhost\x08\x03nfd"
	remotePrefix = "\x08\x08localhop\x08\x03nfd"
	// Other machines reach the rib module and no other.
	remoteRIBPrefix = remotePrefix + "\x08\x03rib"
)

// New adds faces 1, 254 and 255 to the router, and starts to answer with the
// zero Settings.
func New(o Options) *Server {
	if o.Background == nil {
		o.Background = func(work, done func()) { work(); done() }
	}
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	s := &Server{o: o, started: o.WallClock(), guard: security.NewGuard(o.WallClock)}
	s.moduleLogs = map[string]*slog.Logger{}
	for module, nameInNFD := range map[string]string{
		"cs": "CsManager", "faces": "FaceManager", "fib": "FibManager", "rib": "RibManager", "strategy-choice": "StrategyChoiceManager",
	} {
		s.moduleLogs[module] = o.Log.With("module", nameInNFD)
	}
	s.rations.byFace = map[face.ID]clock.Rate{}
	s.port = newPort(o, s.onInterest)
	o.Faces.AddReserved(face.ContentStore, internalFace("contentstore://"), face.Discard{})
	o.Faces.AddReserved(face.Null, internalFace("null://"), face.Discard{})
	s.listen(ndn.Name(localPrefix), true)
	o.Faces.Watch(s.onFaceEvent)
	o.Faces.Watch(s.rations.forgetClosed)
	o.RIB.Watch(s.onRouteChange)
	return s
}

func internalFace(uri string) face.Options {
	return face.Options{RemoteURI: uri, LocalURI: uri, Local: true, Persistency: face.Permanent}
}

// Configure replaces the settings.
func (s *Server) Configure(settings Settings) {
	s.setPolicy(settings.Policy)
	s.listen(ndn.Name(remoteRIBPrefix), settings.Policy.ServesRemote())
	s.readvertise(settings.ReadvertiseNLSR)
	s.propagate(settings.Propagation)
}

// setPolicy also keeps the policy's trust anchors up to date with their files.
func (s *Server) setPolicy(policy *security.Policy) {
	if policy != s.policy {
		s.policy = policy
		s.guard.SetPolicy(policy)
	}
	s.anchorRefresh.Stop()
	if period := policy.RefreshPeriod(); period > 0 {
		s.anchorRefresh = s.o.Clock.After(period, func() {
			var refreshed *security.Policy
			s.o.Background(func() { refreshed = policy.Refreshed() }, func() {
				if s.policy == policy {
					s.logNewWarnings(refreshed)
					s.setPolicy(refreshed)
				}
			})
		})
	}
}

func (s *Server) logNewWarnings(refreshed *security.Policy) {
	known := s.policy.Warnings()
	slices.Sort(known)
	for _, warning := range refreshed.Warnings() {
		if _, found := slices.BinarySearch(known, warning); !found {
			s.o.Log.Warn("a trust anchor has changed", "cause", warning)
		}
	}
}

// listen routes a prefix to the server, or stops doing so. It bypasses the RIB,
// so that these prefixes inherit no next hop and cannot be unregistered.
func (s *Server) listen(prefix ndn.Name, on bool) {
	if on {
		// Only a certificate's name could be too long, and then it is not served.
		_ = s.o.Engine.FIB().AddNextHop(prefix, table.NextHop{Face: face.Management})
	} else {
		s.o.Engine.FIB().RemoveNextHop(prefix, face.Management)
	}
}

// A request is an Interest for management.
type request struct {
	*ndn.Interest
	from   face.ID
	remote bool     // it came under /localhop/nfd
	path   ndn.Name // the name without the management prefix
	log    *slog.Logger
}

// onInterest leaves whatever it does not know unanswered, as NFD does.
func (s *Server) onInterest(interest *ndn.Interest, from face.ID) {
	r := &request{Interest: interest, from: from}
	switch name := interest.Name; {
	case name.HasPrefix(ndn.Name(localPrefix)):
		r.path = name[len(localPrefix):]
	case name.HasPrefix(ndn.Name(remoteRIBPrefix)) && s.policy.ServesRemote():
		r.path, r.remote = name[len(remotePrefix):], true
	default:
		s.serveCertificate(interest)
		return
	}
	module := r.path.At(0).String()
	r.log = cmp.Or(s.moduleLogs[module], s.o.Log)
	word := module + "/" + r.path.At(1).String()
	switch v, isVerb := lookUpVerb(mgmt.Verb(word)); {
	case isVerb:
		s.onCommand(r, module, v)
	case s.actions[mgmt.Verb(word)] != nil:
		s.onAction(r, s.actions[mgmt.Verb(word)])
	case mgmt.Verb(word) == mgmt.RIBAnnounce:
		s.onAnnounce(r)
	case mgmt.Dataset(word) == mgmt.StreamFaceEvents:
		s.onSubscriber(r)
	default:
		s.onDatasetRequest(r, mgmt.Dataset(word))
	}
}
