package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewWriter returns a writer of one layer's byte stream. It opens each sample
// of [sdk.H264] with an access unit delimiter, and none of a layer above it.
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return nal.NewWriter(nal.H264, s.Config, s.Codec != sdk.SVC && s.Codec != sdk.MVC)
}
