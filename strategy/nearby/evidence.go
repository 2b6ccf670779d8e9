package nearby

import "math"

// surprise is how far recent evidence must stray from the long before it is
// believed instead. The square root of a Poisson count deviates by about 0.5.
const surprise = 1.2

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
