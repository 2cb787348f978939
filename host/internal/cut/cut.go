// Package cut reads a range of time out of a demuxer.
//
// The range is in presentation time, so each stream's edit list is sliced to it. That
// gives the sample times which the stream must cover, and the edits that present just the
// range. More samples are delivered than are presented:
//
//   - A video starts at the last access unit before the range at which all of its layers
//     can, and ends with the last picture that one in the range may refer to. If it pauses
//     or is over at the start, the picture that is on screen is shown then (still.go).
//   - The other streams start with the earliest video. Audio that edits will trim starts
//     a little before the range in any case, since a frame leans on those before it.
//
// The start is found by reading towards it and holding the samples since the last such
// access unit (start.go). That works on a pipe; a seek only shortens the way.
package cut

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// audioPreroll covers the overlap of AAC's frames, the bit reservoir of layer III and
	// the 80 ms in which Opus settles.
	audioPreroll = 250 * time.Millisecond
	// maxSkew is how far one stream may be ahead before another counts as silent.
	maxSkew = 10 * time.Second
	// sparseSkew is how far past the end the samples of sparse streams are waited for.
	sparseSkew = time.Second
)

// Options say what to cut.
type Options struct {
	sdk.Options
	// Origin is the sample time at which the input starts.
	Origin time.Duration
	// Start and End count from there. An End of zero is the input's.
	Start, End time.Duration
	// Edits says that the output has edit lists. Otherwise the streams get none, and a
	// warning tells where the output really starts.
	Edits bool
	// Seeker, if not nil, moves the demuxer.
	Seeker sdk.Seeker
}

// track is what the cut knows of a stream. Its times are the input's, in its timescale.
type track struct {
	stream sdk.Stream
	// edits present the range, which needs the samples between from and to.
	edits    []sdk.Edit
	from, to int64
	// shift is added to the times of the samples that are delivered.
	shift int64
	// video is set for a layer, and for the metadata that goes with its access units.
	video *video
	// floor, unless it has a video, is the time by which a sample ends that is left out.
	floor int64
	// trimmed says that a sample which is showing at the start is made to begin there.
	trimmed bool
	// over says that the edits of a video end before the range, which shows its last picture.
	over bool
	// config is the latest configuration among the samples that were left out.
	config []byte
	// reached is the latest DTS that has been read, and end the latest end of a sample.
	reached, end int64
	// begun says that a sample has been delivered.
	begun bool
}

// video is what the layers of a video share.
type video struct {
	layers []*track
	search
	still
	// tail holds pictures after the range, which one within it may yet refer to.
	tail []sdk.Sample
	// lastDTS is that of the last access unit that has been delivered.
	lastDTS int64
}

type cutter struct {
	sdk.Demuxer
	opts    Options
	tracks  []*track
	byID    map[int]*track
	videos  []*video
	streams []sdk.Stream
	// ready holds samples that have been read, and come before any more.
	ready []sdk.Sample
	// heldSize is the bytes in ready while the start is sought, and then those in tails.
	heldSize int
	// clock is the latest decoding time of any picture or sound.
	clock time.Duration
	// floor is when the earliest video starts, on the output's timeline.
	floor time.Duration
	ended bool
}

