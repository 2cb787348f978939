package cut

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// A sample of a QuickTime timecode track is the number of its first frame, and mostly lasts
// for the whole movie. Readers take that number for the movie's start whatever the edit
// list says, so a cut advances it. The layout is that of the files which FFmpeg writes.
//
//	stsd: version and flags (32) | entry count (32) | size (32) | 'tmcd' | reserved (48)
//	      data reference (16) | reserved (32) | flags (32) | timescale (32) | frame duration (32)
const (
	timecodeTypeAt  = 12
	timecodeScaleAt = 32
	timecodeSize    = 4
)

const timecode sdk.Codec = "timecode"

// timecodeRate returns the timescale and frame duration of a timecode track, or zeros.
func timecodeRate(s *sdk.Stream) (timescale, frame int64) {
	for _, e := range s.Extensions {
		if d := e.Data; e.Type == "stsd" && len(d) >= timecodeScaleAt+8 && string(d[timecodeTypeAt:][:4]) == "tmcd" {
			return int64(binary.BigEndian.Uint32(d[timecodeScaleAt:])), int64(binary.BigEndian.Uint32(d[timecodeScaleAt+4:]))
		}
	}
	return 0, 0
}

// advanceTimecode makes a timecode sample begin with the frame in which the range starts.
func (t *track) advanceTimecode(s *sdk.Sample) {
	timescale, frame := timecodeRate(&t.stream)
	early, own := t.from-s.PTS, int64(t.stream.Timescale)
	if timescale == 0 || frame == 0 || len(s.Data) != timecodeSize || early <= 0 || early >= s.Duration {
		return
	}
	frames := sdk.Rescale(early, own, timescale) / frame
	early = min(sdk.Rescale(frames*frame, timescale, own), early)
	s.Data = binary.BigEndian.AppendUint32(nil, binary.BigEndian.Uint32(s.Data)+uint32(frames))
	s.DTS, s.PTS, s.Duration = s.DTS+early, s.PTS+early, s.Duration-early
}
