package program

import (
	"cmp"
	"slices"
)

// maxMapVersions bounds the memory for the maps that seeking may go back to.
const maxMapVersions = 1024

// MapHistory remembers a program's maps by the offset from which each holds. They
// are not met in order: the end of the input is read before its middle.
type MapHistory[M any] struct {
	list []mapVersion[M] // by rising offset
}

type mapVersion[M any] struct {
	offset int64
	value  M
}

func (e *MapHistory[M]) search(offset int64) (int, bool) {
	return slices.BinarySearchFunc(e.list, offset, func(e mapVersion[M], offset int64) int { return cmp.Compare(e.offset, offset) })
}

// Add notes the map at an offset, unless one is known there.
func (e *MapHistory[M]) Add(offset int64, m M) {
	if i, known := e.search(offset); !known && len(e.list) < maxMapVersions {
		e.list = slices.Insert(e.list, i, mapVersion[M]{offset, m})
	}
}

// At returns the last map that is known to start by an offset.
func (e *MapHistory[M]) At(offset int64) (m M, ok bool) {
	i, _ := e.search(offset + 1)
	if i == 0 {
		return m, false
	}
	return e.list[i-1].value, true
}
