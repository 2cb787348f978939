package element

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// datagramPackets is how many transport packets fit in an Ethernet frame.
	datagramPackets = 7
	// largeBuffer is the most bytes in a buffer otherwise.
	largeBuffer = 1 << 20
	// worthABuffer is the size from which a sample's bytes are passed on, not copied.
	worthABuffer = 32 << 10
	// listTime is the most time in one list of buffers, which a sink sends all at once.
	listTime = int64(4 * time.Millisecond)
)

// padWriter is a muxer's source pad as a file. A format that goes back to rewrite bytes gets
// byte segments, if downstream can seek. Otherwise buffers have timestamps, by which a sink
// can pace itself: those of the multiplex's schedule, or else that of the first sample
// that they hold.
type padWriter struct {
	blockio.Cursor
	m     *muxer
	seeks bool
	// piece is the most bytes in a buffer.
	piece int
	// reached is the offset at which downstream stands.
	reached int64
	// sample is the buffer of the sample that is being written, or nil.
	sample *glue.View
	flow   gst.FlowReturn
	cutter cutter

	// The following times are running times, in nanoseconds.
	// now is the latest sample's DTS.
	now int64
	// heldSince is that of the first sample since the last write, or never.
	heldSince int64
	// stamped is the timestamp of the last buffer.
	stamped int64
	// longestStep is the most time between two samples of a stream, gaps apart.
	longestStep int64
	// longestHold is the most time for which a pad's parser has held a sample, gaps apart.
	longestHold int64
	// correction is how far a live sender's clock has moved the input's timestamps.
	correction int64

	// burst is the part of the multiplex that is being written, and burstWritten the
	// bytes of it that have gone. burstShift turns its times into running times.
	burst        sdk.Burst
	burstWritten int
	burstShift   int64
	paced        bool
	// hasVideo says that key frames, and not just bursts, are where segments start.
	hasVideo bool
}

func newPadWriter(m *muxer) *padWriter {
	peerSeeks := m.src.PeerSeeks()
	w := &padWriter{m: m, seeks: peerSeeks && !m.format.scheduled, piece: largeBuffer, heldSince: never, now: never}
	w.cutter = cutter{requests: &m.keyRequests, expectsRequests: !peerSeeks, last: never}
	if m.format.packet > 0 {
		w.piece = m.format.packet * cmp.Or(int(glue.Value[uint](m.Element, "alignment")), datagramPackets)
	}
	start := gst.NewStreamStartEvent(fmt.Sprintf("vc4mux-%08x", rand.Uint32()))
	start.SetGroupID(gst.NextGroupID())
	m.src.Send(start, 0)
	m.src.Send(glue.CapsEvent(m.format.writes), 0)
	segment := glue.NewSegment(gst.FormatTime)
	if w.seeks {
		segment.Format = gst.FormatBytes
	}
	m.src.Send(segment.Event(), 0)
	// The first bytes come late. A sink that waited for them to preroll would hold up
	// any other branch of the pipeline, and with it the input.
	m.src.Send(gst.NewGapEvent(0, 0), 0)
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

// reachSample says that the sample of an entry is about to be written.
func (w *padWriter) reachSample(e *entry) {
	w.now, w.sample, w.correction = max(w.now, e.at), e.View(), e.correction
	if e.held <= maxStep {
		w.longestHold = max(w.longestHold, e.held)
	}
	if w.heldSince == never {
		w.heldSince = w.now
	}
}

// reachKeyFrame is told of a key frame of the first video before it is written, and reports
// whether the multiplex is to open a segment there.
func (w *padWriter) reachKeyFrame(runningTime int64) bool {
	if w.hasVideo = true; w.m.format.scheduled {
		return w.cutter.prepare(runningTime + w.correction)
	}
	w.announce(w.m.keyRequests.take(runningTime + w.correction))
	return false
}

func (w *padWriter) announce(k glue.KeyUnit, wanted bool) {
	if wanted {
		w.m.src.Send(k.Event(), 0)
	}
}

// pace is [sdk.MuxOptions.Pace] for samples whose times are running times plus offset.
func (w *padWriter) pace(burst sdk.Burst, offset int64) {
	if !w.paced { // The first DTS may be negative, and a timestamp cannot.
		w.paced, w.burstShift = true, max(-offset, -int64(burst.Start))
	}
	w.burst, w.burstWritten = burst, 0
	w.reportDelay(int64(burst.Delay))
	if !w.hasVideo {
		w.announce(w.m.keyRequests.take(w.timeInBurst(0)))
	}
}

// reportDelay makes the latency cover a delay within the muxer. A sample is also held until
// later ones show that it is whole and when it is decoded, and until each other stream's
// next has come.
func (w *padWriter) reportDelay(delay int64) {
	w.m.raiseLatency(delay + max(w.longestHold, w.longestStep) + w.longestStep)
}

// timeInBurst returns when the byte at an offset of the burst is to be sent.
func (w *padWriter) timeInBurst(offset int) int64 {
	b := &w.burst
	within := sdk.Rescale(int64(b.End-b.Start), int64(b.Size), int64(min(offset, b.Size)))
	return int64(b.Start) + within + w.burstShift + w.correction
}

func (w *padWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n, from, to := len(rest), glue.None, glue.None
		switch {
		case w.paced:
			n = w.nextOfBurst(n)
			from, to = w.timeInBurst(w.burstWritten), w.timeInBurst(w.burstWritten+n)
			w.burstWritten += n
		case !w.seeks && w.heldSince != never:
			w.reportDelay(w.now - w.heldSince)
			from, w.heldSince = w.heldSince+w.correction, never
		}
		if !w.seeks {
			from = max(from, w.stamped)
			w.stamped, to = from, max(to, from)
		}
		if err := w.push(rest[:n], from, to); err != nil {
			return len(p) - len(rest), err
		}
		rest = rest[n:]
	}
	return len(p), nil
}

// nextOfBurst returns how many of the next n bytes go out together, and announces a segment
// that starts with them.
func (w *padWriter) nextOfBurst(n int) int {
	b := &w.burst
	if b.OpensSegment && w.burstWritten < b.SegmentOffset {
		return min(n, b.SegmentOffset-w.burstWritten)
	}
	if b.OpensSegment {
		b.OpensSegment = false
		w.announce(w.cutter.reach())
	}
	pieces := sdk.Rescale(listTime, int64(b.End-b.Start), int64(b.Size)) / int64(w.piece)
	return min(n, int(max(pieces, 1))*w.piece)
}

// push sends bytes that span the timestamps from and to, which may be None.
func (w *padWriter) push(p []byte, from, to int64) error {
	pad := w.m.src
	if w.Offset != w.reached {
		segment := glue.NewSegment(gst.FormatBytes)
		segment.Start = w.Offset
		pad.Send(segment.Event(), 0)
	}
	if w.Owns(p) {
		w.flow = pad.PushPart(w.sample, p, from, w.Offset)
	} else {
		w.flow = pad.PushBytes(p, w.piece, from, to-from, w.Offset)
	}
	if w.flow != gst.FlowOK {
		return glue.FlowError(w.flow)
	}
	w.Advance(len(p))
	w.reached = w.Offset
	return nil
}
