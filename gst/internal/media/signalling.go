package media

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// stockSignalling returns what a PMT says of a codec without a definition, for a stream
// from a stock element, whose buffers are the payloads of PES packets. It is nil for
// other codecs. Caps name no pages, so subtitles get page 1, and teletext page 100.
func stockSignalling(s *sdk.Stream) []sdk.Extension {
	const (
		privatePES, metadataPES                     = 0x06, 0x15
		registration, metadata, teletext, subtitles = 0x05, 0x26, 0x56, 0x59
		ancillaryData                               = 0xC4
	)
	streamType := func(value byte) sdk.Extension {
		return sdk.Extension{Family: "mpeg2", Type: "stream-type", Data: []byte{value}}
	}
	descriptor := func(tag byte, body string) sdk.Extension {
		return sdk.Extension{Family: "mpeg2", Type: fmt.Sprintf("0x%02X", tag), Data: []byte(body)}
	}
	language := s.Language
	if len(language) != len("und") {
		language = "und"
	}
	switch s.Codec {
	case "klv":
		return []sdk.Extension{streamType(privatePES), descriptor(registration, "KLVA")}
	case "id3":
		// The application and the format are both named by an identifier; service 0; no flags.
		return []sdk.Extension{streamType(metadataPES), descriptor(metadata, "\xFF\xFFID3 \xFFID3 \x00\x0F"), descriptor(registration, "ID3 ")}
	case "smpte-2038":
		return []sdk.Extension{streamType(privatePES), descriptor(registration, "VANC"), descriptor(ancillaryData, "")}
	case "dvb-subtitle":
		// subtitling_type 8 | composition_page_id 16 | ancillary_page_id 16
		return []sdk.Extension{streamType(privatePES), descriptor(subtitles, language+"\x10\x00\x01\x00\x01")}
	case "teletext":
		// teletext_type 5 (the initial page), magazine 3 | page 8
		return []sdk.Extension{streamType(privatePES), descriptor(teletext, language+"\x09\x00")}
	}
	return nil
}
