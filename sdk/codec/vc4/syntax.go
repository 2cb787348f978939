package vc4

import "github.com/vc4kit/vc4kit/sdk"

func isPicture(k sdk.SegmentKind) bool { return k == sdk.SegmentFrame || k == sdk.SegmentField }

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
	if !startsSegment(segment) {
		return sdk.SegmentUnknown
	}
	return t[segment[suffixAt]]
}

// syntax is the best means at hand of telling what a segment holds.
type syntax struct {
	table  *table
	parser HeaderParser
}

func newSyntax(opts sdk.Options) syntax {
	x := syntax{table: &assumedTable, parser: opts.HeaderParser}
	if opts.Layers != nil && len(opts.Layers.StartCodes) > 0 {
		x.table = new(table)
		for suffix, kind := range opts.Layers.StartCodes {
			x.table[suffix] = kind
		}
	}
	return x
}

// assumed reports whether nobody has vouched for the kinds that read gives.
func (x syntax) assumed() bool { return x.parser == nil && x.table == &assumedTable }

// read returns what is known of a segment: after an error, its kind by the table.
func (x syntax) read(segment, sequence []byte) (sdk.SegmentHeader, error) {
	byTable := sdk.SegmentHeader{Kind: x.table.kindOf(segment)}
	if x.parser == nil || !startsSegment(segment) {
		return byTable, nil
	}
	h, err := parseSegment(x.parser, segment, sequence)
	if err != nil {
		return byTable, err
	}
	return h, nil
}

// parseSegment calls a parser, which is someone else's code, and checks its answer.
func parseSegment(p HeaderParser, segment, sequence []byte) (sdk.SegmentHeader, error) {
	if len(sequence) == 0 {
		sequence = nil
	}
	h, err := p.ParseSegment(segment, sequence)
	if err == nil && (h.Layer < 0 || h.Layer > maxLayerID || h.Quality < 0 || h.Quality > maxQualityID) {
		err = sdk.Errorf(sdk.ErrMalformed, "the header parser gives layer id %d and quality id %d; each must be from 0 to %d",
			h.Layer, h.Quality, maxLayerID)
	}
	return h, err
}

// LayerOf returns the first layer id that opts.HeaderParser finds in data, whose
// last segment may be cut short. It returns 0 if there is no parser or no id.
func LayerOf(data []byte, opts sdk.Options) int {
	if opts.HeaderParser == nil {
		return 0
	}
	for segment := range Segments(data) {
		if !startsSegment(segment) {
			continue
		}
		if h, err := parseSegment(opts.HeaderParser, segment, nil); err == nil && h.Layer > 0 {
			return h.Layer
		}
	}
	return 0
}
