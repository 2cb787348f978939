package box

import (
	"bytes"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/sdk"
)

// layerFactsID is the extended type of [LayerFacts].
var layerFactsID = [16]byte{0x9c, 0x1e, 0x53, 0x7a, 0x42, 0xd6, 0x4b, 0x08, 0xa3, 0x5f, 'v', 'c', '4', 'k', 'i', 't'}

// LayerFacts is a uuid box of our own in a vc-4 sample entry. It holds the facts
// that a transport stream signals and RP 2058-4 rounds or has no field for, so
// that they survive a trip through MP4. Other readers skip it.
//
// The box has no version and a [LayerFact] no length, so a LayerFact must stay 48 bytes
// long. A new fact can take a reserved bit or follow the last layer, since reading ignores
// both. Any other change needs another extended type.
type LayerFacts struct {
	mp4.Box
	UserType   [16]byte    `mp4:"0,size=8"`
	LayerCount uint8       `mp4:"1,size=8"`
	Layers     []LayerFact `mp4:"2,len=dynamic"`
}

// GetType implements [mp4.IBox].
func (*LayerFacts) GetType() mp4.BoxType { return mp4.StrToBoxType("uuid") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *LayerFacts) GetFieldLength(string, mp4.Context) uint { return uint(b.LayerCount) }

func (b *LayerFacts) setCounts() {
	b.UserType, b.LayerCount = layerFactsID, Clamp[uint8](len(b.Layers))
}

// IsLayerFacts reports whether the body of a uuid box, from its extended type
// on, is a [LayerFacts].
func IsLayerFacts(body []byte) bool { return bytes.HasPrefix(body, layerFactsID[:]) }

// MaxFactProfile is the highest profile that a [LayerFact] holds, as a transport
// stream does (RP 2058-3 Table 3).
const MaxFactProfile = 15

// LayerFact is the facts of one layer, in the units of [sdk.Stream]. Scalability
// and Fields store the values of its constants.
type LayerFact struct {
	LayerID       uint8 `mp4:"0,size=8"`
	Scalability   uint8 `mp4:"1,size=4"`
	Fields        uint8 `mp4:"2,size=4"`
	MinQuality    uint8 `mp4:"3,size=4"`
	Profile       uint8 `mp4:"4,size=4"`
	VariableDelay bool  `mp4:"5,size=1"`
	// Unlabelled says that subs gives quality id 0 for want of the true ones.
	Unlabelled   bool   `mp4:"6,size=1"`
	Reserved     uint8  `mp4:"7,size=6"`
	GOP          uint32 `mp4:"8,size=32"`
	FrameRateNum uint32 `mp4:"9,size=32"`
	FrameRateDen uint32 `mp4:"10,size=32"`
	HRDRate      int64  `mp4:"11,size=64"`
	HRDSize      int64  `mp4:"12,size=64"`
	LevelRate    int64  `mp4:"13,size=64"`
	LevelSize    int64  `mp4:"14,size=64"`
}

// NewLayerFact describes s.
func NewLayerFact(s *sdk.Stream) LayerFact {
	return LayerFact{
		LayerID:       uint8(s.Layer.ID),
		Scalability:   uint8(s.Layer.Scalability),
		Fields:        uint8(s.Video.Fields),
		MinQuality:    uint8(s.Layer.MinQuality),
		Profile:       uint8(s.Profile),
		VariableDelay: s.Buffering.VariableDelay,
		GOP:           Clamp[uint32](s.Layer.GOP),
		FrameRateNum:  Clamp[uint32](s.Video.FrameRate.Num),
		FrameRateDen:  Clamp[uint32](s.Video.FrameRate.Den),
		HRDRate:       s.Buffering.Rate,
		HRDSize:       s.Buffering.Size,
		LevelRate:     s.Buffering.LevelRate,
		LevelSize:     s.Buffering.LevelSize,
	}
}

// Describe overrules what the standard boxes have said of the layer.
func (f *LayerFact) Describe(s *sdk.Stream) {
	if kind := sdk.Scalability(f.Scalability); kind != sdk.ScalabilityBase {
		s.Layer.Scalability = min(kind, sdk.ScalabilityUnknown)
	}
	s.Layer.MinQuality, s.Layer.GOP = int(f.MinQuality), int(f.GOP)
	s.Profile = int(f.Profile)
	s.Video.Fields = min(sdk.FieldMode(f.Fields), sdk.MixedFields)
	s.Video.FrameRate = sdk.NewRatio(int64(f.FrameRateNum), int64(f.FrameRateDen))
	s.Buffering.VariableDelay = f.VariableDelay
	s.Buffering.Rate, s.Buffering.Size = max(f.HRDRate, 0), max(f.HRDSize, 0)
	s.Buffering.LevelRate, s.Buffering.LevelSize = max(f.LevelRate, 0), max(f.LevelSize, 0)
}
