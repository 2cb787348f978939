package audio

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// Sniff says which codec, if any, head is a raw stream of. It looks for a chain
// of frames, after any ID3 tag.
func Sniff(head []byte) (sdk.Codec, sdk.Confidence) {
	const search, long = 8 << 10, 4
	for size := tagSize(head); size > 0; size = tagSize(head) {
		if size >= len(head) {
			return sdk.MPEGAudio, sdk.Possible // what such a tag most often begins
		}
		head = head[size:]
	}
	for at := range min(len(head), search) {
		if !mayOpenFrame(head[at:]) {
			continue
		}
		for _, c := range [...]sdk.Codec{sdk.AAC, sdk.AC3, sdk.MPEGAudio} {
			frames, toEnd := chain(formats[c].header, head[at:])
			confidence := sdk.Possible
			switch {
			case at == 0 && frames >= long:
				confidence = sdk.Certain
			case at == 0 && toEnd && frames >= 2:
				confidence = sdk.Likely
			case frames < long || !toEnd: // a container's packets would break the chain
				continue
			}
			s := sdk.Stream{Codec: c}
			_ = DescribeFromSample(&s, head[at:]) // only to tell E-AC-3 from AC-3
			return s.Codec, confidence
		}
	}
	return "", sdk.NoMatch
}

// mayOpenFrame reports whether data begins like a sync word, and not like a
// container's stuffing. Every input is sniffed, and this spares the header parsers
// nearly all of its bytes.
func mayOpenFrame(data []byte) bool {
	const adtsOrMPEG, loas, ac3, stuffing = 0xFF, 0x56, 0x0B, 0xFF
	return len(data) >= headerLen && (data[0] == adtsOrMPEG && data[2] != stuffing || data[0] == loas || data[0] == ac3)
}

// chain counts the frames of one stream that data begins with, and reports
// whether they run to its end. An ID3 tag may follow any of them.
func chain(parse func([]byte) header, data []byte) (frames int, toEnd bool) {
	var first header
	for ; len(data) >= headerLen; frames++ {
		h := parse(data)
		if first = cmp.Or(first, h); h.size == 0 || h.key != first.key {
			return frames, false
		}
		data = data[min(h.size, len(data)):]
		data = data[min(tagSize(data), len(data)):]
	}
	return frames, true
}
