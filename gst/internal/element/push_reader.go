package element

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// pushCapacity is how many bytes upstream may run ahead of the reader.
	pushCapacity = 1 << 20
	// livePushCapacity takes its place for a live source, which loses data while it waits.
	livePushCapacity = 16 << 20
	// seekSlack is how many bytes ReadAt may go back or skip before upstream has to seek.
	seekSlack = 2 << 20
)

// pushReader makes the buffers that upstream pushes into a pad readable as an [io.Reader]. It is a
// bounded queue of bytes between two sides: upstream's thread writes, and one goroutine, the
// reader, reads. After seekable, it reads at any offset, by sending byte seeks upstream.
type pushReader struct {
	pad glue.Pad

	// mu guards all that follows, and changed is broadcast at each change.
	mu      sync.Mutex
	changed sync.Cond
	// window holds the bytes of the input from windowStart on.
	window []byte
	// windowStart is the offset in the input of window[0].
	windowStart int64
	// readOffset is the offset in the input of the next byte to read. It may be past the window.
	readOffset int64
	// capacity is how many unread bytes make upstream wait.
	capacity int64
	// slack is seekSlack after seekable, and else zero. That many read bytes stay in the window.
	slack int64

	// ended says that upstream has sent its last byte.
	ended bool
	// flow is what upstream is told. Once it is not OK, reads fail too.
	flow gst.FlowReturn
	// readerWaiting says that the reader is blocked for lack of bytes.
	readerWaiting bool
	// readerDone says that the reader's goroutine has ended.
	readerDone bool

	// seeking says that what upstream pushes is from an old place, and is refused. The flush
	// of ReadAt's seek ends that.
	seeking bool
	// seekSeqnum is the seqnum of ReadAt's last seek.
	seekSeqnum uint32
}

func newPushReader(pad glue.Pad) *pushReader {
	r := &pushReader{pad: pad, capacity: pushCapacity}
	r.changed.L = &r.mu
	return r
}

// update makes a change under the mutex, and wakes both sides.
func (r *pushReader) update(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	r.changed.Broadcast()
}

// restart empties the queue for a new stream.
func (r *pushReader) restart() {
	r.update(func() {
		r.window, r.windowStart, r.readOffset, r.slack, r.ended, r.flow, r.seeking = nil, 0, 0, 0, false, gst.FlowOK, false
		r.capacity, r.readerDone = pushCapacity, false
	})
}

func (r *pushReader) setCapacity(room int64) { r.update(func() { r.capacity = room }) }

// stop wakes both sides and fails their calls from now on. Upstream is told flow.
func (r *pushReader) stop(flow gst.FlowReturn) { r.update(func() { r.flow, r.window = flow, nil }) }

// markReaderDone says that the reader has sent downstream all that it ever will.
func (r *pushReader) markReaderDone() { r.update(func() { r.readerDone = true }) }

// awaitReader waits until the reader has used up what has been written, or has ended, or until
// a flush. It returns what upstream is told.
func (r *pushReader) awaitReader() gst.FlowReturn {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.flow != gst.FlowFlushing && !r.readerDone && (!r.readerWaiting || !r.wouldBlock()) {
		r.changed.Wait()
	}
	return r.flow
}

func (r *pushReader) stopped() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.flow != gst.FlowOK
}

// endOfStream says that upstream has sent everything.
func (r *pushReader) endOfStream() { r.update(func() { r.ended = !r.seeking }) }

// windowEnd returns the offset in the input after the window's last byte.
func (r *pushReader) windowEnd() int64 { return r.windowStart + int64(len(r.window)) }

// write appends p in pieces, so that a large buffer does not make the window as large.
func (r *pushReader) write(p []byte) gst.FlowReturn {
	for piece := range slices.Chunk(p, pushCapacity/4) {
		if flow := r.writePiece(piece); flow != gst.FlowOK {
			return flow
		}
	}
	return gst.FlowOK
}

