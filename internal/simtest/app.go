package simtest

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/ncfwd/ncfwd/face"
	"github.com/ncfwd/ncfwd/ndn"
)

// An App is an application on a router, or any other peer that is no router.
// Its face has no delay.
type App struct {
	// Received holds every packet that has come, in order.
	Received []*ndn.Packet
	// OnInterest, if set, returns the Data to answer with, or nil.
	OnInterest func(*ndn.Interest) []byte

	end *end
}

// App attaches an application through a local stream face, unless adjust says otherwise.
func (r *Router) App(adjust ...func(*face.Options)) *App {
	a := &App{end: &end{router: r}}
	a.end.send = func(f *flight) {
		frame := slices.Clone(f.frame) // The application keeps it.
		r.net.After(0, func() { a.receive(frame); r.net.spare = append(r.net.spare, f) })
	}
	options := face.Options{RemoteURI: "sim://app", Local: true}
	for _, change := range adjust {
		change(&options)
	}
	r.configure(func() { a.end.face = r.Faces.Add(options, a.end) })
	return a
}

// Remote is an argument for [Router.App] that makes the face non-local.
func Remote(o *face.Options) { o.Local = false }

// Face returns the router's face to the application.
func (a *App) Face() *face.Face { return a.end.face }

// Register routes a prefix to the application, dearer than any route added before.
func (a *App) Register(prefix string) *App {
	a.end.router.route(prefix, a.end)
	return a
}

// Produce attaches an application that answers every Interest under a prefix
// with size bytes that stay fresh for an hour.
func (r *Router) Produce(prefix string, size int) *App {
	a := r.App().Register(prefix)
	a.OnInterest = func(in *ndn.Interest) []byte { return Data(in.Name.String(), size, time.Hour) }
	return a
}

func (a *App) receive(frame []byte) {
	p := new(ndn.Packet)
	if err := p.Decode(frame); err != nil {
		a.end.router.check(err)
	}
	a.Received = append(a.Received, p)
	if p.Kind == ndn.KindInterest && a.OnInterest != nil {
		if data := a.OnInterest(&p.Interest); data != nil {
			a.Send(data, ndn.LinkHeader{})
		}
	}
}

// Send passes a packet to the router. What comes back arrives within [Network.Run].
func (a *App) Send(packet []byte, h ndn.LinkHeader) {
	a.end.router.Receive(a.end.face, append(h.AppendHead(nil, len(packet)), packet...))
}

// Express sends an Interest, with a new nonce unless it has one.
func (a *App) Express(in ndn.Interest) {
	if !in.HasNonce {
		in.Nonce, in.HasNonce = a.end.router.net.Rand.Uint32(), true
	}
	a.Send(in.Append(nil), ndn.LinkHeader{})
}

// Take lets packets that are already due arrive, and returns and forgets all received.
func (a *App) Take() (packets []*ndn.Packet) {
	a.end.router.net.Run(0)
	packets, a.Received = a.Received, nil
	return packets
}

// A Result is what came of an Interest.
type Result struct {
	*ndn.Packet // the Data or Nack; of KindIdle if nothing came
	Took        time.Duration
}

// OK reports whether Data came.
func (r Result) OK() bool { return r.Kind == ndn.KindData }

// WantData fails the test unless Data came after exactly this long.
func WantData(t testing.TB, got Result, after time.Duration) {
	t.Helper()
	if !got.OK() || got.Took != after {
		t.Errorf("got kind %v after %v, want Data after %v", got.Kind, got.Took, after)
	}
}

// Fetch asks for a name once, and runs the network until an answer comes or
// the Interest expires.
func (a *App) Fetch(name string) Result { return a.Ask(Interest(name)) }

// Ask is Fetch for any Interest.
func (a *App) Ask(in ndn.Interest) Result {
	net := a.end.router.net
	start, seen, result := net.Now(), len(a.Received), Result{Packet: new(ndn.Packet)}
	a.Express(in)
	net.RunUntil(cmp.Or(in.Lifetime, ndn.DefaultLifetime), func() bool {
		i := slices.IndexFunc(a.Received[seen:], func(p *ndn.Packet) bool {
			return p.Kind == ndn.KindData && in.Matches(&p.Data) || p.Kind == ndn.KindNack && p.Name().Equal(in.Name)
		})
		if i >= 0 {
			result.Packet = a.Received[seen+i]
		}
		return i >= 0
	})
	result.Took = net.Now().Sub(start)
	return result
}

// Interest returns an Interest with nothing but a name.
func Interest(name string) ndn.Interest { return ndn.Interest{Name: ndn.MustParseName(name)} }

// Data returns an encoded Data with size bytes of content.
func Data(name string, size int, freshness time.Duration) []byte {
	data := ndn.Data{Name: ndn.MustParseName(name), Freshness: freshness, Content: make([]byte, size)}
	wire, _ := data.Sign(nil, ndn.NewDigestSigner()) // A digest cannot fail.
	return wire
}
