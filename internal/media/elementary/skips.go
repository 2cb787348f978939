package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/sdk"
)

// skips warns of bytes that a framer could not use. Those before the first sample are usual
// in a capture, and get one note in all.
type skips struct {
	// hadSample says that there has been a sample.
	hadSample bool
	// leading counts the bytes skipped before it that are not yet reported.
	leading int64
	// offset is where they start in the input.
	offset int64
	// reports limits the warnings of later skips.
	reports flood.Count
}

func (k *skips) add(c *Config, offset int64, n int) {
	switch {
	case !k.hadSample:
		if k.leading == 0 {
			k.offset = offset
		}
		k.leading += int64(n)
	case !k.reports.Admit():
	case c.definition.Kind == sdk.KindAudio:
		c.Warn.Damagef(sdk.At(offset, c.Path), "skipped %d bytes that are no whole %s frame%s", n, c.Codec, k.reports.Suffix())
	default:
		c.Warn.Damagef(sdk.At(offset, c.Path), "skipped %d bytes that are not %s data%s", n, c.Codec, k.reports.Suffix())
	}
}

func (k *skips) reportLeading(c *Config) {
	if k.leading > 0 {
		c.Warn.Notef(sdk.At(k.offset, c.Path), "skipped %d bytes before the first %s data that can be decoded", k.leading, c.Codec)
		k.leading = 0
	}
}
