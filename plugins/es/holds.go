package es

import "github.com/vc4kit/vc4kit/sdk"

// HoldsVideo implements [sdk.VideoHolder].
func (m *muxer) HoldsVideo() bool {
	return m.format.codecs[0].Kind == sdk.KindVideo
}
