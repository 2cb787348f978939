package framing

import "github.com/vc4kit/vc4kit/sdk"

// Sniff grades head as a raw stream. allowed says whether the codec has a start
// code, and configured whether a valid configuration begins at a segment. A
// container shows itself by start codes that are not allowed, or by what comes
// before the first, so a stream that begins elsewhere is at best possible.
func Sniff(head []byte, allowed func(code byte) bool, configured func(from []byte) bool) sdk.Confidence {
	const segmentsAfterConfig = 64 // segments to look at after the configuration
	_, aligned := First(head)
	index, found := 0, -1
	for at, segment := range Segments(head) {
		switch {
		case !allowed(segment.Code()):
			return sdk.NoMatch
		case found < 0 && configured(head[at:]):
			found = index
		}
		if index++; found >= 0 && index > found+segmentsAfterConfig {
			break
		}
	}
	switch {
	case found < 0:
		return sdk.NoMatch
	case !aligned:
		return sdk.Possible
	case found > 0:
		return sdk.Likely
	}
	return sdk.Certain
}
