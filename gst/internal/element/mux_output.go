package element

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/base/blockio"
)

const (
	// datagramPackets is how many transport packets fit in an Ethernet frame.
	datagramPackets = 7
	// largeBuffer is the most bytes in a buffer otherwise.
	largeBuffer = 1 << 20
	// worthABuffer is the size from which a sample's bytes are passed on, not copied.
	worthABuffer = 32 << 10
)

// padWriter is a muxer's source pad as a file. If downstream can seek, it gets byte
// segments; otherwise it gets timestamps, by which a sink can pace itself.
type padWriter struct {
	blockio.Cursor
	pad   glue.Pad
	seeks bool
	// piece is the most bytes in a buffer.
	piece int
	// reached is the offset at which downstream stands.
	reached int64
	// sample is the buffer of the sample that is being written, or nil.
	sample *glue.View
	// now is the running time of the latest sample.
	now  int64
	flow gst.FlowReturn
}

func newPadWriter(m *muxer) *padWriter {
	w := &padWriter{pad: m.src, seeks: m.src.PeerSeeks(), piece: largeBuffer}
	if packets := int(glue.Value[uint](m.Element, "alignment")); m.format.packet > 0 && (packets > 0 || !w.seeks) {
		w.piece = m.format.packet * cmp.Or(packets, datagramPackets)
	}
	start := gst.NewStreamStartEvent(fmt.Sprintf("vc4mux-%08x", rand.Uint32()))
	start.SetGroupID(gst.NextGroupID())
	w.pad.Send(start, 0)
	w.pad.Send(glue.CapsEvent(m.format.writes), 0)
	segment := glue.NewSegment(gst.FormatTime)
	if w.seeks {
		segment.Format = gst.FormatBytes
	}
	w.pad.Send(segment.Event(), 0)
	// The first bytes come late. A sink that waited for them to preroll would hold up
	// any other branch of the pipeline, and with it the input.
	w.pad.Send(gst.NewGapEvent(0, 0), 0)
	return w
}

// writer hides Seek unless it works.
func (w *padWriter) writer() io.Writer {
	if w.seeks {
		return w
	}
	return struct{ io.Writer }{w}
}

// Owns implements [blockio.Owner].
func (w *padWriter) Owns(p []byte) bool {
	return len(p) >= worthABuffer && len(p) <= w.piece && w.sample != nil && w.sample.Holds(p)
}

func (w *padWriter) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	pts := w.now
	if w.seeks {
		pts = glue.None
	}
	if w.Offset != w.reached {
		segment := glue.NewSegment(gst.FormatBytes)
		segment.Start = w.Offset
		w.pad.Send(segment.Event(), 0)
	}
	if w.Owns(p) {
		w.flow = w.pad.PushPart(w.sample, p, pts, w.Offset)
	} else {
		w.flow = w.pad.PushBytes(p, w.piece, pts, w.Offset)
	}
	if w.flow != gst.FlowOK {
		return 0, glue.FlowError(w.flow)
	}
	w.Advance(len(p))
	w.reached = w.Offset
	return len(p), nil
}
