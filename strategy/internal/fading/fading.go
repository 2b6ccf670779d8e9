// Package fading ages the request counts of a store that evicts the least popular.
//
// No one half-life suits all demand. Steady popularity wants hours; in a live
// stream, counts that last for seconds fill the store with what nobody will ask
// for again. So a [Clock] compares its store with an LRU store that is given the
// same packets, and halves the half-life whenever that one is ahead.
package fading

import (
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/table"
)

const (
	// shortest is so short that the order of eviction is LRU's.
	shortest = 50 * time.Millisecond
	// margin is the lead, in hits, at which the half-life is halved or doubled.
	margin = 16
	// After calmSpell half-lives without a change it is doubled too, for a store
	// that evicts as LRU does can never get ahead of it.
	calmSpell = 32
	// sampleSize is about how many of a large store's packets are compared.
	sampleSize = 512
)

// A Clock gives the score of a request. Its store must tell it of every
// hit, and of every packet that it takes in after a miss.
type Clock struct {
	host              *fw.Host
	halfLife, longest time.Duration
	changed           clock.Time
	atChange          table.Score

	lru   *table.Recent[struct{}]
	every uint64 // one key in so many is sampled; a power of two
	lead  int    // of the LRU store
}

// New returns a clock whose half-life starts at longest, and never exceeds it.
func New(host *fw.Host, longest time.Duration) *Clock {
	return &Clock{host: host, halfLife: longest, longest: longest, lru: table.NewRecent[struct{}](1, host.Seed()), every: 1}
}

// HalfLife returns the time in which a request now loses half its weight.
func (c *Clock) HalfLife() time.Duration { return c.halfLife }

// Request returns the score of one request now. Scores keep their order when the
// half-life changes.
func (c *Clock) Request() table.Score {
	return c.atChange + table.OneRequest(c.host.Now()-c.changed, c.halfLife)
}

// Inserted announces a packet that the store has taken in after a miss.
func (c *Clock) Inserted(key table.Key) {
	if !c.samples(key) {
		return
	}
	capacity := uint64(c.host.Shelf().Capacity())
	for c.every = 1; capacity/c.every >= 2*sampleSize; {
		c.every *= 2
	}
	c.lru.SetLimit(int(capacity / c.every))
	c.compare(key, false)
}

// Hit announces a request for a packet that the store holds.
func (c *Clock) Hit(key table.Key) {
	if c.samples(key) {
		c.compare(key, true)
	}
}

func (c *Clock) samples(key table.Key) bool { return key != 0 && uint64(key)&(c.every-1) == 0 }

func (c *Clock) compare(key table.Key, held bool) {
	switch inLRU := c.lru.Peek(key) != nil; {
	case inLRU && !held:
		c.lead++
	case held && !inLRU:
		c.lead--
	}
	c.lru.Use(key)
	switch {
	case c.lead >= margin:
		c.set(max(c.halfLife/2, shortest))
	case c.lead <= -margin, c.host.Now().Sub(c.changed)/calmSpell > c.halfLife:
		c.set(min(2*c.halfLife, c.longest))
	}
}

func (c *Clock) set(halfLife time.Duration) {
	c.atChange, c.changed, c.halfLife, c.lead = c.Request(), c.host.Now(), halfLife, 0
}
