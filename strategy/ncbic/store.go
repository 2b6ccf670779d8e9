package ncbic

import (
	"math"
	"slices"
	"time"

	"github.com/ncfwd/ncfwd/clock"
	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/strategy/internal/fading"
	"github.com/ncfwd/ncfwd/table"
)

// medianSample is how many packets stand for a larger store.
const medianSample = 256

// A count is a popularity in whole requests. Unlike a score, it means the same
// on every router.
type count uint32

// store counts the requests that the router sees, and as the shelf's policy
// evicts the least popular packet.
type store struct {
	host     *fw.Host
	fading   *fading.Clock
	requests *table.Recent[table.Score]
	// order has scores of its own, so that a flood of new names, which empties
	// requests, takes nothing from what is held.
	order    table.Heap[table.Score]
	keys     []table.Key // by slot
	slots    *table.Recent[table.Slot]
	lastSize int
	sample   []table.Score
}

func newStore(host *fw.Host, halfLife time.Duration) *store {
	return &store{
		host: host, fading: fading.New(host, halfLife),
		requests: table.NewRecent[table.Score](table.MinPopularity, host.Seed()),
		slots:    table.NewRecent[table.Slot](math.MaxInt32, host.Seed()), // The shelf bounds it.
	}
}

func (s *store) oneRequest() table.Score { return s.fading.Request() }

func (s *store) countOf(score table.Score) count {
	return count(min(math.Round(score.Over(s.oneRequest())), math.MaxInt32))
}

func (s *store) countRequest(key table.Key) {
	score := s.oneRequest()
	if earlier := s.requests.Peek(key); earlier != nil {
		score = score.Plus(*earlier)
	}
	*s.requests.Use(key) = score
}

// popularity is that of a name, held or not. One that was never counted has just
// answered a request for its prefix.
func (s *store) popularity(key table.Key) table.Score {
	if slot := s.slotOf(key); slot != 0 {
		return s.order.Priority(slot)
	}
	return s.counted(key)
}

func (s *store) counted(key table.Key) table.Score {
	if score := s.requests.Peek(key); score != nil {
		return *score
	}
	return s.oneRequest()
}

// learn takes over a neighbour's count, if it is the higher. A sum would count
// twice the requests that passed both routers.
func (s *store) learn(key table.Key, theirs count) {
	score := s.oneRequest().Times(max(float64(theirs), 0.25)) // What rounds to 0 is still something.
	s.raise(key, score)
	if slot := s.slotOf(key); slot != 0 && score > s.order.Priority(slot) {
		s.order.Set(slot, score)
	}
}

func (s *store) raise(key table.Key, score table.Score) {
	if earlier := s.requests.Peek(key); earlier != nil {
		score = max(score, *earlier)
	}
	*s.requests.Use(key) = score
}

// slotOf returns the latest packet of a name, or 0.
func (s *store) slotOf(key table.Key) table.Slot {
	if slot := s.slots.Peek(key); slot != nil {
		return *slot
	}
	return 0
}

// weakest returns the count of the packet that one of this size would evict.
func (s *store) weakest(size int) threshold {
	if s.host.Shelf().HasRoom(size) {
		return threshold{room: true}
	}
	slot, least := s.order.Min()
	if slot == 0 {
		return closed
	}
	return threshold{weakest: s.countOf(least)}
}

// median returns the popularity from which a packet is in the upper half.
func (s *store) median() table.Score {
	s.sample = s.sample[:0]
	for slot := table.Slot(1); int(slot) < len(s.keys); slot += table.Slot(1 + len(s.keys)/medianSample) {
		if s.order.Has(slot) {
			s.sample = append(s.sample, s.order.Priority(slot))
		}
	}
	if len(s.sample) == 0 {
		return 0
	}
	slices.Sort(s.sample)
	return s.sample[len(s.sample)/2]
}

func (s *store) Insert(slot table.Slot, item table.Item) {
	s.keys = table.Reach(s.keys, slot)
	s.keys[slot], s.lastSize = item.Key, item.Size
	s.order.Set(slot, s.counted(item.Key))
	if item.Key != 0 {
		*s.slots.Use(item.Key) = slot
	}
}

// Renew adds the requests that the held copy was too stale for.
func (s *store) Renew(slot table.Slot, item table.Item) {
	s.fading.Hit(item.Key)
	s.order.Set(slot, max(s.order.Priority(slot), s.counted(item.Key)))
}

func (s *store) Touch(slot table.Slot) {
	s.fading.Hit(s.keys[slot])
	s.order.Set(slot, s.order.Priority(slot).Plus(s.oneRequest()))
}

func (s *store) Remove(slot table.Slot) {
	if key := s.keys[slot]; key != 0 {
		s.raise(key, s.order.Priority(slot))
		if s.slotOf(key) == slot {
			s.slots.Delete(key)
		}
	}
	s.keys[slot] = 0
	s.order.Remove(slot)
}

func (s *store) Victim(clock.Time) table.Slot {
	slot, _ := s.order.Min()
	return slot
}
