package baseline

import (
	"encoding/binary"
	"math"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/ndn"
	"github.com/ncfwd/ncfwd/strategy/kit"
)

// ProbCache declares caching with a probability that grows towards the consumer.
func ProbCache() kit.Kind {
	return kit.Kind{
		Name: "probcache", Version: 1, NeedsNeighbors: true,
		Help: "leave copies by chance: likelier near the consumer, and where much cache is still to come",
		Params: []kit.Param{
			kit.Real("window", 10, 0.001, 1_000_000, "the paper's target time window, which divides every probability"),
		},
		Start: func(env kit.Env, v kit.Values) fw.Strategy { return &probCache{newOnPath(env), v.Real("window")} },
	}
}

type probCache struct {
	onPath
	window float64
}

// A stretch is the routers that an Interest has passed.
type stretch struct {
	routers  uint8
	capacity uint32 // of their stores together, in packets
}

const stretchSize = 5

// below returns the stretch from the consumer to this router, inclusive.
func (s *probCache) below(r *fw.Request) stretch {
	var routers, capacity uint64
	if b := r.Note.Bytes(); len(b) >= stretchSize {
		routers, capacity = uint64(b[0]), uint64(binary.BigEndian.Uint32(b[1:]))
	}
	capacity += uint64(s.env.Node.Hello().Capacity)
	return stretch{uint8(min(routers+1, math.MaxUint8)), uint32(min(capacity, math.MaxUint32))}
}

func (s stretch) note() ndn.Note {
	b := [stretchSize]byte{s.routers}
	binary.BigEndian.PutUint32(b[1:], s.capacity)
	return ndn.NewNote(b[:])
}

func (s *probCache) OnInterest(r *fw.Request) {
	if r.Due(fw.Suppression{}) {
		r.ForwardBest(s.below(r).note())
	}
}

func (s *probCache) OnData(r *fw.Request, d *fw.Delivery) {
	own, below := s.env.Node.Hello().Capacity, s.below(r)
	if own == 0 {
		return
	}
	place, capacity := float64(d.Links), float64(below.capacity)
	routers := float64(below.routers) + place - 1
	if d.Cached { // A router that answered belongs to the path, and a producer does not.
		routers++
	}
	if above := s.env.Node.Neighbor(d.From); above != nil {
		capacity += float64(above.Capacity)
	}
	if s.env.Rand().Float64() < capacity/(s.window*float64(own))*math.Pow(place/routers, routers) {
		d.Store()
	}
}
