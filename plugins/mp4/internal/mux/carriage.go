package mux

import "github.com/vc4kit/vc4kit/sdk"

// carriage is how a codec's streams get their packers and tracks.
type carriage struct {
	// lowest connects a stream that builds on no other.
	lowest func(m *movie, in *input) error
	// layer connects a stream that builds on the video whose lowest layer is base.
	layer func(m *movie, base, in *input) error
}

// carriages has the layered codecs with rules of their own. Any other codec is
// written from its definition alone.
var carriages = map[sdk.Codec]carriage{
	sdk.H264: {connectH264, connectPlainLayer},
	sdk.SVC:  {connectH264, connectSVC},
	sdk.MVC:  {refuseLoneView, connectMVC},
	sdk.VC4:  {refuseLoneVC4, connectVC4Layer},

	sdk.HEVC:      {connectHEVC, connectPlainLayer},
	sdk.HEVCLayer: {connectHEVC, connectHEVCLayer},

	sdk.SVCMetadata: {connectStatements, connectPlainLayer},
}

// connect gives in its packer and track.
func (m *movie) connect(in *input) error {
	s := &in.stream
	switch kept, err := m.signallingOf(s); {
	case err != nil:
		return err
	case kept != nil:
		return connectOpaque(m, in, kept)
	case len(in.codec.MP4.Entries) == 0:
		return sdk.Errorf(sdk.ErrUnsupported, "MP4 output cannot hold this codec")
	}
	rules, ok := carriages[s.Codec]
	if !ok {
		rules = carriage{connectAlone, connectPlainLayer}
	}
	if !s.IsEnhancement() {
		return rules.lowest(m, in)
	}
	if !ok && s.Layer.Base == s.ID && in.codec.IsSeparateLayer() && in.codec.MP4.BaseReference != "" {
		connectPlain(m, in, nil) // Its base is in another file, as DASH has it.
		return nil
	}
	base := m.inputs[s.Layer.Base]
	if base != nil {
		if err := base.flushField(); err != nil {
			return err
		}
	}
	switch {
	case base == nil || base.stream.Kind != sdk.KindVideo || base.stream.IsEnhancement():
		return sdk.Errorf(sdk.ErrUnsupported, "MP4 cannot hold the layer without its base, stream %d", s.Layer.Base)
	case s.Timescale != base.stream.Timescale:
		return sdk.Errorf(sdk.ErrInvalid, "the timescale is %d, but that of the base is %d", s.Timescale, base.stream.Timescale)
	}
	err := rules.layer(m, base, in)
	base.hasLayers = base.hasLayers || err == nil
	return err
}

func refuseLayer(base *input) error {
	return sdk.Errorf(sdk.ErrUnsupported, "MP4 cannot hold such a layer above %s", base.stream)
}

func connectAlone(m *movie, in *input) error {
	switch {
	case in.codec.IsLayer():
		return sdk.Errorf(sdk.ErrUnsupported, "MP4 holds %s only as a layer above a base track", in.stream.Codec)
	case in.codec.Kind.IsSparse():
		connectMetadata(m, in)
	default:
		connectPlain(m, in, nil)
	}
	return nil
}

// connectPlainLayer gives a layer a track that refers to the one that it builds on.
func connectPlainLayer(m *movie, base, in *input) error {
	s := &in.stream
	if !in.codec.CanEnhance(base.stream.Codec) || in.codec.MP4.BaseReference == "" {
		return refuseLayer(base)
	}
	for _, o := range m.inputs {
		if o.stream.BaseID() == s.Layer.Base && o.stream.Layer.ID == s.Layer.Ref {
			connectPlain(m, in, o.track)
			return nil
		}
	}
	return sdk.Errorf(sdk.ErrUnsupported, "MP4 cannot hold the layer without layer %d, which it builds on", s.Layer.Ref)
}

func connectH264(m *movie, in *input) error {
	in.h264 = newH264Video(m, &in.stream)
	in.h264.addLayer(in)
	return nil
}

func connectSVC(_ *movie, base, in *input) error {
	if base.h264 == nil || base.vc4 != nil {
		return refuseLayer(base)
	}
	if top := base.h264.layers[len(base.h264.layers)-1].stream.Layer.ID; in.stream.Layer.ID <= top {
		return sdk.Errorf(sdk.ErrUnsupported, "the layer comes after layer %d; the lowest must be first", top)
	}
	base.h264.addLayer(in)
	return nil
}

func refuseLoneVC4(*movie, *input) error {
	return sdk.Errorf(sdk.ErrUnsupported, "MP4 holds VC-4 only as a layer above a base track (RP 2058-4 §6)")
}

func connectVC4Layer(m *movie, base, in *input) error {
	if base.h264 != nil && len(base.h264.layers) > 1 {
		return refuseLayer(base)
	}
	return m.connectVC4(base, in)
}
