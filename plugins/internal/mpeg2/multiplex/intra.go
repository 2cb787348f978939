package multiplex

import "github.com/vc4kit/vc4kit/sdk"

// findIntra returns where intra-coded data starts in the byte stream form of a
// sample, or -1. Only a packet with such data may have the
// elementary_stream_priority_indicator (RP 2058-3 §6.2.9).
func (t *Track) findIntra(s *sdk.Sample, data []byte, opts *sdk.Options) int {
	// A recovery point can be any picture of a gradual refresh.
	impliesIntra := s.Flags.Has(sdk.RandomAccess) && !s.Flags.Has(sdk.Recovery) && s.Picture == sdk.PictureUnknown
	if t.Codec.FindIntra == nil || !impliesIntra && s.Picture != sdk.PictureI {
		return -1
	}
	return t.Codec.FindIntra(s, data, opts)
}
