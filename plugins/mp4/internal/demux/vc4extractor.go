package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
)

// startCodeSize is the size of a VC-4 start code: 00 00 01 and a suffix.
const startCodeSize = startcode.Len + 1

// expansion records the replacing of one extractor.
type expansion struct {
	// storedEnd is the offset at which the extractor ends in the stored sample.
	storedEnd int64
	// growth is how many bytes longer the resolved sample is up to there. It may be negative.
	growth int64
}

// nextSegment returns where the segment after the one at an offset starts. An
// extractor's fields can look like a start code, so it is skipped by its length.
func (t *vc4Track) nextSegment(data []byte, at int) int {
	if t.isExtractor(data[at:]) {
		return min(at+box.VC4ExtractorSize, len(data))
	}
	from := min(at+startCodeSize, len(data))
	if n := startcode.Index(data[from:]); n >= 0 {
		return from + n
	}
	return len(data)
}

// isExtractor reports whether data starts with an extractor. In a track with no
// vext reference the suffix is taken as any other, which it may be in ST 2058-1.
func (t *vc4Track) isExtractor(data []byte) bool {
	return len(t.extractorSources) > 0 && box.IsVC4Extractor(data)
}

// resolve returns the current sample with its extractors replaced (RP 2058-4
// §8.2.3), or nil if the file has lost a sample that they name.
func (t *vc4Track) resolve() ([]byte, error) {
	t.resolved, t.expansions = t.resolved[:0], t.expansions[:0]
	if len(t.extractorSources) == 0 {
		return t.data, nil
	}
	copied, expanded := 0, 0
	for at := 0; at < len(t.data); at = t.nextSegment(t.data, at) {
		if !t.isExtractor(t.data[at:]) {
			continue
		}
		e, err := box.ParseVC4Extractor(t.data[at:])
		if err != nil {
			return nil, t.place().Locate(err)
		}
		to, err := t.readTarget(e)
		if err != nil {
			return nil, err
		}
		if to.data == nil && to.sample.Size > 0 {
			t.group.markDiscontinuity()
			return nil, nil
		}
		if err := t.countExpansion(&expanded, int(e.DataLength)); err != nil {
			return nil, err
		}
		if err := t.checkTarget(e, &to); err != nil {
			return nil, err
		}
		t.resolved = append(append(t.resolved, t.data[copied:at]...), to.data[e.DataOffset:][:e.DataLength]...)
		copied = at + box.VC4ExtractorSize
		t.expansions = append(t.expansions, expansion{storedEnd: int64(copied), growth: int64(len(t.resolved) - copied)})
		if len(t.expansions) > maxVC4Extractors {
			return nil, t.badExtractor(t.sample, "is one of more than %d", maxVC4Extractors)
		}
	}
	if copied == 0 {
		return t.data, nil
	}
	t.resolved = append(t.resolved, t.data[copied:]...)
	return t.resolved, nil
}

// maxVC4Extractors bounds the work of checking the targets of a sample's extractors. It
// allows more than one for each quality layer of each field of each layer.
const maxVC4Extractors = 1024

// checkTarget refuses an extractor whose range holds an extractor or a sequence header.
func (t *vc4Track) checkTarget(e box.Extractor, to *extractorTarget) error {
	source := t.builder.tracks[slices.IndexFunc(t.builder.tracks, func(o *vc4Track) bool { return o.track == to.track })]
	start, end := int(e.DataOffset), int(e.DataOffset)+int(e.DataLength)
	var next int
	for at := 0; at < end; at = next {
		if next = source.nextSegment(to.data, at); next <= start {
			continue
		}
		switch segment := to.data[at:]; {
		case source.isExtractor(segment):
			return t.badExtractor(t.sample, "points at another extractor, at byte %d of sample %d of %s", at, to.sample.Number+1, source.Track)
		case source.entries[to.sample.Entry].opensSequence(segment):
			return t.badExtractor(t.sample, "points at a sequence header, at byte %d of sample %d of %s", at, to.sample.Number+1, source.Track)
		case at < start || next > end:
			t.violate("extractor-range", vc4Clause+"8.2.3", "an extractor takes only part of a segment")
		}
	}
	if t.group.demux.checking() {
		t.checked.CheckExtractor(int64(start), int64(end), to.sample)
	}
	return nil
}
