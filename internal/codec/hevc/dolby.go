package hevc

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// DolbyTag is the tag of Dolby Vision's video stream descriptor.
const DolbyTag = 0xB0

// Dolby is the start of a Dolby Vision configuration. The boxes dvcC and dvvC begin so,
// and it is the whole descriptor of a stream that has its base layer itself:
//
//	version 16 | profile 7, level 6, RPU 1, enhancement 1, base 1 | compatibility id 4, reserved 4
type Dolby [5]byte

// HasBase reports whether the base layer is in the stream, and not in another.
func (d Dolby) HasBase() bool { return d[3]&1 != 0 }

// NeedsDolbyDecoder reports whether it has a base that is for no other decoder, as in profile 5.
func (d Dolby) NeedsDolbyDecoder() bool { return d.HasBase() && d[4]>>4 == 0 }

// Box returns the type and the body of the box.
func (d Dolby) Box() (name string, body []byte) {
	const size, lastOfDVCC = 24, 7
	body = make([]byte, size)
	copy(body, d[:])
	if body[4] &= 0xf0; d[2]>>1 > lastOfDVCC {
		return "dvvC", body
	}
	return "dvcC", body
}

// DolbyFromBox returns the configuration in a box that came with s, if there is one.
func DolbyFromBox(s *sdk.Stream) (d Dolby, ok bool) {
	for _, e := range s.Extensions {
		if e.Family == "mp4" && slices.Contains([]string{"dvcC", "dvvC"}, e.Type) && len(e.Data) >= len(d) {
			return Dolby(e.Data), true
		}
	}
	return d, false
}

// DolbyFromDescriptor is DolbyFromBox for the descriptor. Its tag is a private one, so
// anything of another size or version is taken for something else.
func DolbyFromDescriptor(s *sdk.Stream) (d Dolby, ok bool) {
	if e := s.FindExtension("mpeg2", "0xB0"); e != nil && len(e.Data) == len(d) {
		d = Dolby(e.Data)
	}
	return d, d.HasBase() && (d[0] == 1 || d[0] == 2)
}
