package sdk

// Sample is one layer's part of one access unit, or one unit of audio or data.
// Its slices are borrowed from whoever filled it, until that one's next call;
// [Sample.Clone] and [Sample.CopyFrom] keep them.
type Sample struct {
	// Stream is the ID of the sample's stream.
	Stream int
	// DTS and PTS are the decoding and presentation times, in ticks of the
	// stream's timescale, on one timeline that all streams of a source share.
	// They do not wrap and may be negative. DTS rises strictly within a stream
	// and is never after PTS. The layers of an access unit have equal DTS.
	DTS, PTS int64
	// Duration is the nominal length in ticks, or zero if it is not known. The
	// next sample's DTS overrules it.
	Duration int64
	Flags    Flags
	Picture  PictureType
	// Offset is where the sample starts in the input, for messages.
	Offset int64
	// Data is the coded bytes, in the form that the stream's [Codec] defines.
	Data []byte
	// Parts, if not empty, labels all of Data, in order.
	Parts []Part
	// Config, if not empty, replaces the stream's whole decoder configuration
	// from this sample on.
	Config []byte
	// Splice describes the splice point, where Flags has SpliceAfter.
	Splice Splice
	// Retiming adjusts DTS where the video is thinned, by rising tier.
	Retiming []Retiming
	// Extension is what the container says of a sample beyond its codec's form: the sample
	// groups or the PES header of an opaque stream, or the packet header of linear PCM.
	// Only a muxer of the same family knows its form.
	Extension []byte
}

// CopyFrom makes s a deep copy of from, reusing the memory that s holds. That
// memory must be the caller's own, not borrowed.
func (s *Sample) CopyFrom(from *Sample) {
	data, parts, config, retiming, extension := s.Data[:0], s.Parts[:0], s.Config[:0], s.Retiming[:0], s.Extension[:0]
	*s = *from
	s.Data = append(data, from.Data...)
	s.Parts = append(parts, from.Parts...)
	s.Config = append(config, from.Config...)
	s.Retiming = append(retiming, from.Retiming...)
	s.Extension = append(extension, from.Extension...)
}

// Clone returns a copy of s that shares no memory with it.
func (s *Sample) Clone() Sample {
	var c Sample
	c.CopyFrom(s)
	return c
}

// Flags are a sample's yes-or-no properties.
type Flags uint32

const (
	// RandomAccess marks a sample at which decoding of its layer can start.
	RandomAccess Flags = 1 << iota
	// Recovery marks, with RandomAccess, an H.264 start that is no IDR picture.
	Recovery
	// Discontinuity marks a sample that does not follow on from the one before
	// it: the time base changed, data was lost, or the reader has sought.
	Discontinuity
	// Damaged marks a sample that lacks some of its bytes.
	Damaged
	// FieldPair marks a sample that holds two field pictures.
	FieldPair
	// FirstField marks an H.264 field picture that begins a frame.
	FirstField
	// SecondField marks an H.264 field picture that completes a frame.
	SecondField
	// SpliceAfter marks the last sample before a splice point.
	SpliceAfter
	// OpensSegment asks a muxer of a transport or program stream to begin a segment with
	// this picture: its tables come first, and [Burst.OpensSegment] tells where. No demuxer
	// sets it.
	OpensSegment
)

// Has reports whether all of the given flags are set.
func (f Flags) Has(flags Flags) bool { return f&flags == flags }

// PictureType is how a sample's first picture is predicted.
type PictureType uint8

// The picture types. A demuxer that does not look inside samples gives
// PictureUnknown.
const (
	PictureUnknown PictureType = iota
	PictureI
	PictureP
	PictureB
)

func (p PictureType) String() string { return nameOf(p, "unknown", "I", "P", "B") }

// Part labels a run of a sample's bytes: VC-4 segments of one sub-sample, or
// whole NAL units with their lengths.
type Part struct {
	Size int
	Kind PartKind
	// Temporal, Quality and Priority are the ids of the part's slices.
	Temporal, Quality, Priority uint8
	// Discardable is SVC's discardable_flag, or for VC-4 that the sample can be
	// decoded without this part.
	Discardable bool
	// Tier is the ID of the tier that the file maps the part to, if HasTier.
	HasTier bool
	Tier    uint16
	// Switching says that the file marks the part as one at which decoding can
	// step up to its temporal id, once SwitchingDistance samples of the id below
	// have been decoded (ISO/IEC 14496-15 §C.2.11.2.3).
	Switching         bool
	SwitchingDistance uint8
	// PriorityLayer is the one that the file's timed metadata puts the part in, if
	// HasPriorityLayer (ISO/IEC 14496-15 §D.5).
	HasPriorityLayer bool
	PriorityLayer    uint8
	// PriorityOverridden says that Priority is from that metadata, and overrules the
	// NAL unit headers.
	PriorityOverridden bool
}

// PartKind says what a [Part] holds.
type PartKind uint8

// The kinds of part. H.264 SEI is PartUserData.
const (
	PartPicture PartKind = iota
	PartSequenceHeader
	PartUserData
)

func (k PartKind) String() string { return nameOf(k, "picture", "sequence-header", "user-data") }

// Splice is the signalling of a splice point (RP 2058-3 §6.2.10 to §6.2.12).
type Splice struct {
	// Seamless says that Type and NextDTS are given.
	Seamless bool
	Type     uint8
	// NextDTS is the decoding time of the first access unit after the splice.
	NextDTS int64
}

// Retiming is added to a sample's DTS when its video is thinned to Tier, or to
// a higher tier below the next Retiming's (ISO/IEC 14496-15 §C.4).
type Retiming struct {
	Tier  int
	Delta int64
}
