package demux

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// maxNALUnits bounds the NAL units of a sample. The largest picture has fewer macroblocks.
const maxNALUnits = 1 << 19

// nalUnit is one NAL unit of an access unit.
type nalUnit struct {
	// data is the unit, without its length.
	data []byte
	// mapIndex is the position, from 0, of the stored unit that this one is or came from.
	// The sample's scnm map has a group for each of those (ISO/IEC 14496-15 §C.3.2).
	mapIndex int32
	// tier is the id of its tier, if hasTier.
	tier    uint16
	hasTier bool
	// scalableGroup is the one that the map puts it in, if hasTier.
	scalableGroup *box.ScalableGroup
	// loosePrefix marks a prefix unit that is in no aggregator or extractor.
	loosePrefix bool
}

func (n *nalUnit) kind() avc.NALType { return avc.TypeOf(n.data) }

// resolvedSample is a track's current sample with its aggregators opened and its extractors
// replaced (ISO/IEC 14496-15 Annex B). A stored sample is NAL units, each behind a length:
//
//	length | NAL unit
//	length | aggregator: header, additional_bytes, { length | included unit }
//	         { length | unit that it refers to }, for additional_bytes
//	length | extractor: header, track_ref_index, sample_offset, data_offset, data_length
type resolvedSample struct {
	units []nalUnit
	// asStored says that the stored bytes are just these units behind 4-byte lengths, so
	// that they need no copy.
	asStored bool
	// cutShort says that damage hid the rest of the sample.
	cutShort bool
	// storedUnits counts the stored units. An aggregator counts as one with all its units.
	storedUnits int32
	// loosePrefixes counts the prefix units among those.
	loosePrefixes int32
	// extractedBytes counts the bytes that the extractors have brought in.
	extractedBytes int
	// spans lists the aggregators and extractors while the file is verified.
	spans []conformance.Span
}

// checking reports whether the rules are checked for the current sample.
func (t *nalTrack) checking() bool {
	return t.builder.codec.hasConformanceChecks && t.group.demux.checking()
}

// resolve sets t.resolvedSample from the current sample.
func (t *nalTrack) resolve() error {
	lengthSize := t.entries[t.sample.Entry].lengthSize
	t.resolvedSample = resolvedSample{units: t.units[:0], spans: t.spans[:0], asStored: lengthSize == avc.LengthSize}
	t.startCodes.beginSample(t.sample.Entry, t.checking())
	if t.builder.codec.isByteStream(t.data, lengthSize) {
		t.addByteStream(t.data)
	} else if err := t.addStored(lengthSize); err != nil {
		return err
	}
	t.mapTiers()
	if t.checking() {
		t.checkSample()
	}
	return nil
}

// addStored adds the units of the current sample, whose lengths have lengthSize bytes.
func (t *nalTrack) addStored(lengthSize int) error {
	// leftAfterAggregator is how many bytes of the sample follow the units that the last
	// aggregator refers to. While more are left, a unit is one of those.
	leftAfterAggregator := math.MaxInt
	// aggregatorSpan is that aggregator's index in t.spans, if the file is verified.
	aggregatorSpan := -1
	for rest := t.data; len(rest) > 0 && !t.cutShort; {
		aggregated := len(rest) > leftAfterAggregator
		nal, after, ok := box.CutNAL(rest, lengthSize)
		if rest = after; !ok || len(t.units) > maxNALUnits {
			t.abandonRest("a NAL unit's length runs past the end of the sample")
			break
		}
		if len(nal) == 0 {
			continue
		}
		if !aggregated {
			t.storedUnits++
		}
		var err error
		if t.builder.codec.isAggregator(nal) {
			var additional int
			if aggregated {
				t.violate("aggregator-nesting", svcClause+"B.2.1", "an aggregator refers to another aggregator")
			}
			aggregatorSpan = len(t.spans)
			additional, err = t.openAggregator(nal, lengthSize)
			leftAfterAggregator, aggregated = len(rest)-additional, true
		} else {
			err = t.addUnit(nal, lengthSize)
		}
		if err != nil {
			return err
		}
		if !aggregated && t.builder.codec.isPrefix(nal) && t.units[len(t.units)-1].kind() == avc.TypePrefix {
			t.units[len(t.units)-1].loosePrefix = true
			t.loosePrefixes++
		}
		if aggregated && aggregatorSpan < len(t.spans) {
			t.spans[aggregatorSpan].End = len(t.units)
		}
	}
	return nil
}

// abandonRest warns that the rest of the current sample is lost, and keeps the units so far.
func (t *nalTrack) abandonRest(why string) {
	t.cutShort, t.asStored = true, false
	t.warnDamaged(sdk.Errorf(sdk.ErrMalformed, "%s", why), "is kept in part")
}

// openAggregator adds the units that an aggregator includes. It returns how many of the
// following bytes of the sample the aggregator refers to (§B.2).
func (t *nalTrack) openAggregator(nal []byte, lengthSize int) (additional int, err error) {
	t.asStored = false
	a, err := t.builder.codec.parseAggregator(nal, lengthSize)
	if err != nil {
		t.abandonRest("an aggregator is too short")
		return 0, nil
	}
	if t.checking() {
		t.spans = append(t.spans, conformance.Span{NAL: nal, First: len(t.units)})
	}
	for rest := a.Included; len(rest) > 0 && err == nil; {
		inner, after, ok := box.CutNAL(rest, lengthSize)
		switch rest = after; {
		case !ok || len(t.units) > maxNALUnits:
			t.abandonRest("a NAL unit's length runs past the end of its aggregator")
			return 0, nil
		case t.builder.codec.isAggregator(inner):
			t.violate("aggregator-nesting", svcClause+"B.2.1", "an aggregator includes another aggregator")
			t.abandonRest("an aggregator includes another")
			return 0, nil
		case len(inner) > 0:
			if t.checking() && isAVCSlice(avc.TypeOf(inner)) && t.entry().Type == "avc1" {
				t.violate("aggregated-base", svcClause+"A.6.3.1.1", "an aggregator in an avc1 track includes a slice of the AVC base")
			}
			err = t.addUnit(inner, lengthSize)
		}
	}
	return int(min(int64(a.AdditionalBytes), int64(len(t.data)))), err
}

// addUnit adds a NAL unit. For an extractor it adds the units that it stands for, and for a
// unit with start codes inside, those that they divide it into.
func (t *nalTrack) addUnit(nal []byte, lengthSize int) error {
	if t.startCodes.holdsSeveral(t.builder.codec, nal) {
		t.addByteStream(nal)
		return nil
	}
	if !t.builder.codec.isExtractor(nal) {
		t.units = append(t.units, nalUnit{data: nal, mapIndex: t.storedUnits - 1})
		return nil
	}
	return t.addExtractor(nal, lengthSize)
}
