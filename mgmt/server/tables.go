package server

import (
	"fmt"
	"math"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/table"
)

// eraseLimit is the most that one cs/erase removes, so that it holds the router
// up only briefly.
const eraseLimit = 256

func (s *Server) addNextHop(c command) {
	if !c.acceptsPrefix(*c.Name) {
		return
	}
	hop := table.NextHop{Face: c.face(), Cost: mgmt.Or(c.Cost, 0)}
	if s.o.Faces.Get(hop.Face) == nil {
		c.refuse(mgmt.StatusNoFace, fmt.Sprintf("there is no face %d", hop.Face))
		return
	}
	c.succeed(mgmt.Parameters{Name: c.Name, FaceID: new(uint64(hop.Face)), Cost: &hop.Cost})
	_ = s.o.Engine.FIB().AddNextHop(*c.Name, hop) // The prefix's length has been checked.
}

func (s *Server) removeNextHop(c command) {
	s.o.Engine.FIB().RemoveNextHop(*c.Name, c.face())
	c.succeed(mgmt.Parameters{Name: c.Name, FaceID: new(uint64(c.face()))})
}

func (s *Server) configureCS(c command) {
	engine := s.o.Engine
	if c.Capacity != nil {
		limits := engine.Store().Limits()
		limits.Packets = int(min(*c.Capacity, math.MaxInt))
		engine.Store().SetLimits(s.o.Clock.Now(), limits)
	}
	info := s.csInfo()
	flags := c.ApplyFlags(info.Flags) & (mgmt.CSAdmit | mgmt.CSServe)
	engine.Settings.NoAdmit, engine.Settings.NoServe = !flags.Has(mgmt.CSAdmit), !flags.Has(mgmt.CSServe)
	c.succeed(mgmt.Parameters{Capacity: &info.Capacity, Flags: &flags})
}

func (s *Server) eraseCS(c command) {
	wanted := mgmt.Or(c.Count, math.MaxUint64)
	if wanted == 0 {
		c.refuse(mgmt.StatusMalformed, "Count cannot be 0")
		return
	}
	erased, more := s.o.Engine.Store().Erase(*c.Name, int(min(wanted, eraseLimit)))
	body := mgmt.Parameters{Name: c.Name, Count: new(uint64(erased))}
	if more && wanted > eraseLimit {
		body.Capacity = new(uint64(eraseLimit)) // This tells the client to ask again.
	}
	c.succeed(body)
}

func (s *Server) csInfo() *mgmt.CSInfo {
	engine := s.o.Engine
	stats := engine.Stats()
	return &mgmt.CSInfo{
		Capacity: uint64(engine.Store().Limits().Packets), Entries: uint64(engine.Store().Len()),
		Flags: mgmt.Flags(0).With(mgmt.CSAdmit, !engine.Settings.NoAdmit).With(mgmt.CSServe, !engine.Settings.NoServe),
		Hits:  stats.Hits, Misses: stats.Misses,
	}
}

func (s *Server) setStrategy(c command) {
	if !c.acceptsPrefix(*c.Name) {
		return
	}
	choice, err := s.o.Strategy(*c.Strategy)
	if err == nil {
		err = s.o.Engine.SetStrategy(*c.Name, choice)
	}
	if err != nil {
		refusal := refusalOf(err, mgmt.StatusConflict)
		c.refuse(refusal.Code, refusal.Text)
		return
	}
	c.succeed(mgmt.Parameters{Name: c.Name, Strategy: &choice.Name})
}

func (s *Server) unsetStrategy(c command) {
	if err := s.o.Engine.UnsetStrategy(*c.Name); err != nil {
		c.refuse(mgmt.StatusMalformed, err.Error())
		return
	}
	c.succeed(c.Parameters)
}

func (s *Server) listStrategies() (content []byte) {
	for host := range s.o.Engine.Choices() {
		content = mgmt.Append(content, &mgmt.StrategyChoice{Prefix: host.Prefix(), Strategy: host.Choice().Name})
	}
	return content
}

func (s *Server) generalStatus() *mgmt.GeneralStatus {
	engine := s.o.Engine
	stats := engine.Stats()
	status := &mgmt.GeneralStatus{
		Version: s.o.Version(), Started: s.started, Now: s.o.WallClock(),
		FIBEntries: uint64(engine.FIB().Len()), PITEntries: uint64(stats.Pending), CSEntries: uint64(engine.Store().Len()),
		PacketCounts: mgmt.PacketCounts{
			InInterests: stats.InInterests, InData: stats.InData, InNacks: stats.InNacks,
			OutInterests: stats.OutInterests, OutData: stats.OutData, OutNacks: stats.OutNacks,
		},
		Satisfied: stats.Satisfied, Unsatisfied: stats.Unsatisfied,
	}
	// There is no name tree, so this counts the entries that NFD would keep in one.
	status.NameTreeEntries = status.FIBEntries + status.PITEntries
	for range engine.Choices() {
		status.NameTreeEntries++
	}
	return status
}
