package box

import (
	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/sdk"
)

// The most that the fields of RP 2058-4 hold.
const (
	MaxVC4Level           = 15
	MaxVC4Profile         = 7
	MaxSequenceHeaderSize = 1<<16 - 1
)

// VC4Specific is the vsbx box (RP 2058-4 §8.2.5.2).
type VC4Specific struct {
	mp4.Box
	LayerCount uint8      `mp4:"0,size=8"`
	Layers     []VC4Layer `mp4:"1,len=dynamic"`
}

// GetType implements [mp4.IBox].
func (*VC4Specific) GetType() mp4.BoxType { return mp4.StrToBoxType("vsbx") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *VC4Specific) GetFieldLength(string, mp4.Context) uint { return uint(b.LayerCount) }

func (b *VC4Specific) setCounts() {
	b.LayerCount = Clamp[uint8](len(b.Layers))
	for i := range b.Layers {
		b.Layers[i].HeaderLength = Clamp[uint16](len(b.Layers[i].SequenceHeader))
	}
}

// VC4Layer is what a decoder needs to start on one layer (RP 2058-4 §8.2.5.3).
type VC4Layer struct {
	mp4.BaseCustomFieldObject
	LayerID        uint8  `mp4:"0,size=8"`
	Profile        uint8  `mp4:"1,size=3"`
	Level          uint8  `mp4:"2,size=4"`
	CBR            bool   `mp4:"3,size=1"`
	HeaderLength   uint16 `mp4:"4,size=16"`
	SequenceHeader []byte `mp4:"5,size=8,len=dynamic"`
}

// GetFieldLength implements [mp4.ICustomFieldObject].
func (l *VC4Layer) GetFieldLength(string, mp4.Context) uint { return uint(l.HeaderLength) }

// NewVC4Layer describes s. A profile that does not fit becomes 0, like an unknown
// one: its low bits would name another.
func NewVC4Layer(s *sdk.Stream) VC4Layer {
	profile := s.Profile
	if profile > MaxVC4Profile {
		profile = 0
	}
	return VC4Layer{
		LayerID:        uint8(s.Layer.ID),
		Profile:        uint8(profile),
		Level:          uint8(s.Level),
		CBR:            s.Buffering.ConstantRate,
		SequenceHeader: s.Config,
	}
}

// Describe fills in what l says of its layer.
func (l *VC4Layer) Describe(s *sdk.Stream) {
	s.Profile, s.Level, s.Config = int(l.Profile), int(l.Level), l.SequenceHeader
	s.Buffering.ConstantRate = l.CBR
}

// VC4BitRate is the vbrt box (RP 2058-4 §8.2.5.4).
type VC4BitRate struct {
	mp4.Box
	LayerCount uint8    `mp4:"0,size=8"`
	Layers     []VC4HRD `mp4:"1,len=dynamic"`
}

// GetType implements [mp4.IBox].
func (*VC4BitRate) GetType() mp4.BoxType { return mp4.StrToBoxType("vbrt") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *VC4BitRate) GetFieldLength(string, mp4.Context) uint { return uint(b.LayerCount) }

func (b *VC4BitRate) setCounts() { b.LayerCount = Clamp[uint8](len(b.Layers)) }

// VC4HRD is one layer's hypothetical reference decoder.
type VC4HRD struct {
	LayerID uint8 `mp4:"0,size=8"`
	// Buffer is the milliseconds that the buffer takes to fill at Rate.
	Buffer uint32 `mp4:"1,size=24"`
	Rate   uint32 `mp4:"2,size=32"`
}

const (
	millisecondsPerSecond = 1000
	maxHRDBuffer          = 1<<24 - 1
)

// NewVC4HRD describes s, whose buffer size must be known. If its HRD rate is not, it
// takes the least rate, from the measured peak up, at which the buffer is a whole
// number of milliseconds: the box can give a size in no other way.
func NewVC4HRD(s *sdk.Stream) VC4HRD {
	size, rate := s.Buffering.Size, s.Buffering.Rate
	if rate == 0 {
		const longest = 60 * millisecondsPerSecond
		fill := min(max(size*millisecondsPerSecond/max(s.MaxBitrate, 1), 1), longest)
		for size*millisecondsPerSecond%fill != 0 {
			fill--
		}
		rate = size * millisecondsPerSecond / fill
	}
	buffer := sdk.Rescale(size, rate, millisecondsPerSecond)
	return VC4HRD{LayerID: uint8(s.Layer.ID), Buffer: min(Clamp[uint32](buffer), maxHRDBuffer), Rate: Clamp[uint32](rate)}
}

// Describe fills in what h says of its layer.
func (h *VC4HRD) Describe(s *sdk.Stream) {
	s.Buffering.Rate = int64(h.Rate)
	s.Buffering.Size = sdk.Rescale(int64(h.Buffer), millisecondsPerSecond, int64(h.Rate))
}
