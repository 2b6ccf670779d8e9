package nearby

import (
	"math"

	"github.com/ncfwd/ncfwd/table"
)

const (
	cellsPerSlot = 256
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

// resize fits the sketch to slots and bytes, if it is too large or far too small. A
// name's place scales with the size, so counts are carried over.
func (k *sketch) resize(slots, bytes int, seed table.Seed) {
	k.wanted, k.seed = max(1, min(slots, bytes/cellSize/cellsPerSlot)*cellsPerSlot/blockCells), uint64(seed)
	size := len(k.blocks)
	switch {
	case size == 0 || size <= 2*k.wanted && size >= k.wanted/2 && k.bytes() <= max(bytes, blockCells*cellSize):
		return
	case size > k.wanted: // The budget may go on shrinking.
		k.wanted -= k.wanted / 4
	}
	blocks := make([]block, k.wanted)
	for steps, i := int64(max(size, k.wanted)), int64(0); i < steps; i++ {
		from, to := &k.blocks[i*int64(size)/steps], &blocks[i*int64(k.wanted)/steps]
		for j := range to {
			to[j] = cell{max(to[j][0], from[j][0]), max(to[j][1], from[j][1])}
		}
	}
	k.blocks = blocks
}

func (k *sketch) bytes() int { return len(k.blocks) * blockCells * cellSize }

// A foresight is the demand that each memory gave a name before its latest request.
type foresight struct{ long, recent float32 }

// count adds a request for a name, and returns the evidence for it.
func (k *sketch) count(key table.Key, now float64, m memory) (evidence, foresight) {
	if k.blocks == nil {
		*k = sketch{blocks: make([]block, k.wanted), wanted: k.wanted, seed: k.seed, at: now, scale: [2]float32{1, 1}}
	}
	k.advance(now, m)
	b, choice := k.locate(key)
	cells, strangers := b.cells(choice), b.cells(choice>>8)
	var before [2]float32
	for kind, weight := range k.scale {
		k.noise[kind] += (least(strangers, kind)/weight - k.noise[kind]) / noiseSamples
		count := least(cells, kind)
		for _, c := range cells {
			c[kind] = max(c[kind], count+weight)
		}
		before[kind] = count / weight
	}
	f := foresight{long: max(0, before[0]-k.noise[0]) / (k.seen[0].exposure + 1)}
	// No memory is short enough to have stored a packet for its second request.
	if before[0] > once+noiseMargin*k.noise[0] {
		f.recent = before[1] / (k.seen[1].exposure + 1)
	}
	return k.read(before[0]+1, before[1]+1), f
}

func (k *sketch) exposure() memory { return memory{k.seen[0].exposure, k.seen[1].exposure} }

// peek returns the evidence for a name without counting.
func (k *sketch) peek(key table.Key) evidence {
	if k.blocks == nil {
		return evidence{}
	}
	b, choice := k.locate(key)
	cells := b.cells(choice)
	return k.read(least(cells, 0)/k.scale[0], least(cells, 1)/k.scale[1])
}

func (k *sketch) read(longHits, recentHits float32) evidence {
	long, recent := evidence{longHits, k.seen[0].exposure}, evidence{recentHits, k.seen[1].exposure}
	// Counts that collisions explain must not make a one-time name look repeated.
	if recent.hits <= 1+noiseMargin*k.noise[1] {
		recent.hits = min(recent.hits, 1)
	}
	if long.hits <= 1+noiseMargin*k.noise[0] {
		long.hits = recent.hits
	}
	return believe(long, recent)
}

func least(cells [4]*cell, kind int) float32 {
	return min(cells[0][kind], cells[1][kind], cells[2][kind], cells[3][kind])
}

func (k *sketch) locate(key table.Key) (b *block, choice uint64) {
	hash := table.Scatter(uint64(key) ^ k.seed)
	return &k.blocks[hash>>32*uint64(len(k.blocks))>>32], hash
}

// cells takes one cell from each quarter of the block.
func (b *block) cells(choice uint64) [4]*cell {
	return [4]*cell{&b[choice&3], &b[4+choice>>2&3], &b[8+choice>>4&3], &b[12+choice>>6&3]}
}

func (k *sketch) advance(now float64, m memory) {
	elapsed := float32(now - k.at)
	if elapsed < m.recent/1024 && k.seen[1].exposure > 1024*elapsed {
		return // Too little to show, in float32 or otherwise.
	}
	k.at = now
	long := min(m.long, requestsPerCell*float32(len(k.blocks)*blockCells))
	for kind, length := range [2]float32{long, min(m.recent, long/4)} {
		k.seen[kind] = k.seen[kind].aged(elapsed, 1, length)
		k.scale[kind] *= float32(math.Exp(float64(min(elapsed/length, 20))))
		if scale := k.scale[kind]; scale > maxScale {
			for i := range k.blocks {
				for j := range blockCells {
					k.blocks[i][j][kind] /= scale
				}
			}
			k.scale[kind] = 1
		}
	}
}
