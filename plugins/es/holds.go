package es

import (
	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
)

// HoldsVideo implements [sdk.VideoHolder].
func (m *muxer) HoldsVideo() bool {
	kind, _ := contract.KindOf(m.format.codecs[0])
	return kind == sdk.KindVideo
}
