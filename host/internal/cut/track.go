package cut

import (
	"bytes"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// track is what the cut knows of a stream. Its times are input times, in its timescale.
type track struct {
	stream sdk.Stream
	// edits present the range.
	edits []sdk.Edit
	// from is the earliest sample time that edits present.
	from int64
	// to is the end of the latest, or editlist.Endless.
	to int64
	// shift is added to an input time to give the output time.
	shift int64
	// video is set for a layer of a video, and for the metadata that goes with its access units.
	video *video
	// dropUntil is the start of a track without a video: samples that end by then are dropped.
	dropUntil int64
	// trimsFirst says that a sample which is showing at from is shortened to begin there.
	trimsFirst bool
	// endsBeforeRange marks a video whose edits end before the range, which then shows its
	// last picture.
	endsBeforeRange bool
	// droppedConfig is the latest configuration among the samples that were dropped.
	droppedConfig []byte
	// lastDTS is that of the last sample read, or -editlist.Endless before the first.
	lastDTS int64
	// lastEnd is the latest time until which a sample read so far is presented.
	lastEnd int64
	// delivered says that a sample has been delivered.
	delivered bool
}

// video is what the layers of a video share. Its times are input times, in their timescale.
type video struct {
	// layers has the lowest first.
	layers []*track
	startSearch
	still
	// trailing holds pictures that are presented after the range. They are delivered only if
	// a picture within the range follows in decoding order, since that may refer to them.
	trailing []sdk.Sample
	// admittedDTS is that of the last access unit that is to be delivered.
	admittedDTS int64
}

// addTracks adds a track for each stream of the input that has none yet.
func (c *cutter) addTracks() {
	for _, s := range c.Demuxer.Streams() {
		if c.byID[s.ID] != nil {
			continue
		}
		end := int64(editlist.Endless)
		start := editlist.Ticks(c.opts.Blank+c.opts.Start, s.Timescale)
		if c.opts.End > 0 {
			end = max(editlist.Ticks(c.opts.Blank+c.opts.End, s.Timescale), start+1)
		}
		t := &track{stream: s, lastDTS: -editlist.Endless, lastEnd: -editlist.Endless}
		if s.Unreadable == "" {
			t.edits = editlist.Slice(editlist.Of(&s, c.opts.Origin), start, end)
			t.video, t.trimsFirst = c.videoOf(t), c.opts.Edits && isText(&s, c.Demuxer.Streams())
		}
		if t.from, t.to = editlist.Bounds(t.edits); t.video != nil && len(t.edits) == 0 {
			t.showLastPicture(start, end)
		}
		t.shift = editlist.Lead(t.edits)
		c.setDropUntil(t)
		c.tracks, c.byID[s.ID] = append(c.tracks, t), t
	}
}

// isText reports whether s is subtitles or chapter titles, whose samples can be shortened
// without a change of their data. Those of TTML cannot, as they hold times. The first
// sample of text is shortened because FFmpeg, given an edit that starts within a sample,
// moves the track by the rest of that sample, which for text is seconds.
func isText(s *sdk.Stream, all []sdk.Stream) bool {
	return s.Kind == sdk.KindSubtitle && s.Codec != "ttml" || slices.ContainsFunc(all, func(other sdk.Stream) bool {
		return slices.ContainsFunc(other.References, func(r sdk.Reference) bool { return r.Type == "chap" && slices.Contains(r.Streams, s.ID) })
	})
}

// videoOf returns the video that t belongs to, or nil. It adds a layer to its video, and
// makes a new video for a base layer.
func (c *cutter) videoOf(t *track) *video {
	s := &t.stream
	if s.Codec == sdk.SVCMetadata && len(s.Describes) > 0 && c.byID[s.Describes[0]] != nil {
		return c.byID[s.Describes[0]].video
	}
	if s.Kind != sdk.KindVideo {
		return nil
	}
	if base := c.byID[s.BaseID()]; base != nil && base.video != nil {
		base.video.layers = append(base.video.layers, t)
		return base.video
	}
	v := &video{layers: []*track{t}, admittedDTS: -editlist.Endless}
	c.videos = append(c.videos, v)
	return v
}

// time converts ticks of the track's timescale.
func (t *track) time(ticks int64) time.Duration { return editlist.Time(ticks, t.stream.Timescale) }

// isPresented reports whether the range has anything of the stream.
func (t *track) isPresented() bool { return t.from < t.to }

// reachesRange reports whether a sample read so far is presented within the range or after it.
func (t *track) reachesRange() bool {
	return t.isPresented() && !t.endsBeforeRange && t.lastEnd > t.from
}

// endsBy reports whether the input says that the stream is over at a time.
func (t *track) endsBy(pts int64) bool {
	return t.stream.Duration > 0 && t.stream.Start+t.stream.Duration <= pts && t.lastEnd <= pts
}

// describe returns the stream of t as it is delivered.
func (c *cutter) describe(t *track) sdk.Stream {
	s := t.stream
	if s.Unreadable != "" {
		return s
	}
	config := t.droppedConfig
	s.Start, s.Duration, s.AvgBitrate, s.Edits = max(s.Start, min(t.from, t.to))+t.shift, 0, 0, nil
	if i := slices.IndexFunc(c.queue, func(held sdk.Sample) bool { return held.Stream == s.ID }); i >= 0 {
		if s.Start = t.video.postponed(c.queue[i].PTS) + t.shift; len(c.queue[i].Config) > 0 {
			config = c.queue[i].Config
		}
	}
	if len(config) > 0 && !bytes.Equal(config, s.Config) {
		s.Config = config
		if changed := s; codecs.Of(c.opts.Options).Find(s.Codec).Describe(&changed) == nil {
			s = changed
		}
	}
	// Several edits are passed on even to an output without edit lists, so that it can
	// warn that it does not follow them.
	if spans := slices.DeleteFunc(slices.Clone(t.edits), func(e sdk.Edit) bool { return e.Empty }); c.opts.Edits || len(spans) > 1 {
		s.Edits = editlist.Shift(t.edits, t.shift)
	}
	return s
}
