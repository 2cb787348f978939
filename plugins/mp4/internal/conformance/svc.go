package conformance

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// AVCVideo is the H.264, SVC or MVC tracks of one video.
type AVCVideo struct {
	// Tracks has the base track first.
	Tracks []*AVCTrack
	Tiers  []sdk.Tier
	// Layers has the streams of the layers that are known, by layer id.
	Layers map[int]*sdk.Stream
}

// AVCTrack is a track of an [AVCVideo], which may be a parameter set stream.
type AVCTrack struct {
	Track
	IsParameterSets bool
	// Records has the configuration of each sample entry.
	Records []AVCRecords
	Groups  []box.ScalableGroup
	// TierOf gives the tier of each group id.
	TierOf map[uint8]uint16
	// HighestLayerID returns the highest layer id of its slices so far, with extractors resolved.
	HighestLayerID func() int
	// HighestLayer is the highest layer that is read from it, or nil.
	HighestLayer *sdk.Stream

	// usedTiers has the tiers that its maps have put a NAL unit in.
	usedTiers map[uint16]bool
	// filler finds filler data inside SEI units.
	filler avcsyntax.FillerRemover
}

// AVCRecords is the decoder configuration records of a sample entry.
type AVCRecords struct {
	// AVC, SVC and MVC are nil where their box is absent.
	AVC, SVC, MVC *avcsyntax.Record
	// LengthSize is the size of the length before each stored NAL unit, in bytes.
	LengthSize int
	// HasParameterSets says that any of them lists a parameter set.
	HasParameterSets bool

	// ppsUsers records which kinds of slice have used each picture parameter set.
	ppsUsers avcsyntax.PPSUsers
}

func (r *AVCRecords) isLayered() bool { return r.SVC != nil || r.MVC != nil }

// AVCSample is a track's sample, with its aggregators opened and its extractors replaced.
type AVCSample struct {
	*movie.Sample
	// Stored is the sample's bytes as the file has them.
	Stored []byte
	Units  []NALUnit
	Spans  []Span
	// BaseEntry is the index of the sample entry of the base track's sample in the same
	// access unit, or -1 if it has none.
	BaseEntry int
}

// NALUnit is one NAL unit of a sample, without its length.
type NALUnit struct {
	Data []byte
	// Group is the scalable group that the sample's map puts it in, and Tier that group's
	// tier. Group is nil if it is in no tier.
	Group *box.ScalableGroup
	Tier  uint16
}

func (n *NALUnit) kind() avc.NALType { return avc.TypeOf(n.Data) }

// Span is an aggregator or extractor, and the units that it stands for.
type Span struct {
	// NAL is the aggregator or extractor, without its length.
	NAL []byte
	// First is the index in the sample's Units of the first unit that it stands for.
	First int
	// End is the index after the last.
	End int
}

func isAVCSlice(kind avc.NALType) bool { return kind >= avc.TypeSlice && kind <= avc.TypeIDR }
