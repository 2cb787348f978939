package media

import (
	"encoding/binary"
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// stockSignalling returns what a TS or PS must say of a codec without a definition, for a stream
// from a stock element, whose buffers are the payloads of PES packets. It is nil for
// other codecs. Caps name no pages, so DVB subtitles get page 1, and teletext page 100.
func stockSignalling(s *sdk.Stream) []sdk.Extension {
	const (
		privatePES, metadataPES                     = 0x06, 0x15
		registration, metadata, teletext, subtitles = 0x05, 0x26, 0x56, 0x59
		bluRayGraphics                              = 0x90
		privateStream1, firstSubpicture             = 0xBD, 0x20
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
	case pgsSubtitle:
		// The stream type has this meaning only in a program that is registered as Blu-ray's.
		return []sdk.Extension{streamType(bluRayGraphics), {Family: "mpeg2", Type: "program-0x05", Data: []byte("HDMV")}}
	case dvdSubtitle:
		// The muxer moves each further stream to the next free sub-stream.
		return []sdk.Extension{{Family: "mpeg2", Type: codec.ProgramStreamIDType, Data: []byte{privateStream1, firstSubpicture}}}
	case "teletext":
		// teletext_type 5 (the initial page), magazine 3 | page 8
		return []sdk.Extension{streamType(privatePES), descriptor(teletext, language+"\x09\x00")}
	}
	return nil
}

// timedTextSignalling returns the boxes of an MP4 track of timed text that is white, centred and
// at the bottom. The layout of the sample entry is checked against FFmpeg and qtdemux, not against
// 3GPP TS 26.245, which we have not read.
func timedTextSignalling() []sdk.Extension {
	box := func(name, body string) string {
		const headerSize = 8
		return string(binary.BigEndian.AppendUint32(nil, uint32(headerSize+len(body)))) + name + body
	}
	const versionAndFlags = "\x00\x00\x00\x00"
	entry := box("tx3g", "\x00\x00\x00\x00\x00\x00\x00\x01"+ // reserved 48 | data_reference_index 16
		"\x00\x00\x00\x00\x01\xFF"+ // display flags 32 | horizontal justification 8 | vertical justification 8
		"\x00\x00\x00\x00"+ // background, RGBA
		"\x00\x00\x00\x00\x00\x00\x00\x00"+ // text box: top, left, bottom, right, 16 each
		"\x00\x00\x00\x00\x00\x01\x00\x12"+ // default style: first and last character, font id, 16 each | face 8 | size 8
		"\xFF\xFF\xFF\xFF"+ // text colour, RGBA
		box("ftab", "\x00\x01\x00\x01\x0ASans-Serif")) // count 16 | font id 16 | length 8 | name
	return []sdk.Extension{
		{Family: "mp4-track", Type: "stsd", Data: []byte(versionAndFlags + "\x00\x00\x00\x01" + entry)},
		{Family: "mp4-track", Type: "hdlr", Data: []byte("sbtl" + "Subtitles")},
		{Family: "mp4-track", Type: "minf", Data: []byte(box("nmhd", versionAndFlags))},
	}
}
