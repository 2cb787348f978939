package sdk

// LayerDescription supplies what only the VC-4 bitstream standard (ST 2058-1)
// could tell. Package sdk/codec/vc4 reads, checks and writes its JSON form.
type LayerDescription struct {
	Layers []LayerFacts
	// StartCodes gives the kind of segment that each start code suffix opens.
	// Nil assumes those of VC-1.
	StartCodes map[byte]SegmentKind
	// PacketOrder lists the layer ids in the order in which a program stream has
	// the units of one decoding time. Empty says nothing.
	PacketOrder []int
}

// LayerFacts is what is known of one VC-4 layer. A nil or zero field says
// nothing; any other overrules what the container says.
type LayerFacts struct {
	// ID is the layer id, from 1 to 15.
	ID int
	// Ref is the id of the layer that it builds on; 0 is the base.
	Ref                    *int
	Scalability            Scalability
	Profile, Level         *int
	Width, Height          int
	FrameRate              Ratio
	Fields                 *FieldMode
	MinQuality, MaxQuality *int
	GOP                    int
	// Buffering has Rmax and Bmax, and the layer's HRD parameters.
	Buffering Buffering
}

// SegmentKind is what a VC-4 encapsulated bitstream segment holds.
type SegmentKind uint8

// The kinds of segment.
const (
	SegmentUnknown SegmentKind = iota
	SegmentSequence
	SegmentFrame
	SegmentField
	SegmentSlice
	SegmentUserData
	SegmentEndOfSequence
)

func (k SegmentKind) String() string {
	return nameOf(k, "unknown", "sequence", "frame", "field", "slice", "user-data", "end-of-sequence")
}

// HeaderParser reads VC-4 headers. vc4kit has none of its own: a holder of
// ST 2058-1 supplies one. It may be called from several goroutines at once.
type HeaderParser interface {
	// ParseSegment reads one segment, which starts with its start code and is
	// borrowed. sequence is the sequence header segment in force, if one is known.
	ParseSegment(segment, sequence []byte) (SegmentHeader, error)
}

// SegmentHeader is what a [HeaderParser] finds in a segment.
type SegmentHeader struct {
	Kind SegmentKind
	// Layer is the layer id, or 0 if the segment names none.
	Layer int
	// Quality is the quality layer id of a picture or slice.
	Quality int
	Picture PictureType
	// Facts is what a sequence header says of its layer.
	Facts *LayerFacts
}
