package movie

import (
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file warns of the top-level boxes that no output will keep, such as the uuid box of XMP,
// or emsg and prft between fragments. Who comes upon them depends on where they lie:
//
//	before moov                    findMoov
//	after moov, with fragments     the readers' scanners, as they pass
//	after moov, without fragments  walkTail: in a file at once, on a pipe as the bytes arrive

// structuralBoxes are the top-level boxes that only hold, index or pad the media.
var structuralBoxes = []string{"ftyp", "styp", "mdat", "mfra", "sidx", "ssix", "pdin", "free", "skip", "wide"}

// topLevelBoxes are left-out boxes that wait to be listed in one warning.
type topLevelBoxes struct {
	// offset is where the first of them starts.
	offset int64
	types  []string
}

// addTopLevel adds a top-level box to the next warning, unless it is structural or its
// type has been reported.
func (m *Movie) addTopLevel(offset int64, h iso.Header) {
	if slices.Contains(structuralBoxes, string(h.Type[:])) || !m.shouldReport(boxKind{boxType: h.Type}, offset) {
		return
	}
	if len(m.pendingTopLevel.types) == 0 {
		m.pendingTopLevel.offset = offset
	}
	m.pendingTopLevel.types = append(m.pendingTopLevel.types, string(h.Type[:]))
}

// reportTopLevel warns of the boxes that were added since its last call.
func (m *Movie) reportTopLevel() {
	if o := m.pendingTopLevel; len(o.types) > 0 {
		m.pendingTopLevel = topLevelBoxes{}
		m.warn.Notef(sdk.At(o.offset, ""), "left out: the boxes %+q, which lie outside moov", o.types)
	}
}

// tailWalk is the state of the walk over the boxes after moov in a movie without fragments.
type tailWalk struct {
	// next is the offset of the next box. It is iso.ToTheEnd once the walk is over.
	next int64
	// last is the header of the box that ends at next, or zero. It counts only once the
	// input is known to reach next, because trailing junk can look like a header.
	last iso.Header
}

// walkTail goes on over the top-level boxes after moov that start before the offset limit,
// and warns of those that are left out. A pipe drops the bytes behind the walk, so no reader
// may need any before limit.
func (m *Movie) walkTail(limit int64) error {
	for w := &m.tail; w.next < limit; {
		offset := w.next
		m.in.Release(offset)
		reached, err := m.in.Reach(offset)
		if err != nil {
			return err
		}
		if reached == offset && w.last.Length > 0 {
			m.addTopLevel(offset-w.last.Size, w.last)
		}
		h, ok, err := m.headerAt(offset)
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		if *w = (tailWalk{next: iso.ToTheEnd}); ok && h.Size == iso.ToTheEnd {
			m.addTopLevel(offset, h)
		} else if ok {
			*w = tailWalk{next: min(offset+h.Size, iso.ToTheEnd), last: h}
		}
	}
	m.reportTopLevel()
	return nil
}

// noteTopLevel warns of the boxes before moov and, unless that means waiting for a pipe, of
// those after it.
func (m *Movie) noteTopLevel() error {
	if m.tail.next = m.afterMoov; m.fragmented {
		m.tail.next = iso.ToTheEnd
	}
	if m.in.Seekable() {
		return m.walkTail(iso.ToTheEnd)
	}
	m.reportTopLevel()
	return nil
}

// Finish is called after the last sample. It reads a pipe to its end, to warn of the boxes
// that follow the media.
func (m *Movie) Finish() error { return m.walkTail(iso.ToTheEnd) }
