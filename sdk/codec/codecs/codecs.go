// Package codecs registers the built-in codecs, and gives a handler or a model the
// table in which to look up the codecs of its streams.
package codecs

import (
	avctwin "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio"
	"github.com/vc4kit/vc4kit/sdk/codec/g711"
	"github.com/vc4kit/vc4kit/sdk/codec/h262"
	"github.com/vc4kit/vc4kit/sdk/codec/hevc"
	"github.com/vc4kit/vc4kit/sdk/codec/lcevc"
	"github.com/vc4kit/vc4kit/sdk/codec/lpcm"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/opus"
	"github.com/vc4kit/vc4kit/sdk/codec/vc1"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// definitions has a line for each built-in codec. Where two claim one number or one
// raw format, the earlier is taken.
var definitions = []sdk.CodecDefinition{
	avctwin.H264Definition(),
	avctwin.SVCDefinition(),
	avctwin.MVCDefinition(),
	avctwin.MetadataDefinition(),
	hevc.Definition(),
	hevc.LayerDefinition(),
	h262.Definition(),
	h262.MPEG1Definition(),
	mpeg4.Definition(),
	vc1.Definition(),
	vc4.Definition(),
	lcevc.Definition(),
	audio.AACDefinition(),
	audio.MPEGDefinition(),
	audio.AC3Definition(),
	audio.EAC3Definition(),
	opus.Definition(),
	g711.ALawDefinition(),
	g711.MuLawDefinition(),
	lpcm.Definition(),
}

var builtIn = codec.Table{}.With(definitions...)

// BuiltIn returns the table of the built-in codecs.
func BuiltIn() codec.Table { return builtIn }

// Of returns the table for the given options: their Codecs, then the built-in ones.
func Of(opts sdk.Options) codec.Table { return builtIn.With(opts.Codecs...) }
