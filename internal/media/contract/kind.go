package contract

import "github.com/vc4kit/vc4kit/sdk"

// KindOf returns the kind of a codec, and whether package sdk defines the codec.
func KindOf(c sdk.Codec) (kind sdk.Kind, known bool) {
	switch c {
	case sdk.H264, sdk.SVC, sdk.VC4, sdk.VC1, sdk.MPEG1Video, sdk.MPEG2Video, sdk.MPEG4Video:
		return sdk.KindVideo, true
	case sdk.AAC, sdk.MPEGAudio, sdk.AC3, sdk.EAC3:
		return sdk.KindAudio, true
	}
	return sdk.KindData, c == sdk.SVCMetadata
}
