package subtitle

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxText is how many bytes of text a sample holds.
	maxText = math.MaxUint16
	// maxShown is how many cues are shown at once. Past either limit the oldest end early.
	maxShown = 16
	// openEnd is the end of a cue without a duration, which lasts until the next.
	openEnd = math.MaxInt64
)

// Sample is a sample of timed text.
type Sample struct {
	// Start and Duration are in nanoseconds. A duration of zero is not known.
	Start, Duration int64
	Data            []byte
}

// Cues turns cues, which may overlap or leave pauses, into timed text, where each sample is shown
// until the next. So there is a sample wherever a cue starts or ends, with the lines of all
// cues that are then shown. The sample for an end comes only once a later time is known, since
// another cue may start there. All times are nanoseconds on one timeline.
type Cues struct {
	// shown are the cues in the last sample, oldest first.
	shown []cue
}

type cue struct {
	text string
	end  int64
}

// Add returns the samples up to and including the start of a cue. An empty text only ends the
// cue before it, if that has no duration.
func (c *Cues) Add(text string, start, duration int64) ([]Sample, error) {
	if len(text) > maxText {
		return nil, sdk.Errorf(sdk.ErrLimit, "a cue has %d bytes of text, and a sample holds %d", len(text), maxText)
	}
	samples := c.Advance(start)
	before := len(c.shown)
	c.shown = slices.DeleteFunc(c.shown, func(q cue) bool { return q.end <= start || q.end == openEnd })
	if text == "" && len(c.shown) == before {
		return samples, nil
	}
	end := int64(openEnd)
	if duration > 0 && start+duration > start {
		end = start + duration
	}
	if text != "" {
		c.shown = append(c.shown, cue{text, end})
	}
	for len(c.shown) > maxShown || len(c.text()) > maxText {
		c.shown = c.shown[1:]
	}
	return append(samples, c.sample(start, end)), nil
}

// Advance returns the samples for the cues that end before now. No cue starts before now.
func (c *Cues) Advance(now int64) (samples []Sample) {
	for end := c.firstEnd(); end < now; end = c.firstEnd() {
		c.shown = slices.DeleteFunc(c.shown, func(q cue) bool { return q.end == end })
		samples = append(samples, c.sample(end, now))
	}
	return samples
}

// Finish returns the samples that end the last cues. The very last is short, but must be there:
// FFmpeg gives a cue the time up to the next sample, and may give the last one none.
func (c *Cues) Finish() (samples []Sample) {
	const short = int64(time.Millisecond)
	for end := c.firstEnd(); end < openEnd-short; end = c.firstEnd() {
		samples = append(samples, c.Advance(end+short)...)
	}
	return samples
}

// firstEnd returns when the first of the shown cues ends, or openEnd.
func (c *Cues) firstEnd() int64 {
	if len(c.shown) == 0 {
		return openEnd
	}
	return slices.MinFunc(c.shown, func(a, b cue) int { return cmp.Compare(a.end, b.end) }).end
}

func (c *Cues) text() string {
	var lines []string
	for _, q := range c.shown {
		lines = append(lines, q.text)
	}
	return strings.Join(lines, "\n")
}

// sample returns the shown cues from start until one of them ends or, if there is none, until emptyEnd.
func (c *Cues) sample(start, emptyEnd int64) Sample {
	text, end := c.text(), c.firstEnd()
	s := Sample{Start: start, Data: append(binary.BigEndian.AppendUint16(nil, uint16(len(text))), text...)}
	if len(c.shown) == 0 {
		end = emptyEnd
	}
	if end != openEnd {
		s.Duration = end - start
	}
	return s
}
