package box

import "github.com/abema/go-mp4"

// The values of [TierInfo.Discardable].
const (
	NoneDiscardable = 0
	SomeDiscardable = 1
	AllDiscardable  = 3
)

// The values of [TierInfo.ConstantFrameRate].
const (
	FrameRateVaries   = 0
	FrameRateConstant = 1
	FrameRateUnclear  = 2
)

// TierInfo is the tiri box (ISO/IEC 14496-15 §C.2.1).
type TierInfo struct {
	mp4.Box
	TierID            uint16 `mp4:"0,size=16"`
	Profile           uint8  `mp4:"1,size=8"`
	Compatibility     uint8  `mp4:"2,size=8"`
	Level             uint8  `mp4:"3,size=8"`
	Reserved          uint8  `mp4:"4,size=8"`
	Width             uint16 `mp4:"5,size=16"`
	Height            uint16 `mp4:"6,size=16"`
	Discardable       uint8  `mp4:"7,size=2"`
	ConstantFrameRate uint8  `mp4:"8,size=2"`
	Reserved2         uint8  `mp4:"9,size=4"`
	// FrameRate is in frames a second, rounded.
	FrameRate uint16 `mp4:"10,size=16"`
}

// GetType implements [mp4.IBox].
func (*TierInfo) GetType() mp4.BoxType { return mp4.StrToBoxType("tiri") }

// TierBitRate is the tibr box (§C.2.2). The first three rates include the tiers
// that this one depends on.
type TierBitRate struct {
	mp4.Box
	Base     uint32 `mp4:"0,size=32"`
	Max      uint32 `mp4:"1,size=32"`
	Avg      uint32 `mp4:"2,size=32"`
	TierBase uint32 `mp4:"3,size=32"`
	TierMax  uint32 `mp4:"4,size=32"`
	TierAvg  uint32 `mp4:"5,size=32"`
}

// GetType implements [mp4.IBox].
func (*TierBitRate) GetType() mp4.BoxType { return mp4.StrToBoxType("tibr") }

// PriorityRange is the svpr box (§C.2.3).
type PriorityRange struct {
	mp4.Box
	Reserved  uint8 `mp4:"0,size=2"`
	Min       uint8 `mp4:"1,size=6"`
	Reserved2 uint8 `mp4:"2,size=2"`
	Max       uint8 `mp4:"3,size=6"`
}

// GetType implements [mp4.IBox].
func (*PriorityRange) GetType() mp4.BoxType { return mp4.StrToBoxType("svpr") }

// DependencyRange is the svdr box (§C.2.4), which that clause also calls svop.
type DependencyRange struct {
	mp4.Box
	Min LayerIDs `mp4:"0"`
	Max LayerIDs `mp4:"1"`
}

// GetType implements [mp4.IBox].
func (*DependencyRange) GetType() mp4.BoxType { return mp4.StrToBoxType("svdr") }

// LayerIDs is one end of a [DependencyRange].
type LayerIDs struct {
	Dependency uint8 `mp4:"0,size=3"`
	Temporal   uint8 `mp4:"1,size=3"`
	Reserved   uint8 `mp4:"2,size=6"`
	Quality    uint8 `mp4:"3,size=4"`
}

// InitialParameterSets is the svip box (§C.2.5): positions in svcC, from 1.
type InitialParameterSets struct {
	mp4.Box
	SPSCount uint8   `mp4:"0,size=8"`
	SPS      []uint8 `mp4:"1,size=8,len=dynamic"`
	PPSCount uint8   `mp4:"2,size=8"`
	PPS      []uint8 `mp4:"3,size=8,len=dynamic"`
}

// GetType implements [mp4.IBox].
func (*InitialParameterSets) GetType() mp4.BoxType { return mp4.StrToBoxType("svip") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *InitialParameterSets) GetFieldLength(name string, _ mp4.Context) uint {
	if name == "SPS" {
		return uint(b.SPSCount)
	}
	return uint(b.PPSCount)
}

func (b *InitialParameterSets) setCounts() {
	b.SPSCount, b.PPSCount = Clamp[uint8](len(b.SPS)), Clamp[uint8](len(b.PPS))
}

// TierDependency is the ldep box (§C.2.8).
type TierDependency struct {
	mp4.Box
	Count   uint16   `mp4:"0,size=16"`
	TierIDs []uint16 `mp4:"1,size=16,len=dynamic"`
}

// GetType implements [mp4.IBox].
func (*TierDependency) GetType() mp4.BoxType { return mp4.StrToBoxType("ldep") }

// GetFieldLength implements [mp4.ICustomFieldObject].
func (b *TierDependency) GetFieldLength(string, mp4.Context) uint { return uint(b.Count) }

func (b *TierDependency) setCounts() { b.Count = Clamp[uint16](len(b.TierIDs)) }
