package avc

import "github.com/vc4kit/vc4kit/sdk/codec/avc"

// TypeScalabilityInfo is the payloadType of the SEI message that describes the
// layers of SVC video (H.264 §G.13.1).
const TypeScalabilityInfo = 24

// ScalabilityInfo returns the first SEI NAL unit of data that starts with a
// scalability information message, or nil.
func ScalabilityInfo(data []byte) []byte {
	for nal := range avc.NALs(data) {
		if avc.TypeOf(nal) == avc.TypeSEI && len(nal) > 1 && nal[1] == TypeScalabilityInfo {
			return nal
		}
	}
	return nil
}
