// Package contract checks values against what package sdk promises of them. The
// host applies it to all that a plugin sends, and the conformance kit to all
// that a handler returns.
package contract

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

const (
	// maxID is the highest layer, quality or temporal id: none has over 4 bits.
	maxID = 15
	// maxTime leaves room to add and subtract times.
	maxTime = 1 << 61
)

type integer interface {
	~int | ~int64 | ~uint8 | ~uint32
}

// within checks that each value is from low to high.
func within[T integer](name string, low, high int64, values ...T) error {
	for _, v := range values {
		if int64(v) < low || int64(v) > high {
			return fmt.Errorf("%s is %d, outside %d to %d", name, int64(v), low, high)
		}
	}
	return nil
}

func ratio(name string, r sdk.Ratio) error { return within(name, 0, math.MaxInt64, r.Num, r.Den) }

// Streams checks a demuxer's streams, which must go on from those that it gave
// before.
func Streams(streams, before []sdk.Stream, limits sdk.Limits) error {
	if len(streams) < len(before) {
		return fmt.Errorf("%d streams have become %d", len(before), len(streams))
	}
	for i := range streams {
		s := &streams[i]
		err := cmp.Or(Stream(s, limits), fitsAfter(s, streams[:i]))
		if err == nil && i < len(before) {
			err = sameStream(s, &before[i])
		}
		if err != nil {
			return fmt.Errorf("stream %d: %w", s.ID, err)
		}
	}
	return nil
}

func sameStream(s, was *sdk.Stream) error {
	if s.ID != was.ID || (was.Unreadable == "" && (s.Kind != was.Kind || s.Timescale != was.Timescale || s.BaseID() != was.BaseID())) {
		return fmt.Errorf("it has taken the place of %v", was)
	}
	return nil
}

// fitsAfter checks s against the streams that are listed before it.
func fitsAfter(s *sdk.Stream, earlier []sdk.Stream) error {
	if sdk.FindStream(earlier, s.ID) != nil {
		return fmt.Errorf("another stream has the ID %d", s.ID)
	}
	// A raw enhancement layer has no video yet, and names itself as the base.
	if s.BaseID() == s.ID || s.Unreadable != "" {
		return nil
	}
	base := sdk.FindStream(earlier, s.Layer.Base)
	switch {
	case base == nil || base.Kind != sdk.KindVideo || base.IsEnhancement():
		return fmt.Errorf("Layer.Base is %d, which is not the lowest layer of a video listed before it", s.Layer.Base)
	case base.Unreadable == "" && base.Timescale != s.Timescale:
		return fmt.Errorf("its Timescale is %d, but its lowest layer's is %d", s.Timescale, base.Timescale)
	case s.Layer.Ref >= s.Layer.ID:
		return fmt.Errorf("layer %d builds on layer %d, which is not below it", s.Layer.ID, s.Layer.Ref)
	case slices.ContainsFunc(earlier, func(o sdk.Stream) bool {
		return o.Unreadable == "" && o.BaseID() == base.ID && o.Layer.ID == s.Layer.ID
	}):
		return fmt.Errorf("its video has layer %d twice", s.Layer.ID)
	}
	return nil
}

// Stream checks one stream by itself.
func Stream(s *sdk.Stream, limits sdk.Limits) error {
	v, l := &s.Video, &s.Layer
	err := cmp.Or(
		within("ID", 0, int64(limits.OrDefault().MaxStreams)-1, s.ID),
		within("Kind", 0, int64(sdk.KindSubtitle), s.Kind),
		within("Start or Duration", -maxTime, maxTime, s.Start, s.Duration),
		within("Profile or Level", 0, math.MaxInt32, s.Profile, s.Level),
		within("a bit rate", 0, math.MaxInt64, s.AvgBitrate, s.MaxBitrate),
		buffering(s.Buffering),
		within("the picture's size", 0, math.MaxInt32, v.Width, v.Height),
		ratio("FrameRate", v.FrameRate),
		ratio("PixelAspect", v.PixelAspect),
		within("Fields", 0, int64(sdk.MixedFields), v.Fields),
		within("a figure of Audio", 0, math.MaxUint32, s.Audio.SampleRate, s.Audio.Channels),
		within("Scalability", 0, int64(sdk.ScalabilityView), l.Scalability),
		within("an id in Layer", 0, maxID, l.ID, l.Ref, l.MinQuality, l.MaxQuality, l.MinTemporal, l.MaxTemporal),
		within("GOP", 0, math.MaxInt32, l.GOP),
	)
	for _, e := range s.Edits {
		err = cmp.Or(err, within("an edit's time", -maxTime, maxTime, e.Start, e.Duration))
	}
	for i := range l.Tiers {
		err = cmp.Or(err, tier(&l.Tiers[i]))
	}
	if err != nil || s.Unreadable != "" {
		return err
	}
	if d := codecs.BuiltIn().Find(s.Codec); !d.IsOpaque() && d.Kind != s.Kind {
		return fmt.Errorf("its Kind is %v, but %s is %v", s.Kind, s.Codec, d.Kind)
	}
	return within("Timescale", 1, math.MaxUint32, s.Timescale)
}

func buffering(b sdk.Buffering) error {
	return within("a figure of Buffering", 0, math.MaxInt64, b.LevelRate, b.LevelSize, b.Rate, b.Size)
}

func tier(t *sdk.Tier) error {
	return cmp.Or(
		within("a tier's ID", 0, math.MaxUint16, t.ID),
		within("a tier's DependsOn", 0, math.MaxUint16, t.DependsOn...),
		within("an id in a tier", 0, maxID, t.Layer, t.Temporal, t.Quality, t.MinLayer, t.MinTemporal, t.MinQuality),
		within("a tier's priority", 0, math.MaxUint8, t.MinPriority, t.MaxPriority),
		within("a tier's figure", 0, math.MaxInt32, t.Width, t.Height, t.Profile, t.Level),
		within("a tier's bit rate", 0, math.MaxInt64, t.AvgBitrate, t.MaxBitrate),
		ratio("a tier's FrameRate", t.FrameRate),
	)
}
