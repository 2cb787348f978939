// Package framing cuts the video streams that are made of start codes into
// units, and joins samples into such streams again. A codec supplies the syntax.
package framing

import (
	"bytes"
	"errors"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Role is what a segment does to the division into units.
type Role uint8

// The roles. A unit is any headers, one picture, and all that follows up to the
// next Header or Picture.
const (
	// Body stays in the unit of the segment before: a slice, a second field, an
	// end code. Where there is no such unit it is skipped.
	Body Role = iota
	// Header belongs to the next picture.
	Header
	// Picture starts the coded picture of a unit.
	Picture
)

// HeadLen is how much of a segment [Syntax.Role] is shown.
const HeadLen = 16

// MaxSkip is how many unusable bytes may gather before a unit reports them.
const MaxSkip = 1 << 20

// Syntax is what a [Framer] needs to know of a codec.
type Syntax interface {
	// Role is called once for each segment, in order, and before the Parse of
	// the unit that the segment ends. head is HeadLen bytes from the start code
	// on, which may run into the next segment; before a Cut there may be as few
	// as CodeLen. pictured says that the unit in progress has its picture.
	Role(head Segment, pictured bool) Role
	// Parse fills in u from u.Data, whose segments begin at starts. The
	// positions are set, with Anchor at the picture's start code, and Length is
	// 2. Parse sets Config to the configuration in force, which the Framer
	// passes on only where it changes. To have the unit skipped it empties Data.
	// Headers with no picture before a Cut are parsed, then skipped.
	//
	// After ErrMalformed the unit goes on as Damaged, with a warning. Any other
	// error is final.
	Parse(u *codec.Unit, starts []int) error
	// Describe is that of [codec.Framer].
	Describe(layer int, s *sdk.Stream) bool
}

// Framer is the [codec.Framer] of a [Syntax]. It scans each byte once.
type Framer struct {
	Buffer
	syntax  Syntax
	warn    sdk.WarnFunc
	maxSize int

	// The unit in progress, in positions from the first waiting byte.
	starts  []int // empty while looking for a unit's first segment
	picture int   // negative until there is one
	scanned int
	// next is the role of the segment at scanned, if it ended the last unit.
	next Role

	// lead counts the bytes taken since the last unit. If junk is false they
	// are all zero, which is stuffing.
	lead int
	junk bool

	config  []byte
	cut     bool
	damaged bool // the last unit was, so a warning would only repeat
	err     error
}

// NewFramer returns a Framer for syntax.
func NewFramer(syntax Syntax, opts sdk.Options) *Framer {
	return &Framer{syntax: syntax, warn: opts.Warn, maxSize: opts.Limits.OrDefault().MaxSampleSize, picture: -1}
}

// Cut implements [codec.Framer].
func (f *Framer) Cut() { f.cut = true }

// Describe implements [codec.Framer].
func (f *Framer) Describe(layer int, s *sdk.Stream) bool { return f.syntax.Describe(layer, s) }

// Next implements [codec.Framer].
func (f *Framer) Next(u *codec.Unit) (bool, error) {
	if f.err != nil {
		return false, f.err
	}
	size, whole := f.scan()
	switch {
	case size > f.maxSize:
		f.err = sdk.Errorf(sdk.ErrLimit, "a picture of %d bytes or more is over MaxSampleSize, %d", size, f.maxSize)
	case whole || f.lead >= MaxSkip && len(f.starts) == 0:
		f.err = f.emit(u, size)
		return f.err == nil, f.err
	default:
		f.cut = false
	}
	return false, f.err
}

// scan goes on to the end of the unit in progress or of the bytes. It returns
// the unit's size so far, and whether it is whole.
func (f *Framer) scan() (size int, whole bool) {
	if f.next != Body {
		f.add(f.next)
		f.next = Body
	}
	for head := f.find(); head != nil && f.within(); head = f.find() {
		role := f.syntax.Role(head, f.picture >= 0)
		switch {
		case role != Body && f.picture >= 0:
			f.next = role
			return f.scanned, true
		case len(f.starts) > 0:
			f.add(role)
		case role == Body:
			f.scanned += CodeLen
		default:
			f.skipScanned()
			f.add(role)
		}
	}
	if len(f.starts) == 0 {
		f.skipScanned()
	}
	return f.scanned, f.cut && f.scanned+f.lead > 0
}

// within reports whether the unit in progress is within the size limit.
func (f *Framer) within() bool { return len(f.starts) == 0 || f.scanned <= f.maxSize }

// find moves scanned to the next start code and returns its head. If there is
// none yet, scanned stops before the bytes that may turn out to begin one.
func (f *Framer) find() Segment {
	data := f.Bytes()
	if n := startcode.Index(data[f.scanned:]); n >= 0 {
		f.scanned += n
		head := data[f.scanned:min(f.scanned+HeadLen, len(data))]
		if len(head) == HeadLen || f.cut && len(head) >= CodeLen {
			return head
		}
	} else {
		f.scanned = max(f.scanned, len(data)-(startcode.Len-1))
	}
	if f.cut {
		f.scanned = len(data)
	}
	return nil
}

// add puts the segment at scanned into the unit in progress.
func (f *Framer) add(role Role) {
	if role == Picture {
		f.picture = f.scanned
	}
	f.starts = append(f.starts, f.scanned)
	f.scanned += CodeLen
}

func (f *Framer) skipScanned() {
	f.junk = f.junk || len(bytes.TrimLeft(f.Bytes()[:f.scanned], "\x00")) > 0
	f.lead += f.scanned
	f.Take(f.scanned)
	f.scanned = 0
}

// emit makes u of the bytes skipped and the first size that wait.
func (f *Framer) emit(u *codec.Unit, size int) (err error) {
	*u = codec.Unit{
		Data:    f.Bytes()[:size:size],
		Start:   f.Pos() - int64(f.lead),
		Size:    f.lead + size,
		Anchor:  f.Pos() + int64(max(f.picture, 0)),
		Length:  2,
		Reorder: -1,
	}
	if f.junk {
		u.Skipped = f.lead
	}
	if size > 0 {
		err = f.parse(u)
	}
	switch {
	case size == 0:
		*u = codec.Unit{Start: u.Start, Size: u.Size, Skipped: u.Skipped, Anchor: u.Start}
	case f.picture < 0 || len(u.Data) == 0:
		*u = codec.Unit{Start: u.Start, Size: u.Size, Skipped: u.Size, Anchor: u.Anchor}
	case len(u.Config) == 0 || bytes.Equal(u.Config, f.config):
		u.Config = nil
	default:
		f.config = append(f.config[:0], u.Config...)
	}
	f.Take(size)
	f.starts, f.picture, f.scanned, f.lead, f.junk = f.starts[:0], -1, 0, 0, false
	return err
}

func (f *Framer) parse(u *codec.Unit) error {
	err := f.syntax.Parse(u, f.starts)
	repeated := f.damaged
	if f.damaged = errors.Is(err, sdk.ErrMalformed); !f.damaged {
		return err
	}
	u.Flags |= sdk.Damaged
	if !repeated {
		f.warn.Damagef(sdk.In(""), "%v, at byte %d of the elementary stream", err, f.Pos())
	}
	return nil
}
