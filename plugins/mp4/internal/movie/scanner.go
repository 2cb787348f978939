package movie

import (
	"bytes"
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// fragmentScanner goes from one whole movie fragment to the next. Each reader has its own.
type fragmentScanner struct {
	m *Movie
	// next is the offset of the next top-level box.
	next int64
	// count is the number of fragments loaded, the current one included.
	count int
	// ended says that no more fragments follow.
	ended bool
	// skippedDamage says that bytes were skipped. The reader clears it, and marks its next
	// sample as a discontinuity.
	skippedDamage bool
	// fragment is the current one.
	fragment
}

// rewind goes back to the end of the moov box.
func (s *fragmentScanner) rewind() {
	s.next, s.count, s.ended, s.skippedDamage = s.m.afterMoov, 0, !s.m.fragmented, false
	s.trafs, s.dataStart = s.trafs[:0], s.next
}

// advance loads the next fragment, or sets ended.
func (s *fragmentScanner) advance() error {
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
			if loaded, err = s.loadFragment(at, h); loaded {
				return nil
			}
			s.trafs = s.trafs[:0]
		case h.Is("moov") && s.shouldWarn(at):
			s.m.warn.Notef(sdk.At(at, "moov"), "a further moov box is ignored: the fragments after it are read by the first")
			fallthrough
		default:
			err = s.skipBox(at, h)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish ends the scan at an offset where no whole header is left.
func (s *fragmentScanner) finish(at int64) error {
	s.ended = true
	size, err := s.m.in.Reach(at + iso.LargeHeaderSize)
	if size > at {
		s.damage(at, "the file ends inside a box header")
	}
	return err
}

// skipBox passes a top-level box that is no fragment, and warns if its content is left out.
func (s *fragmentScanner) skipBox(at int64, h iso.Header) error {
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
		s.m.addTopLevel(at, h)
		s.m.reportTopLevel()
	}
	return nil
}

// loadFragment parses the moof box at an offset, and reports whether it is sound and all its
// media data is there. If not, it has moved on past the damage.
func (s *fragmentScanner) loadFragment(at int64, h iso.Header) (bool, error) {
	const cutShort = "the file ends inside this fragment"
	if h.Size > int64(s.m.limits.MaxQueueSize) {
		return false, s.resync(at, "the moof box is larger than MaxQueueSize")
	}
	body, err := s.m.in.Bytes(input.BoxWindow, at+int64(h.Length), int(h.Size)-h.Length)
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
	s.m.noteLeftOutOfFragment(at, s.body)
	return true, nil
}

// resync warns of the damage at an offset, and moves to the first fragment after it. A moof
// box is recognised by its type and the header of the mfhd box that opens it. The search
// goes in steps that overlap by the length of that signature.
func (s *fragmentScanner) resync(at int64, why string) error {
	const signature, typeAt, step = "moof\x00\x00\x00\x10mfhd", 4, 64 << 10
	s.skippedDamage = true
	for from := at + typeAt + 1; ; from += step - int64(len(signature)) {
		end, err := s.m.in.Reach(from + step)
		if err != nil {
			return err
		}
		b, err := s.m.in.Bytes(input.BoxWindow, min(from, end), int(max(end-from, 0)))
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

// shouldWarn reports whether no scanner has yet warned of an offset, and counts it as done.
func (s *fragmentScanner) shouldWarn(at int64) bool {
	if s.m.muted || at < s.m.warnedUpTo {
		return false
	}
	s.m.warnedUpTo = at + 1
	return true
}

func (s *fragmentScanner) damage(at int64, format string, args ...any) {
	if s.shouldWarn(at) {
		s.m.warn.Damagef(sdk.At(at, ""), format, args...)
	}
}
