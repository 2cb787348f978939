package elementary

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

func noByteStream(c sdk.Codec) error {
	return sdk.Errorf(sdk.ErrUnsupported, "codec %q has no elementary stream form here", c)
}

func newFramer(c Config) (codec.Framer, error) {
	o := codec.FramerOptions{Options: c.Options, Signalled: c.Signalled}
	if c.Base != nil {
		o.Base = c.Base.framer
	}
	switch d := c.definition; {
	case d.NewFramer != nil:
		return d.NewFramer(o), nil
	case (d.HasByteStream() || c.Opaque) && !c.Raw:
		return &stampFramer{codec: d, signalled: c.Signalled, maxSize: c.Limits.MaxSampleSize}, nil
	}
	return nil, noByteStream(c.Codec)
}

// NewWriter returns the writer of s, or ErrUnsupported.
func NewWriter(s sdk.Stream, opts sdk.Options) (codec.Writer, error) {
	d := codecs.Of(opts).Find(s.Codec)
	if !d.HasByteStream() {
		return nil, noByteStream(s.Codec)
	}
	return d.NewWriter(s, opts), nil
}
