package merge

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// IsRawLayer reports whether an input is one enhancement layer without its base.
func IsRawLayer(streams []sdk.Stream) bool {
	return len(streams) == 1 && (streams[0].Codec == sdk.VC4 || streams[0].IsEnhancement() && streams[0].Unreadable == "")
}

// layerInputs is the inputs that are enhancement layers. It gives their samples the times
// of the base, picture by picture.
type layerInputs struct {
	// base is the stream ID of the base layer.
	base int
	// lastLayer is the stream ID of the highest layer in the base's own input. The samples
	// of inputs are delivered after its sample.
	lastLayer int
	// inputs has the lowest layer first.
	inputs []*layerInput
	// picture has the times and flags of the base's latest picture.
	picture sdk.Sample
	// pictures counts the base's pictures so far.
	pictures int
	// due lists the inputs that have yet to give their sample for that picture.
	due []*layerInput
}

// layerInput is an input that is one enhancement layer.
type layerInput struct {
	Part
	// id is the merged ID of its stream.
	id int
	// ended says that it has no more samples.
	ended bool
	// matcher is nil for a raw stream, whose n-th picture goes with the base's n-th.
	matcher *layerMatcher
}

// addLayers makes parts the next layers of the first video, by rising layer id.
func (m *merger) addLayers(parts []Part) error {
	if len(parts) == 0 {
		return nil
	}
	readable := slices.DeleteFunc(slices.Clone(m.streams), func(s sdk.Stream) bool { return s.Unreadable != "" })
	at := slices.IndexFunc(readable, func(s sdk.Stream) bool { return s.Kind == sdk.KindVideo && s.BaseID() == s.ID })
	if at < 0 {
		return sdk.In(parts[0].Name).Errorf(sdk.ErrInvalid, "a %s layer needs a base video among the inputs", layerName(parts[0].Demuxer.Streams()[0].Codec))
	}
	base := readable[at]
	video := slices.DeleteFunc(readable, func(s sdk.Stream) bool { return s.BaseID() != base.ID })
	m.layers.base, m.layers.lastLayer = base.ID, video[len(video)-1].ID

	slices.SortStableFunc(parts, func(a, b Part) int {
		return cmp.Compare(a.Demuxer.Streams()[0].Layer.ID, b.Demuxer.Streams()[0].Layer.ID)
	})
	for _, p := range parts {
		s, err := attach(p, video)
		if err != nil {
			return err
		}
		s.ID = len(m.streams)
		layer := &layerInput{Part: p, id: s.ID}
		if own := &p.Demuxer.Streams()[0]; own.Source != "" && own.Codec != sdk.VC4 { // It comes from a container, and so has times.
			layer.matcher = newLayerMatcher(own, &base, m.shiftOf(&base))
			s.Source, s.Start = source(p.Name, own.Source), layer.matcher.toBaseTime(own.Start)
			s.Duration = sdk.Rescale(own.Duration, int64(own.Timescale), int64(base.Timescale))
		}
		m.streams, video = append(m.streams, s), append(video, s)
		m.layers.inputs = append(m.layers.inputs, layer)
	}
	if parts[0].Demuxer.Streams()[0].Codec != sdk.VC4 { // The demuxer of a VC-4 layer has completed its description.
		codecs.Of(m.opts).CompleteLayers(m.streams, m.opts)
	}
	return nil
}

// shiftOf returns what has been taken off the times of a stream, in its ticks.
func (m *merger) shiftOf(s *sdk.Stream) int64 {
	for _, f := range m.inputs {
		for _, id := range f.ids {
			if id == s.ID {
				return f.shift(s.Timescale)
			}
		}
	}
	return 0
}

func layerName(c sdk.Codec) string {
	if c == sdk.VC4 {
		return "VC-4"
	}
	return string(c)
}

