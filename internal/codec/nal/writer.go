package nal

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
)

// longStartCode is right before every kind of NAL unit (§B.1.2).
var longStartCode = []byte{0, 0, 0, 1}

// NewWriter returns a writer of one layer's byte stream. With delimit it opens each
// sample with an access unit delimiter.
func NewWriter(x *Syntax, config []byte, delimit bool) *Writer {
	return &Writer{syntax: x, config: bytes.Clone(config), delimit: delimit}
}

// Writer implements [codec.Writer].
type Writer struct {
	syntax           *Syntax
	config           []byte
	delimit, started bool
}

// AppendSample implements [codec.Writer].
func (w *Writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if w.delimit {
		dst = w.syntax.AppendDelimiter(dst, s.Data)
	}
	if len(s.Config) > 0 {
		w.config = append(w.config[:0], s.Config...)
	}
	if !w.started || len(s.Config) > 0 || s.Flags.Has(sdk.RandomAccess) {
		var err error
		if dst, err = w.syntax.appendByteStream(dst, w.config); err != nil {
			return dst, err
		}
	}
	w.started = true
	return w.syntax.appendByteStream(dst, s.Data)
}

// appendByteStream appends data with start codes in place of lengths. It leaves out any
// delimiter, since the caller has already begun the access unit.
func (x *Syntax) appendByteStream(dst, data []byte) ([]byte, error) {
	for len(data) > 0 {
		unit, rest, err := Cut(data)
		if err != nil {
			return dst, err
		}
		if len(unit) > 0 && x.Role(unit) != Delimiter {
			dst = appendWithStartCode(dst, unit)
		}
		data = rest
	}
	return dst, nil
}

func appendWithStartCode(dst, unit []byte) []byte {
	return append(append(dst, longStartCode...), unit...)
}
