package demux

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// mostUnits is more NAL units than the largest picture has macroblocks.
const mostUnits = 1 << 19

// nalUnit is one NAL unit of an access unit, without its length.
type nalUnit struct {
	data []byte
	// stored counts the units of the sample as its map does (ISO/IEC 14496-15
	// §C.3.2), and is the one that this unit is, or is in.
	stored  int32
	tier    uint16
	hasTier bool
	// group is the scalable group that the map puts it in, if hasTier.
	group *box.ScalableGroup
	// loosePrefix marks a prefix unit that is in no aggregator or extractor.
	loosePrefix bool
}

func (n *nalUnit) kind() avc.NALType { return avc.TypeOf(n.data) }

// resolution is a track's current sample with its aggregators opened and its
// extractors replaced (ISO/IEC 14496-15 Annex B).
type resolution struct {
	units []nalUnit
	// asStored says that the sample is canonical as it is.
	asStored bool
	// cutShort says that a faulty length hid the rest of the sample.
	cutShort bool
	// stored counts the stored units, and prefixes the prefix units among them.
	stored, prefixes int32
	expanded         int
	// spans lists the aggregators and extractors, if the rules are checked.
	spans []conformance.Span
}

// checking reports whether the rules are checked for the current sample.
func (t *nalTrack) checking() bool { return t.c.codec.checked && t.g.d.checking() }

func (t *nalTrack) resolve() error {
	size := t.entries[t.sample.Entry].lengthSize
	t.resolution = resolution{units: t.units[:0], spans: t.spans[:0], asStored: size == avc.LengthSize}
	t.search.beginSample(t.sample.Entry, t.checking())
	if t.c.codec.isByteStream(t.data, size) {
		t.addByteStream(t.data)
	} else if err := t.addStored(size); err != nil {
		return err
	}
	t.mapTiers()
	if t.checking() {
		t.checkSample()
	}
	return nil
}

// addStored adds the units of the current sample, whose lengths have size bytes.
func (t *nalTrack) addStored(size int) error {
	// The units that an aggregator refers to last until so many bytes are left.
	aggregatedUntil, aggregator := math.MaxInt, -1
	for rest := t.data; len(rest) > 0 && !t.cutShort; {
		aggregated := len(rest) > aggregatedUntil
		nal, after, ok := box.CutNAL(rest, size)
		if rest = after; !ok || len(t.units) > mostUnits {
			t.cut("a NAL unit's length runs past the end of the sample")
			break
		}
		if len(nal) == 0 {
			continue
		}
		if !aggregated {
			t.stored++
		}
		var err error
		if t.c.codec.isAggregator(nal) {
			var additional int
			if aggregated {
				t.violate("aggregator-nesting", svcClause+"B.2.1", "an aggregator refers to another aggregator")
			}
			aggregator = len(t.spans)
			additional, err = t.open(nal, size)
			aggregatedUntil, aggregated = len(rest)-additional, true
		} else {
			err = t.add(nal, size)
		}
		if err != nil {
			return err
		}
		if !aggregated && t.c.codec.isPrefix(nal) && t.units[len(t.units)-1].kind() == avc.TypePrefix {
			t.units[len(t.units)-1].loosePrefix = true
			t.prefixes++
		}
		if aggregated && aggregator < len(t.spans) {
			t.spans[aggregator].End = len(t.units)
		}
	}
	return nil
}

func (t *nalTrack) cut(why string) {
	t.cutShort, t.asStored = true, false
	t.damaged(sdk.Errorf(sdk.ErrMalformed, "%s", why), "is kept in part")
}

// open adds the units that an aggregator includes, and returns how many of the
// bytes after it it refers to (§B.2).
func (t *nalTrack) open(nal []byte, size int) (additional int, err error) {
	t.asStored = false
	a, err := t.c.codec.parseAggregator(nal, size)
	if err != nil {
		t.cut("an aggregator is too short")
		return 0, nil
	}
	if t.checking() {
		t.spans = append(t.spans, conformance.Span{NAL: nal, First: len(t.units)})
	}
	for rest := a.Included; len(rest) > 0 && err == nil; {
		inner, after, ok := box.CutNAL(rest, size)
		switch rest = after; {
		case !ok || len(t.units) > mostUnits:
			t.cut("a NAL unit's length runs past the end of its aggregator")
			return 0, nil
		case t.c.codec.isAggregator(inner):
			t.violate("aggregator-nesting", svcClause+"B.2.1", "an aggregator includes another aggregator")
			t.cut("an aggregator includes another")
			return 0, nil
		case len(inner) > 0:
			if t.checking() && isAVCSlice(avc.TypeOf(inner)) && t.entry().Type == "avc1" {
				t.violate("aggregated-base", svcClause+"A.6.3.1.1", "an aggregator in an avc1 track includes a slice of the AVC base")
			}
			err = t.add(inner, size)
		}
	}
	return int(min(int64(a.AdditionalBytes), int64(len(t.data)))), err
}

