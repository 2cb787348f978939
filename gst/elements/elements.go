// Package elements gives a Go program vc4kit's GStreamer elements without the plugin
// file: vc4tsdemux, vc4psdemux, vc4mp4demux, vc4demux, vc4tsmux, vc4psmux, vc4mp4mux,
// vc4mux, vc4extract and vc4verify. docs/gstreamer.md describes them.
package elements

import (
	"errors"
	"sync"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/element"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// Register makes the elements known to this process, initialising GStreamer if the
// program has not. They take the place of an installed plugin's, provided that no
// element of that has been made yet. Further calls do nothing.
func Register() error { return register() }

// AddCodecs makes a program's own codecs known to the elements, with their caps. It is
// called before [Register].
func AddCodecs(definitions ...sdk.CodecDefinition) error { return media.AddCodecs(definitions...) }

var register = sync.OnceValue(func() error {
	gst.Init(nil)
	if !element.Register(nil) {
		return errors.New("GStreamer refuses to register the vc4kit elements")
	}
	return nil
})
