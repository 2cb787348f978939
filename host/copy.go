package host

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
)

// Copy declares the streams of src to dst, those that start late too, and
// writes every sample. It warns of each stream that it leaves out, and fails if
// that is all of them. It fails with [ErrVideoLost] if src has video of which no
// sample was written, unless dst is of an audio format. It passes the metadata
// on too, and at the end names in one warning what dst has no place for. It closes neither.
func Copy(dst sdk.Muxer, src sdk.Demuxer, warn sdk.WarnFunc) error {
	return copyStreams(dst, src, copyOptions{warn: warn})
}

// ErrStreamLost is matched by the error of a job with [Options.KeepAll] that would leave
// a stream out. It is an [sdk.ErrUnsupported] too.
var ErrStreamLost = sdk.Errorf(sdk.ErrUnsupported, "not every stream can be kept")

// copyOptions are what a job adds to [Copy].
type copyOptions struct {
	warn    sdk.WarnFunc
	keepAll bool
	// foreseen are the streams that src will have by its end. They are declared at the start.
	foreseen []sdk.Stream
	// stopAtLateRefusal makes it errLateStream if dst refuses a stream that starts late.
	stopAtLateRefusal bool
}

func copyStreams(dst sdk.Muxer, src sdk.Demuxer, opts copyOptions) error {
	c := copier{copyOptions: opts, dst: dst, src: src, taken: make(map[int]bool), videos: make(map[int]*refusal)}
	c.metadata = newMetadataCopier(dst, src)
	if err := c.addStreams(slices.Concat(src.Streams(), opts.foreseen), false); err != nil {
		return err
	}
	if len(c.refusals) > 0 && len(c.refusals) == len(c.taken) {
		return sdk.Errorf(sdk.ErrUnsupported, "no stream can be written: %s", strings.Join(describeRefusals(c.refusals), "; "))
	}
	c.report()

	var sample sdk.Sample
	for written := false; ; {
		switch err := src.ReadSample(&sample); {
		case errors.Is(err, io.EOF) && written:
			return c.finish()
		case errors.Is(err, io.EOF):
			return sdk.Errorf(sdk.ErrTruncated, "the input ends before any sample that can be written")
		case err != nil:
			return err
		}
		taken, err := c.takes(sample.Stream)
		if err == nil && taken {
			written, err = true, firstError(dst.WriteSample(&sample), c.metadata.afterSample())
			c.wroteVideo = c.wroteVideo || c.videos[sample.Stream] != nil
		}
		if err != nil {
			return err
		}
	}
}

// copier keeps a muxer's streams in step with a demuxer's.
type copier struct {
	copyOptions
	dst sdk.Muxer
	src sdk.Demuxer
	// taken says, by ID, whether dst has taken each stream that was looked at so far.
	taken map[int]bool
	// refusals are the streams that are left out, and not yet warned of.
	refusals []refusal

	// videos has, by stream ID, each video with the reason to give if none is written.
	videos map[int]*refusal
	// wroteVideo says that a sample of one of them has been written.
	wroteVideo bool
	offers     videoOffers
	metadata   metadataCopier
}

// takes reports whether dst takes a stream, after offering it if it is new.
func (c *copier) takes(id int) (bool, error) {
	if taken, known := c.taken[id]; known {
		return taken, nil
	}
	if err := c.addLateStreams(); err != nil {
		return false, err
	}
	taken, known := c.taken[id]
	if !known {
		return false, sdk.Errorf(sdk.ErrMalformed, "the demuxer gave a sample of stream %d, which it does not describe", id)
	}
	return taken, nil
}

func (c *copier) addLateStreams() error {
	defer c.report()
	return c.addStreams(c.src.Streams(), c.stopAtLateRefusal)
}

// finish is for the end of the input.
func (c *copier) finish() error {
	if err := firstError(c.addLateStreams(), c.checkVideo()); err != nil {
		return err
	}
	c.metadata.report(slices.DeleteFunc(slices.Clone(c.src.Streams()), func(s sdk.Stream) bool { return !c.taken[s.ID] }), c.warn)
	return nil
}

// addStreams offers dst each of the streams that is new. With mustTake, a refusal is errLateStream.
func (c *copier) addStreams(streams []sdk.Stream, mustTake bool) error {
	if err := c.metadata.update(); err != nil {
		return err
	}
	for _, s := range streams {
		if _, known := c.taken[s.ID]; known {
			continue
		}
		reason := s.Unreadable
		if reason == "" {
			err := c.offers.addStream(c.dst, s)
			switch cause, located := errors.AsType[*sdk.Error](err); {
			case err == nil:
			case !errors.Is(err, sdk.ErrUnsupported):
				return err
			case mustTake:
				c.refusals = nil // The next try names them.
				return errLateStream
			case located:
				reason = cause.Message
			default:
				reason = err.Error()
			}
		}
		c.taken[s.ID] = reason == ""
		if s.Kind == sdk.KindVideo && s.Unreadable != contract.NoData {
			c.videos[s.ID] = &refusal{s, cmp.Or(reason, "it has no samples")}
		}
		if reason != "" {
			c.refusals = append(c.refusals, refusal{s, reason})
		}
	}
	lost := slices.DeleteFunc(slices.Clone(c.refusals), func(r refusal) bool { return r.reason == contract.NoData })
	if c.keepAll && len(lost) > 0 {
		c.refusals = nil // The error names them.
		return fmt.Errorf("%w: %s", ErrStreamLost, strings.Join(describeRefusals(lost), "; "))
	}
	return nil
}

// checkVideo is for the end of the input, since until then a video may still start.
func (c *copier) checkVideo() error {
	if c.wroteVideo || len(c.videos) == 0 || !c.offers.holdsVideo(c.dst) {
		return nil
	}
	var lost []refusal
	for _, id := range slices.Sorted(maps.Keys(c.videos)) {
		lost = append(lost, *c.videos[id])
	}
	return fmt.Errorf("%w: %s", ErrVideoLost, strings.Join(describeRefusals(lost), "; "))
}

// report warns of the refusals so far.
func (c *copier) report() {
	for _, line := range describeRefusals(c.refusals) {
		c.warn.Notef(sdk.In(""), "%s", line)
	}
	c.refusals = nil
}
