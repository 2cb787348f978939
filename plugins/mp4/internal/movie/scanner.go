package movie

import (
	"bytes"
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// scanner goes from one whole movie fragment to the next. Each track has its
// own, so nothing is queued for a track that lags, however the file orders them.
type scanner struct {
	m *Movie
	// next is the offset of the next top-level box.
	next int64
	// count is the number of fragments passed, the current one included.
	count int
	ended bool
	// skipped says that damage was passed. The reader clears it.
	skipped bool
	fragment
}

func (s *scanner) rewind() {
	s.next, s.count, s.ended, s.skipped = s.m.afterMoov, 0, !s.m.fragmented, false
	s.trafs, s.dataStart = s.trafs[:0], s.next
}

// advance loads the next fragment, or sets ended.
func (s *scanner) advance() error {
	s.trafs = s.trafs[:0]
	for !s.ended {
		at := s.next
		h, ok, err := s.m.headerAt(at)
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return s.finish(at)
		case err != nil:
			return err
		case !ok:
			err = s.resync(at, "no box starts here")
		case h.Is("moof"):
			var loaded bool
			if loaded, err = s.load(at, h); loaded {
				return nil
			}
			s.trafs = s.trafs[:0]
		case h.Is("moov") && s.isNews(at):
			s.m.warn.Notef(sdk.At(at, "moov"), "a further moov box is ignored: the fragments after it are read by the first")
			fallthrough
		default:
			err = s.skip(at, h)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish ends the scan at an offset where no whole header is left.
func (s *scanner) finish(at int64) error {
	s.ended = true
	size, err := s.m.in.Reach(at + iso.LargeHeaderSize)
	if size > at {
		s.damage(at, "the file ends inside a box header")
	}
	return err
}

// skip passes a box that is no fragment.
func (s *scanner) skip(at int64, h iso.Header) error {
	if s.ended = h.Size == iso.ToTheEnd; !s.ended {
		size, err := s.m.in.Reach(at + h.Size)
		if err != nil {
			return err
		}
		if size < at+h.Size {
			return s.resync(at, "the "+string(h.Type[:])+" box runs past the end of the file")
		}
		s.next = at + h.Size
	}
	if !h.Is("moov") { // That has a warning of its own.
		s.m.addOutside(at, h)
		s.m.reportOutside()
	}
	return nil
}

// load reads the moof box at an offset, and reports whether the fragment is whole.
func (s *scanner) load(at int64, h iso.Header) (bool, error) {
	const cutShort = "the file ends inside this fragment"
	if h.Size > int64(s.m.limits.MaxQueueSize) {
		return false, s.resync(at, "the moof box is larger than MaxQueueSize")
	}
	body, err := s.m.in.Bytes(input.BoxLane, at+int64(h.Length), int(h.Size)-h.Length)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return false, s.resync(at, cutShort)
	}
	if err != nil {
		return false, err
	}
	s.offset, s.body = at, append(s.body[:0], body...)
	if err := s.parse(s.m); err != nil {
		if fault, ok := errors.AsType[*sdk.Error](err); ok && errors.Is(err, sdk.ErrMalformed) {
			return false, s.resync(at, fault.Message)
		}
		return false, err
	}
	size, err := s.m.in.Reach(s.dataEnd)
	if err != nil {
		return false, err
	}
	if size < s.dataEnd {
		return false, s.resync(at, cutShort)
	}
	s.next = at + h.Size
	s.count++
	s.m.noteUnreadInFragment(at, s.body)
	return true, nil
}

// resync goes on at the first fragment after the damage at an offset. A moof box
// is known by its type and the header of the mfhd box that opens it.
func (s *scanner) resync(at int64, why string) error {
	const signature, typeAt, step = "moof\x00\x00\x00\x10mfhd", 4, 64 << 10
	s.skipped = true
	for from := at + typeAt + 1; ; from += step - int64(len(signature)) {
		end, err := s.m.in.Reach(from + step)
		if err != nil {
			return err
		}
		b, err := s.m.in.Bytes(input.BoxLane, min(from, end), int(max(end-from, 0)))
		if err != nil {
			return err
		}
		if i := bytes.Index(b, []byte(signature)); i >= 0 {
			s.next = from + int64(i) - typeAt
			s.damage(at, "%s: %d bytes are skipped, up to the next fragment", why, s.next-at)
			return nil
		}
		if end < from+step {
			s.ended = true
			s.damage(at, "%s: the last %d bytes are dropped", why, end-at)
			return nil
		}
	}
}

// isNews reports whether to warn of an offset, which no other track may then do.
func (s *scanner) isNews(at int64) bool {
	if s.m.quiet || at < s.m.reported {
		return false
	}
	s.m.reported = at + 1
	return true
}

func (s *scanner) damage(at int64, format string, args ...any) {
	if s.isNews(at) {
		s.m.warn.Damagef(sdk.At(at, ""), format, args...)
	}
}
