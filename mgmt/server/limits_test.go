package server_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/mgmt/internal/testkeys"
	"github.com/ncfwd/ncfwd/mgmt/security"
	"github.com/ncfwd/ncfwd/mgmt/server"
)

func TestAHubSaysWhenItIsFull(t *testing.T) {
	n := newNode(t, server.Settings{Policy: openHub()})
	peer, deep := n.remoteApp(), strings.Repeat("/"+strings.Repeat("x", 100), 31)
	var err error
	for i := 0; err == nil && i < 1000; i++ {
		_, err = peer.Command(t.Context(), mgmt.RIBRegister, params{Name: name(fmt.Sprint("/", i, deep))})
	}
	expectStatus(t, 500, err)
	equal(t, "hits", n.Management.LimitHits(), server.LimitHits{Routes: 1})
	n.localApp().register("/local" + deep)
}

func TestOtherMachinesCommandsAreRationed(t *testing.T) {
	n := newNode(t, server.Settings{Policy: openHub()})
	x := params{Name: name("/x")}
	accepted := func(from *app, tries int) (count int) {
		for range tries {
			if _, err := from.Command(t.Context(), mgmt.RIBUnregister, x); err == nil {
				count++
			} else {
				expectStatus(t, 503, err)
			}
		}
		return count
	}
	greedy := n.remoteApp()
	equal(t, "a burst from one face", accepted(greedy, 600), 500)
	equal(t, "from a second", accepted(n.remoteApp(), 400), 400)
	equal(t, "from a third", accepted(n.remoteApp(), 400), 100)
	equal(t, "from this machine", accepted(n.localApp(), 1100), 1100)
	equal(t, "hits", n.Management.LimitHits(), server.LimitHits{Commands: 400})
	n.run(time.Second)
	equal(t, "a second later", accepted(greedy, 300), 200)
}

func TestCertificateFetchesAreBounded(t *testing.T) {
	n := newNode(t, server.Settings{Policy: policy(security.Options{Localhop: hierarchyUnder(testkeys.New(t, "/net", testkeys.Options{}))})})
	peer := n.remoteApp()
	for i := range 70 {
		command := mgmt.NewCommand(mgmt.RemotePrefix(), mgmt.RIBRegister, params{Name: name("/x")})
		if err := command.Sign(testkeys.New(t, fmt.Sprint("/net/", i), testkeys.Options{}), []byte{byte(i)}, n.wallClock()); err != nil {
			t.Fatal(err)
		}
		peer.send(command)
	}
	n.run(time.Minute)
	equal(t, "hits", n.Management.LimitHits(), server.LimitHits{Fetches: 70 - 64})
}
