package demux

import (
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// format is what a sample entry says its samples are.
type format struct {
	kind  sdk.Kind
	codec sdk.Codec
	// parameterSets marks an H.264 parameter set stream.
	parameterSets bool
	// unreadable is empty for the codecs that are carried.
	unreadable string
}

// entryCodecs gives the codec of each type of sample entry that needs no more.
var entryCodecs = map[string]sdk.Codec{
	"avc1": sdk.H264, "avc2": sdk.H264, "avc3": sdk.H264, "avc4": sdk.H264,
	"svc1": sdk.H264, "svc2": sdk.H264, "avcp": sdk.H264,
	"vc-4": sdk.VC4, "vc-1": sdk.VC1, "svcM": sdk.SVCMetadata,
	"m1v ": sdk.MPEG1Video, "m1v1": sdk.MPEG1Video, "mp1v": sdk.MPEG1Video,
	"m2v1": sdk.MPEG2Video, "mp2v": sdk.MPEG2Video,
	"ac-3": sdk.AC3, "sac3": sdk.AC3, "ec-3": sdk.EAC3,
	".mp1": sdk.MPEGAudio, ".mp2": sdk.MPEGAudio, ".mp3": sdk.MPEGAudio, "ms\x00U": sdk.MPEGAudio,
}

// objectCodecs gives the codec of each objectTypeIndication of an esds box.
var objectCodecs = map[uint8]sdk.Codec{
	0x20: sdk.MPEG4Video, 0x6A: sdk.MPEG1Video, 0xA3: sdk.VC1,
	0x60: sdk.MPEG2Video, 0x61: sdk.MPEG2Video, 0x62: sdk.MPEG2Video,
	0x63: sdk.MPEG2Video, 0x64: sdk.MPEG2Video, 0x65: sdk.MPEG2Video,
	0x40: sdk.AAC, 0x66: sdk.AAC, 0x67: sdk.AAC, 0x68: sdk.AAC,
	0x69: sdk.MPEGAudio, 0x6B: sdk.MPEGAudio, 0xA5: sdk.AC3, 0xA6: sdk.EAC3,
}

// otherNames names the commoner codecs that are not carried.
var otherNames = map[string]sdk.Codec{
	"hvc1": "hevc", "hev1": "hevc", "vvc1": "vvc", "vvi1": "vvc", "av01": "av1", "vp08": "vp8", "vp09": "vp9",
	"mvc1": "h264-mvc", "mvc2": "h264-mvc", "mvc3": "h264-mvc", "mvc4": "h264-mvc", "s263": "h263",
	"samr": "amr-nb", "sawb": "amr-wb", "owma": "wma", "wma ": "wma", "Opus": "opus", "fLaC": "flac",
	"sowt": "pcm", "twos": "pcm", "lpcm": "pcm", "ipcm": "pcm", "tmcd": "timecode", "tx3g": "timed-text",
}

// formatOf returns the format of a track, which all its entries must share.
func formatOf(t *movie.Track) format {
	var f format
	switch t.Handler {
	case "vide", "auxv":
		f.kind = sdk.KindVideo
	case "soun":
		f.kind = sdk.KindAudio
	}
	for i := range t.Entries {
		codec, why := codecOf(&t.Entries[i])
		if i == 0 {
			f.codec, f.parameterSets = codec, t.Entries[0].Type == "avcp"
		}
		switch {
		case f.unreadable != "":
		case why != "":
			f.unreadable = why
		case codec != f.codec:
			f.unreadable = fmt.Sprintf("its codec changes from %s to %s", f.codec, codec)
		}
	}
	switch {
	case t.Fault != "":
		f.unreadable = t.Fault
	case t.Handler == "hint":
		f.unreadable = "it is a hint track"
	case f.unreadable == "":
		f.kind, _ = contract.KindOf(f.codec)
	}
	return f
}

// codecOf returns the codec of an entry, and why it cannot be read, if so.
func codecOf(e *movie.Entry) (c sdk.Codec, unreadable string) {
	kind := e.Type
	// An H.264 entry keeps its type if only higher tiers are protected
	// (ISO/IEC 14496-15 §C.2.11.1).
	if entryCodecs[kind] != sdk.H264 && (e.Find("sinf").Exists() || strings.HasPrefix(kind, "enc")) {
		unreadable = "it is encrypted"
		if original := e.Find("sinf", "frma").Body; len(original) == 4 {
			kind = string(original)
		}
	}
	c, known := entryCodecs[kind]
	switch {
	case kind == "mp4v" || kind == "mp4a":
		c, known = objectCodecs[e.ObjectType]
	case strings.HasPrefix(kind, "hdv") || strings.HasPrefix(kind, "xdv") || strings.HasPrefix(kind, "xd5"):
		c, known = sdk.MPEG2Video, true // QuickTime's HDV and XDCAM
	}
	switch {
	case !known:
		if c = otherNames[kind]; c == "" {
			c = sdk.Codec(movie.Printable(strings.TrimSpace(kind)))
		}
		if unreadable == "" {
			unreadable = "its codec is not carried"
		}
	case unreadable != "":
	case c == sdk.AAC && len(e.DecoderInfo) == 0:
		unreadable = "it has no AudioSpecificConfig"
	case c == sdk.VC1:
		if dvc1 := e.Find("dvc1").Body; len(dvc1) > 0 && dvc1[0]>>4 != box.VC1Advanced {
			unreadable = "only the Advanced Profile of VC-1 is carried"
		}
	}
	return c, unreadable
}
