package mux

import (
	"io"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// With FastStart the moov box stands before the media data, but is known only after it.
// Moving all of the data at the end costs as much as writing it. So once some has been
// written, the size of the box is forecast from the tables so far and the streams'
// durations, and only that little is moved to leave room. What the box does not fill
// becomes a free box. If the room proves too small, the data is moved after all.
const (
	// firstForecast is how many bytes of media data are written before a forecast. A smaller
	// file is moved at the end, and has no padding. Forecasts are renewed at each doubling.
	firstForecast = 8 << 20
	// minDataPerRoom bounds the padding where a duration is far too long: the room is at most
	// the media data so far divided by this.
	minDataPerRoom = 16
	// trackAllowance is the bytes for the boxes of a track that do not grow with its samples.
	trackAllowance = 2 << 10
)

// leaveRoomForMovie moves the media data so far, if the moov box will need more room.
func (f *flatStore) leaveRoomForMovie() error {
	size := f.out.Offset() - headSize
	f.nextForecast = 2 * size
	need := f.movie.forecastSize(size)
	room := need + need/8
	if need <= f.room || room > size/minDataPerRoom {
		return nil
	}
	if err := f.out.Flush(); err != nil {
		return err
	}
	if err := f.shiftMedia(size, room); err != nil {
		return err
	}
	_, err := f.file.Seek(headSize+room+size, io.SeekStart)
	return err
}

// forecastSize returns how large the moov box will be, when written bytes of media data
// are out. It returns 0 if that cannot be told, or if over half of the file is written.
func (m *movie) forecastSize(written int64) int64 {
	var elapsed, total int64 // in milliseconds
	for _, t := range m.tracks {
		milliseconds := func(ticks int64) int64 {
			return sdk.Rescale(ticks, int64(t.stream.Timescale), time.Second.Milliseconds())
		}
		if total = max(total, milliseconds(t.stream.Duration)); t.samples > 0 && !t.stream.Kind.IsSparse() {
			elapsed = max(elapsed, milliseconds(t.lastDTS-t.timeline.firstDTS))
		}
	}
	const maxGrowth = 1 << 20 // This keeps the products below from overflow.
	if elapsed <= 0 || total/elapsed < 2 || total/elapsed > maxGrowth {
		return 0
	}
	// The data to come decides whether chunk offsets will need 64 bits.
	toCome := sdk.Rescale(written, elapsed, total) - written
	var tables int
	for _, t := range m.tracks {
		tables += len(t.appendSampleLabels(t.appendSampleLists(nil, toCome)))
	}
	return sdk.Rescale(int64(tables), elapsed, total) + int64(len(m.appendMetadata(nil, &m.metadata))+len(m.tracks)*trackAllowance)
}