// attach returns the description of p's stream as the next layer of a video, whose layers so
// far are given.
func attach(p Part, video []sdk.Stream) (sdk.Stream, error) {
	s, base, top := p.Demuxer.Streams()[0], &video[0], &video[len(video)-1]
	if s.Codec != sdk.VC4 { // Only VC-4 has layer ids of its own.
		s.Layer.ID, s.Layer.Ref = top.Layer.ID+1, top.Layer.ID
	}
	ref := slices.IndexFunc(video, func(lower sdk.Stream) bool { return lower.Layer.ID == s.Layer.Ref })
	switch at := sdk.In(p.Name); {
	case s.Codec == sdk.VC4 && codecs.BuiltIn().Find(top.Codec).IsEmbeddedLayer():
		return s, at.Errorf(sdk.ErrUnsupported, "a VC-4 layer cannot be put on %v", top)
	case s.Layer.ID <= top.Layer.ID:
		return s, at.Errorf(sdk.ErrInvalid, "it is layer %d, but the video already has %v; a layer description can give it another id", s.Layer.ID, top)
	case ref < 0:
		return s, at.Errorf(sdk.ErrInvalid, "layer %d builds on layer %d, which is not among the inputs", s.Layer.ID, s.Layer.Ref)
	}
	s.Source, s.Layer.Base = p.Name, base.ID
	s.Timescale, s.Start, s.Duration, s.Edits = base.Timescale, base.Start, base.Duration, base.Edits
	s.Video.FrameRate = cmp.Or(base.Video.FrameRate, s.Video.FrameRate)
	if s.Layer.Scalability == sdk.ScalabilityBase {
		s.Layer.Scalability = sdk.ScalabilityUnknown
	}
	if s.Layer.Scalability == sdk.ScalabilitySNR && s.Video.Width == 0 {
		s.Video.Width, s.Video.Height = video[ref].Video.Width, video[ref].Video.Height
	}
	return s, nil
}

// noteDelivered is called with each sample of a timed input. It keeps the times of the base's
// pictures, and makes the layers due once the base's input has given all of its own.
func (l *layerInputs) noteDelivered(s *sdk.Sample) {
	if len(l.inputs) == 0 || s.Flags.Has(sdk.SecondField) {
		return
	}
	if s.Stream == l.base {
		l.picture = sdk.Sample{DTS: s.DTS, PTS: s.PTS, Duration: s.Duration, Flags: s.Flags}
		if s.Flags.Has(sdk.FirstField) {
			l.picture.Duration *= 2
		}
		l.pictures++
	}
	if s.Stream == l.lastLayer {
		l.due = l.inputs
	}
}

// next reads the next due layer's sample for the current picture, if there is one.
func (l *layerInputs) next(s *sdk.Sample, warn sdk.WarnFunc) (found bool, err error) {
	for len(l.due) > 0 {
		layer := l.due[0]
		l.due = l.due[1:]
		if layer.ended {
			continue
		}
		if found, err := layer.read(&l.picture, s); errors.Is(err, io.EOF) {
			layer.ended = true
			warn.Notef(sdk.In(layer.Name), "the layer ends after %d pictures, and its base goes on", l.pictures-1)
			continue
		} else if err != nil {
			return false, err
		} else if !found {
			continue
		}
		s.Stream, s.DTS, s.PTS, s.Duration = layer.id, l.picture.DTS, l.picture.PTS, l.picture.Duration
		s.Flags |= l.picture.Flags & sdk.Discontinuity
		return true, nil
	}
	return false, nil
}

// read gives the layer's sample for a picture of the base, if it has one.
func (l *layerInput) read(picture, s *sdk.Sample) (found bool, err error) {
	if l.matcher != nil {
		return l.matcher.read(l.Part, picture, s)
	}
	return true, l.Demuxer.ReadSample(s)
}

// finish is called when the timed inputs have ended. It returns io.EOF, or an error if a
// layer has pictures left.
func (l *layerInputs) finish() error {
	for _, layer := range l.inputs {
		var s sdk.Sample
		if layer.ended {
			continue
		}
		if layer.matcher != nil {
			if err := layer.matcher.finish(layer.Part); err != nil {
				return err
			}
		} else if err := layer.Demuxer.ReadSample(&s); err == nil {
			return sdk.At(s.Offset, layer.Name).Errorf(sdk.ErrInvalid, "the layer goes on after the %d pictures of its base", l.pictures)
		} else if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return io.EOF
}
