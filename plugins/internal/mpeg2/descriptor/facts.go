package descriptor

import (
	"cmp"
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// This file maps each codec's descriptors to a stream's facts, and back.

func readVC4(s *sdk.Stream, set *Set) {
	s.MaxBitrate = 0 // That of the descriptor is of the multiplex, with its overhead.
	if g := set.Grid; g != nil {
		s.Video.Width, s.Video.Height = g.Width, g.Height
		if shape, ok := displayAspects[g.Aspect]; ok {
			s.Video.PixelAspect = sdk.NewRatio(shape[0]*int64(g.Height), shape[1]*int64(g.Width))
		}
	}
	if set.VC4 == nil {
		return
	}
	s.Profile, s.Level, s.Buffering.Size = set.VC4.Profile, set.VC4.Level, set.VC4.BufferSize
	if e := set.VC4.Scalability; e != nil {
		s.Layer.ID, s.Layer.GOP = e.LayerID, knownGOP(e.GOP)
		s.Layer.MinQuality, s.Layer.MaxQuality = e.MinQuality, e.MaxQuality
		s.Video.Fields = FieldModeOf(e.FieldMode)
	}
}

// readEmbedded takes what a VC-4 layer says of the base.
func readEmbedded(base, ref *sdk.Stream, e *Scalability) {
	if ref == base {
		base.Layer.GOP = cmp.Or(base.Layer.GOP, knownGOP(e.RefGOP))
	}
	if e.LayerID == baseDescribedBy {
		base.Video.Fields = FieldModeOf(e.BaseFieldMode)
	}
}

func knownGOP(gop int) int {
	if gop == UnknownGOP {
		return 0
	}
	return gop
}

// GOPs returns the max_gop_length to signal for a VC-4 layer, and that for the layer
// among all that it builds on. A layer has a random access point wherever that one
// has (RP 2058-3 §6.2.8), so where one length is not known the other stands in.
func GOPs(s *sdk.Stream, all []sdk.Stream) (own, embedded int) {
	for i := range all {
		ref := &all[i]
		if ref.Kind != sdk.KindVideo || ref.BaseID() != s.Layer.Base || ref.Layer.ID != s.Layer.Ref || ref.Layer.ID >= s.Layer.ID {
			continue
		}
		if embedded = ref.Layer.GOP; ref.IsEnhancement() {
			embedded, _ = GOPs(ref, all)
		}
	}
	embedded = knownGOP(embedded)
	own = cmp.Or(s.Layer.GOP, embedded, UnknownGOP)
	return own, cmp.Or(embedded, own)
}

func (d *describer) describeVC4(s *sdk.Stream, below []sdk.Stream) (*Subdescriptors, error) {
	const nibble = 15
	for _, field := range []struct {
		name        string
		value, most int
	}{
		{"layer id", s.Layer.ID, nibble}, {"profile", s.Profile, nibble}, {"level", s.Level, nibble},
		{"quality id", s.Layer.MaxQuality, nibble}, {"width", s.Video.Width, maxGridSide}, {"height", s.Video.Height, maxGridSide},
	} {
		if field.value < 0 || field.value > field.most {
			return nil, sdk.Errorf(sdk.ErrUnsupported, "the %s is %d, and its descriptor holds 0 to %d", field.name, field.value, field.most)
		}
	}
	base := &below[0]
	gop, refGOP := GOPs(s, below)
	e := &Scalability{
		LayerID: s.Layer.ID, FieldMode: fieldModeCode(s.Video.Fields),
		MinQuality: s.Layer.MinQuality, MaxQuality: s.Layer.MaxQuality,
		GOP: gop, RefID: s.Layer.Ref, RefGOP: refGOP,
		BaseFieldMode: fieldModeCode(base.Video.Fields),
	}
	baseCodec := d.codecs.Find(base.Codec)
	if e.BaseType = baseCodec.StreamType(base); baseCodec.MPEG2.Registration != "" {
		e.BaseFormat = binary.BigEndian.Uint32([]byte(baseCodec.MPEG2.Registration))
	}
	return &Subdescriptors{
		HasProfileLevel: s.Profile != 0, Profile: s.Profile, Level: s.Level,
		HasAlignment: d.aligned, Alignment: byte(AlignVC4Unit),
		BufferSize: s.Buffering.Size, Scalability: e,
	}, nil
}

// transportRate returns a bound on the bits of a VC-4 layer's packets in any second,
// with their overhead (ISO/IEC 13818-1 §2.6.27), or 0 if none is known. No byte is sent
// more than a second before it is decoded, so a second holds at most two of the layer.
func transportRate(s *sdk.Stream) int64 {
	const (
		packetSize, packetPayload = 188, 184
		// A picture has a PES header, an adaptation field, and a packet that is not full.
		pictureOverhead = 8 * (32 + packetSize)
	)
	rate := s.Video.FrameRate
	if s.MaxBitrate == 0 || rate.IsZero() {
		return 0
	}
	pictures := rate.Num/rate.Den + 1
	if s.Video.Fields == sdk.SeparatedFields {
		pictures *= 2
	}
	return 2 * sdk.Rescale(s.MaxBitrate+pictures*pictureOverhead, packetPayload, packetSize)
}

func describeGrid(v *sdk.Video) *Grid {
	g := &Grid{Width: v.Width, Height: v.Height, Aspect: squareAspect}
	shape := sdk.NewRatio(v.PixelAspect.Num*int64(v.Width), v.PixelAspect.Den*int64(v.Height))
	for code, known := range displayAspects {
		if v.PixelAspect.Num != v.PixelAspect.Den && shape == sdk.NewRatio(known[0], known[1]) {
			g.Aspect = code
		}
	}
	return g
}

// RP 227 numbers the levels of the Advanced Profile from 0x91.
const vc1AdvancedCode, vc1Advanced = 9, 3

func readVC1(s *sdk.Stream, sub *Subdescriptors) {
	if sub.Profile == vc1AdvancedCode && sub.Level > 0 {
		s.Profile, s.Level = vc1Advanced, sub.Level-1
	}
	s.Buffering.Size = sub.BufferSize
}

func describeVC1(s *sdk.Stream, aligned bool) *Subdescriptors {
	return &Subdescriptors{
		HasProfileLevel: true, Profile: vc1AdvancedCode, Level: s.Level + 1,
		HasAlignment: aligned, Alignment: alignVC1Unit,
		BufferSize: s.Buffering.Size,
	}
}

func readSVC(s *sdk.Stream, e *SVCExtension) {
	s.Video.Width, s.Video.Height, s.Video.FrameRate = e.Width, e.Height, frameRateOf(e.FrameRate)
	s.Layer.MinQuality, s.Layer.MaxQuality = e.MinQuality, e.MaxQuality
	s.Layer.MinTemporal, s.Layer.MaxTemporal = e.MinTemporal, e.MaxTemporal
	if s.Layer.SVC {
		s.Layer.ID = e.DependencyID
		return
	}
	s.AvgBitrate, s.MaxBitrate = int64(e.AvgBitrate)*kilobit, int64(e.MaxBitrate)*kilobit
}

// readSVCRates takes the rates of the layers below off those of the descriptor.
// Where one of them is not known, neither is the layer's own.
func readSVCRates(e *Entry, below []*Entry) {
	own, lower := e.Set.SVC, below[len(below)-1].Set.SVC
	if own == nil || lower == nil {
		return
	}
	if lower.AvgBitrate > 0 {
		e.Stream.AvgBitrate = int64(max(own.AvgBitrate-lower.AvgBitrate, 0)) * kilobit
	}
	if lower.MaxBitrate > 0 {
		e.Stream.MaxBitrate = int64(max(own.MaxBitrate-lower.MaxBitrate, 0)) * kilobit
	}
}

func describeSVC(s *sdk.Stream, below []sdk.Stream) *SVCExtension {
	average, peak := s.AvgBitrate, s.MaxBitrate
	for _, o := range below {
		average, peak = sumIfKnown(average, o.AvgBitrate), sumIfKnown(peak, o.MaxBitrate)
	}
	return &SVCExtension{
		Width: s.Video.Width, Height: s.Video.Height, FrameRate: frameRateCode(s.Video.FrameRate),
		AvgBitrate: int(clamp(sdk.Rescale(average, kilobit, 1), 16)), MaxBitrate: int(clamp((peak+kilobit-1)/kilobit, 16)),
		DependencyID: s.Layer.ID,
		MinQuality:   s.Layer.MinQuality, MaxQuality: s.Layer.MaxQuality,
		MinTemporal: s.Layer.MinTemporal, MaxTemporal: s.Layer.MaxTemporal,
	}
}

func sumIfKnown(a, b int64) int64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a + b
}

// frameRateOf restores the rates of n×1000/1001, which the field rounds.
func frameRateOf(code int) sdk.Ratio {
	whole := sdk.Rescale(int64(code), frameRateSeconds, 1)
	if ntsc := sdk.NewRatio(whole*1000, 1001); code%frameRateSeconds != 0 && frameRateCode(ntsc) == code {
		return ntsc
	}
	return sdk.NewRatio(int64(code), frameRateSeconds)
}

func frameRateCode(r sdk.Ratio) int { return int(sdk.Rescale(r.Num, r.Den, frameRateSeconds)) }
