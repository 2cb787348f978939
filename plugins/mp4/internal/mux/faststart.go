package mux

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// moveSize is how many bytes of media data are moved at a time.
const moveSize = 1 << 20

// finishMovieFirst puts the moov box before size bytes of media data.
func (f *flatStore) finishMovieFirst(size int64) error {
	if err := f.out.Flush(); err != nil {
		return err
	}
	// More room moves the media data, which may make the chunk offsets need 64 bits, and so
	// the box need more room again.
	room, moov := f.room, f.movie.appendMovie(nil, f.room)
	for int64(len(moov)) > room {
		room = int64(len(moov))
		moov = f.movie.appendMovie(moov[:0], room)
	}
	if room > f.room {
		if err := f.shiftMedia(size, room); err != nil {
			return err
		}
	}
	return overwrite(f.file, f.head(moov, size), 0, headSize+room+size)
}

// shiftMedia moves size bytes of media data on, so that room bytes are left for the moov box.
func (f *flatStore) shiftMedia(size, room int64) error {
	source := readerOf(f.file)
	if f.spool != nil {
		source = f.spool
	}
	start, shift := headSize+f.room, room-f.room
	f.room = room
	return moveBytes(f.ctx, f.file, source, start, start+size, shift)
}

// moveBytes writes the bytes of source from start to end further on in file, by shift.
func moveBytes(ctx context.Context, file io.WriteSeeker, source io.ReaderAt, start, end, shift int64) error {
	// From the end backwards, so that nothing is overwritten before it is read.
	for block := make([]byte, min(end-start, moveSize)); end > start; end -= int64(len(block)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		block = block[:min(int64(len(block)), end-start)]
		from := end - int64(len(block))
		if n, err := source.ReadAt(block, from); n < len(block) {
			return fmt.Errorf("reading the media data back to move it: %w", err)
		}
		if err := writeAt(file, block, from+shift); err != nil {
			return err
		}
	}
	return nil
}

// readerOf returns nil unless what is written to w can be read back. A file that
// is open for writing alone has the method, but fails.
func readerOf(w io.Writer) io.ReaderAt {
	if r, ok := w.(io.ReaderAt); ok {
		if _, err := r.ReadAt(make([]byte, 1), 0); err == nil || errors.Is(err, io.EOF) {
			return r
		}
	}
	return nil
}
