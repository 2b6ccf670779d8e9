//go:build system

package soak_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy"
)

const (
	namesPerPrefix   = 20
	changingPrefixes = 4
	requestGap       = 20 * time.Millisecond // at each edge
)

// A load is a producer at the origin and a consumer at each edge.
type load struct {
	asked, answered atomic.Int64
	running         sync.RWMutex // read-locked by each request
	cancel          context.CancelFunc
	consumers       sync.WaitGroup
}

func contentOf(name ndn.Name) []byte { return bytes.Repeat(name, 8) }

func answer(interest *ndn.Interest) []byte {
	data := ndn.Data{Name: interest.Name, Content: contentOf(interest.Name)}
	wire, _ := data.Sign(nil, ndn.NewDigestSigner()) // A nil answer counts as a lost request.
	return wire
}

func nameOf(format string, values ...any) ndn.Name {
	return ndn.MustParseName(fmt.Sprintf(format, values...))
}

func startLoad(n *network) *load {
	n.must(n.origin.Dial().Serve(n.t.Context(), nameOf("/soak"), answer, app.ServeOptions{}))
	l := new(load)
	var ctx context.Context
	ctx, l.cancel = context.WithCancel(n.t.Context())
	n.t.Cleanup(func() { l.stop() })

	var steady []ndn.Name
	for _, kind := range strategy.Names() {
		for i := range namesPerPrefix {
			steady = append(steady, nameOf("/soak/steady/%s/%d", kind, i))
		}
	}
	for _, edge := range []*router{n.east, n.west} {
		conn := edge.Dial()
		// Tables that grow with the number of names reach their size in the warm-up.
		for _, name := range steady {
			l.request(n, conn, name)
		}
		l.consumers.Go(func() {
			for i := 0; ctx.Err() == nil; i++ {
				l.request(n, conn, [...]ndn.Name{
					steady[rand.IntN(len(steady))],
					steady[rand.IntN(len(steady))],
					nameOf("/soak/changing/%d/%d", rand.IntN(changingPrefixes), rand.IntN(namesPerPrefix)),
					nameOf("/soak/once/%s/%d", edge.Name, i),
				}[i%4])
				time.Sleep(requestGap)
			}
		})
	}
	return l
}

func (l *load) request(n *network, conn *app.Conn, name ndn.Name) {
	l.running.RLock()
	defer l.running.RUnlock()
	l.asked.Add(1)
	data, err := conn.Express(n.t.Context(), &ndn.Interest{Name: name})
	switch {
	case err == nil && bytes.Equal(data.Content, contentOf(name)):
		l.answered.Add(1)
	case err == nil:
		n.t.Errorf("%s was answered with other content", name)
	case n.t.Context().Err() == nil:
		n.t.Logf("%s: %v", name, err)
	}
}

func (l *load) pauseFor(quietly func()) {
	l.running.Lock()
	defer l.running.Unlock()
	quietly()
}

func (l *load) stop() (asked, answered int64) {
	l.cancel()
	l.consumers.Wait()
	return l.asked.Load(), l.answered.Load()
}
