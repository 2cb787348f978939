package elementary

import (
	"fmt"
	"math/bits"

	"github.com/vc4kit/vc4kit/sdk"
)

// skips warns of bytes that a framer could not use.
type skips struct {
	begun bool // there has been a sample
	// leading bytes, from offset on, came before it and are not yet reported.
	leading, offset int64
	flood           flood
}

func (k *skips) add(c *Config, offset int64, n int) {
	switch {
	case !k.begun:
		if k.leading == 0 {
			k.offset = offset
		}
		k.leading += int64(n)
	case !k.flood.admit():
	case c.definition.Kind == sdk.KindAudio:
		c.Warn.Damagef(sdk.At(offset, c.Path), "skipped %d bytes that are no whole %s frame%s", n, c.Codec, k.flood.suffix())
	default:
		c.Warn.Damagef(sdk.At(offset, c.Path), "skipped %d bytes that are not %s data%s", n, c.Codec, k.flood.suffix())
	}
}

func (k *skips) reportLeading(c *Config) {
	if k.leading > 0 {
		c.Warn.Notef(sdk.At(k.offset, c.Path), "skipped %d bytes before the first %s data that can be decoded", k.leading, c.Codec)
		k.leading = 0
	}
}

// flood thins out a warning that keeps coming: after the first few, only each
// doubling of the count is reported.
type flood uint

const floodStart = 4

func (f *flood) admit() bool {
	*f++
	return *f <= floodStart || bits.OnesCount(uint(*f)) == 1
}

func (f *flood) suffix() string {
	if *f <= floodStart {
		return ""
	}
	return fmt.Sprintf(" (%d times so far)", *f)
}
