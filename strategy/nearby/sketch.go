package nearby

import (
	"math"

	"github.com/ncfwd/ncfwd/table"
)

const (
	cellsPerSlot = 64
	cellSize     = 8
	blockCells   = 16 // a name's cells share two cache lines
	// requestsPerCell is the longest memory at which most names still have a cell
	// to themselves. A smaller sketch must forget sooner.
	requestsPerCell = 1.4
	// A count is believed if it is noiseMargin times the mean of noiseSamples false ones.
	noiseMargin  = 2
	noiseSamples = 256
	// maxScale is far below what a float32 holds.
	maxScale = 1e12
)

// A cell holds a count for the long memory and one for the recent.
type cell [2]float32

type block [blockCells]cell

// A sketch counts the Data that this router fetches from outside the group: two
// count-min sketches with conservative update, one for each memory.
//
// Nothing is aged. Instead each hit weighs more than the last, and counts are
// read in units of the current weight.
type sketch struct {
	blocks []block
	wanted int // blocks, once there is something to count
	seed   uint64
	at     float64 // on the traffic clock
	scale  [2]float32
	// seen is the evidence of a name that was never asked for.
	seen [2]evidence
	// noise is the mean count that such a name is given all the same.
	noise [2]float32
}

// resize starts afresh if the sketch is far from the size that suits slots and bytes.
func (k *sketch) resize(slots, bytes int, seed table.Seed) {
	k.wanted, k.seed = max(1, min(slots*cellsPerSlot, bytes/cellSize)/blockCells), uint64(seed)
	if len(k.blocks) > k.wanted*2 || len(k.blocks) < k.wanted/4 || len(k.blocks)*blockCells*cellSize > bytes {
		k.blocks = nil
	}
}

func (k *sketch) bytes() int { return len(k.blocks) * blockCells * cellSize }

// count adds a request for a name, and returns the evidence for it.
func (k *sketch) count(key table.Key, now float64, c *trafficClock) evidence {
	if k.blocks == nil {
		*k = sketch{blocks: make([]block, k.wanted), wanted: k.wanted, seed: k.seed, at: now, scale: [2]float32{1, 1}}
	}
	k.advance(now, c)
	b, choice := k.locate(key)
	cells, strangers := b.cells(choice), b.cells(choice>>8)
	for memory, weight := range k.scale {
		k.noise[memory] += (least(strangers, memory)/weight - k.noise[memory]) / noiseSamples
		raised := least(cells, memory) + weight
		for _, c := range cells {
			c[memory] = max(c[memory], raised)
		}
	}
	return k.read(cells)
}

// peek returns the evidence for a name without counting.
func (k *sketch) peek(key table.Key) evidence {
	if k.blocks == nil {
		return evidence{}
	}
	b, choice := k.locate(key)
	return k.read(b.cells(choice))
}

func (k *sketch) read(cells [4]*cell) evidence {
	long, recent := k.seen[0], k.seen[1]
	long.hits, recent.hits = least(cells, 0)/k.scale[0], least(cells, 1)/k.scale[1]
	// Counts that collisions explain must not make a one-time name look repeated.
	if recent.hits <= 1+noiseMargin*k.noise[1] {
		recent.hits = min(recent.hits, 1)
	}
	if long.hits <= 1+noiseMargin*k.noise[0] {
		long.hits = recent.hits
	}
	return believe(long, recent)
}

func least(cells [4]*cell, memory int) float32 {
	return min(cells[0][memory], cells[1][memory], cells[2][memory], cells[3][memory])
}

func (k *sketch) locate(key table.Key) (b *block, choice uint64) {
	hash := table.Scatter(uint64(key) ^ k.seed)
	return &k.blocks[hash>>32*uint64(len(k.blocks))>>32], hash
}

// cells takes one cell from each quarter of the block.
func (b *block) cells(choice uint64) [4]*cell {
	return [4]*cell{&b[choice&3], &b[4+choice>>2&3], &b[8+choice>>4&3], &b[12+choice>>6&3]}
}

func (k *sketch) advance(now float64, c *trafficClock) {
	elapsed := float32(now - k.at)
	if elapsed < c.recent/1024 && k.seen[1].exposure > 1024*elapsed {
		return // Too little to show, in float32 or otherwise.
	}
	k.at = now
	long := min(c.long, requestsPerCell*float32(len(k.blocks)*blockCells))
	for memory, span := range [2]float32{long, min(c.recent, long/4)} {
		k.seen[memory] = k.seen[memory].aged(elapsed, 1, span)
		k.scale[memory] *= float32(math.Exp(float64(min(elapsed/span, 20))))
		if scale := k.scale[memory]; scale > maxScale {
			for i := range k.blocks {
				for j := range blockCells {
					k.blocks[i][j][memory] /= scale
				}
			}
			k.scale[memory] = 1
		}
	}
}