// New returns the range of d, having read as far as its start. Closing it closes d.
func New(d sdk.Demuxer, opts Options) (sdk.Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	c := &cutter{Demuxer: d, opts: opts}
	c.reset()
	if opts.Start > 0 {
		if err := c.findStart(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// IsOverByEnd reports whether d has nothing to present after the end of the range. It
// reads d, but does not close it.
func IsOverByEnd(d sdk.Demuxer, opts Options) (bool, error) {
	opts.Start, opts.End, opts.Warn, opts.Limits = opts.End, 0, nil, opts.Limits.OrDefault()
	c := &cutter{Demuxer: d, opts: opts}
	c.reset()
	err := c.findStart()
	if err != nil && c.isOver() {
		return true, nil
	}
	return false, err
}

// reset forgets all that has been read.
func (c *cutter) reset() {
	*c = cutter{Demuxer: c.Demuxer, opts: c.opts, byID: make(map[int]*track), clock: -editlist.Endless, floor: -editlist.Endless}
	c.addTracks()
}

func (c *cutter) addTracks() {
	for _, s := range c.Demuxer.Streams() {
		if c.byID[s.ID] != nil {
			continue
		}
		end := int64(editlist.Endless)
		start := editlist.Ticks(c.opts.Start, s.Timescale)
		if c.opts.End > 0 {
			end = max(editlist.Ticks(c.opts.End, s.Timescale), start+1)
		}
		t := &track{stream: s, reached: -editlist.Endless, end: -editlist.Endless}
		if s.Unreadable == "" {
			t.edits = editlist.Slice(editlist.Of(&s, c.opts.Origin), start, end)
			t.video, t.trimmed = c.videoOf(t), c.opts.Edits && isText(&s, c.Demuxer.Streams())
		}
		if t.from, t.to = editlist.Bounds(t.edits); t.video != nil && len(t.edits) == 0 {
			t.showLastPicture(start, end)
		}
		t.shift = editlist.Lead(t.edits)
		c.setFloor(t)
		c.tracks, c.byID[s.ID] = append(c.tracks, t), t
	}
}

// isText reports whether s is subtitles or chapter titles whose samples say the same
// whenever they begin. Those of TTML hold times. FFmpeg moves a track whose edit starts
// within a sample by the rest of that sample, which for text is seconds.
func isText(s *sdk.Stream, all []sdk.Stream) bool {
	return s.Kind == sdk.KindSubtitle && s.Codec != "ttml" || slices.ContainsFunc(all, func(other sdk.Stream) bool {
		return slices.ContainsFunc(other.References, func(r sdk.Reference) bool { return r.Type == "chap" && slices.Contains(r.Streams, s.ID) })
	})
}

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
	v := &video{layers: []*track{t}, lastDTS: -editlist.Endless}
	c.videos = append(c.videos, v)
	return v
}

// trackOf returns the track of a sample that has just been read, and counts it.
func (c *cutter) trackOf(s *sdk.Sample) (*track, error) {
	t := c.byID[s.Stream]
	if t == nil {
		c.addTracks()
		if t = c.byID[s.Stream]; t == nil {
			return nil, sdk.Errorf(sdk.ErrMalformed, "the demuxer gave a sample of stream %d, which it does not describe", s.Stream)
		}
	}
	t.reached, t.end = s.DTS, max(t.end, s.PTS+max(s.Duration, 1))
	if !t.stream.Kind.IsSparse() {
		c.clock = max(c.clock, t.time(s.DTS))
	}
	return t, nil
}

func (t *track) time(ticks int64) time.Duration { return editlist.Time(ticks, t.stream.Timescale) }

// isPresented reports whether the range has anything of the stream.
func (t *track) isPresented() bool { return t.from < t.to }

// Streams implements [sdk.Demuxer].
func (c *cutter) Streams() []sdk.Stream {
	c.addTracks()
	for _, t := range c.tracks[len(c.streams):] {
		c.streams = append(c.streams, c.describe(t))
	}
	return c.streams
}

// ReadSample implements [sdk.Demuxer].
func (c *cutter) ReadSample(s *sdk.Sample) error {
	for len(c.ready) == 0 {
		if c.ended {
			return io.EOF
		}
		if err := c.Demuxer.ReadSample(s); err != nil {
			c.ended = errors.Is(err, io.EOF)
			return err
		}
		t, err := c.trackOf(s)
		if err != nil {
			return err
		}
		if c.admit(t, s) {
			t.deliver(s)
			return nil
		}
		c.ended = c.isPastEnd()
	}
	*s, c.ready[0] = c.ready[0], sdk.Sample{}
	c.ready = c.ready[1:]
	c.byID[s.Stream].deliver(s)
	return nil
}

// admit reports whether s is to be delivered now. If not, it may have been put in a tail,
// or in ready behind the samples that it needs.
func (c *cutter) admit(t *track, s *sdk.Sample) bool {
	v := t.video
	switch {
	case t.isEarly(s):
		t.leaveOut(s)
		return false
	case v == nil:
		return s.DTS < t.to
	case s.PTS >= t.to && s.DTS != v.lastDTS && (len(v.tail) > 0 || !s.Flags.Has(sdk.SecondField)):
		if s.DTS >= t.to {
			return false
		}
		v.tail, c.heldSize = append(v.tail, s.Clone()), c.heldSize+len(s.Data)
		if c.heldSize <= c.opts.Limits.MaxQueueSize {
			return false
		}
	case len(v.tail) == 0:
		v.lastDTS = s.DTS
		return true
	default:
		v.tail, c.heldSize = append(v.tail, s.Clone()), c.heldSize+len(s.Data)
	}
	c.ready, c.heldSize = append(c.ready, v.tail...), c.heldSize-sizeOf(v.tail)
	v.tail, v.lastDTS = nil, s.DTS
	return false
}

func sizeOf(samples []sdk.Sample) (size int) {
	for i := range samples {
		size += len(samples[i].Data)
	}
	return size
}

// isPastEnd reports whether no sample of the range can still come.
func (c *cutter) isPastEnd() bool {
	last := time.Duration(-editlist.Endless)
	var wait time.Duration
	for _, t := range c.tracks {
		switch {
		case !t.isPresented() || t.reached >= t.to:
			continue
		case t.to == editlist.Endless:
			return false
		case t.stream.Kind.IsSparse():
			wait = max(wait, sparseSkew)
		default:
			wait = maxSkew
		}
		last = max(last, t.time(t.to))
	}
	return wait == 0 || c.clock >= last+wait
}

func (t *track) leaveOut(s *sdk.Sample) {
	if len(s.Config) > 0 {
		t.config = slices.Clone(s.Config)
	}
}

// deliver moves s to the output's timeline.
func (t *track) deliver(s *sdk.Sample) {
	if t.video != nil && t.video.delay > 0 {
		t.video.postpone(s)
	}
	if !t.begun {
		t.begun, s.Flags = true, s.Flags&^sdk.Discontinuity
		if len(s.Config) == 0 {
			s.Config = t.config
		}
		t.advanceTimecode(s)
		if early := t.from - s.PTS; t.trimmed && early > 0 && early < s.Duration {
			s.DTS, s.PTS, s.Duration = s.DTS+early, t.from, s.Duration-early
		}
	}
	s.DTS, s.PTS = s.DTS+t.shift, s.PTS+t.shift
	if s.Splice.Seamless {
		s.Splice.NextDTS += t.shift
	}
}
