package testbed

import (
	"github.com/ncfwd/ncfwd/internal/app"
	"github.com/ncfwd/ncfwd/ndn"
)

// FetchTwice serves one packet on a connection, and asks for it twice on another,
// which it returns.
func (r *Router) FetchTwice(uri string) *app.Conn {
	r.bed.t.Helper()
	ctx, name := r.bed.t.Context(), ndn.MustParseName(uri)
	wire, err := (&ndn.Data{Name: name}).Sign(nil, ndn.NewDigestSigner())
	r.bed.must(err)
	r.bed.must(r.Dial().Serve(ctx, name, func(*ndn.Interest) []byte { return wire }, app.ServeOptions{}))
	consumer := r.Dial()
	for range 2 {
		_, err := consumer.Express(ctx, &ndn.Interest{Name: name, Lifetime: patience})
		r.bed.must(err)
	}
	return consumer
}
