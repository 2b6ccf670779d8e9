package nearby

import (
	"math"

	"github.com/ncfwd/ncfwd/clock"
)

// surprise is how far recent evidence must stray from the long before it is
// believed instead. The square root of a Poisson count deviates by about 0.5.
const surprise = 1.2

// A trafficClock tells time in requests, made anywhere in scope. Demand is then
// a share of all traffic, which a quiet night or a busy hour does not change.
type trafficClock struct {
	rate     float64 // requests a second
	requests float64 // by the time since
	since    clock.Time
	slots    float32 // in scope; memories are reckoned in requests for each
}

func (c *trafficClock) at(now clock.Time) float64 {
	return c.requests + c.rate*float64(now-c.since)/1e9
}

func (c *trafficClock) setRate(now clock.Time, rate float64) {
	c.requests, c.since, c.rate = c.at(now), now, rate
}

// evidence is the requests seen for a packet, out of all that would have been
// seen had they been for it. Both fade with time.
type evidence struct{ hits, exposure float32 }

// demand returns the packet's share of all requests. It discounts the first
// hit, without which nobody would be looking at this packet.
func (e evidence) demand() float32 { return max(e.hits-0.5, e.hits/10) / (e.exposure + 1) }

// once is the most that one request and the odd collision make of a count.
const once = 1.05

// repeated reports whether the packet has been asked for more than once.
func (e evidence) repeated() bool { return e.hits > once }

// aged returns the evidence after elapsed more requests, of which a share would
// have come here.
func (e evidence) aged(elapsed, share, memory float32) evidence {
	// Close to 1-exp(-x), and a fraction of its cost on every hit.
	x := elapsed / memory
	growth := x + x*x/2
	lost := growth / (1 + growth)
	return evidence{e.hits - e.hits*lost, e.exposure + (share*memory-e.exposure)*lost}
}

// believe returns the long evidence, unless the recent shows that popularity has changed.
func believe(long, recent evidence) evidence {
	if recent.exposure <= 0 || long.exposure <= 0 {
		return long
	}
	expected := long.hits / long.exposure * recent.exposure
	if math.Abs(math.Sqrt(float64(recent.hits)+0.375)-math.Sqrt(float64(expected)+0.375)) > surprise {
		return recent
	}
	return long
}

// persistence returns the chance that a popularity still holds, after a silence in
// which it promised so many hits. It may have ended at any moment, with odds of
// ending against each hit.
func persistence(promised, odds float32) float32 {
	const leastOdds = 1e-4 // Even where all else is steady.
	return 1 / (1 + min(max(odds, leastOdds), 1)*float32(math.Expm1(float64(min(promised, 30)))))
}

// pack keeps three significant digits of each number, in four bytes.
func (e evidence) pack() uint32 { return uint32(shorten(e.hits))<<16 | uint32(shorten(e.exposure)) }

func unpack(packed uint32) evidence {
	return evidence{widen(uint16(packed >> 16)), widen(uint16(packed))}
}

// shorten keeps the exponent and the top eight bits of a number that is not negative.
func shorten(x float32) uint16 { return uint16((math.Float32bits(x) + 1<<14) >> 15) }

// widen caps what a peer sent, so that no sum or product of ours is infinite.
func widen(short uint16) float32 {
	const largest = 0xae00 // 2^47
	return math.Float32frombits(uint32(min(short, largest)) << 15)
}
