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
	// as CodeLen. hasPicture says that the unit in progress has its picture.
	Role(head Segment, hasPicture bool) Role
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

// Framer is the [codec.Framer] of a [Syntax]. The unit in progress starts at the first waiting
// byte of the Buffer, and indexes count from there.
type Framer struct {
	Buffer
	syntax Syntax
	warn   sdk.WarnFunc
	// maxSize is the most bytes that a unit may have.
	maxSize int

	// starts has the index of each segment of the unit in progress. It is empty while the first
	// is being sought.
	starts []int
	// picture is the index of the unit's Picture segment, or -1 until it has one.
	picture int
	// scanned is the index at which the search for a start code continues.
	scanned int
	// nextRole is that of the segment that ended the last unit, and so begins this one. It is
	// Body if there is none, or once the segment has been added.
	nextRole Role
	// skipped counts the bytes between the last unit and the one in progress.
	skipped int
	// skippedData says that some of them are not zero, so that they are not just stuffing.
	skippedData bool

	// config is the last configuration that a unit has carried.
	config []byte
	// cut says that Cut has been called, and that bytes from before it may be left.
	cut bool
	// lastDamaged says that the last unit was damaged. A run of those gives one warning.
	lastDamaged bool
	// err is the error that has ended the framing.
	err error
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
	case whole || f.skipped >= MaxSkip && len(f.starts) == 0:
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
	if f.nextRole != Body {
		f.addSegment(f.nextRole)
		f.nextRole = Body
	}
	for head := f.findStartCode(); head != nil && f.withinLimit(); head = f.findStartCode() {
		role := f.syntax.Role(head, f.picture >= 0)
		switch {
		case role != Body && f.picture >= 0:
			f.nextRole = role
			return f.scanned, true
		case len(f.starts) > 0:
			f.addSegment(role)
		case role == Body:
			f.scanned += CodeLen
		default:
			f.skipScanned()
			f.addSegment(role)
		}
	}
	if len(f.starts) == 0 {
		f.skipScanned()
	}
	return f.scanned, f.cut && f.scanned+f.skipped > 0
}

// withinLimit reports whether the unit in progress is within the size limit.
func (f *Framer) withinLimit() bool { return len(f.starts) == 0 || f.scanned <= f.maxSize }

// findStartCode moves scanned to the next start code and returns its head. If there is
// none yet, scanned stops before the bytes that may turn out to begin one.
func (f *Framer) findStartCode() Segment {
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

// addSegment puts the segment at scanned into the unit in progress.
func (f *Framer) addSegment(role Role) {
	if role == Picture {
		f.picture = f.scanned
	}
	f.starts = append(f.starts, f.scanned)
	f.scanned += CodeLen
}

// skipScanned skips the bytes scanned so far, which are before any unit's first segment.
func (f *Framer) skipScanned() {
	f.skippedData = f.skippedData || len(bytes.TrimLeft(f.Bytes()[:f.scanned], "\x00")) > 0
	f.skipped += f.scanned
	f.Take(f.scanned)
	f.scanned = 0
}

// emit makes u of the skipped bytes and of the first size bytes that wait.
func (f *Framer) emit(u *codec.Unit, size int) (err error) {
	*u = codec.Unit{
		Data:    f.Bytes()[:size:size],
		Start:   f.Pos() - int64(f.skipped),
		Size:    f.skipped + size,
		Anchor:  f.Pos() + int64(max(f.picture, 0)),
		Length:  2,
		Reorder: -1,
	}
	if f.skippedData {
		u.Skipped = f.skipped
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
	f.starts, f.picture, f.scanned, f.skipped, f.skippedData = f.starts[:0], -1, 0, 0, false
	return err
}

// parse has the syntax fill in u. It turns ErrMalformed into a warning and the Damaged flag.
func (f *Framer) parse(u *codec.Unit) error {
	err := f.syntax.Parse(u, f.starts)
	repeated := f.lastDamaged
	if f.lastDamaged = errors.Is(err, sdk.ErrMalformed); !f.lastDamaged {
		return err
	}
	u.Flags |= sdk.Damaged
	if !repeated {
		f.warn.Damagef(sdk.In(""), "%v, at byte %d of the elementary stream", err, f.Pos())
	}
	return nil
}
