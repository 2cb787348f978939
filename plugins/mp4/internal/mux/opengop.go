package mux

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
)

// closedFlag is where a codec says that a group of pictures needs no earlier one.
type closedFlag struct {
	// suffix is the start code of the header. The flag is the bit mask of the byte
	// that lies offset bytes after the suffix.
	suffix byte
	offset int
	mask   byte
}

var closedFlags = map[sdk.Codec]closedFlag{
	sdk.MPEG1Video: {0xB8, 4, 0x40}, // closed_gop, after a time code of 25 bits
	sdk.MPEG2Video: {0xB8, 4, 0x40},
	sdk.MPEG4Video: {0xB3, 3, 0x20}, // closed_gov, after a time code of 18 bits
	sdk.VC1:        {0x0E, 1, 0x40}, // CLOSED_ENTRY, after BROKEN_LINK
}

// opensGOP reports whether s is a key frame whose leading pictures, if it has
// any, may refer to a picture before it.
func opensGOP(c sdk.Codec, s *sdk.Sample) bool {
	flag, ok := closedFlags[c]
	if !ok || !s.Flags.Has(sdk.RandomAccess) {
		return false
	}
	for unit := range startcode.Units(s.Data) {
		if unit[0] == flag.suffix {
			return len(unit) <= flag.offset || unit[flag.offset]&flag.mask == 0
		}
	}
	return true
}
