package nearby

import (
	"math"

	"github.com/ncfwd/ncfwd/table"
)

const maxGhosts = 1024

// ghosts are names that were requested once and not stored: as many as the store
// holds, or a sample of them. The forecast learns from them as if they were held.
// Otherwise a store full of what is popular would never find out that new names have
// begun to be fetched twice.
type ghosts struct {
	*nearby
	byHash  *table.Recent[ghost]
	sampled uint32 // the hashes up to this
}

type ghost struct {
	history
	share float32
}

func (g *ghosts) init(s *nearby) { g.nearby, g.byHash = s, table.NewRecent[ghost](1, s.env.Seed()) }

func (g *ghosts) resize(capacity int) {
	g.byHash.SetLimit(min(capacity, maxGhosts))
	g.sampled = uint32(math.MaxUint32 * uint64(g.byHash.Limit()) / uint64(max(capacity, 1)))
}

// fetched notes a candidate that no store has answered.
func (g *ghosts) fetched(c *candidate, kept bool) {
	if c.part != wholeName || c.address.hash > g.sampled {
		return
	}
	key := table.Key(c.address.hash)
	if known := g.byHash.Peek(key); known != nil {
		g.demands.request(&known.history, known.share, g.now())
		g.byHash.Delete(key)
	} else if !kept && !c.long.repeated() {
		if _, oldest := g.byHash.Oldest(); g.byHash.Len() == g.byHash.Limit() {
			g.demands.age(&oldest.history, oldest.share, g.now())
		}
		*g.byHash.Use(key) = ghost{c.history, c.share}
	}
}
