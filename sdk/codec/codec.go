// Package codec says what a codec is to the rest of vc4kit: one [Definition], which
// containers, models and bindings look up in a [Table]. Package codecs has the table
// of the built-in ones.
//
// The packages below this one turn elementary streams into the samples of package sdk,
// and back. Each offers a [Framer], a [Writer], a function Describe that fills in an
// [sdk.Stream] from its Config, and the definition that ties them together.
package codec

import "github.com/vc4kit/vc4kit/sdk"

// Framer cuts an elementary stream into units, however its bytes are divided
// between calls. It allocates nothing for each unit.
type Framer interface {
	// Write appends a copy of p and does no other work, so it is cheap for
	// small pieces. It ends the life of the last unit's slices.
	Write(p []byte)
	// Next overwrites u with the next whole unit, or reports false if it needs
	// more bytes. It ends the life of the last unit's slices. Bytes that it cannot
	// use are skipped, and counted in a unit; an error is final.
	Next(u *Unit) (bool, error)
	// Cut says that the bytes written so far end a unit, at the end of the stream
	// or before a gap. Next then gives all that is left. Writing may go on after
	// Next has reported false, with the configuration and positions kept.
	Cut()
	// Describe fills in what the headers read so far say of a layer: kind, codec,
	// configuration, profile, level, buffering and the video or audio facts. It
	// reports false until it has a configuration.
	Describe(layer int, s *sdk.Stream) bool
}

// Unit is one layer's part of an access unit, before it has a time.
type Unit struct {
	// Data, Parts, Flags and Picture are those of the [sdk.Sample]. Data is empty
	// in a unit that only counts skipped bytes.
	Data    []byte
	Parts   []sdk.Part
	Flags   sdk.Flags
	Picture sdk.PictureType
	// Extension is that of the sample: what the codec's [Writer] needs to frame it as it came.
	Extension []byte
	// Config is set in a layer's first unit that has one, and where it changes.
	Config []byte

	// Layer is as [sdk.Layer.ID], where a stream holds several. Continues says that the unit is in the
	// same access unit as the one before.
	Layer     int
	Continues bool

	// Start is how many bytes were written before the unit, and Size how many it
	// takes, with framing, delimiters and stuffing. Units follow each other
	// without gaps. The first Skipped of those bytes could not be used.
	Start         int64
	Size, Skipped int
	// Anchor is the position of the byte that decides which PES packet's
	// timestamps the unit takes (ISO/IEC 13818-1 §2.4.3.7).
	Anchor int64
	// LastAnchor, if it is after Anchor, is where the unit's last picture starts.
	// In a FieldPair, a timestamp of that packet is the second field's, and not the
	// next unit's.
	LastAnchor int64

	// Length is how long the unit is presented: for audio in samples at the
	// stream's sample rate, for video in fields (2 for a frame).
	Length int
	// Order ranks the pictures since the last one with Restart by presentation:
	// a picture order count, or a number made to act like one.
	Order   int64
	Restart bool
	// Reorder is the most frames that the headers allow before a picture in
	// decoding order and after it in presentation order. It is negative if they
	// do not say.
	Reorder int
	// Time is the presentation time in ticks of Timescale, if the codec codes
	// one (MPEG-4 Visual). Timescale is zero if not.
	Time      int64
	Timescale uint32
}

// Writer turns the samples of one stream back into an elementary stream.
type Writer interface {
	// AppendSample appends s to dst with the framing of a byte stream, and with
	// the configuration where a decoder needs it: at the start, at a change and
	// at a random access point, unless s holds it already.
	AppendSample(dst []byte, s *sdk.Sample) ([]byte, error)
}