// add adds a NAL unit, those that it hides, or those that an extractor stands for.
func (t *nalTrack) add(nal []byte, size int) error {
	if t.search.holdsSeveral(t.c.codec, nal) {
		t.addByteStream(nal)
		return nil
	}
	if !t.c.codec.isExtractor(nal) {
		t.units = append(t.units, nalUnit{data: nal, stored: t.stored - 1})
		return nil
	}
	t.asStored = false
	e, err := t.c.codec.parseExtractor(nal, size)
	if err != nil {
		return t.place().Locate(err)
	}
	to, err := t.follow(e)
	if err != nil || (to.data == nil && to.sample.Size > 0) {
		return err
	}
	first := len(t.units)
	if err := t.extract(e, &to); err != nil {
		return err
	}
	// Another access unit's NAL units are delivered with it, and not again.
	if !to.isCurrent() {
		t.units = t.units[:first]
	} else if t.checking() {
		t.spans = append(t.spans, conformance.Span{NAL: nal, First: first, End: len(t.units)})
	}
	return nil
}

// extract adds the NAL units that e points at. They have the lengths of their
// own track (§B.3.3).
func (t *nalTrack) extract(e box.Extractor, to *target) error {
	if to.sample.Size == 0 { // It has not been read, so its entry may be out of range.
		return t.badExtractor(t.sample, "points outside its sample: sample %d of %s is empty", to.sample.Number+1, to.track.Track)
	}
	size := t.c.trackOf(to.track).entries[to.sample.Entry].lengthSize
	data := to.data[e.DataOffset:]
	length := int64(e.DataLength)
	if length == 0 {
		nal, rest, ok := box.CutNAL(data, size)
		if length = int64(len(data) - len(rest)); ok && t.c.codec.isAggregator(nal) {
			a, _ := t.c.codec.parseAggregator(nal, size)
			length += int64(a.AdditionalBytes)
		}
		if !ok || length > int64(len(data)) {
			return t.badExtractor(t.sample, "points outside its sample: no whole NAL unit is at byte %d of sample %d of %s",
				e.DataOffset, to.sample.Number+1, to.track.Track)
		}
	}
	if err := t.expand(&t.expanded, int(length)); err != nil {
		return err
	}
	return t.addExtracted(data[:length], size, false)
}

func (t *nalTrack) addExtracted(data []byte, size int, aggregated bool) error {
	for len(data) > 0 {
		nal, rest, ok := box.CutNAL(data, size)
		switch data = rest; {
		case !ok || len(t.units) > mostUnits:
			return t.badExtractor(t.sample, "points at bytes that are not whole NAL units")
		case t.c.codec.isExtractor(nal):
			return t.badExtractor(t.sample, "points at another extractor")
		case t.c.codec.isAggregator(nal):
			a, err := t.c.codec.parseAggregator(nal, size)
			if err != nil || aggregated {
				return t.badExtractor(t.sample, "points at a faulty aggregator")
			}
			if err := t.addExtracted(a.Included, size, true); err != nil {
				return err
			}
		case len(nal) > 0:
			t.units = append(t.units, nalUnit{data: nal, stored: t.stored - 1})
		}
	}
	return nil
}

// alignByExtractor returns the time of the sample that the head sample's first
// extractor points into. The two make one access unit even where their times
// differ, by sample_offset or because the nearest preceding sample is meant.
func (t *nalTrack) alignByExtractor() (time int64, ok bool, err error) {
	data, ok, err := t.Data(t.head)
	if !ok {
		return 0, false, err
	}
	size := t.entries[t.head.Entry].lengthSize
	nal := t.firstExtractor(data, size, true)
	if nal == nil {
		return 0, false, nil
	}
	e, err := t.c.codec.parseExtractor(nal, size)
	var to target
	if err == nil {
		to, err = t.locate(t.head, e)
	}
	switch {
	case isDamage(err): // It is reported if it still holds at the sample's own time.
		return 0, false, nil
	case err != nil:
		return 0, false, err
	}
	return to.track.toGroup(to.sample.DTS) + to.track.skew, true, nil
}

func (t *nalTrack) firstExtractor(data []byte, size int, outermost bool) []byte {
	for len(data) > 0 {
		var nal []byte
		nal, data, _ = box.CutNAL(data, size)
		switch {
		case t.c.codec.isExtractor(nal):
			return nal
		case t.c.codec.isAggregator(nal) && outermost:
			a, _ := t.c.codec.parseAggregator(nal, size)
			if inner := t.firstExtractor(a.Included, size, false); inner != nil {
				return inner
			}
		}
	}
	return nil
}

func isAVCSlice(kind avc.NALType) bool { return kind >= avc.TypeSlice && kind <= avc.TypeIDR }
