package movie

import "github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"

// The tables of PCM, and of QuickTime's old codecs, have an entry for each audio frame: one
// value of every channel. A sample for each would be far too many, so this file gathers the
// frames that lie together.

// framesPerSample is how many audio frames are gathered into a sample at most, unless one
// packet of the codec has more.
const framesPerSample = 1024

// packFrames returns how many of the available audio frames go into the next sample, and
// how many bytes their whole packets take.
func packFrames(p opaque.Packing, available uint32) (frames uint32, size int64) {
	frames = min(available, max(framesPerSample/p.Frames, 1)*p.Frames)
	return frames, (int64(frames) + int64(p.Frames) - 1) / int64(p.Frames) * int64(p.Bytes)
}

// countsFrames reports whether the table's entries are audio frames. QuickTime gives those
// a size of 1, whatever they take.
func (t *sampleTable) countsFrames() bool {
	size := t.sizes.fixed
	return t.packing.IsSet() && size > 0 && (size == 1 || t.packing.Frames > 1 || size == t.packing.Bytes)
}

// readFrames does the work of read for a table that counts audio frames. A frame normally
// lasts one tick. One that lasts longer stands before a gap, and ends its sample.
func (t *sampleTable) readFrames(s *Sample) {
	maxFrames, _ := packFrames(t.packing, uint32(min(int64(t.chunks.samplesLeft), t.count-t.next)))
	var frames uint32
	for s.Duration = 0; frames < maxFrames; {
		_, listed := t.durations.next()
		frameDuration, n := max(t.durations.value, 1), uint32(1)
		switch {
		case !listed: // Past the end of stts, the last duration holds.
			n = maxFrames - frames
		case frameDuration == 1: // Take as much of the run as fits, at once.
			n = min(t.durations.left, maxFrames-frames-1) + 1
			t.durations.left -= n - 1
		}
		frames, s.Duration = frames+n, s.Duration+int64(n)*int64(frameDuration)
		if frameDuration > 1 && t.packing.Frames == 1 {
			break
		}
	}
	_, s.Size = packFrames(t.packing, frames)
	s.Sync = true
	t.chunks.take(s, frames)
	t.next += int64(frames)
}

// readFrames extends s, which has just been read from r, over the audio frames that follow
// it. It does nothing unless s is a single frame and all of the run's samples are alike.
func (r *trackRun) readFrames(s *Sample, p opaque.Packing) {
	if p.Frames == 1 && s.Duration == 1 && s.Size == int64(p.Bytes) && r.flags&perSampleFields == 0 {
		frames, size := packFrames(p, r.left+1)
		r.left, r.offset = r.left+1-frames, s.Offset+size
		s.Duration, s.Size = int64(frames), size
	}
}
