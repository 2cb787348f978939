// Package hevc reads and writes the framing of H.265 video, with its layered forms
// SHVC and MV-HEVC. It decodes no pictures.
//
// [NewFramer] cuts a byte stream into one unit for each layer of each access unit, in
// the form that [sdk.HEVC] defines. [NewWriter] and [NewJoiner] turn samples back into
// a byte stream.
package hevc

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewFramer returns a framer of a byte stream (Annex B), which may hold any of a
// video's layers. Its Describe leaves Layer.Base to the caller.
func NewFramer(opts sdk.Options) codec.Framer { return hevc.NewFramer(nil, opts) }

// NewWriter returns a writer of one layer's byte stream. It opens each sample of
// [sdk.HEVC] with an access unit delimiter, and none of [sdk.HEVCLayer].
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return nal.NewWriter(hevc.Syntax, s.Config, s.Codec == sdk.HEVC)
}

// NewJoiner returns a writer of one byte stream for the given layers, lowest first.
func NewJoiner(layers []sdk.Stream, opts sdk.MuxOptions) codec.Joiner {
	j := nal.NewJoiner(hevc.Syntax, layers)
	j.NoDelimiters = opts.NoDelimiters
	return j
}

// Describe fills in the profile, level, buffering and picture facts that s.Config
// states for the layer s.Layer.ID, and leaves the rest of s as it is.
func Describe(s *sdk.Stream) error { return hevc.Describe(s) }

// Sniff judges whether head is a piece of an HEVC byte stream.
func Sniff(head []byte) sdk.Confidence {
	const enoughSlices = 4
	lead, units, _ := bytes.Cut(head, []byte{0, 0, 1})
	clean := len(bytes.TrimLeft(lead, "\x00")) == 0
	var hasSPS, hasPPS bool
	slices := 0
	for unit := range startcode.Units(units) {
		// Other codecs' headers, and those of packets, break this rule.
		if !hevc.Syntax.Coded(unit) && len(unit) >= hevc.HeaderSize {
			if hasSPS && hasPPS && clean {
				break // damage
			}
			return sdk.NoMatch
		}
		switch hevc.Syntax.Role(unit) {
		case nal.SequenceSet:
			hasSPS = hasSPS || Describe(&sdk.Stream{Config: nal.Append(nil, unit)}) == nil
		case nal.PictureSet:
			hasPPS = true
		case nal.Slice:
			slices++
		default:
		}
	}
	switch {
	case hasSPS && hasPPS && clean:
		return sdk.Certain
	case hasSPS && hasPPS:
		return sdk.Likely
	case clean && (hasSPS || slices >= enoughSlices):
		return sdk.Possible
	}
	return sdk.NoMatch
}
