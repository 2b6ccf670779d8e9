package table

const pageLength = 1 << 11

// paged is a list that grows without moving more than one page, where append
// would stop the router to copy megabytes. The zero value is empty.
type paged[I ~int32, T any] struct {
	pages  [][]T
	length I
}

// at returns an element. The pointer is good until the next extend.
func (p *paged[I, T]) at(i I) *T { return &p.pages[uint32(i)/pageLength][uint32(i)%pageLength] }

// extend adds a zero element, and returns its index.
func (p *paged[I, T]) extend() I {
	switch {
	case p.length == 0:
		p.pages = [][]T{nil} // The first page grows by itself, so a short list stays small.
	case p.length%pageLength == 0:
		p.pages = append(p.pages, make([]T, 0, pageLength))
	}
	var zero T
	last := &p.pages[len(p.pages)-1]
	*last = append(*last, zero)
	p.length++
	return p.length - 1
}

// claim returns an index from a free list, or else a new one. It is never 0.
func (p *paged[I, T]) claim(free *[]I) I {
	if i, ok := pop(free); ok {
		return i
	}
	if p.length == 0 {
		p.extend()
	}
	return p.extend()
}

// pop takes the last element off a stack.
func pop[T any](stack *[]T) (top T, ok bool) {
	last := len(*stack) - 1
	if last < 0 {
		return top, false
	}
	top, (*stack)[last], *stack = (*stack)[last], top, (*stack)[:last]
	return top, true
}
