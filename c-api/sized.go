package main

import (
	"math"
	"slices"
	"unsafe"

	"github.com/vc4kit/vc4kit/sdk"
)

// A sized struct starts with its size, which is smaller than ours if the caller
// has an older header, and larger if a newer.
const (
	sizeOfSize = unsafe.Sizeof(uintptr(0))
	// maxStructSize tells an uninitialised size from one of the future.
	maxStructSize = 4096
)

// sizedBytes returns the whole of the caller's struct.
func sizedBytes[T any](name string, p *T) ([]byte, error) {
	if p == nil {
		return nil, invalidf("the %s is NULL", name)
	}
	size := sizeOf(p)
	if size == 0 || size > maxStructSize || size%sizeOfSize != 0 {
		return nil, invalidf("%s.size is %d: start from VC4_INIT(%s)", name, size, name)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(p)), size), nil
}

func sizeOf[T any](p *T) uintptr { return *(*uintptr)(unsafe.Pointer(p)) }

func setSize[T any](p *T) { *(*uintptr)(unsafe.Pointer(p)) = unsafe.Sizeof(*p) }

func bytesOf[T any](p *T) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// fill lets produce make a struct, and stores as much of it as the caller's has
// room for. A bad struct is refused before any work is done.
func fill[T any](name string, out *T, produce func() (T, error)) error {
	if _, err := sizedBytes(name, out); err != nil {
		return err
	}
	value, err := produce()
	if err == nil {
		copyOut(out, &value)
	}
	return err
}

// copyOut copies the fields of value to the caller's struct, whose size is sound.
func copyOut[T any](out, value *T) {
	fields := unsafe.Slice((*byte)(unsafe.Pointer(out)), sizeOf(out))[sizeOfSize:]
	clear(fields[copy(fields, bytesOf(value)[sizeOfSize:]):])
}

// fillAt is fill with an element of a list.
func fillAt[E, T any](name string, out *T, list []E, index uintptr, convert func(E) T) error {
	return fill(name, out, func() (value T, err error) {
		if index >= uintptr(len(list)) {
			return value, errEnd
		}
		return convert(list[index]), nil
	})
}

// intake reads the caller's arguments. It keeps its first error, to be checked
// once, and gives zero values for what it refuses.
type intake struct{ err error }

func (in *intake) fail(err error) {
	if in.err == nil {
		in.err = err
	}
}

// take returns a copy of the caller's struct in our size.
func take[T any](in *intake, name string, p *T) (value T) {
	theirs, err := sizedBytes(name, p)
	if err != nil {
		in.fail(err)
		return value
	}
	unknown := theirs[copy(bytesOf(&value), theirs):]
	if slices.ContainsFunc(unknown, func(b byte) bool { return b != 0 }) {
		in.fail(sdk.Errorf(sdk.ErrUnsupported,
			"the %s sets a field beyond the %d bytes that this library knows", name, unsafe.Sizeof(value)))
	}
	return value
}

// takeOptional is take for a struct whose absence means the defaults.
func takeOptional[T any](in *intake, name string, p *T) (value T) {
	if p == nil {
		return value
	}
	return take(in, name, p)
}

// borrow returns the caller's array, without a copy.
func borrow[T any, N ~uint32 | ~uint64](in *intake, name string, p *T, count N) []T {
	switch {
	case count == 0:
		return nil
	case p == nil:
		in.fail(invalidf("%s is NULL, with a count of %d", name, count))
		return nil
	case uint64(count) > math.MaxInt/uint64(unsafe.Sizeof(*p)):
		in.fail(invalidf("%s has a count of %d, more than memory holds", name, count))
		return nil
	}
	return unsafe.Slice(p, count)
}

// inRange returns a field that must be from 0 to most.
func inRange[T ~int32 | ~uint8](in *intake, name string, value, most T) T {
	if value < 0 || value > most {
		in.fail(invalidf("%s is %d, not from 0 to %d", name, value, most))
		return 0
	}
	return value
}

// knownFlags refuses flags of the future, whose meaning would be ignored.
func knownFlags[T ~uint32](in *intake, name string, flags, known T) {
	if unknown := flags &^ known; unknown != 0 {
		in.fail(sdk.Errorf(sdk.ErrUnsupported, "%s has the unknown flags %#x", name, unknown))
	}
}

// flagIf returns flag if it is set, and else none.
func flagIf[T ~uint32](set bool, flag T) T {
	if set {
		return flag
	}
	return 0
}

// each converts the elements of a list. An empty list gives nil.
func each[E, T any](list []E, convert func(E) T) (converted []T) {
	for _, e := range list {
		converted = append(converted, convert(e))
	}
	return converted
}
