package cut

import (
	"errors"
	"io"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// audioPreroll is how long before the range audio starts. It covers the overlap of
	// AAC's frames, the bit reservoir of layer III and the 80 ms in which Opus settles.
	audioPreroll = 250 * time.Millisecond
	// maxSkew is how far the input may be read past a time before a video or audio stream
	// that has not reached that time is taken to have paused or ended.
	maxSkew = 10 * time.Second
	// sparseSkew is the same for subtitles and data, at the end of the range.
	sparseSkew = time.Second
)

// Options say what to cut.
type Options struct {
	sdk.Options
	// Origin is the sample time at which the input's presentation starts.
	Origin time.Duration
	// Blank is the presentation time of the first picture or sound.
	Blank time.Duration
	// Start is the start of the range, counted from there.
	Start time.Duration
	// End is the end of the range, counted likewise. Zero means the input's end.
	End time.Duration
	// Edits says that the output has edit lists. Otherwise the streams get none, and a
	// warning tells where the output really starts.
	Edits bool
	// Seeker, if not nil, moves the demuxer.
	Seeker sdk.Seeker
}

// cutter is the demuxer that New returns.
type cutter struct {
	sdk.Demuxer
	opts Options
	// tracks is in the order of the input's streams.
	tracks []*track
	byID   map[int]*track
	videos []*video
	// streams describes the first of tracks as they are delivered.
	streams []sdk.Stream
	// queue holds the samples to deliver before any more are read. During the search for
	// the start, it holds those that may be needed.
	queue []sdk.Sample
	// heldBytes is the size of the data in queue during that search, and afterwards of that
	// in the videos' trailing.
	heldBytes int
	// latestDTS is the latest decoding time of any video or audio sample, in input time.
	latestDTS time.Duration
	// leadInStart is when the earliest video starts, in output time. It is editlist.Endless
	// if no video has a start, and -editlist.Endless if no start has been sought.
	leadInStart time.Duration
	// ended says that no more is to be read from the input.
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
	if err != nil && c.endedBeforeRange() {
		return true, nil
	}
	return false, err
}

// reset forgets all that has been read.
func (c *cutter) reset() {
	*c = cutter{Demuxer: c.Demuxer, opts: c.opts, byID: make(map[int]*track), latestDTS: -editlist.Endless, leadInStart: -editlist.Endless}
	c.addTracks()
}

// noteSample records the times of a sample that has just been read, and returns its track.
func (c *cutter) noteSample(s *sdk.Sample) (*track, error) {
	t := c.byID[s.Stream]
	if t == nil {
		c.addTracks()
		if t = c.byID[s.Stream]; t == nil {
			return nil, sdk.Errorf(sdk.ErrMalformed, "the demuxer gave a sample of stream %d, which it does not describe", s.Stream)
		}
	}
	t.lastDTS, t.lastEnd = s.DTS, max(t.lastEnd, s.PTS+max(s.Duration, 1))
	if !t.stream.Kind.IsSparse() {
		c.latestDTS = max(c.latestDTS, t.time(s.DTS))
	}
	return t, nil
}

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
	for len(c.queue) == 0 {
		if c.ended {
			return io.EOF
		}
		if err := c.Demuxer.ReadSample(s); err != nil {
			c.ended = errors.Is(err, io.EOF)
			return err
		}
		t, err := c.noteSample(s)
		if err != nil {
			return err
		}
		if c.admit(t, s) {
			t.deliver(s)
			return nil
		}
		c.ended = c.isPastEnd()
	}
	*s, c.queue[0] = c.queue[0], sdk.Sample{}
	c.queue = c.queue[1:]
	c.byID[s.Stream].deliver(s)
	return nil
}