// writePiece waits for room, and appends p.
func (r *pushReader) writePiece(p []byte) gst.FlowReturn {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.flow == gst.FlowOK && !r.seeking && r.windowEnd()-r.readOffset >= r.capacity {
		r.changed.Wait()
	}
	switch {
	case r.seeking:
		return gst.FlowFlushing
	case r.flow != gst.FlowOK:
		return r.flow
	}
	// Bytes that are no longer needed are dropped once they are half of the window.
	if used := min(r.readOffset-r.slack, r.windowEnd()) - r.windowStart; used > int64(len(r.window)/2) {
		r.window, r.windowStart = r.window[:copy(r.window, r.window[used:])], r.windowStart+used
	}
	r.window = append(r.window, p...)
	r.changed.Broadcast()
	return gst.FlowOK
}

// awaitInput returns once a Read would not wait.
func (r *pushReader) awaitInput() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.awaitInputLocked()
}

func (r *pushReader) awaitInputLocked() {
	for r.wouldBlock() {
		if !r.readerWaiting {
			r.readerWaiting = true
			r.changed.Broadcast()
		}
		r.changed.Wait()
	}
	r.readerWaiting = false
}

// wouldBlock reports whether a Read would wait.
func (r *pushReader) wouldBlock() bool {
	return r.flow == gst.FlowOK && !r.ended && r.windowEnd() <= r.readOffset
}

// Read implements [io.Reader]. It waits only until there are some bytes.
func (r *pushReader) Read(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.awaitInputLocked()
	switch {
	case r.flow != gst.FlowOK:
		return 0, glue.FlowError(gst.FlowFlushing)
	case r.windowEnd() <= r.readOffset:
		return 0, io.EOF
	}
	n := copy(p, r.window[r.readOffset-r.windowStart:])
	r.readOffset += int64(n)
	r.changed.Broadcast()
	return n, nil
}

// seekable empties the queue, and returns a reader that can seek in an input of size bytes.
func (r *pushReader) seekable(size int64) io.Reader {
	r.update(func() {
		r.window, r.windowStart, r.readOffset, r.slack, r.flow, r.seeking = nil, 0, 0, seekSlack, gst.FlowOK, true
	})
	return io.NewSectionReader(r, 0, size)
}

// ReadAt implements [io.ReaderAt], for one goroutine at a time. If offset is not in or near the
// window, it makes upstream seek there.
func (r *pushReader) ReadAt(p []byte, offset int64) (int, error) {
	var seqnum uint32
	r.update(func() {
		if r.flow == gst.FlowOK && (r.seeking || offset < r.windowStart || offset > r.windowEnd()+r.slack) {
			seqnum = glue.NextSeqnum()
			r.window, r.windowStart, r.ended, r.seeking, r.seekSeqnum = r.window[:0], offset, false, true, seqnum
		}
		r.readOffset = offset
	})
	if seqnum != 0 {
		seek := gst.NewSeekEvent(1, gst.FormatBytes, gst.SeekFlagFlush|gst.SeekFlagAccurate, gst.SeekTypeSet, offset, gst.SeekTypeNone, glue.None)
		if !r.pad.Send(seek, seqnum) {
			return 0, sdk.At(offset, "").Errorf(sdk.ErrUnsupported, "upstream refuses to seek")
		}
	}
	n, err := io.ReadFull(r, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// ownsFlush reports whether a flush event is upstream's answer to a seek of ReadAt. Not every
// source keeps the seqnum, so a flush that comes on the reader's own thread counts too.
func (r *pushReader) ownsFlush(event *gst.Event, onReaderThread bool) (own bool) {
	r.update(func() {
		own = onReaderThread && r.seeking || event.GetSeqnum() == r.seekSeqnum
		if own && event.Type() == gst.EventTypeFlushStop {
			r.seeking = false
		}
	})
	return own
}
