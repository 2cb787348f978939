package movie

import "github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"

// The tables of PCM, and of QuickTime's old codecs, have an entry for each audio frame.
// A reader gives up to framesPerSample of those that lie together as one sample.
const framesPerSample = 1024

// gather returns how many of the available audio frames go in a sample, and their size.
func gather(p opaque.Packing, available uint32) (frames uint32, size int64) {
	frames = min(available, max(framesPerSample/p.Frames, 1)*p.Frames)
	return frames, (int64(frames) + int64(p.Frames) - 1) / int64(p.Frames) * int64(p.Bytes)
}

// countsFrames reports whether the table's entries are audio frames.
func (t *table) countsFrames() bool {
	return t.packing.IsSet() && t.fixedSize > 0 && (t.fixedSize == 1 || t.packing.Frames > 1 || t.fixedSize == t.packing.Bytes)
}

// readFrames is read for a table that counts audio frames. A frame that lasts longer
// than a tick, as it stands before a gap, ends its sample.
func (t *table) readFrames(s *Sample) {
	most, _ := gather(t.packing, uint32(min(int64(t.leftInChunk), t.count-t.next)))
	var frames uint32
	for s.Duration = 0; frames < most; {
		_, listed := t.durations.next()
		step, n := max(t.durations.value, 1), uint32(1)
		switch {
		case !listed:
			n = most - frames
		case step == 1:
			n = min(t.durations.left, most-frames-1) + 1
			t.durations.left -= n - 1
		}
		frames, s.Duration = frames+n, s.Duration+int64(n)*int64(step)
		if step > 1 && t.packing.Frames == 1 {
			break
		}
	}
	_, s.Size = gather(t.packing, frames)
	s.Offset, s.Entry, s.Sync = t.offset, int(t.entry)-1, true
	t.offset, t.leftInChunk, t.next = t.offset+s.Size, t.leftInChunk-frames, t.next+int64(frames)
}

// readFrames reads on, if s, which has just been read, is the first of several audio frames.
func (r *run) readFrames(s *Sample, p opaque.Packing) {
	if p.Frames == 1 && s.Duration == 1 && s.Size == int64(p.Bytes) && r.flags&perSampleFields == 0 {
		frames, size := gather(p, r.left+1)
		r.left, r.offset = r.left+1-frames, s.Offset+size
		s.Duration, s.Size = int64(frames), size
	}
}
