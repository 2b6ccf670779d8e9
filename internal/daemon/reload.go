package daemon

import (
	"slices"
	"strings"

	"github.com/ncfwd/ncfwd/internal/config"
	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/strategy"
)

const defaultStrategy = "best-route"

// reload applies the files as they are now. If they are bad, nothing changes. Then
// it calls done, under the lock.
func (d *daemon) reload(load func() (*plan, error), done func(error)) {
	p, err := load()
	if err = document.Brief(err); err != nil {
		d.log.Error("cannot reload; the running configuration is unchanged", "cause", err)
		d.shell.Do(func() {
			d.reloadError = err
			done(err)
		})
		return
	}
	p.keepStoredKeys(d.current)
	waiting := p.KeepUntilRestart(d.current.Config)
	changed := d.current.Changes(p.Config)
	d.shell.Do(func() {
		d.applyLocked(p)
		d.uplinks.set(p.Config)
		d.reloaded, d.reloadError = p.outcome(changed, waiting), nil
		done(nil)
	})
	if len(waiting) > 0 {
		d.log.Warn("some changes take effect only after a restart", "keys", strings.Join(waiting, " "))
	}
	d.log.Info("reloaded", "changed", strings.Join(changed, " "))
}

func (p *plan) outcome(changed, waiting []string) status.Reload {
	list := func(words []string) []string { return append([]string{}, words...) } // never null in JSON
	return status.Reload{Files: list(p.Files()), Changed: list(changed), NeedRestart: list(waiting), Warnings: list(p.warnings)}
}

// applyLocked sets all that can change while the router runs, but for uplinks.
// A strategy or a store setting that was set through management stays, unless the
// file's own value for it has changed.
func (d *daemon) applyLocked(p *plan) {
	r, old := d.router, d.current
	d.current = p
	d.logLevels.set(p.Log)
	d.logPacketsLocked()
	d.limitHeap(p.CS.Memory)
	for _, warning := range p.warnings {
		d.log.Warn(warning)
	}
	p.adjust(&r.Engine.Settings)
	d.shell.LimitStrangers(p.Faces.MaxStrangers)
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
	if old == nil {
		old = &plan{Config: &config.Config{CS: config.Store{Admit: true, Serve: true}}}
	}
	d.limitStoreLocked(old.CS, p.CS)
	d.chooseLocked(old.Strategies, p.Strategies)
}

func (d *daemon) limitStoreLocked(old, wanted config.Store) {
	engine := d.router.Engine
	limits := engine.Store().Limits()
	if limits.Bytes = int64(wanted.Memory); wanted.Capacity != old.Capacity {
		limits.Packets = wanted.Capacity
	}
	engine.Store().SetLimits(d.router.Clock.Now(), limits)
	if wanted.Admit != old.Admit {
		engine.Settings.NoAdmit = !wanted.Admit
	}
	if wanted.Serve != old.Serve {
		engine.Settings.NoServe = !wanted.Serve
	}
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
			err = d.router.SetStrategy(nil, defaultStrategy)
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
