package box

import (
	"math"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/sdk"
)

// BaseRef is the ref_layer_ID of the base layer (RP 2058-4 §7.2.3).
const BaseRef = -1

// UnknownFrameRate stands for a frame rate that is not known or not constant.
const UnknownFrameRate = math.MaxUint32

// scalabilityCodes is RP 2058-4 Table 1.
var scalabilityCodes = map[sdk.Scalability][4]byte{
	sdk.ScalabilityBase:    {'b', 'a', 's', 'e'},
	sdk.ScalabilitySNR:     {'s', 'n', 'r', 's'},
	sdk.ScalabilitySpatial: {'s', 'p', 'l', 's'},
}

// LayerInfo is the lyri box (RP 2058-4 §7.2).
type LayerInfo struct {
	mp4.FullBox       `mp4:"0,extend"`
	LayerID           uint8    `mp4:"1,size=8"`
	RefLayerID        int8     `mp4:"2,size=8"`
	TrackCount        uint8    `mp4:"3,size=8"`
	TrackIDs          []uint32 `mp4:"4,size=32,len=dynamic"`
	Reserved          uint8    `mp4:"5,size=3"`
	QualityRefinement bool     `mp4:"6,size=1"`
	MaxQualityLayerID uint8    `mp4:"7,size=4"`
	Scalability       [4]byte  `mp4:"8,size=8"`
	Width             uint16   `mp4:"9,size=16"`
	Height            uint16   `mp4:"10,size=16"`
	FrameRate         uint32   `mp4:"11,size=32"`
	MaxBitrate        uint32   `mp4:"12,size=32"`
	AvgBitrate        uint32   `mp4:"13,size=32"`
}

// GetType implements [mp4.IBox].
func (*LayerInfo) GetType() mp4.BoxType { return mp4.StrToBoxType("lyri") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *LayerInfo) GetFieldLength(string, mp4.Context) uint { return uint(b.TrackCount) }

func (b *LayerInfo) setCounts() { b.TrackCount = Clamp[uint8](len(b.TrackIDs)) }

// NewLayerInfo describes s, a layer that the given tracks contain. Table 1 has
// two kinds of enhancement: all that is not spatial is written as SNR.
func NewLayerInfo(s *sdk.Stream, trackIDs []uint32) LayerInfo {
	b := LayerInfo{
		RefLayerID:  BaseRef,
		TrackIDs:    trackIDs,
		Scalability: scalabilityCodes[sdk.ScalabilityBase],
		Width:       Clamp[uint16](s.Video.Width),
		Height:      Clamp[uint16](s.Video.Height),
		FrameRate:   wholeFrameRate(s.Video.FrameRate),
		MaxBitrate:  Clamp[uint32](s.MaxBitrate),
		AvgBitrate:  Clamp[uint32](s.AvgBitrate),
	}
	if !s.IsEnhancement() {
		return b
	}
	b.LayerID, b.RefLayerID = uint8(s.Layer.ID), int8(s.Layer.Ref)
	b.QualityRefinement, b.MaxQualityLayerID = s.Layer.MaxQuality > 0 || s.Layer.QualityRefinement, uint8(s.Layer.MaxQuality)
	b.Scalability = scalabilityCodes[sdk.ScalabilitySNR]
	if s.Layer.Scalability == sdk.ScalabilitySpatial || s.Layer.Scalability == sdk.ScalabilityCombined {
		b.Scalability = scalabilityCodes[sdk.ScalabilitySpatial]
	}
	return b
}

func wholeFrameRate(rate sdk.Ratio) uint32 {
	if rate.IsZero() {
		return UnknownFrameRate
	}
	return Clamp[uint32](max(sdk.Rescale(rate.Num, rate.Den, 1), 1))
}

// Describe fills in what b says of an enhancement layer, all but Layer.Base.
func (b *LayerInfo) Describe(s *sdk.Stream) {
	s.Layer.ID, s.Layer.Ref = int(b.LayerID), max(int(b.RefLayerID), 0)
	switch b.Scalability {
	case scalabilityCodes[sdk.ScalabilitySNR]:
		s.Layer.Scalability = sdk.ScalabilitySNR
	case scalabilityCodes[sdk.ScalabilitySpatial]:
		s.Layer.Scalability = sdk.ScalabilitySpatial
	default:
		s.Layer.Scalability = sdk.ScalabilityUnknown
	}
	if b.QualityRefinement {
		s.Layer.MaxQuality, s.Layer.QualityRefinement = int(b.MaxQualityLayerID), b.MaxQualityLayerID == 0
	}
	s.Video.Width, s.Video.Height = int(b.Width), int(b.Height)
	if b.FrameRate != UnknownFrameRate {
		s.Video.FrameRate = sdk.NewRatio(int64(b.FrameRate), 1)
	}
	s.MaxBitrate, s.AvgBitrate = int64(b.MaxBitrate), int64(b.AvgBitrate)
}

// ParseLayerTable reads the body of an ltbl box (RP 2058-4 §7.1):
//
//	layer count (8) | { lyri box }
func ParseLayerTable(body []byte) ([]LayerInfo, error) {
	if len(body) == 0 {
		return nil, tooShort("ltbl box", body)
	}
	var layers []LayerInfo
	for data := body[1:]; len(data) > 0; {
		name, child, rest, err := Cut(data)
		if err != nil {
			return nil, err
		}
		if data = rest; name != "lyri" {
			continue
		}
		var layer LayerInfo
		if err := Parse(child, &layer); err != nil {
			return nil, err
		}
		layers = append(layers, layer)
	}
	if len(layers) != int(body[0]) {
		return nil, sdk.Errorf(sdk.ErrMalformed, "ltbl box counts %d layers but holds %d", body[0], len(layers))
	}
	return layers, nil
}

// AppendLayerTable appends an ltbl box.
func AppendLayerTable(dst []byte, layers []LayerInfo) []byte {
	dst, start := Begin(dst, "ltbl")
	dst = append(dst, byte(len(layers)))
	for i := range layers {
		dst = Append(dst, &layers[i])
	}
	return End(dst, start)
}
