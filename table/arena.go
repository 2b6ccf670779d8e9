package table

import "slices"

const (
	// A page is a whole number of the Go heap's own pages, or it would waste the rest.
	heapPage            = 8 << 10
	leastPage, mostPage = 5 * heapPage, 16 * heapPage
	blockStep           = 32 // block sizes are multiples of this
	maxSparePages       = 4
)

// An arena holds packets in pages that contain no pointers, so the garbage
// collector has next to nothing to trace. Each page serves one block size.
// Blocks of a size are kept packed, so when the mix of packet sizes shifts, the
// pages follow and no memory is stranded.
type arena struct {
	classes []sizeClass // by block size in steps
	spare   [][]byte
	// moved tells the owner of a block that it is now another block of its class.
	moved func(owner entryID, block int32)
}

type sizeClass struct {
	size, perPage uint32
	pages         [][]byte
	owners        []entryID // by block; 0 for a hole
	holes         []int32
}

func steps(size int) int { return (size + blockStep - 1) / blockStep }

func (c *sizeClass) bytes(block int32) []byte {
	page, index := uint32(block)/c.perPage, uint32(block)%c.perPage
	return c.pages[page][index*c.size:][:c.size]
}

func (a *arena) bytes(block int32, size int) []byte {
	return a.classes[steps(size)].bytes(block)[:size:size]
}

func (a *arena) allocate(owner entryID, size int) int32 {
	a.classes = Reach(a.classes, Slot(steps(size)))
	c := &a.classes[steps(size)]
	if c.size == 0 {
		c.size = uint32(steps(size) * blockStep)
		c.perPage = pageSize(c.size) / c.size
	}
	if block, ok := pop(&c.holes); ok {
		c.owners[block] = owner
		return block
	}
	if len(c.owners) == len(c.pages)*int(c.perPage) {
		c.pages = append(c.pages, a.newPage(int(c.perPage*c.size)))
	}
	c.owners = append(c.owners, owner)
	return int32(len(c.owners) - 1)
}

// pageSize returns the least size of page that leaves next to nothing over.
func pageSize(block uint32) (best uint32) {
	const tolerated = 8 // bytes for each block
	waste := func(page uint32) uint32 { return page % block / (page / block) }
	best = leastPage
	for page := best; page <= mostPage && waste(best) > tolerated; page += heapPage {
		if waste(page) < waste(best) {
			best = page
		}
	}
	return best
}

func (a *arena) newPage(size int) []byte {
	i := slices.IndexFunc(a.spare, func(page []byte) bool { return len(page) == size })
	if i < 0 {
		return make([]byte, size)
	}
	page := a.spare[i]
	a.spare = slices.Delete(a.spare, i, i+1)
	return page
}

// release frees a block. It may move others, so it invalidates every view.
func (a *arena) release(block int32, size int) {
	c := &a.classes[steps(size)]
	c.owners[block] = 0
	c.holes = append(c.holes, block)
	// In a full store the next packet usually takes the hole, and nothing moves.
	if len(c.holes) >= int(c.perPage) || len(c.holes) == len(c.owners) {
		a.pack(c)
	}
}

// pack fills the holes with the last blocks and gives up the emptied pages.
func (a *arena) pack(c *sizeClass) {
	used, last := int32(len(c.owners)-len(c.holes)), int32(len(c.owners)-1)
	for _, hole := range c.holes {
		if hole >= used {
			continue
		}
		for c.owners[last] == 0 {
			last--
		}
		copy(c.bytes(hole), c.bytes(last))
		c.owners[hole] = c.owners[last]
		a.moved(c.owners[hole], hole)
		last--
	}
	c.owners, c.holes = c.owners[:used], c.holes[:0]
	needed := (int(used) + int(c.perPage) - 1) / int(c.perPage)
	for i := needed; i < len(c.pages); i++ {
		if len(a.spare) == maxSparePages {
			a.spare = slices.Delete(a.spare, 0, 1)
		}
		a.spare, c.pages[i] = append(a.spare, c.pages[i]), nil
	}
	c.pages = c.pages[:needed]
}
