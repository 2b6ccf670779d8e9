// Package multipath is what the strategies share that send one nonce to several next hops.
package multipath

import (
	"slices"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
)

// MetDuplicate reports whether an upstream has refused the request's nonce. A strategy
// that keeps Nacks to itself should pass that one on: a router downstream then asks
// again for the other Interests that it has held back.
func MetDuplicate(r *fw.Request) bool {
	return slices.ContainsFunc(r.Attempts(), func(a fw.Attempt) bool {
		return !a.IsLeg() && a.Outcome == fw.Nacked && a.Reason == ndn.NackDuplicate
	})
}
