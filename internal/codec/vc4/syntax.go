package vc4

import "github.com/vc4kit/vc4kit/sdk"

// table gives the kind of segment that each suffix opens.
type table [256]sdk.SegmentKind

// assumedTable is VC-1's (SMPTE ST 421 Annex E).
var assumedTable = table{
	0x0A: sdk.SegmentEndOfSequence,
	0x0B: sdk.SegmentSlice,
	0x0C: sdk.SegmentField,
	0x0D: sdk.SegmentFrame,
	0x0F: sdk.SegmentSequence,
	0x1B: sdk.SegmentUserData,
	0x1C: sdk.SegmentUserData,
	0x1D: sdk.SegmentUserData,
	0x1E: sdk.SegmentUserData,
	0x1F: sdk.SegmentUserData,
}

func (t *table) kindOf(segment []byte) sdk.SegmentKind {
	if !StartsSegment(segment) {
		return sdk.SegmentUnknown
	}
	return t[segment[SuffixAt]]
}

// AssumedKind returns the kind of a segment by VC-1's table.
func AssumedKind(segment []byte) sdk.SegmentKind { return assumedTable.kindOf(segment) }

// Syntax tells what a segment holds: by a header parser if there is one, and else by a table of
// start codes, which is the user's or VC-1's.
type Syntax struct {
	table  *table
	parser sdk.HeaderParser
}

// New uses opts.HeaderParser and the start code table of opts.Layers, where given.
func New(opts sdk.Options) Syntax {
	x := Syntax{table: &assumedTable, parser: opts.HeaderParser}
	if opts.Layers != nil && len(opts.Layers.StartCodes) > 0 {
		x.table = new(table)
		for suffix, kind := range opts.Layers.StartCodes {
			x.table[suffix] = kind
		}
	}
	return x
}

// HasParser reports whether Read gives more than kinds.
func (x Syntax) HasParser() bool { return x.parser != nil }

// Assumed reports whether the kinds that Read gives rest on VC-1's table alone.
func (x Syntax) Assumed() bool { return x.parser == nil && x.table == &assumedTable }

// Read returns what is known of a segment: after an error, its kind by the table.
func (x Syntax) Read(segment, sequence []byte) (sdk.SegmentHeader, error) {
	byTable := sdk.SegmentHeader{Kind: x.table.kindOf(segment)}
	if x.parser == nil || !StartsSegment(segment) {
		return byTable, nil
	}
	h, err := ParseSegment(x.parser, segment, sequence)
	if err != nil {
		return byTable, err
	}
	return h, nil
}

// ParseSegment calls a parser, which is someone else's code, and checks its answer.
func ParseSegment(p sdk.HeaderParser, segment, sequence []byte) (sdk.SegmentHeader, error) {
	if len(sequence) == 0 {
		sequence = nil
	}
	h, err := p.ParseSegment(segment, sequence)
	if err == nil && (h.Layer < 0 || h.Layer > MaxLayerID || h.Quality < 0 || h.Quality > MaxQualityID) {
		err = sdk.Errorf(sdk.ErrMalformed, "the header parser gives layer id %d and quality id %d; each must be from 0 to %d",
			h.Layer, h.Quality, MaxLayerID)
	}
	return h, err
}

// GiveStartCodes is the remedy for a guess that the assumed table has left.
const GiveStartCodes = "give the start codes with --layers (start_codes), or use a header parser"
