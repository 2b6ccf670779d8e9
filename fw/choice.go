package fw

import (
	"errors"
	"hash/crc32"
	"iter"

	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/table"
)

// A Choice is a strategy with its parameters, ready to run on a prefix.
type Choice struct {
	// Name is NFD's form, with version and parameters:
	// /localhost/nfd/strategy/eencache/v=1/threshold~2.
	Name ndn.Name
	// Kind is the short name, "eencache". Routers exchange legs and notes between
	// strategies of one kind.
	Kind  string
	Start func(*Host) Strategy
}

// errRootStrategy refuses to leave names without a strategy.
var errRootStrategy = errors.New("the strategy of / can be replaced but not unset")

// SetStrategy runs a strategy on a prefix. Pending Interests and cached Data
// pass to it. Setting the choice that already runs there changes nothing.
func (e *Engine) SetStrategy(prefix ndn.Name, c Choice) error {
	if prefix.Len() > table.MaxPrefixDepth {
		return table.ErrPrefixTooLong
	}
	old, replacing := e.hosts.Get(prefix)
	if replacing && c.Name != nil && old.choice.Name.Equal(c.Name) {
		return nil
	}
	if replacing {
		old.stop()
	}
	h := &Host{
		engine: e, prefix: prefix.Clone(), choice: c, shelf: e.store.NewShelf(e.newPolicy()),
		owner: max(1, uint16(crc32.ChecksumIEEE([]byte(c.Kind)))),
	}
	h.strategy = c.Start(h)
	if replacing {
		old.shelf.Close(e.clock.Now(), h.shelf)
	} else if parent := e.StrategyFor(prefix); parent != nil {
		h.shelf.Adopt(parent.shelf, prefix)
	}
	e.generation++
	return e.hosts.Set(prefix, h)
}

// UnsetStrategy returns a prefix to the strategy above it.
func (e *Engine) UnsetStrategy(prefix ndn.Name) error {
	if len(prefix) == 0 {
		return errRootStrategy
	}
	if old, ok := e.hosts.Get(prefix); ok {
		old.stop()
		e.hosts.Delete(prefix)
		old.shelf.Close(e.clock.Now(), e.StrategyFor(prefix).shelf)
		e.generation++
	}
	return nil
}

// StrategyFor returns the host of the strategy in charge of a name.
func (e *Engine) StrategyFor(name ndn.Name) *Host {
	h, _ := e.hosts.MatchName(name)
	return h
}

func (e *Engine) hostOf(name *table.HashedName) *Host {
	h, _ := e.hosts.Match(name)
	return h
}

// Choices yields the host of each chosen strategy, in order of prefix.
func (e *Engine) Choices() iter.Seq[*Host] {
	return func(yield func(*Host) bool) {
		for _, h := range e.hosts.All() {
			if !yield(h) {
				return
			}
		}
	}
}

// ChoiceChanges counts changes of strategy, so equal values mean equal choices.
func (e *Engine) ChoiceChanges() uint32 { return e.generation }

// Farewell tells the strategies that the router is about to stop, and calls
// done when all are ready. The caller bounds its wait.
func (e *Engine) Farewell(done func()) {
	waiting := 1
	ready := func() {
		if waiting--; waiting == 0 {
			done()
		}
	}
	for h := range e.Choices() {
		if leaver, ok := h.strategy.(Leaver); ok {
			waiting++
			leaver.Farewell(ready)
		}
	}
	ready()
}

// onNextHopAdded offers a new next hop to the pending requests that may want
// it. It does so from a timer, so that a management reply leaves first.
func (e *Engine) onNextHopAdded(prefix ndn.Name, next ndn.FaceID) {
	if e.pit.Len() == 0 || !e.watchesRoutes(prefix) {
		return
	}
	prefix = prefix.Clone()
	e.clock.After(0, func() {
		for _, entry := range e.pit.AppendUnder(nil, prefix) {
			r := &entry.State
			watcher, ok := r.currentHost().strategy.(RouteWatcher)
			if route := r.Route(); ok && !r.ended && !r.IsLeg() && r.awaited() && route != nil && route.Prefix.Equal(prefix) {
				watcher.OnNextHop(r, next)
				r.settle()
			}
		}
	})
}

func (e *Engine) watchesRoutes(prefix ndn.Name) bool {
	inCharge := e.StrategyFor(prefix)
	for h := range e.Choices() {
		if _, ok := h.strategy.(RouteWatcher); ok && (h == inCharge || h.prefix.HasPrefix(prefix)) {
			return true
		}
	}
	return false
}
