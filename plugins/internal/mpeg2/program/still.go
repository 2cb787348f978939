package program

import (
	"bytes"
	"math"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// A picture is known to be whole only once the next begins. After a still picture,
// or where video pauses, that may be minutes later or never, and the picture would
// be delivered long after the sound that goes with it. So a picture also ends when
// its track has been silent while the others went past its decoding time. Since a
// wrong guess would cut the picture short, the input ahead must agree: the track's
// next packet starts a picture, or the silence goes on.

const (
	// stillSilence is the silence after which the next packet is looked for, and
	// certainSilence that at which the search ends on a pipe, which may be live.
	stillSilence   = timeline.Second / 2
	certainSilence = 5 * timeline.Second / 2
	// longestSilenceStep bounds what one timestamp adds, as time may have jumped.
	longestSilenceStep = timeline.Second / 2
)

// silence measures how long a video track has had no packet.
type silence struct {
	// reached is the latest repaired DTS of any track since the silence began, at 90 kHz.
	reached int64
	// length is how far that has moved, at 90 kHz.
	length int64
	// judged says that the track's next packet has been looked at.
	judged bool
	// offset is the track's own when the silence began. A new PES packet changes it.
	offset int64
	// pending is the track's own at that time. More payload changes it.
	pending int
}

func (s *silence) advance(now int64) {
	s.length += min(max(now-s.reached, 0), longestSilenceStep)
	s.reached = max(s.reached, now)
}

// endStillPictures ends the pictures of silent tracks, and reports whether it has
// ended any. No track may have units waiting.
func (p *Program) endStillPictures() (ended bool) {
	now := int64(math.MinInt64)
	for _, t := range p.tracks {
		now = max(now, t.dts)
	}
	for len(p.silences) < len(p.tracks) {
		p.silences = append(p.silences, silence{})
	}
	for i, t := range p.tracks {
		if t.pending == 0 || t.dts == math.MinInt64 || t.assembler == nil || t.declared.Kind != sdk.KindVideo {
			continue
		}
		s := &p.silences[i]
		if s.offset != t.offset || s.pending != t.pending {
			*s = silence{reached: now, offset: t.offset, pending: t.pending}
		}
		if s.advance(now); s.judged || s.length < stillSilence {
			continue
		}
		if s.judged = true; t.pictureHasEnded(*s) {
			t.Flush()
			ended = true
		}
	}
	return ended
}

// pictureHasEnded reports whether the last picture of a silent track is whole.
func (t *Track) pictureHasEnded(s silence) bool {
	// Only a picture with a timestamp of its own is known to be overdue.
	if !t.assembler.HasUnclaimedStamp() {
		return false
	}
	ended := true
	t.p.lookAhead(func(next *Piece) bool {
		if next.Track == t {
			ended = next.Timed && opensWithStartCode(next.Payload)
			return false
		}
		if next.Timed && !next.Track.Sparse() {
			s.advance(timeline.Nearest(next.DTS+next.Track.shift, s.reached))
		}
		return t.p.in.seekable || s.length < certainSilence
	})
	return ended
}

func opensWithStartCode(payload []byte) bool {
	rest := bytes.TrimLeft(payload, "\x00")
	return len(payload)-len(rest) >= 2 && len(rest) > 0 && rest[0] == 1
}
