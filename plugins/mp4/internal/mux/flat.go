package mux

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/tempfile"
)

// headSize is the bytes before the first sample, not counting flatStore.room. They are
// written last, since a late stream may add a brand:
//
//	ftyp | moov, with FastStart | free | mdat header | samples | moov, without it
//
// The free box fills what the others leave, and always has room for its own header.
const headSize = maxFileTypeSize + box.HeaderSize + iso.LargeHeaderSize

// flatStore writes samples to one mdat box in the order in which they come.
type flatStore struct {
	ctx   context.Context
	movie *movie
	file  io.WriteSeeker
	// out writes to file, or to spool if there is one.
	out *blockio.Writer
	// spool is nil unless FastStart is asked of a file that cannot be read back. It then
	// holds the media data until the moov box is known.
	spool *tempfile.File
	// room is how many bytes are left for a moov box before the media data. The offsets of
	// out, and so those of the tables, do not count them.
	room int64
	// nextForecast is the offset of out at which the size of the moov box is next forecast.
	nextForecast int64
}

func newFlatStore(ctx context.Context, m *movie, file io.WriteSeeker) (store, error) {
	f := &flatStore{ctx: ctx, movie: m, file: file, out: blockio.NewWriter(ctx, file), nextForecast: math.MaxInt64}
	if m.opts.FastStart && readerOf(file) != nil {
		f.nextForecast = firstForecast
	} else if m.opts.FastStart {
		var err error
		if f.spool, err = tempfile.New(); err != nil {
			return nil, fmt.Errorf("making a temporary file for the media data: %w", err)
		}
		f.out = blockio.NewWriter(ctx, f.spool.File)
	}
	f.out.Append(f.head(nil, 0))
	return f, nil
}

func (f *flatStore) add(t *track, s *sample) error {
	switch first := t.timeline.firstDTS; {
	case t.samples > 0:
		t.table.endSample(s.dts - t.lastDTS)
	case t.timeline.started && s.dts > first:
		// Media time starts with a track's first sample. An empty one keeps a
		// layer that starts late in step with the others.
		t.table.add(&sample{entry: s.entry}, f.out.Offset(), groupIndexes{})
		t.table.durations.add(uint32(s.dts - first))
	}
	t.table.add(s, f.out.Offset(), f.movie.groupsOf(t, s, nil))
	if err := t.table.carried.add(t.table.samples(), s.labels); err != nil {
		return err
	}
	for _, piece := range s.pieces {
		f.out.Append(piece)
	}
	if f.out.Offset() >= f.nextForecast {
		return f.leaveRoomForMovie()
	}
	return f.out.Err()
}

func (f *flatStore) finish() error {
	m, size := f.movie, f.out.Offset()-headSize
	m.dropEmptyTracks()
	m.placeTracks()
	for _, t := range m.tracks {
		if t.samples > 0 {
			t.table.endSample(t.lastDuration)
		}
	}
	if m.opts.FastStart {
		return f.finishMovieFirst(size)
	}
	f.out.Append(m.appendMovie(nil, 0))
	if err := f.out.Flush(); err != nil {
		return err
	}
	return overwrite(f.file, f.head(nil, size), 0, f.out.Offset())
}

// head returns all that comes before size bytes of media data.
func (f *flatStore) head(moov []byte, size int64) []byte {
	mdat := append(appendWords(nil, uint32(size+box.HeaderSize)), "mdat"...)
	if size+box.HeaderSize > math.MaxUint32 {
		mdat = binary.BigEndian.AppendUint64(append(appendWords(nil, 1), "mdat"...), uint64(size+iso.LargeHeaderSize))
	}
	head := f.movie.appendFileType(nil)
	spare := headSize + int(f.room) - len(head) - len(moov) - len(mdat)
	return append(appendFree(append(head, moov...), spare), mdat...)
}

func (f *flatStore) release() {
	f.out.Discard()
	if f.spool != nil {
		_ = f.spool.Close() // Its content is no longer needed.
	}
}

// overwrite writes p at an offset, and leaves w standing at end.
func overwrite(w io.WriteSeeker, p []byte, offset, end int64) error {
	if err := writeAt(w, p, offset); err != nil {
		return err
	}
	_, err := w.Seek(end, io.SeekStart)
	return err
}

func writeAt(w io.WriteSeeker, p []byte, offset int64) error {
	if _, err := w.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	n, err := w.Write(p)
	if err == nil && n < len(p) {
		return io.ErrShortWrite
	}
	return err
}
