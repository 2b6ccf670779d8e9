package nearby

import (
	"math"

	"github.com/ncfwd/ncfwd/table"
)

const (
	maxGhosts = 1024
	// chanceReuses are too few to act on.
	chanceReuses = 2
)

// reuse measures what an ordinary cache at this edge would earn from packets
// that have no history yet. Where each file is fetched a few times and then
// never again, that is all there is to earn, and counting would come too late.
//
// It remembers the names that such a cache would hold, or a sample of them.
type reuse struct {
	ghosts       *table.Recent[struct{}]
	sampled      uint32 // the keys whose low half is at most this
	long, recent evidence
	aged         float64
	saving       float32 // by a typical hit
}

func (u *reuse) resize(capacity int) {
	u.ghosts.SetLimit(min(capacity, maxGhosts))
	u.sampled = uint32(math.MaxUint32 * uint64(u.ghosts.Limit()) / uint64(max(capacity, 1)))
}

func (u *reuse) age(now float64, c *trafficClock) {
	elapsed, slots := float32(now-u.aged), float32(u.ghosts.Limit())
	m := steadySpan.memory(c.slots)
	u.aged, u.long, u.recent = now, u.long.aged(elapsed, slots, m.long), u.recent.aged(elapsed, slots, m.recent)
}

// requested counts a request if an ordinary cache would have answered it.
func (u *reuse) requested(key table.Key, now float64, c *trafficClock) {
	if uint32(key) <= u.sampled && u.ghosts.Peek(key) != nil {
		u.ghosts.Delete(key)
		u.age(now, c)
		u.long.hits++
		u.recent.hits++
	}
}

// passed remembers a packet that its own evidence did not get stored, and what a
// hit on it here would have saved.
func (u *reuse) passed(key table.Key, saving float32) {
	if uint32(key) <= u.sampled {
		u.ghosts.Use(key)
		u.saving += (saving - u.saving) / 8
	}
}

// value returns what a place in such a cache is worth.
func (u *reuse) value(now float64, c *trafficClock) float32 {
	u.age(now, c)
	class := believe(u.long, u.recent)
	return max(0, class.hits-chanceReuses) / (class.exposure + 1) * u.saving
}
