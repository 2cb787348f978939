package box

import (
	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Follow returns the whole sample that an extractor points into, and the size of
// its NAL units' lengths. The sample is nil if there is none.
type Follow func(Extractor) (sample []byte, lengthSize int)

// ReadLayout makes l the layout of an H.264 sample, as timed metadata counts its
// parts (ISO/IEC 14496-15 §D.1). It passes over what is faulty.
func ReadLayout(l *svcmeta.Layout, sample []byte, lengthSize int, follow Follow) {
	l.Reset()
	addToLayout(l, sample, lengthSize, follow, false)
}

// addToLayout adds the units of data. Aggregators do not nest directly, nor do
// extractors at all, so follow is nil within an extractor.
func addToLayout(l *svcmeta.Layout, data []byte, lengthSize int, follow Follow, aggregated bool) {
	for len(data) > 0 {
		nal, referred, rest := cutItem(data, lengthSize)
		size := len(data) - len(rest)
		switch data = rest; {
		case len(nal) == 0:
		case avc.TypeOf(nal) == TypeAggregator && !aggregated:
			a, _ := ParseAggregator(nal, lengthSize)
			l.Open(svcmeta.Aggregator, nal, size, lengthSize)
			addToLayout(l, a.Included, lengthSize, follow, true)
			addToLayout(l, referred, lengthSize, follow, true)
			l.Close()
		case avc.TypeOf(nal) == TypeExtractor && follow != nil:
			l.Open(svcmeta.Extractor, nal, size, lengthSize)
			extracted, ownSize := extractedBy(nal, lengthSize, follow)
			addToLayout(l, extracted, ownSize, nil, false)
			l.Close()
		default:
			l.AddNAL(nal, lengthSize)
		}
	}
}

// cutItem splits the first NAL unit off data, and the bytes that it refers to if it
// is an aggregator. All three are empty if its length overruns data.
func cutItem(data []byte, lengthSize int) (nal, referred, rest []byte) {
	if len(data) < lengthSize || int64(Length(data, lengthSize)) > int64(len(data)-lengthSize) {
		return nil, nil, nil
	}
	end := lengthSize + int(Length(data, lengthSize))
	nal, rest = data[lengthSize:end], data[end:]
	if avc.TypeOf(nal) != TypeAggregator {
		return nal, nil, rest
	}
	a, _ := ParseAggregator(nal, lengthSize)
	n := min(int64(a.AdditionalBytes), int64(len(rest)))
	return nal, rest[:n], rest[n:]
}

func extractedBy(nal []byte, lengthSize int, follow Follow) (data []byte, ownSize int) {
	e, err := ParseSVCExtractor(nal, lengthSize)
	if err != nil {
		return nil, 0
	}
	data, ownSize = follow(e)
	if int64(e.DataOffset)+int64(e.DataLength) > int64(len(data)) || len(data) == 0 {
		return nil, 0
	}
	if data = data[e.DataOffset:]; e.DataLength > 0 {
		return data[:e.DataLength], ownSize
	}
	_, _, rest := cutItem(data, ownSize)
	return data[:len(data)-len(rest)], ownSize
}
