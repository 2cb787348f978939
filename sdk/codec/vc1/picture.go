package vc1

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// frameTypes is by the leading ones of PTYPE (§7.1.1.4): P, B, I, BI, skipped.
// A BI picture is intra coded, but is ordered like a B and is no reference.
var frameTypes = [5]sdk.PictureType{sdk.PictureP, sdk.PictureB, sdk.PictureI, sdk.PictureB, sdk.PictureP}

// firstFieldTypes is by the first two bits of FPTYPE (§9.1.1.42): I, P, B, BI.
var firstFieldTypes = [4]sdk.PictureType{sdk.PictureI, sdk.PictureP, sdk.PictureB, sdk.PictureB}

// readPicture sets the type, length and FieldPair flag of u from the start of a
// picture header.
func (s *Sequence) readPicture(u *codec.Unit, body []byte) error {
	var buffer [4]byte
	r := bitio.NewReader(unescape(buffer[:], body))
	const fieldInterlace = 2 // leading ones of FCM
	if s.Interlace && leadingOnes(&r, fieldInterlace) == fieldInterlace {
		u.Flags |= sdk.FieldPair
		u.Picture = firstFieldTypes[r.Bits(3)>>1]
	} else {
		u.Picture = frameTypes[leadingOnes(&r, len(frameTypes)-1)]
	}
	u.Length = 2
	if s.pulldown {
		if s.hasFrameCounter {
			r.Skip(8) // TFCNTR
		}
		if s.Interlace && !s.segmentedFrames {
			r.Skip(1)            // TFF
			u.Length += r.Int(1) // RFF
		} else {
			u.Length += 2 * r.Int(2) // RPTFRM
		}
	}
	return r.Err("the picture header")
}

func leadingOnes(r *bitio.Reader, most int) (n int) {
	for n < most && r.Flag() {
		n++
	}
	return n
}
