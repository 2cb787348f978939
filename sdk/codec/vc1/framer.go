package vc1

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewFramer returns a Framer that gives a unit for each frame or field pair. It
// skips the pictures before the first sequence and entry point headers. A new
// entry point header is a change of Config only if it changes the picture size.
func NewFramer(opts sdk.Options) codec.Framer { return framing.NewFramer(&syntax{}, opts) }

// syntax implements [framing.Syntax].
type syntax struct {
	// header is the latest sequence header. It takes effect at the next entry point.
	header []byte
	// latest is what header says.
	latest Sequence
	// config is the sequence header and the entry point header in force, or nil before the first.
	config []byte
	// sequence is what config says.
	sequence Sequence
	ranker   framing.Ranker
}

// Role implements [framing.Syntax].
func (*syntax) Role(head framing.Segment, _ bool) framing.Role {
	switch head.Code() {
	case codeSequence, codeEntryPoint:
		return framing.Header
	case codeFrame:
		return framing.Picture
	}
	return framing.Body
}

// Parse implements [framing.Syntax].
func (x *syntax) Parse(u *codec.Unit, _ []int) error {
	h := findHeaders(u.Data)
	err := x.configure(&h)
	if x.config == nil || h.frame == nil {
		u.Data = nil
		return err
	}
	u.Config = x.config
	if h.entryPoint != nil {
		u.Flags |= sdk.RandomAccess
	}
	err = cmp.Or(err, x.sequence.readPicture(u, h.frame))
	x.ranker.Rank(u, false)
	return err
}

func (x *syntax) configure(h *headers) error {
	if h.sequence != nil {
		s, err := parseSequence(h.sequence.Body())
		if err != nil {
			return err
		}
		// A header ends with a 1 bit, so zero bytes after it are stuffing.
		x.header, x.latest = append(x.header[:0], bytes.TrimRight(h.sequence, "\x00")...), s
	}
	if h.entryPoint == nil || x.header == nil {
		return nil
	}
	s := x.latest
	if err := s.readEntryPoint(h.entryPoint.Body()); err != nil {
		return err
	}
	if s != x.sequence || !bytes.HasPrefix(x.config, x.header) {
		x.config, x.sequence = slices.Concat(x.header, []byte(h.entryPoint)), s
	}
	return nil
}

// Describe implements [framing.Syntax].
func (x *syntax) Describe(layer int, s *sdk.Stream) bool {
	if layer != 0 || x.config == nil {
		return false
	}
	s.Config = x.config
	x.sequence.describe(s)
	return true
}
