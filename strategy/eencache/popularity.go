package eencache

import (
	"math"

	"github.com/ncfwd/ncfwd/table"
)

// popularity counts the requests for each name.
type popularity struct {
	counts *table.Recent[uint32]
	// latest is counted one request late, by when its place is in the processor's cache.
	latest table.Key
}

func (p *popularity) add(key table.Key) {
	p.counts.Prefetch(key)
	p.catchUp()
	p.latest = key
}

func (p *popularity) catchUp() {
	if p.latest == 0 {
		return
	}
	if count := p.counts.Use(p.latest); *count < math.MaxUint32 {
		*count++
	}
	p.latest = 0
}

func (p *popularity) of(key table.Key) uint32 {
	p.catchUp()
	if count := p.counts.Peek(key); count != nil {
		return *count
	}
	return 0
}
