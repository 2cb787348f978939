package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/sdk"
)

// skips warns of bytes that a framer could not use.
type skips struct {
	begun bool // there has been a sample
	// leading bytes, from offset on, came before it and are not yet reported.
	leading, offset int64
	reports         flood.Count
}

func (k *skips) add(c *Config, offset int64, n int) {
	switch {
	case !k.begun:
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
