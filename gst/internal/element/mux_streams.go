package element

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// This file declares the pads' streams to the file, with new IDs and references.

// fileStream is a stream of an outputFile.
type fileStream struct {
	padStream
	// declared is the stream as the file has it, with the file's ID and times.
	declared sdk.Stream
	// base is the stream of an enhancement layer's base, or nil.
	base *fileStream
	// refused says that the format cannot hold the stream, so its samples are dropped.
	refused bool
	// config is the codec configuration in force.
	config []byte
	// lastDTS is the last sample's DTS in the file, in ticks of declared, or minTime.
	lastDTS int64
	// lastVideoDTS is, for a base, the highest lastDTS of itself and its layers.
	lastVideoDTS int64
	// warnedDrop and warnedDelay say that enforceOrder has given each of its warnings.
	warnedDrop, warnedDelay bool
}

// declare adds those of the queued streams that are new to the file: video first, and each
// layer after its base.
func (f *outputFile) declare(ctx context.Context, queued []queuedStream) (err error) {
	if f.sink == nil {
		if err := f.create(ctx); err != nil {
			return err
		}
	}
	queued = slices.DeleteFunc(queued, func(a queuedStream) bool { return f.byQueue[a.queue] != nil })
	slices.SortStableFunc(queued, func(a, b queuedStream) int {
		return cmp.Or(cmp.Compare(kindOrder(a.stream.Kind), kindOrder(b.stream.Kind)), cmp.Compare(layerOrder(a.stream), layerOrder(b.stream)))
	})
	known := len(f.streams)
	for _, a := range queued {
		w := &fileStream{padStream: a.padStream, config: a.stream.Config, lastDTS: minTime, lastVideoDTS: minTime}
		f.describe(w, a.queue.in)
		f.byQueue[a.queue], f.streams = w, append(f.streams, w)
	}
	streams := make([]sdk.Stream, len(f.streams))
	for i, w := range f.streams {
		w.declared.References = f.referencesOf(w)
		streams[i] = w.declared
	}
	codecs.Of(inletOptions(f.opts)).CompleteLayers(streams, inletOptions(f.opts))
	if err := f.passMetadata(); err != nil {
		return err
	}
	for _, w := range f.streams[known:] {
		if err := f.add(w, streams[w.declared.ID]); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(f.streams, func(w *fileStream) bool { return !w.refused }) {
		return sdk.Errorf(sdk.ErrUnsupported, "no stream can be written as %s", f.format.handler)
	}
	return nil
}

// add gives the sink the stream w, described as s. If the format cannot hold it, it is marked as
// refused, with a warning or, under keep-all, an error.
func (f *outputFile) add(w *fileStream, s sdk.Stream) (err error) {
	if w.stream.IsEnhancement() && w.base == nil && s.Codec != sdk.VC4 {
		err = sdk.Errorf(sdk.ErrUnsupported, "its base is not linked")
	} else {
		err = f.sink.AddStream(s)
	}
	f.Logf("adding %v as stream %d: error %v", *w.stream, s.ID, err)
	if w.refused = errors.Is(err, sdk.ErrUnsupported); !w.refused {
		return err
	}
	if refusal, ok := errors.AsType[*sdk.Error](err); ok {
		err = errors.New(refusal.Message)
	}
	if f.opts.KeepAll {
		return fmt.Errorf("%w: %v is left out: %w", host.ErrStreamLost, *w.stream, err)
	}
	f.Warnf("%v is left out: %v", *w.stream, err)
	return nil
}

// describe sets w.declared and w.base, for a stream that has come to the pad in.
func (f *outputFile) describe(w *fileStream, in *input) {
	s := *w.stream
	s.ID, s.Start, s.Describes = len(f.streams), s.Start+media.Ticks(&s, w.runningZero+f.timeOffset), nil
	if s.IsEnhancement() {
		s.Layer.Base = -1
		if w.base = f.baseOf(w, in); w.base != nil {
			s.Layer.Base, s.Timescale = w.base.declared.ID, w.base.declared.Timescale
		}
	}
	for _, other := range f.streams {
		if other.timelineID == w.timelineID && slices.Contains(w.stream.Describes, other.stream.ID) {
			s.Describes = append(s.Describes, other.declared.ID)
		}
	}
	if f.timeOffset != 0 {
		s.Edits = nil // They describe the whole series of files, not this one.
	}
	if len(s.Edits) > 0 && w.runningZero != 0 {
		f.Warnf("the edit list of %v is left out: a seek or an offset has moved its times", *w.stream)
		s.Edits = nil
	}
	w.declared = s
}

// referencesOf returns the references of w with the file's stream IDs. Streams that the file
// lacks are left out.
func (f *outputFile) referencesOf(w *fileStream) (list []sdk.Reference) {
	for _, r := range w.stream.References {
		own := sdk.Reference{Type: r.Type}
		for _, id := range r.Streams {
			if i := slices.IndexFunc(f.streams, func(o *fileStream) bool { return o.timelineID == w.timelineID && o.stream.ID == id }); i >= 0 {
				own.Streams = append(own.Streams, f.streams[i].declared.ID)
			}
		}
		list = append(list, own)
	}
	return list
}

// baseOf finds the base of a layer that has come to the pad in: the video on the same pad, or the
// one that the layer's demuxer names. A layer that is a bitstream of its own and has neither
// goes on the first video from another source. Otherwise the result is nil.
func (f *outputFile) baseOf(layer *fileStream, in *input) (base *fileStream) {
	for q, w := range f.byQueue {
		switch {
		case w.stream.Kind != sdk.KindVideo || w.stream.IsEnhancement():
		case q.in == in || layer.timelineID != 0 && w.timelineID == layer.timelineID && w.stream.ID == layer.stream.Layer.Base:
			return w
		case codecs.Of(inletOptions(f.opts)).Find(layer.stream.Codec).IsSeparateLayer() && (layer.timelineID == 0 || w.timelineID != layer.timelineID):
			if base == nil || w.declared.ID < base.declared.ID {
				base = w
			}
		}
	}
	return base
}
