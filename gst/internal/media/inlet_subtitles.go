package media

import (
	"encoding/binary"
	"html"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file makes samples of the subtitles of stock elements, where a buffer is not a sample as
// it is.

// The values of the caps field "format" of text/x-raw that are turned into timed text.
const (
	plainText   = "utf8"
	pangoMarkup = "pango-markup"
)

// subtitleState is what an inlet keeps from one subtitle buffer to the next.
type subtitleState struct {
	// showing says that the last cue has a duration, and no sample has ended it yet.
	showing bool
	// cueEnd is the running time at which that cue ends.
	cueEnd int64
	// markupReported says that the application has been warned that styles are left out.
	markupReported bool

	// subpicture holds the pieces so far of a DVD subpicture that is not whole.
	subpicture []byte
	// subpictureHeader is that of its first piece.
	subpictureHeader glue.Header
}

var markupTag = regexp.MustCompile(`<[^<>]*>`)

// addCue makes a sample of timed text, which is a 16-bit length and UTF-8, of a buffer of text.
func (in *Inlet) addCue(view *glue.View) error {
	text, h := strings.TrimRight(string(view.Data()), "\x00"), view.Header()
	if in.caps.textFormat == pangoMarkup {
		if markupTag.MatchString(text) && !in.subtitles.markupReported {
			in.subtitles.markupReported = true
			in.opts.Warn.Notef(sdk.In("pad "+in.name), "the styles of the text are left out")
		}
		text = html.UnescapeString(markupTag.ReplaceAllString(text, ""))
	}
	if len(text) > math.MaxUint16 {
		return sdk.Errorf(sdk.ErrLimit, "a cue has %d bytes of text, and a sample holds %d", len(text), math.MaxUint16)
	}
	if h.PTS != glue.None {
		in.endCueBefore(h.PTS)
	}
	in.subtitles.showing, in.subtitles.cueEnd = h.PTS != glue.None && h.Duration > 0, in.RunningAt(h.PTS+h.Duration)
	in.addWholeSample(append(binary.BigEndian.AppendUint16(nil, uint16(len(text))), text...), h)
	return nil
}

// endCueBefore adds an empty sample from the end of the last cue up to a timestamp, if there is
// time between the two. Timed text is shown until the next sample, whatever its duration. The
// empty one cannot be added with its cue, since the next cue may follow without a pause.
func (in *Inlet) endCueBefore(timestamp int64) {
	if !in.subtitles.showing {
		return
	}
	stream := in.Streams[0]
	from, to := Ticks(stream, in.subtitles.cueEnd-in.RunningZero()), Ticks(stream, timestamp-in.Timeline.Zero)
	if from < to {
		in.subtitles.showing = false
		in.items = append(in.items, Item{
			Stream: stream, DTS: from, header: headerTimes{pts: from, duration: to - from, flags: sdk.RandomAccess},
			view: glue.NewBuffer([]byte{0, 0}, nil, glue.Untimed).Open(),
		})
	}
}

// endLastCue adds a short empty sample after the stream's last cue. FFmpeg gives a cue the time up
// to the next sample, and may give the last one none.
func (in *Inlet) endLastCue() {
	in.endCueBefore(in.subtitles.cueEnd - in.RunningAt(0) + int64(time.Millisecond))
}

// addSubpicturePiece joins the buffers of a DVD subpicture, whose first 16 bits are its size. A
// program stream demuxer sends a large one in pieces, of which only the first has a timestamp.
func (in *Inlet) addSubpicturePiece(view *glue.View) {
	s, h := &in.subtitles, view.Header()
	if h.PTS != glue.None && h.PTS != s.subpictureHeader.PTS {
		in.endSubpicture() // If one is unfinished, its rest was lost.
	}
	if len(s.subpicture) == 0 {
		s.subpictureHeader = h
	}
	s.subpicture = append(s.subpicture, view.Data()...)
	if len(s.subpicture) >= 2 && len(s.subpicture) >= int(binary.BigEndian.Uint16(s.subpicture)) {
		in.endSubpicture()
	}
}

// endSubpicture makes a sample of the pieces so far, if there are any.
func (in *Inlet) endSubpicture() {
	if s := &in.subtitles; len(s.subpicture) > 0 {
		in.addWholeSample(s.subpicture, s.subpictureHeader)
		s.subpicture = s.subpicture[:0]
	}
}

// addWholeSample adds a sample with a copy of data, and the times and flags of a header.
func (in *Inlet) addWholeSample(data []byte, h glue.Header) {
	in.lacksMeta = true
	in.items = append(in.items, in.itemFromHeader(glue.NewBuffer(data, nil, h).Open()))
}
