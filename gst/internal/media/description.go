package media

import (
	"encoding/json"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// The names of what vc4kit's elements exchange. They are private to one version.
const (
	// LayersQuery asks whether an element downstream takes layers along with a base.
	LayersQuery = "vc4kit-layers"
	// streamsEvent holds a description, as JSON.
	streamsEvent = "vc4kit-streams"
	// layerEvent holds a sample of an enhancement layer, as a buffer with a meta.
	layerEvent = "vc4kit-layer"
)

// description is what an outlet tells an inlet of the streams on their link.
type description struct {
	Timeline
	// Caps are the outlet's caps if its buffers are the samples as they are, and else empty.
	Caps string
	// Streams has the pad's own stream, then the layers that go along with it.
	Streams []sdk.Stream
}

func (d *description) event() *gst.Event {
	text, _ := json.Marshal(d) // Nothing in a description can fail to encode.
	return glue.ParcelEvent(streamsEvent, true, glue.NewBuffer(text, nil, glue.Untimed))
}

func readDescription(b glue.Buffer) (*description, error) {
	view, d := b.Open(), new(description)
	defer view.Release()
	if err := json.Unmarshal(view.Data(), d); err != nil || len(d.Streams) == 0 {
		return nil, sdk.Errorf(sdk.ErrMalformed, "the event %s is of another version", streamsEvent)
	}
	return d, nil
}
