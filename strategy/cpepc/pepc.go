package cpepc

import (
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
	"github.com/ncfwd/ncfwd/table"
)

// PePC declares the paper's forerunner, in which each router decides alone.
func PePC() kit.Kind {
	return kit.Kind{
		Name: "pepc", Version: 1,
		Help:   "cache everything while the store is nearly empty, and ever more popular names as it fills; fails on live streams, whose names are all new",
		Params: sharedParams(), Check: checkThresholds,
		Start: func(env kit.Env, v kit.Values) fw.Strategy {
			return &pepc{env: env, admission: newAdmission(env, v), popularity: popularityFor(env, v)}
		},
	}
}

func popularityFor(env kit.Env, v kit.Values) *popularity {
	o := popularityOptions{v.Duration("interval"), v.Real("smoothing"), v.Int("idle")}
	return newPopularity(env.Now(), o, table.NewRecent[average](kit.PopularityLimit(env.Shelf()), env.Seed()))
}

type pepc struct {
	fw.Base
	env        kit.Env
	admission  admission
	popularity *popularity
}

func (s *pepc) OnArrival(a *fw.Arrival) bool {
	if s.env.Now() >= s.popularity.ends {
		s.popularity.allow(kit.PopularityLimit(s.env.Shelf()))
	}
	s.popularity.count(s.env.Now(), a.Key(), 1)
	return true
}

func (s *pepc) OnData(r *fw.Request, d *fw.Delivery) {
	s.admission.offer(d, s.popularity.standing(s.env.Now(), r.Key()))
}

func (s *pepc) Inspect(name ndn.Name) []fw.Report {
	return []fw.Report{s.admission.report(), s.popularity.report(s.env.Now(), name)}
}
