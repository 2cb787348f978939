package media

import (
	"encoding/binary"
	"strings"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/subtitle"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file makes samples of the subtitles of stock elements, where a buffer is not a sample as
// it is.

// The values of the caps field "format" of text/x-raw that are turned into timed text.
const (
	plainText   = "utf8"
	pangoMarkup = "pango-markup"
)

// subtitleState is what an inlet keeps from one subtitle buffer to the next. A flush clears it.
type subtitleState struct {
	// cues has its times in running time, since a cue may outlast its segment.
	cues subtitle.Cues

	// subpicture holds the pieces so far of a DVD subpicture that is not whole.
	subpicture []byte
	// subpictureHeader is that of its first piece.
	subpictureHeader glue.Header

	// statedDTS is the last sample's DTS as its header gave it, in ticks.
	statedDTS int64
	// freeDTS is the tick after the DTS that this sample got.
	freeDTS int64
}

// addCue makes timed text of a buffer of text, which ends at a NUL if it has one.
func (in *Inlet) addCue(view *glue.View) error {
	text, _, _ := strings.Cut(string(view.Data()), "\x00")
	if in.caps.textFormat == pangoMarkup {
		var styled bool
		if text, styled = subtitle.StripMarkup(text); styled && !in.markupReported {
			in.markupReported = true
			in.opts.Warn.Notef(sdk.In("pad "+in.name), "the styles of the text are left out")
		}
	}
	h := view.Header()
	if h.PTS == glue.None {
		h.PTS = in.Timeline.Timestamp(in.Streams[0], in.nextDTS)
	}
	samples, err := in.subtitles.cues.Add(text, in.RunningAt(h.PTS), h.Duration)
	in.addTimedText(samples)
	return err
}

func (in *Inlet) addTimedText(samples []subtitle.Sample) {
	for _, s := range samples {
		in.addSubtitle(s.Data, glue.Header{PTS: s.Start - in.RunningAt(0), DTS: glue.None, Duration: s.Duration})
	}
}

// addSegments makes a sample of each segment in a buffer of Blu-ray subtitles.
func (in *Inlet) addSegments(view *glue.View) {
	for _, segment := range subtitle.Segments(view.Data()) {
		in.addSubtitle(segment, view.Header())
	}
}

// addSubpicturePiece joins the buffers of a DVD subpicture, whose first 16 bits are its size. A
// program stream demuxer sends a large one in pieces, of which only the first has a timestamp.
func (in *Inlet) addSubpicturePiece(view *glue.View) {
	s, h := &in.subtitles, view.Header()
	if h.PTS != glue.None && h.PTS != s.subpictureHeader.PTS {
		in.endSubpicture() // If one is unfinished, its rest was lost.
	}
	if len(s.subpicture) == 0 {
		if h.PTS == glue.None {
			in.opts.Warn.Damagef(sdk.In("pad "+in.name), "a piece of a subpicture is dropped: its start is missing")
			return
		}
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
		in.addSubtitle(s.subpicture, s.subpictureHeader)
		s.subpicture = s.subpicture[:0]
	}
}

// addSubtitle adds a sample with a copy of data, and the times and flags of a header. Subtitles
// often share a time, but DTS must rise, so such a one goes a tick after the last.
func (in *Inlet) addSubtitle(data []byte, h glue.Header) {
	s := &in.subtitles
	item := in.itemWithTimes(glue.NewBuffer(data, nil, glue.Untimed).Open(), h)
	stated := item.DTS
	if stated >= s.statedDTS && stated < s.freeDTS {
		item.DTS, item.header.pts = s.freeDTS, max(item.header.pts, s.freeDTS)
	}
	s.statedDTS, s.freeDTS = stated, item.DTS+1
	in.lacksMeta = true
	in.items = append(in.items, item)
}
