package demux

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// keptBoxes are the boxes of a sample entry that the model has no place for,
// and that stay true when the samples are written again.
var keptBoxes = []string{"seib", "svcP", "sinf", "clap", "fiel", "mdcv", "clli"}

// describeTrack starts a stream's description with what its track says.
func describeTrack(t *track) sdk.Stream {
	s := sdk.Stream{
		Source: t.Track.String(), Kind: t.format.kind, Codec: t.format.codec,
		Timescale: t.Track.Timescale, Duration: t.Track.Duration, Language: t.Track.Language,
	}
	if len(t.Track.Entries) > 0 {
		s.Video, s.Audio = t.Track.Entries[0].Video, t.Track.Entries[0].Audio
	}
	if s.Kind == sdk.KindVideo {
		s.Video.Matrix = t.Track.Matrix
	}
	return s
}

func describeUnreadable(t *track) sdk.Stream {
	s := describeTrack(t)
	s.Unreadable = t.format.unreadable
	return s
}

// applyEntry lets a sample entry overrule what the coded headers have said, as
// players do.
func applyEntry(s *sdk.Stream, e *movie.Entry) {
	s.Video.PixelAspect = cmp.Or(e.Video.PixelAspect, s.Video.PixelAspect)
	s.Video.Color = cmp.Or(e.Video.Color, s.Video.Color)
}

// keepBoxes adds the entry's kept boxes to s, and those of more types, but none that
// others have already.
func keepBoxes(s *sdk.Stream, e *movie.Entry, others []*layer, more ...string) {
	for b := range e.Children() {
		isProfile := b.Type == "colr" && (bytes.HasPrefix(b.Body, []byte("prof")) || bytes.HasPrefix(b.Body, []byte("rICC")))
		has := func(l *layer) bool {
			return slices.ContainsFunc(l.stream.Extensions, func(x sdk.Extension) bool {
				return x.Type == b.Type && bytes.Equal(x.Data, b.Body)
			})
		}
		if (isProfile || slices.Contains(keptBoxes, b.Type) || slices.Contains(more, b.Type)) && !slices.ContainsFunc(others, has) {
			s.Extensions = append(s.Extensions, box.Keep(b.Type, b.Body))
		}
	}
}

// frameRate returns the rate of a track's frames, if each takes so many samples.
// Sample times that are rounded or uneven yield to a rate that the codec states.
func frameRate(t *track, samplesPerFrame int64, stated sdk.Ratio) sdk.Ratio {
	v, scale := &t.survey, int64(t.Track.Timescale)
	step := v.Interval
	// Thinned video is decoded in bursts but shown evenly, and may state its old rate.
	if step == 0 && v.HasCompositionOffsets && v.Count > 2 && v.PTSRange%(v.Count-1) == 0 {
		step = v.PTSRange / (v.Count - 1)
	}
	if step > 0 {
		measured := sdk.NewRatio(scale, step*samplesPerFrame)
		if !stated.IsZero() && sdk.Rescale(stated.Den, stated.Num, scale) == step*samplesPerFrame {
			return stated
		}
		return measured
	}
	if !stated.IsZero() {
		return stated
	}
	return sdk.NewRatio(scale*(v.Count-1), v.PTSRange*samplesPerFrame)
}

// linkMetadata resolves the cdsc references of metadata tracks (ISO/IEC 14496-15
// §D.1), each to the highest layer of the track that it names.
func (d *demuxer) linkMetadata(tracks []*track) {
	for _, t := range tracks {
		if t.g == nil || t.format.kind != sdk.KindData {
			continue
		}
		s := &d.streams[t.g.layers[0].stream.ID]
		for _, described := range tracks {
			if described.g != nil && described != t && slices.Contains(t.Track.References("cdsc"), described.Track.ID) {
				s.Describes = append(s.Describes, described.streamID())
			}
		}
	}
}
