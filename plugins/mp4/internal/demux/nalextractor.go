package demux

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
)

// addExtractor adds the units that an extractor stands for (ISO/IEC 14496-15 §B.3). It adds
// none if the file has lost their sample, which has been warned of.
func (t *nalTrack) addExtractor(nal []byte, lengthSize int) error {
	t.asStored = false
	e, err := t.builder.codec.parseExtractor(nal, lengthSize)
	if err != nil {
		return t.place().Locate(err)
	}
	to, err := t.readTarget(e)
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
func (t *nalTrack) extract(e box.Extractor, to *extractorTarget) error {
	if to.sample.Size == 0 { // It has not been read, so its entry may be out of range.
		return t.badExtractor(t.sample, "points outside its sample: sample %d of %s is empty", to.sample.Number+1, to.track.Track)
	}
	lengthSize := t.builder.trackOf(to.track).entries[to.sample.Entry].lengthSize
	data := to.data[e.DataOffset:]
	length := int64(e.DataLength)
	if length == 0 { // That means one NAL unit, with the units that it refers to.
		nal, rest, ok := box.CutNAL(data, lengthSize)
		if length = int64(len(data) - len(rest)); ok && t.builder.codec.isAggregator(nal) {
			a, _ := t.builder.codec.parseAggregator(nal, lengthSize)
			length += int64(a.AdditionalBytes)
		}
		if !ok || length > int64(len(data)) {
			return t.badExtractor(t.sample, "points outside its sample: no whole NAL unit is at byte %d of sample %d of %s",
				e.DataOffset, to.sample.Number+1, to.track.Track)
		}
	}
	if err := t.countExpansion(&t.extractedBytes, int(length)); err != nil {
		return err
	}
	return t.addExtracted(data[:length], lengthSize, false)
}

// addExtracted adds the units in the bytes that an extractor points at. aggregated says that
// they are inside an aggregator there.
func (t *nalTrack) addExtracted(data []byte, lengthSize int, aggregated bool) error {
	for len(data) > 0 {
		nal, rest, ok := box.CutNAL(data, lengthSize)
		switch data = rest; {
		case !ok || len(t.units) > maxNALUnits:
			return t.badExtractor(t.sample, "points at bytes that are not whole NAL units")
		case t.builder.codec.isExtractor(nal):
			return t.badExtractor(t.sample, "points at another extractor")
		case t.builder.codec.isAggregator(nal):
			a, err := t.builder.codec.parseAggregator(nal, lengthSize)
			if err != nil || aggregated {
				return t.badExtractor(t.sample, "points at a faulty aggregator")
			}
			if err := t.addExtracted(a.Included, lengthSize, true); err != nil {
				return err
			}
		case len(nal) > 0:
			t.units = append(t.units, nalUnit{data: nal, mapIndex: t.storedUnits - 1})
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
	lengthSize := t.entries[t.head.Entry].lengthSize
	nal := t.firstExtractor(data, lengthSize, true)
	if nal == nil {
		return 0, false, nil
	}
	e, err := t.builder.codec.parseExtractor(nal, lengthSize)
	var to extractorTarget
	if err == nil {
		to, err = t.locateTarget(t.head, e)
	}
	switch {
	case isDamage(err): // It is reported if it still holds at the sample's own time.
		return 0, false, nil
	case err != nil:
		return 0, false, err
	}
	return to.track.toGroupTicks(to.sample.DTS) + to.track.dtsOffset, true, nil
}

// firstExtractor returns the first extractor among stored units, or nil. If outermost, it
// also looks inside aggregators.
func (t *nalTrack) firstExtractor(data []byte, lengthSize int, outermost bool) []byte {
	for len(data) > 0 {
		var nal []byte
		nal, data, _ = box.CutNAL(data, lengthSize)
		switch {
		case t.builder.codec.isExtractor(nal):
			return nal
		case t.builder.codec.isAggregator(nal) && outermost:
			a, _ := t.builder.codec.parseAggregator(nal, lengthSize)
			if inner := t.firstExtractor(a.Included, lengthSize, false); inner != nil {
				return inner
			}
		}
	}
	return nil
}
