package movie

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
)

// A pipe must keep every byte between the reader that is furthest behind and the one that
// is furthest ahead. This file keeps that distance short, and releases what lies behind.

// Release lets a pipe drop the bytes that no reader needs. No reader can rewind after it.
func (m *Movie) Release() error {
	if m.in.Seekable() {
		return nil
	}
	lowest := int64(iso.ToTheEnd)
	for _, r := range m.readers {
		lowest = min(lowest, r.lowestNeededOffset())
	}
	err := m.walkTail(lowest)
	m.in.Release(lowest)
	return err
}

// RemoveReader says that r will not be read, so that a pipe need not keep its bytes.
func (m *Movie) RemoveReader(r *Reader) {
	m.readers = slices.DeleteFunc(m.readers, func(other *Reader) bool { return other == r })
}

// mustWait reports whether r should stop searching a pipe for its next sample, for now.
// A sparse track would otherwise make the pipe keep everything up to that sample.
func (r *Reader) mustWait() bool {
	if r.m.in.Seekable() {
		return false
	}
	// A muted pass is a survey or a probe. All readers rewind after it, so the pipe is kept
	// from its start, wherever the others stand.
	if r.m.muted {
		return r.scanner.count >= r.MaxFragmentsAhead
	}
	for _, other := range r.m.readers {
		if other != r && other.ring.hasHead() && r.scanner.count-other.scanner.count >= r.MaxFragmentsAhead {
			return true
		}
	}
	return false
}

// lowestNeededOffset returns the least offset that r may yet read, or iso.ToTheEnd.
func (r *Reader) lowestNeededOffset() int64 {
	lowest := int64(iso.ToTheEnd)
	if !r.scanner.ended {
		lowest = r.scanner.dataStart
	}
	if r.table.next < r.table.count {
		lowest = min(lowest, r.table.chunks.offset, r.lowestChunkOffset)
	}
	if s := r.ring.oldest(); s != nil {
		lowest = min(lowest, s.Offset)
	}
	return lowest
}
