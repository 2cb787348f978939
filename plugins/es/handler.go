// Package es reads and writes raw elementary streams: H.264 and HEVC with their layers, MPEG-1 and
// MPEG-2 video, MPEG-4 Visual, VC-1, one VC-4 layer, AAC, MPEG audio, AC-3 and E-AC-3.
//
// A raw stream has no timestamps. Reading derives them, with the first picture
// presented at zero, from [sdk.DemuxOptions.FrameRate], else from the stream's own
// rate or times, else at 25 pictures a second with a warning. Writing drops them.
//
// A raw VC-4 layer does not say which layer it is. That comes from a header parser,
// else from the parameter "vc4-layer" in [sdk.Options.Params], else it is layer 1.
package es

import (
	"context"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// format is one kind of raw stream.
type format struct {
	codec.Raw
	// codecs are those that it holds; the first is assumed unless the content tells.
	codecs []*codec.Definition
	// table has all codecs that a stream could be mistaken for.
	table codec.Table
}

// Handlers returns a handler for each raw format of the built-in codecs, among them
// "h264", "h265", "m2v", "m4v", "vc1", "vc4", "aac", "mpa" and "ac3".
func Handlers() []sdk.Handler { return handlers(codecs.BuiltIn(), nil) }

// HandlersFor returns a handler for each raw format that the given codecs have.
func HandlersFor(definitions ...sdk.CodecDefinition) []sdk.Handler {
	return handlers(codec.Table{}.With(definitions...), definitions)
}

// handlers returns those of the codecs in own. extra defines the ones that are not built in.
func handlers(own codec.Table, extra []sdk.CodecDefinition) (list []sdk.Handler) {
	formats, table := map[string]*format{}, codecs.BuiltIn().With(extra...)
	for d := range own.All() {
		if d.Raw.Name == "" {
			continue
		}
		if formats[d.Raw.Name] == nil {
			formats[d.Raw.Name] = &format{Raw: d.Raw, table: table}
			list = append(list, formats[d.Raw.Name].handler(extra))
		}
		formats[d.Raw.Name].codecs = append(formats[d.Raw.Name].codecs, d)
	}
	return list
}

func (f *format) handler(extra []sdk.CodecDefinition) sdk.Handler {
	return sdk.Handler{
		Name: f.Name, Description: f.Description, Extensions: slices.Clone(f.Extensions), Probe: f.probe,
		NewDemuxer: func(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
			opts.Codecs = slices.Concat(opts.Codecs, extra)
			return newDemuxer(ctx, f, r, opts)
		},
		NewMuxer: func(ctx context.Context, w io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
			opts.Codecs = slices.Concat(opts.Codecs, extra)
			return newMuxer(ctx, f, w, opts), nil
		},
	}
}

func (f *format) holds(c sdk.Codec) bool {
	return slices.ContainsFunc(f.codecs, func(d *codec.Definition) bool { return d.Name == c })
}

// holdsLayers reports whether one stream of the format can have several layers.
func (f *format) holdsLayers() bool { return f.codecs[0].NewJoiner != nil }

// needsSniffing reports whether the format has codecs that the first one's framer
// cannot tell from its own.
func (f *format) needsSniffing() bool {
	return slices.ContainsFunc(f.codecs, func(d *codec.Definition) bool { return !d.SameFamily(f.codecs[0]) })
}
