package mpeg4v

import "github.com/vc4kit/vc4kit/sdk/codec/mpeg4"

// Layer describes a video object layer.
type Layer struct {
	// ID is what [VOP.Layer] refers to, and the stream of the layer's findings.
	ID int
	// Object tells the video objects of a scene apart. An object has one layer that
	// is no Enhancement.
	Object      int
	Enhancement bool
	// Reordered says that the layer may have B-VOPs, so that each other VOP is
	// decoded when the one before it is composed. An enhancement layer is never
	// reordered, B-VOPs or not.
	Reordered bool
	// VBV has the layer's own parameters. One that is zero takes the level's default.
	VBV mpeg4.VBV
	// HasVBV says that the layer's header states VBV. It must then have a bit rate
	// and a buffer size.
	HasVBV bool
	// Width and Height are those of a rectangular layer.
	Width, Height                       int
	Shaped, Interlaced, DataPartitioned bool
}

// VOP holds the figures of one video object plane.
type VOP struct {
	Layer int
	Type  mpeg4.VOPType
	// Time is the composition time in ticks of [sdk.ClockRate].
	Time int64
	// Offset is where the VOP is in the input, for findings.
	Offset int64
	Bits   int64
	// Macroblocks is zero for a VOP that is not coded. At a level that counts
	// samples, it and those of Decoded count samples too.
	Macroblocks int64
	// FCode is the greater f_code, and IntraDCThreshold is intra_dc_vlc_thr.
	FCode, IntraDCThreshold int
	// Decoded is what only a decoder knows, if HasDecoded. Without it, the checks
	// that need it are reported as not made.
	Decoded    Decoded
	HasDecoded bool
	// Last marks the VOP after which its layer leaves the scene.
	Last bool
}

// Decoded holds the figures of a VOP that its headers do not give.
type Decoded struct {
	// Boundary counts the macroblocks that are neither transparent nor opaque, and
	// ACPredicted the intra macroblocks with AC prediction.
	Boundary, ACPredicted int64
	// LongestPacket is the bits in the longest video packet.
	LongestPacket int64
	// QuantVaries says that the quantizer changes within a video packet that uses
	// AC prediction.
	QuantVaries bool
	// BitPlanes is how many an FGS VOP codes.
	BitPlanes int
}

// Frame holds the figures of one frame of a synthetic object.
type Frame struct {
	// Object tells the synthetic objects apart, and is the stream of their findings.
	Object int
	Kind   FrameKind
	// Time is in ticks of [sdk.ClockRate].
	Time, Offset int64
	Bits         int64
	// Nodes is the number of nodes of a mesh.
	Nodes int
}

// FrameKind is the sort of object that a [Frame] belongs to.
type FrameKind uint8

// The kinds of frame. Face is also for face and body animation.
const (
	Face FrameKind = iota
	UniformMesh
	DelaunayMesh
)
