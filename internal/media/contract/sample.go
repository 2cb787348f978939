package contract

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// Sample checks a sample of one of the streams by itself.
func Sample(s *sdk.Sample, streams []sdk.Stream) error {
	if stream := sdk.FindStream(streams, s.Stream); stream == nil || stream.Unreadable != "" {
		return fmt.Errorf("a sample is of stream %d, which is not described as readable", s.Stream)
	}
	if err := sampleFields(s); err != nil {
		return fmt.Errorf("stream %d, the sample with DTS %d: %w", s.Stream, s.DTS, err)
	}
	return nil
}

func sampleFields(s *sdk.Sample) error {
	err := cmp.Or(
		within("a time", -maxTime, maxTime, s.DTS, s.PTS, s.Splice.NextDTS),
		within("Duration", 0, maxTime, s.Duration),
		within("Picture", 0, int64(sdk.PictureB), s.Picture),
	)
	for _, r := range s.Retiming {
		err = cmp.Or(err, within("a retiming's tier", 0, math.MaxUint16, r.Tier), within("a retiming", -maxTime, maxTime, r.Delta))
	}
	left := len(s.Data)
	for _, p := range s.Parts {
		err = cmp.Or(err,
			within("a part's size", 0, int64(left), p.Size),
			within("a part's kind", 0, int64(sdk.PartUserData), p.Kind),
			within("a part's id", 0, maxID, p.Temporal, p.Quality))
		left -= p.Size
	}
	if err == nil && len(s.Parts) > 0 && left != 0 {
		return fmt.Errorf("its parts label %d of its %d bytes", len(s.Data)-left, len(s.Data))
	}
	return err
}

// Event checks what a demuxer has observed.
func Event(e *sdk.Event, limits sdk.Limits) error {
	const maxPackets, maxSize = 1 << 24, 1 << 36
	err := cmp.Or(
		within("Stream", sdk.SystemStream, int64(limits.OrDefault().MaxStreams)-1, e.Stream),
		within("a time or offset", -maxTime, maxTime, e.Time, e.Offset, e.Position),
		within("Count", 0, maxPackets, e.Count),
		within("a size", 0, maxSize, e.Size, e.Header, e.Payload, e.BufferSize, e.TimeBase),
		within("Rate", 0, maxSize, e.Rate),
	)
	switch {
	case err != nil:
	case e.Kind == sdk.EventStream && e.Description == nil, e.Kind == sdk.EventSample && e.Sample == nil:
		err = fmt.Errorf("it is of the kind %v, and lacks what that describes", e.Kind)
	case e.Kind == sdk.EventStream:
		err = Stream(e.Description, limits)
	case e.Kind == sdk.EventSample:
		err = sampleFields(e.Sample)
	}
	if err != nil {
		return fmt.Errorf("the event at byte %d: %w", e.Offset, err)
	}
	return nil
}

// Header checks what a header parser has found.
func Header(h *sdk.SegmentHeader) error {
	err := cmp.Or(
		within("a segment's Kind", 0, int64(sdk.SegmentEndOfSequence), h.Kind),
		within("a segment's Layer or Quality", 0, maxID, h.Layer, h.Quality),
		within("a segment's Picture", 0, int64(sdk.PictureB), h.Picture),
	)
	f := h.Facts
	if f == nil {
		return err
	}
	return cmp.Or(err,
		within("an id in Facts", 0, maxID, f.ID, orZero(f.Ref), orZero(f.MinQuality), orZero(f.MaxQuality)),
		within("a figure of Facts", 0, math.MaxInt32, orZero(f.Profile), orZero(f.Level), f.Width, f.Height, f.GOP),
		within("Scalability", 0, int64(sdk.ScalabilityUnknown), f.Scalability),
		within("Fields", 0, int64(sdk.MixedFields), orZero(f.Fields)),
		ratio("FrameRate", f.FrameRate),
		buffering(f.Buffering),
	)
}

func orZero[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}
