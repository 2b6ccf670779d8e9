// Package router assembles one router from the core packages. The daemon and
// the lab both build theirs here, so what the lab measures is what ships.
//
// A Router has no lock, goroutine or socket. Its host serialises all calls and
// follows the steps in package fw's comment.
package router

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// Options describe a router and what its host gives it.
type Options struct {
	Name     ndn.Name
	Key      []byte // the cooperation key, if any
	Store    table.Limits
	Policy   string // one of table.PolicyNames; LRU if empty
	Settings fw.Settings
	// Management holds the security policy, and whom the router tells of its routes.
	Management server.Settings

	// Seed decides all that is random. A daemon must keep it secret, and a router
	// that restarts must get a new one.
	Seed  uint64
	Start clock.Time
	// Background runs work outside the lock and then done inside it. If it is nil,
	// both run from a timer, which keeps a simulation repeatable.
	Background func(work, done func())
	// WallClock is for management's timestamps. If it is nil, the router's own time
	// counts from 1970.
	WallClock func() time.Time
	// Factory makes faces on request. If it is nil, none can be made.
	Factory face.Factory
	Log     *slog.Logger // nil discards
}

// A Router is the whole core of one forwarder.
type Router struct {
	Clock      *clock.Clock
	Faces      *face.Table
	Engine     *fw.Engine
	Coop       *coop.Node
	RIB        *rib.RIB
	Management *server.Server

	routing  *coop.Routing        // nil while it is off
	nextHops map[face.ID]*nextHop // of announced routes, while routing is on
	random   *rand.Rand
	log      *slog.Logger
}

// New returns a router that has no faces to the outside, and runs best-route.
func New(o Options) (*Router, error) {
	if len(o.Key) > 0 && len(o.Key) < coop.MinKeySize {
		return nil, fmt.Errorf("the cooperation key has %d bytes but needs at least %d", len(o.Key), coop.MinKeySize)
	}
	policy, ok := table.PolicyNamed(cmp.Or(o.Policy, table.PolicyNames()[0]))
	if !ok {
		return nil, fmt.Errorf("unknown replacement policy %q; choose one of %s", o.Policy, strings.Join(table.PolicyNames(), ", "))
	}
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	// Peers see nonces from this source, and must not learn table seeds or session
	// numbers from them.
	var seed [32]byte
	binary.BigEndian.PutUint64(seed[:], o.Seed)
	random := rand.New(rand.NewChaCha8(seed))

	r := &Router{Clock: new(clock.Clock), random: random, log: o.Log}
	r.Clock.Advance(o.Start)
	r.Faces = face.NewTable(r.Clock)
	digest := sha256.Sum256(seed[:])
	r.Faces.FirstSequence = binary.BigEndian.Uint64(digest[:])
	r.Engine = fw.New(fw.Options{
		Name: o.Name, Clock: r.Clock, Faces: r.Faces, Rand: random, Store: o.Store, Background: o.Background,
		Policy: func() table.Policy { return policy.New(random) },
	})
	r.Engine.Settings = o.Settings
	r.Coop = coop.New(coop.Options{
		Name: o.Name, Keys: coop.Keys{Signing: o.Key}, Clock: r.Clock, Faces: r.Faces, Engine: r.Engine, Factory: o.Factory, Rand: random, Log: o.Log,
	})
	r.manage(o, random)
	return r, r.SetStrategy(nil, "best-route")
}

// SetStrategy runs a strategy, written as [strategy.Parse] reads it, on a prefix.
func (r *Router) SetStrategy(prefix ndn.Name, spec string) error {
	choice, err := strategy.Parse(spec)
	if err != nil {
		return err
	}
	return r.Choose(prefix, choice)
}

// Choose runs a strategy on a prefix.
func (r *Router) Choose(prefix ndn.Name, choice strategy.Choice) error {
	return r.Engine.SetStrategy(prefix, choice.On(r.env()))
}

func (r *Router) env() kit.Env { return kit.Env{Node: r.Coop, Routes: r.Management} }

// Farewell lets the strategies hand over what they hold, takes leave of the
// neighbours, and then calls done. The host bounds its wait.
func (r *Router) Farewell(done func()) {
	r.Engine.Farewell(func() {
		// A strategy may finish while a neighbour's message is being handled.
		r.Clock.After(0, func() {
			r.Coop.Close()
			done()
		})
	})
}
