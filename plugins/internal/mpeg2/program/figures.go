package program

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
)

// observeFigures tells of a new configuration that u brings, if it brings one. That
// must precede the event of u itself, for the new buffer sizes to hold for it.
func (t *Track) observeFigures(u *elementary.Output) {
	for _, o := range t.outputs {
		if o.layer == u.Layer && o.id != unlisted && len(u.Sample.Config) > 0 && !bytes.Equal(u.Sample.Config, o.deliveredConfig) {
			s := t.p.reconfigured(t.p.streams[o.id], bytes.Clone(u.Sample.Config))
			t.p.emit(sdk.Event{Kind: sdk.EventStream, Stream: o.id, Offset: t.offset, Description: &s})
		}
	}
}
