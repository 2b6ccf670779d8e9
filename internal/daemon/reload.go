package daemon

import (
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/strategy"
)

// reload applies the files as they are now. If they are bad, nothing changes.
func (d *daemon) reload(load func() (*plan, error)) {
	p, err := load()
	if err != nil {
		d.log.Error("cannot reload; the running configuration is unchanged", "cause", err)
		return
	}
	changed := slices.DeleteFunc(d.current.Changes(p.Config), needsRestart)
	d.shell.Do(func() {
		d.applyLocked(p)
		d.uplinks.set(p.Peers(), p.Routes)
	})
	waiting := slices.DeleteFunc(d.first.Changes(p.Config), func(key string) bool { return !needsRestart(key) })
	if len(waiting) > 0 {
		d.log.Warn("some changes take effect only after a restart", "keys", strings.Join(waiting, " "))
	}
	d.log.Info("reloaded", "changed", strings.Join(changed, " "))
}

func needsRestart(key string) bool {
	return slices.ContainsFunc([]string{"name", "faces.", "cs.policy", "metrics.", "log.format", "process."},
		func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}

// applyLocked sets all that can change while the router runs, but for uplinks.
// A strategy or a store limit that was set through management stays, unless the
// file's own value for it has changed.
func (d *daemon) applyLocked(p *plan) {
	r, old := d.router, d.current
	d.current = p
	d.logLevel.Set(levelOf(p.Log))
	d.limitHeap(p.CS.Memory)
	for _, warning := range p.warnings {
		d.log.Warn(warning)
	}
	p.adjust(&r.Engine.Settings)
	r.Management.Configure(p.management)
	r.Coop.SetKeys(p.Coop.Keys())
	r.SetRouting(p.Coop.Routing)
	switch listed := len(p.Neighbors) > 0; {
	case listed && d.endHellos == nil:
		d.endHellos = r.Coop.Need()
	case !listed && d.endHellos != nil:
		d.endHellos()
		d.endHellos = nil
	}
	var oldChoices []config.StrategyChoice
	if old != nil {
		if oldChoices = old.Strategies; old.storeLimits() != p.storeLimits() {
			r.Engine.Store().SetLimits(r.Clock.Now(), p.storeLimits())
		}
	}
	d.chooseLocked(oldChoices, p.Strategies)
}

func (d *daemon) chooseLocked(old, wanted []config.StrategyChoice) {
	before, after := byPrefix(old), byPrefix(wanted)
	for _, c := range slices.Concat(old, wanted) {
		var err error
		switch choice, keep := after[string(c.Prefix)]; {
		case choice.Name.Equal(before[string(c.Prefix)].Name):
		case keep:
			err = d.router.Choose(c.Prefix, choice)
		case len(c.Prefix) == 0:
			err = d.router.SetStrategy(nil, "best-route")
		default:
			err = d.router.Engine.UnsetStrategy(c.Prefix)
		}
		if err != nil {
			d.log.Error("cannot change a strategy", "prefix", c.Prefix, "cause", err)
		}
	}
}

// byPrefix keeps the last choice for each prefix.
func byPrefix(choices []config.StrategyChoice) map[string]strategy.Choice {
	last := map[string]strategy.Choice{}
	for _, c := range choices {
		last[string(c.Prefix)] = c.Strategy.Choice
	}
	return last
}
