// Package reorder puts pictures in presentation order as a decoder does, by holding
// some back and letting out the earliest (H.264 §C.4.5.3).
package reorder

import "slices"

// Picture is a pointer to what a [Window] holds.
type Picture[T any] interface {
	*T
	// Before reports whether the picture is presented before one that was decoded earlier.
	Before(*T) bool
	// Slots is the room that the picture takes, such as 1 for a field and 2 for a frame.
	Slots() int
}

// Window is the pictures that are held back. The zero Window is empty.
type Window[T any, P Picture[T]] struct {
	// Pictures is in falling order of presentation. Callers must not change it.
	Pictures []T
	// Slots is the room that they take.
	Slots int
}

// Insert adds a copy of p, and returns how many slots of those held are presented after it.
func (w *Window[T, P]) Insert(p P) (later int) {
	i := 0
	for ; i < len(w.Pictures) && p.Before(&w.Pictures[i]); i++ {
		later += P(&w.Pictures[i]).Slots()
	}
	w.Pictures = slices.Insert(w.Pictures, i, *p)
	w.Slots += p.Slots()
	return later
}

// Take removes the earliest picture and returns it, valid until the next Insert.
func (w *Window[T, P]) Take() P {
	last := len(w.Pictures) - 1
	p := P(&w.Pictures[last])
	w.Pictures, w.Slots = w.Pictures[:last], w.Slots-p.Slots()
	return p
}

// Clear empties the window.
func (w *Window[T, P]) Clear() { w.Pictures, w.Slots = w.Pictures[:0], 0 }
