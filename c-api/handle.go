package main

import (
	"fmt"
	"math/bits"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/vc4kit/vc4kit/sdk"
)

// A handle is a serial number cast to a pointer. Its top bit is set, which
// keeps it apart from addresses.
const handleMark = 1 << (bits.UintSize - 1)

var serial atomic.Uint64

// table holds the open objects of one type.
type table[T any] struct {
	name    string
	objects sync.Map // *T by handle
}

// open stores a handle to what create makes in *out, which is NULL until then.
func (t *table[T]) open(out unsafe.Pointer, create func() (*T, error)) error {
	if out == nil {
		return invalidf("the place for the %s is NULL", t.name)
	}
	*(*uintptr)(out) = 0
	n := serial.Add(1)
	if n >= handleMark {
		return sdk.Errorf(sdk.ErrLimit, "all %d handles have been used", n)
	}
	object, err := create()
	if err != nil {
		return err
	}
	handle := uintptr(n) | handleMark
	t.objects.Store(handle, object)
	*(*uintptr)(out) = handle
	return nil
}

func (t *table[T]) find(handle unsafe.Pointer) (*T, error) {
	if object, ok := t.objects.Load(uintptr(handle)); ok {
		return object.(*T), nil
	}
	return nil, t.missing(handle)
}

// remove ends a handle. Of calls that race, one gets the object.
func (t *table[T]) remove(handle unsafe.Pointer) (*T, error) {
	if object, ok := t.objects.LoadAndDelete(uintptr(handle)); ok {
		return object.(*T), nil
	}
	return nil, t.missing(handle)
}

func (t *table[T]) missing(handle unsafe.Pointer) error {
	if handle == nil {
		return fmt.Errorf("%w: the %s is NULL", errHandle, t.name)
	}
	return fmt.Errorf("%w: %#x is no open %s", errHandle, uintptr(handle), t.name)
}

// callLock admits one call at a time. It refuses the others rather than make them
// wait, since a callback that waited for its own caller would wait for ever.
type callLock struct{ state atomic.Int32 }

const (
	lockFree = iota
	lockTaken
	lockEnded
)

func (l *callLock) take() error {
	switch {
	case l.state.CompareAndSwap(lockFree, lockTaken):
		return nil
	case l.state.Load() == lockEnded:
		return fmt.Errorf("%w: it has just been closed", errHandle)
	}
	return errBusy
}

// release frees the lock, unless its holder has called end.
func (l *callLock) release() { l.state.CompareAndSwap(lockTaken, lockFree) }

// end makes every later take fail, as the handle is closed.
func (l *callLock) end() { l.state.Store(lockEnded) }

// exclusiveTable is a table of objects that take one call at a time.
type exclusiveTable[T any] struct {
	table[T]
	lockOf func(*T) *callLock
}

// with does work on an object, under its lock.
func (t *exclusiveTable[T]) with(handle unsafe.Pointer, work func(*T) error) error {
	object, err := t.find(handle)
	if err != nil {
		return err
	}
	lock := t.lockOf(object)
	if err := lock.take(); err != nil {
		return err
	}
	defer lock.release()
	return work(object)
}

// close ends an object's handle under its lock, and then releases it.
func (t *exclusiveTable[T]) close(handle unsafe.Pointer, release func(*T) error) error {
	return t.with(handle, func(object *T) error {
		t.end(handle, object)
		return release(object)
	})
}

// end closes the handle. The caller holds the object's lock.
func (t *exclusiveTable[T]) end(handle unsafe.Pointer, object *T) {
	t.objects.Delete(uintptr(handle))
	t.lockOf(object).end()
}
