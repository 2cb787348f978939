package queue

// Ring is a first-in, first-out queue that grows as needed. The zero value is
// empty.
type Ring[T any] struct {
	// slots is the storage. Its length is a power of two.
	slots []T
	// head is the index in slots of the front value.
	head int
	// size counts the values.
	size int
}

// Len returns the number of values.
func (r *Ring[T]) Len() int { return r.size }

// At returns the value that is i from the front, valid until the next Push.
func (r *Ring[T]) At(i int) *T { return &r.slots[(r.head+i)&(len(r.slots)-1)] }

// Push appends v.
func (r *Ring[T]) Push(v T) {
	if r.size == len(r.slots) {
		grown := make([]T, max(8, 2*r.size))
		n := copy(grown, r.slots[r.head:])
		copy(grown[n:], r.slots[:r.head])
		r.slots, r.head = grown, 0
	}
	*r.At(r.size) = v
	r.size++
}

// Pop removes the front value, which must exist, and returns it.
func (r *Ring[T]) Pop() T {
	v := r.slots[r.head]
	r.head = (r.head + 1) & (len(r.slots) - 1)
	r.size--
	return v
}

// Clear removes every value.
func (r *Ring[T]) Clear() { r.head, r.size = 0, 0 }
