package avc

import (
	"bytes"
	"errors"

	"github.com/vc4kit/vc4kit/sdk"
)

// Sniff judges whether head is the start of an H.264 byte stream. Video with
// depth views counts as one, so that reading it can refuse it by name.
func Sniff(head []byte) sdk.Confidence {
	prefix := []byte{0, 0, 1}
	lead, units, _ := bytes.Cut(head, prefix)
	clean := len(bytes.TrimLeft(lead, "\x00")) == 0
	var hasSPS, hasPPS, hasReference bool
	for nal := range bytes.SplitSeq(units, prefix) {
		if len(bytes.TrimLeft(nal, "\x00")) == 0 {
			continue
		}
		// Other codecs' headers, and those of packets, break one of these rules.
		t, isReference := TypeOf(nal), nal[0]>>5 != 0
		if nal[0]&forbiddenZeroBit != 0 || t == 0 {
			if hasSPS && hasPPS && clean {
				break // damage
			}
			return sdk.NoMatch
		}
		switch {
		case !isReference:
		case t == TypeSPS || t == TypeSubsetSPS:
			_, err := parseSequence(nal)
			hasSPS = hasSPS || !errors.Is(err, sdk.ErrMalformed)
		case t == TypePPS:
			hasPPS = true
		case t.IsSlice():
			hasReference = true
		}
	}
	switch {
	case hasSPS && hasPPS && clean:
		return sdk.Certain
	case hasSPS && hasPPS:
		return sdk.Likely
	case clean && (hasSPS || hasReference):
		return sdk.Possible
	}
	return sdk.NoMatch
}
