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
	// feedSize is how far upstream may run ahead of the reader.
	feedSize = 1 << 20
	// liveFeedSize takes its place for a live source, which loses data while it waits.
	liveFeedSize = 16 << 20
	// feedReach is how far a reader at random may go back or skip without a seek.
	feedReach = 2 << 20
)

// feed is the bounded queue between a pad in push mode and a reader.
type feed struct {
	pad glue.Pad

	mu      sync.Mutex
	changed sync.Cond
	// data begins at the offset start. The reader is at pos, and may go back by reach.
	data              []byte
	start, pos, reach int64
	ended             bool
	// starved says that the reader waits for bytes, and left that it has done its last work.
	starved, left bool
	// room is how many bytes may wait for the reader.
	room int64
	// flow is what upstream is told once it is not OK; the reader then fails too.
	flow gst.FlowReturn
	// seqnum is that of the feed's own last seek. Until its flush has passed,
	// what comes is from the old place.
	seqnum  uint32
	seeking bool
}

func newFeed(pad glue.Pad) *feed {
	f := &feed{pad: pad, room: feedSize}
	f.changed.L = &f.mu
	return f
}

// update changes the feed and wakes whoever waits.
func (f *feed) update(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
	f.changed.Broadcast()
}

// restart empties the feed for a new stream.
func (f *feed) restart() {
	f.update(func() {
		f.data, f.start, f.pos, f.reach, f.ended, f.flow, f.seeking = nil, 0, 0, 0, false, gst.FlowOK, false
		f.room, f.left = feedSize, false
	})
}

func (f *feed) setRoom(room int64) { f.update(func() { f.room = room }) }

// stop makes both sides return.
func (f *feed) stop(flow gst.FlowReturn) { f.update(func() { f.flow, f.data = flow, nil }) }

// leave says that the reader has sent all that it ever will.
func (f *feed) leave() { f.update(func() { f.left = true }) }

// awaitReader returns once the reader has done all that it can with what has come, or at
// a flush. It returns what upstream is told.
func (f *feed) awaitReader() gst.FlowReturn {
	f.mu.Lock()
	defer f.mu.Unlock()
	for f.flow != gst.FlowFlushing && !f.left && (!f.starved || !f.isEmpty()) {
		f.changed.Wait()
	}
	return f.flow
}

func (f *feed) stopped() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.flow != gst.FlowOK
}

// end says that upstream has sent everything.
func (f *feed) end() { f.update(func() { f.ended = !f.seeking }) }

func (f *feed) limit() int64 { return f.start + int64(len(f.data)) }

// write appends p in pieces, so that a large buffer does not make the feed as large.
func (f *feed) write(p []byte) gst.FlowReturn {
	for piece := range slices.Chunk(p, feedSize/4) {
		if flow := f.writePiece(piece); flow != gst.FlowOK {
			return flow
		}
	}
	return gst.FlowOK
}

// writePiece waits for room, and appends p.
func (f *feed) writePiece(p []byte) gst.FlowReturn {
	f.mu.Lock()
	defer f.mu.Unlock()
	for f.flow == gst.FlowOK && !f.seeking && f.limit()-f.pos >= f.room {
		f.changed.Wait()
	}
	switch {
	case f.seeking:
		return gst.FlowFlushing
	case f.flow != gst.FlowOK:
		return f.flow
	}
	if used := min(f.pos-f.reach, f.limit()) - f.start; used > int64(len(f.data)/2) {
		f.data, f.start = f.data[:copy(f.data, f.data[used:])], f.start+used
	}
	f.data = append(f.data, p...)
	f.changed.Broadcast()
	return gst.FlowOK
}

// awaitInput returns once a Read would not wait.
func (f *feed) awaitInput() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.awaitInputLocked()
}

func (f *feed) awaitInputLocked() {
	for f.isEmpty() {
		if !f.starved {
			f.starved = true
			f.changed.Broadcast()
		}
		f.changed.Wait()
	}
	f.starved = false
}

// isEmpty reports whether a Read would wait.
func (f *feed) isEmpty() bool { return f.flow == gst.FlowOK && !f.ended && f.limit() <= f.pos }

// Read waits only until there are some bytes.
func (f *feed) Read(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.awaitInputLocked()
	switch {
	case f.flow != gst.FlowOK:
		return 0, glue.FlowError(gst.FlowFlushing)
	case f.limit() <= f.pos:
		return 0, io.EOF
	}
	n := copy(p, f.data[f.pos-f.start:])
	f.pos += int64(n)
	f.changed.Broadcast()
	return n, nil
}

// random returns a reader of the whole input, which makes upstream seek.
func (f *feed) random(size int64) io.Reader {
	f.update(func() { f.data, f.start, f.pos, f.reach, f.flow, f.seeking = nil, 0, 0, feedReach, gst.FlowOK, true })
	return io.NewSectionReader(f, 0, size)
}

// ReadAt is for one goroutine at a time.
func (f *feed) ReadAt(p []byte, offset int64) (int, error) {
	var seqnum uint32
	f.update(func() {
		if f.flow == gst.FlowOK && (f.seeking || offset < f.start || offset > f.limit()+f.reach) {
			seqnum = glue.NextSeqnum()
			f.data, f.start, f.ended, f.seeking, f.seqnum = f.data[:0], offset, false, true, seqnum
		}
		f.pos = offset
	})
	if seqnum != 0 {
		seek := gst.NewSeekEvent(1, gst.FormatBytes, gst.SeekFlagFlush|gst.SeekFlagAccurate, gst.SeekTypeSet, offset, gst.SeekTypeNone, glue.None)
		if !f.pad.Send(seek, seqnum) {
			return 0, sdk.At(offset, "").Errorf(sdk.ErrUnsupported, "upstream refuses to seek")
		}
	}
	n, err := io.ReadFull(f, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// ownsFlush reports whether a flush event answers the feed's own seek. Not every
// source keeps the seqnum, but what comes on the reader's thread is the reader's doing.
func (f *feed) ownsFlush(event *gst.Event, onReader bool) (own bool) {
	f.update(func() {
		own = onReader && f.seeking || event.GetSeqnum() == f.seqnum
		if own && event.Type() == gst.EventTypeFlushStop {
			f.seeking = false
		}
	})
	return own
}
