package face

// A fifo is a ring that grows. The zero value is empty.
type fifo[T any] struct {
	ring       []T // its length is a power of two
	first, len int
}

// at returns the element that has i others before it.
func (q *fifo[T]) at(i int) *T { return &q.ring[(q.first+i)&(len(q.ring)-1)] }

func (q *fifo[T]) push(v T) {
	if q.len == len(q.ring) {
		grown := make([]T, max(2*q.len, 4))
		copy(grown[copy(grown, q.ring[q.first:]):], q.ring[:q.first])
		q.ring, q.first = grown, 0
	}
	*q.at(q.len) = v
	q.len++
}

func (q *fifo[T]) pop() T {
	var zero T
	v := *q.at(0)
	*q.at(0) = zero
	q.first, q.len = q.first+1, q.len-1
	q.first &= len(q.ring) - 1
	return v
}
