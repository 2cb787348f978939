package audio

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// Sniff says which codec, if any, head is a raw stream of. It looks for a chain
// of frames, after any ID3 tag.
func Sniff(head []byte) (sdk.Codec, sdk.Confidence) {
	const maxSearch = 8 << 10
	for size := tagSize(head); size > 0; size = tagSize(head) {
		if size >= len(head) {
			return sdk.MPEGAudio, sdk.Possible // what such a tag most often begins
		}
		head = head[size:]
	}
	starts := head[:max(min(maxSearch, len(head)-headerLen+1), 0)]
	for at, first := range starts {
		// Every input is sniffed, so the header parsers are spared all but sync words.
		if mask := syncRest[first]; mask == 0 || head[at+1]&mask != mask || isStuffing(head[at:]) {
			continue
		}
		if c, confidence := sniffFrames(head[at:], at == 0); confidence != sdk.NoMatch {
			return c, confidence
		}
	}
	return "", sdk.NoMatch
}

// syncRest has, for the first byte of a sync word, bits that are set in its second byte.
var syncRest = [256]byte{
	0xFF: 0xE0, // ADTS and MPEG audio
	0x56: 0xE0, // LOAS
	0x0B: 0x77, // AC-3 and E-AC-3
}

// isStuffing reports whether what looks like a sync word is rather a container's stuffing.
func isStuffing(data []byte) bool { return data[0] == 0xFF && data[2] == 0xFF }

// sniffFrames grades the frames that data begins with. atStart says that the input does too.
func sniffFrames(data []byte, atStart bool) (sdk.Codec, sdk.Confidence) {
	const long = 4
	for _, c := range [...]sdk.Codec{sdk.AAC, sdk.AC3, sdk.MPEGAudio} {
		frames, toEnd := chain(formats[c].header, data)
		confidence := sdk.Possible
		switch {
		case atStart && frames >= long:
			confidence = sdk.Certain
		case atStart && toEnd && frames >= 2:
			confidence = sdk.Likely
		case frames < long || !toEnd: // a container's packets would break the chain
			continue
		}
		s := sdk.Stream{Codec: c}
		_ = DescribeFromSample(&s, data) // only to tell E-AC-3 from AC-3
		return s.Codec, confidence
	}
	return "", sdk.NoMatch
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
