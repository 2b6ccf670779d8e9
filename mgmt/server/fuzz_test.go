package server_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/mgmt/server"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

// FuzzManagement signs any request, so that it reaches its handler. The router
// must send only valid packets, and still give every dataset afterwards.
func FuzzManagement(f *testing.F) {
	x, firstFace := name("/x"), number(256)
	for verb, p := range map[mgmt.Verb]params{
		mgmt.FaceCreate:       {URI: new("udp4://192.0.2.2:1"), Flags: flags(2), Mask: flags(2)},
		mgmt.FaceUpdate:       {FaceID: firstFace, Persistency: new(mgmt.Permanent), Tuning: mgmt.Tuning{MTU: number(100)}},
		mgmt.FaceDestroy:      {FaceID: firstFace},
		mgmt.FIBAddNextHop:    {Name: x, FaceID: firstFace, Cost: number(1)},
		mgmt.FIBRemoveNextHop: {Name: x, FaceID: firstFace},
		mgmt.CSConfig:         {Capacity: number(1), Flags: flags(1), Mask: flags(3)},
		mgmt.CSErase:          {Name: x, Count: number(1)},
		mgmt.StrategyUnset:    {Name: x},
		mgmt.RIBRegister:      {Name: x, Origin: new(mgmt.OriginNLSR), Flags: flags(3), Expiration: new(mgmt.Milliseconds(10))},
		mgmt.RIBUnregister:    {Name: x, FaceID: firstFace},
		"faces/events":        {},
	} {
		f.Add(string(verb), mgmt.Append(nil, &p))
	}
	for _, kind := range strategy.All() {
		spec := kind.Name
		for _, p := range kind.Params {
			spec += " " + p.Name + "=" + p.Default
		}
		f.Add(string(mgmt.StrategySet), mgmt.Append(nil, &params{Name: x, Strategy: new(must(strategy.Parse(spec)).Name)}))
	}
	f.Add("faces/query", mgmt.Append(nil, &mgmt.FaceFilter{ID: firstFace}))
	f.Add("ncfwd/inspect", []byte("/x"))
	f.Add(string(mgmt.RIBAnnounce), must(security.SignAnnouncement(*x, time.Second, time.Unix(1, 0), ndn.NewDigestSigner())))

	f.Fuzz(func(t *testing.T, verb string, argument []byte) {
		n := newNode(t, server.Settings{})
		n.remoteApp()
		a := n.localApp().register("/x").produce()
		request := ndn.Interest{Name: mgmt.Verb(verb).Name(mgmt.LocalPrefix()), CanBePrefix: true}
		if verb == string(mgmt.RIBAnnounce) {
			request.SetParameters(argument)
		} else {
			request.Name = request.Name.Append(ndn.NewComponent(ndn.ComponentGeneric, argument))
		}
		if !strings.HasSuffix(verb, "query") && !strings.HasPrefix(verb, "ncfwd/") {
			if err := request.Sign(ndn.NewDigestSigner(), []byte("nonce"), n.wallClock().Add(time.Second)); err != nil {
				t.Fatal(err)
			}
		}
		a.send(&request)
		n.run(time.Second)

		b := n.localApp()
		b.fetches("/x") // This runs whatever strategy has been chosen.
		// An operator may route management's own prefix elsewhere.
		if strings.Contains(string(argument), "localhost") && verb != string(mgmt.StrategySet) {
			return
		}
		must(b.Status(t.Context()))
		must(b.RIB(t.Context()))
		must(b.FIB(t.Context()))
		must(b.CS(t.Context()))
	})
}
