package router

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/internal/status"
	"github.com/ncfwd/ncfwd/internal/version"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/rib"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// manage gives the router its RIB and its management server.
func (r *Router) manage(o Options, random *rand.Rand) {
	if o.WallClock == nil {
		o.WallClock = func() time.Time { return time.Unix(0, int64(r.Clock.Now())) }
	}
	r.RIB = rib.New(r.Clock, r.Faces, r.Engine.FIB())
	r.RIB.Watch(r.onRouteChange)
	r.Management = server.New(server.Options{
		Clock: r.Clock, WallClock: o.WallClock, Rand: random, Background: o.Background, Version: version.String,
		Faces: r.Faces, Factory: o.Factory, Engine: r.Engine, RIB: r.RIB, Strategy: r.strategyNamed, Log: o.Log,
	})
	r.Management.Configure(o.Management)
	r.Management.AddDataset(status.NeighborsDataset, func(ndn.Name) ([]byte, error) { return json.Marshal(r.Neighborhood()) })
	r.Management.AddDataset(status.OverviewDataset, func(ndn.Name) ([]byte, error) { return json.Marshal(r.Overview()) })
	r.Management.AddDataset(status.InspectDataset, func(arguments ndn.Name) ([]byte, error) {
		name, err := ndn.ParseName(string(arguments.At(0).Value()))
		if err != nil {
			return nil, err
		}
		return json.Marshal(r.Inspect(name))
	})
	r.Management.AddSlowDataset(status.VersionsDataset, r.findVersions)
}

func (r *Router) findVersions(arguments ndn.Name, done func([]byte, error)) {
	answer := func(versions []uint64) {
		done(json.Marshal(status.Versions{Versions: append([]uint64{}, versions...)}))
	}
	if object, err := ndn.DecodeName(arguments.At(0).Value()); err == nil {
		r.Coop.FindVersions(object, answer)
	} else {
		answer(nil)
	}
}

func (r *Router) strategyNamed(name ndn.Name) (fw.Choice, error) {
	choice, err := strategy.FromName(name)
	if errors.Is(err, strategy.ErrUnknown) {
		return fw.Choice{}, &mgmt.Response{Code: mgmt.StatusNotFound, Text: err.Error()}
	}
	return choice.On(r.env()), err
}
