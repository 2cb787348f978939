package h262

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewWriter returns a Writer that puts a sequence header before each random
// access point that has none, unless that would alter the decoded pictures.
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return framing.NewWriter(s.Config, new(repeater).appendSample)
}

// repeater repeats sequence headers. Each one resets the quantiser matrices
// (§6.3.11), so it repeats the latest, which may not be the configuration's.
type repeater struct {
	// latest is empty while matrices from an extension are in force.
	latest []byte
}

func (r *repeater) appendSample(dst, config, data []byte, need framing.Need) []byte {
	var h headers
	_ = h.read(data) // A damaged sample is passed on as it is.
	if need == framing.NeedNew {
		r.latest = append(r.latest[:0], config...)
	}
	if h.config != nil {
		r.latest = append(r.latest[:0], h.config...)
	} else if need != framing.NeedNone {
		dst = append(dst, r.latest...)
	}
	if h.hasQuantMatrix {
		r.latest = r.latest[:0]
	}
	return append(dst, data...)
}
