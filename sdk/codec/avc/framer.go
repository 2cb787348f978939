package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewFramer returns a framer of an H.264 byte stream (Annex B), which may hold
// any of a video's layers. Its Describe leaves Layer.Base to the caller.
func NewFramer(opts sdk.Options) codec.Framer { return newFramer(new(video), opts) }

// NewLayerFramer returns a framer of another byte stream of the video that base
// frames, such as the PID of an enhancement layer. Each finds the parameter sets
// that the other has read, so they are for one goroutine at a time.
func NewLayerFramer(base codec.Framer, opts sdk.Options) codec.Framer {
	if f, ok := base.(*nal.Framer); ok {
		if p, ok := f.Parser().(*parser); ok {
			return newFramer(p.video, opts)
		}
	}
	return NewFramer(opts)
}

func newFramer(v *video, opts sdk.Options) codec.Framer {
	return nal.NewFramer(nal.H264, v.newParser(opts), opts.Limits)
}
