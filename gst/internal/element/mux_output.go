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
	// maxBufferSize is the most bytes in a buffer of a format without packets.
	maxBufferSize = 1 << 20
	// minSharedSize is the size from which a sample's bytes are shared with downstream, not copied.
	minSharedSize = 32 << 10
	// maxListTime is the most time in one list of buffers, which a sink sends all at once.
	maxListTime = int64(4 * time.Millisecond)
)

// padWriter is the file that the library's muxer writes: it pushes the bytes through the source
// pad. The writer goroutine owns it. It works in one of three ways:
//
//   - A TS or PS comes in bursts, each with the time at which it is to be sent. The buffers get
//     those times, so that a sink can pace itself.
//   - Another format gets byte segments if downstream can seek, so that it can go back and
//     rewrite bytes. The buffers have no timestamps.
//   - Otherwise a buffer has the timestamp of the first sample that it holds.
//
// The segment starts at zero, so timestamps here are also running times.
type padWriter struct {
	// Cursor has the offset at which the library writes next.
	blockio.Cursor
	m *muxer
	// seekable says that the output is in byte segments.
	seekable bool
	// bufferSize is the most bytes in a buffer.
	bufferSize int
	// peerOffset is the offset at which downstream expects the next byte.
	peerOffset int64
	// flow is the result of the last push.
	flow gst.FlowReturn
	// lastTimestamp is that of the last push. Timestamps never fall.
	lastTimestamp int64

	// sample is the buffer of the sample that is being written, or nil.
	sample *glue.View
	// latestDTS is the highest running DTS of any sample so far, or minTime.
	latestDTS int64
	// firstUnwrittenDTS is latestDTS as of the first sample since the last Write, or minTime.
	firstUnwrittenDTS int64
	// correction is that of the latest sample. It is added to the buffers' timestamps.
	correction int64
	delays     inputDelays

	// paced says that the library has announced a burst, so the format is a TS or PS.
	paced bool
	burst burstProgress
	cuts  cutPlanner
	// hasVideo says that there has been a key frame. Until then a cut may be made at any burst.
	hasVideo bool
}

// burstProgress is the burst of a TS or PS that is being written.
type burstProgress struct {
	sdk.Burst
	// written counts its bytes that have been pushed.
	written int
	// shift turns the times of all bursts into running times.
	shift int64
}

// newPadWriter sends the events that start a stream, and returns the writer for its bytes.
func newPadWriter(m *muxer) *padWriter {
	peerSeeks := m.src.PeerSeeks()
	w := &padWriter{m: m, seekable: peerSeeks && !m.format.scheduled, bufferSize: maxBufferSize, firstUnwrittenDTS: minTime, latestDTS: minTime}
	w.cuts = cutPlanner{requests: &m.keyUnits, expectsRequests: !peerSeeks, lastCut: minTime}
	if m.format.packetSize > 0 {
		w.bufferSize = m.format.packetSize * cmp.Or(int(glue.Value[uint](m.Element, "alignment")), datagramPackets)
	}
	start := gst.NewStreamStartEvent(fmt.Sprintf("vc4mux-%08x", rand.Uint32()))
	start.SetGroupID(gst.NextGroupID())
	m.src.Send(start, 0)
	m.src.Send(glue.CapsEvent(m.format.muxCaps), 0)
	segment := glue.NewSegment(gst.FormatTime)
	if w.seekable {
		segment.Format = gst.FormatBytes
	}
	m.src.Send(segment.Event(), 0)
	// The first bytes come late. A sink that waited for them to preroll would hold up
	// any other branch of the pipeline, and with it the input.
	m.src.Send(gst.NewGapEvent(0, 0), 0)
	return w
}

// writer returns w for the library, which must see a Seek method only if seeking works.
func (w *padWriter) writer() io.Writer {
	if w.seekable {
		return w
	}
	return struct{ io.Writer }{w}
}

// Owns implements [blockio.Owner]. It reports whether p is a part of the current sample that
// is worth pushing without a copy.
func (w *padWriter) Owns(p []byte) bool {
	return len(p) >= minSharedSize && len(p) <= w.bufferSize && w.sample != nil && w.sample.Holds(p)
}

// beginSample is called before a sample is given to the library, and endSample after.
func (w *padWriter) beginSample(e *queuedSample) {
	w.latestDTS, w.sample, w.correction = max(w.latestDTS, e.runningDTS), e.View(), e.correction
	w.delays.addParserDelay(e.parserDelay)
	if w.firstUnwrittenDTS == minTime {
		w.firstUnwrittenDTS = w.latestDTS
	}
}

