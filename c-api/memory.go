package main

// #include "bridge.h"
import "C"

import (
	"runtime"
	"strings"
	"unsafe"
)

// pool is C memory for descriptions, which lasts until its handle is closed.
// Equal content is kept once, so asking again takes no more.
type pool struct{ blocks map[string]unsafe.Pointer }

// keep returns a copy of content, with a NUL after it.
func (p *pool) keep(content string) unsafe.Pointer {
	block, ok := p.blocks[content]
	if !ok {
		if p.blocks == nil {
			p.blocks = make(map[string]unsafe.Pointer)
		}
		block = unsafe.Pointer(C.CString(content))
		p.blocks[content] = block
	}
	return block
}

func (p *pool) text(s string) *C.char { return (*C.char)(p.keep(printable(s))) }

// printable returns s as UTF-8 without a NUL, whatever an input has put in it.
func printable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}

func (p *pool) bytes(data []byte) (*C.uint8_t, C.size_t) {
	first, count := keepArray(p, data)
	return (*C.uint8_t)(first), count
}

// keepArray copies C values to the pool. An empty list gives NULL.
func keepArray[T any](p *pool, list []T) (*T, C.size_t) {
	if len(list) == 0 {
		return nil, 0
	}
	content := unsafe.Slice((*byte)(unsafe.Pointer(&list[0])), len(list)*int(unsafe.Sizeof(list[0])))
	return (*T)(p.keep(string(content))), C.size_t(len(list))
}

// keepOne copies a sized struct to the pool.
func keepOne[T any](p *pool, value T) *T {
	setSize(&value)
	kept, _ := keepArray(p, []T{value})
	return kept
}

// keepSized copies sized structs to the pool as an array of pointers, which lets
// the struct grow.
func keepSized[T any](p *pool, list []T) (**T, C.size_t) {
	return keepArray(p, each(list, func(value T) *T { return keepOne(p, value) }))
}

func (p *pool) free() {
	for _, block := range p.blocks {
		C.free(block)
	}
	p.blocks = nil
}

// scratch is C memory that is used again for each sample.
type scratch[T any] struct {
	first    *T
	capacity int
}

// resize returns room for n values. What was there is lost.
func (s *scratch[T]) resize(n int) []T {
	if n == 0 {
		return nil
	}
	if n > s.capacity {
		s.free()
		s.capacity = n + n/2
		s.first = (*T)(C.malloc(C.size_t(s.capacity) * C.size_t(unsafe.Sizeof(*s.first))))
	}
	return unsafe.Slice(s.first, n)
}

func (s *scratch[T]) free() {
	C.free(unsafe.Pointer(s.first))
	s.first, s.capacity = nil, 0
}

// list is an array of pointers to sized structs that is used again for each sample.
type list[T any] struct {
	values   scratch[T]
	pointers scratch[uintptr]
}

func refill[E, T any](l *list[T], from []E, convert func(E) T) (**T, C.size_t) {
	if len(from) == 0 {
		return nil, 0
	}
	values, pointers := l.values.resize(len(from)), l.pointers.resize(len(from))
	for i := range from {
		values[i] = convert(from[i])
		setSize(&values[i])
		pointers[i] = uintptr(unsafe.Pointer(&values[i]))
	}
	return (**T)(unsafe.Pointer(&pointers[0])), C.size_t(len(from))
}

func (l *list[T]) free() {
	l.values.free()
	l.pointers.free()
}

// loan lends a sample's bytes to C until the next call. Copying a large sample
// would add a fifth or more to the cost of reading it, so it is pinned instead,
// which is how cgo lets C see Go memory between calls. The pin ends with the loan.
type loan struct {
	copied scratch[byte]
	pinner runtime.Pinner
	pinned bool
}

// maxCopied is the size up to which a copy costs less than a pin.
const maxCopied = 2048

// recall ends the loan.
func (l *loan) recall() {
	if l.pinned {
		l.pinner.Unpin()
		l.pinned = false
	}
}

// lend returns data where C may hold it until recall.
func (l *loan) lend(data []byte) (*C.uint8_t, C.size_t) {
	if l.pinned = len(data) > maxCopied; l.pinned {
		l.pinner.Pin(&data[0])
		return (*C.uint8_t)(&data[0]), C.size_t(len(data))
	}
	room := l.copied.resize(len(data))
	copy(room, data)
	return (*C.uint8_t)(unsafe.SliceData(room)), C.size_t(len(room))
}

func (l *loan) free() {
	l.recall()
	l.copied.free()
}