func (w *padWriter) endSample() { w.sample = nil }

// beginKeyFrame is called before a key frame of the first video is written, with its PTS. It
// reports whether a TS or PS must make a cut possible there. Another format announces the cut at once.
func (w *padWriter) beginKeyFrame(runningTime int64) bool {
	if w.hasVideo = true; w.m.format.scheduled {
		return w.cuts.prepare(runningTime + w.correction)
	}
	w.announceCut(w.m.keyUnits.take(runningTime + w.correction))
	return false
}

// announceCut sends the force-key-unit event k downstream, if it is wanted.
func (w *padWriter) announceCut(k glue.KeyUnit, wanted bool) {
	if wanted {
		w.m.src.Send(k.Event(), 0)
	}
}

// beginBurst is [sdk.MuxOptions.Pace]. The burst's times are running times plus offset.
func (w *padWriter) beginBurst(burst sdk.Burst, offset int64) {
	if !w.paced { // The first DTS may be negative, and a timestamp cannot.
		w.paced, w.burst.shift = true, max(-offset, -int64(burst.Start))
	}
	w.burst.Burst, w.burst.written = burst, 0
	w.reportDelay(int64(burst.Delay))
	if !w.hasVideo {
		w.announceCut(w.m.keyUnits.take(w.timeInBurst(0)))
	}
}

// reportDelay raises the latency to cover a delay within the library's muxer.
func (w *padWriter) reportDelay(delay int64) { w.m.raiseLatency(delay + w.delays.total()) }

// timeInBurst returns the timestamp at which the byte at an offset of the burst is to be sent.
func (w *padWriter) timeInBurst(offset int) int64 {
	b := &w.burst
	within := sdk.Rescale(int64(b.End-b.Start), int64(b.Size), int64(min(offset, b.Size)))
	return int64(b.Start) + within + b.shift + w.correction
}

// Write implements [io.Writer].
func (w *padWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n, from, to := len(rest), glue.None, glue.None
		switch {
		case w.paced:
			n = w.nextOfBurst(n)
			from, to = w.timeInBurst(w.burst.written), w.timeInBurst(w.burst.written+n)
			w.burst.written += n
		case !w.seekable && w.firstUnwrittenDTS != minTime:
			w.reportDelay(w.latestDTS - w.firstUnwrittenDTS)
			from, w.firstUnwrittenDTS = w.firstUnwrittenDTS+w.correction, minTime
		}
		if !w.seekable {
			from = max(from, w.lastTimestamp)
			w.lastTimestamp, to = from, max(to, from)
		}
		if err := w.push(rest[:n], from, to); err != nil {
			return len(p) - len(rest), err
		}
		rest = rest[n:]
	}
	return len(p), nil
}

// nextOfBurst returns how many of the burst's next n bytes are pushed together. It stops before a
// cut, and announces the cut when its first byte is next.
func (w *padWriter) nextOfBurst(n int) int {
	b := &w.burst
	if b.OpensSegment && w.burst.written < b.SegmentOffset {
		return min(n, b.SegmentOffset-w.burst.written)
	}
	if b.OpensSegment {
		b.OpensSegment = false
		w.announceCut(w.cuts.popCut())
	}
	buffers := sdk.Rescale(maxListTime, int64(b.End-b.Start), int64(b.Size)) / int64(w.bufferSize)
	return min(n, int(max(buffers, 1))*w.bufferSize)
}

// push pushes bytes that span the timestamps from and to, which may be [glue.None]. If the library
// has moved in the file, a byte segment goes first.
func (w *padWriter) push(p []byte, from, to int64) error {
	pad := w.m.src
	if w.Offset != w.peerOffset {
		segment := glue.NewSegment(gst.FormatBytes)
		segment.Start = w.Offset
		pad.Send(segment.Event(), 0)
	}
	if w.Owns(p) {
		w.flow = pad.PushPart(w.sample, p, from, w.Offset)
	} else {
		w.flow = pad.PushBytes(p, w.bufferSize, from, to-from, w.Offset)
	}
	if w.flow != gst.FlowOK {
		return glue.FlowError(w.flow)
	}
	w.Advance(len(p))
	w.peerOffset = w.Offset
	return nil
}
