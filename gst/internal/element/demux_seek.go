package element

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// These flags of GstSeekFlags and GstSegmentFlags are not all in go-gst. A segment's flag has
// the value of the seek flag that asks for it.
const (
	seekSnapBefore  gst.SeekFlags = 1 << 5
	seekSnapAfter   gst.SeekFlags = 1 << 6
	seekInstantRate gst.SeekFlags = 1 << 10

	segmentTrickMode        gst.SegmentFlags = 1 << 4
	segmentKeyUnits         gst.SegmentFlags = 1 << 7
	segmentNoAudio          gst.SegmentFlags = 1 << 8
	segmentForwardPredicted gst.SegmentFlags = 1 << 9
)

// seekRequest holds the fields of a seek event.
type seekRequest struct {
	rate                float64
	flags               gst.SeekFlags
	startType, stopType gst.SeekType
	// start and stop are stream times, to be read as startType and stopType say.
	start, stop int64
	seqnum      uint32
}

// seekableSize returns the input's length in bytes, or [glue.None] if it cannot seek.
func (d *demuxer) seekableSize() int64 {
	if d.pullMode.Load() || d.sink.PeerSeeks() {
		return d.sink.PeerSize()
	}
	return glue.None
}

// sourceEvent handles an event that has come to a source pad, on any thread.
func (d *demuxer) sourceEvent(event *gst.Event) bool {
	if event.Type() != gst.EventTypeSeek {
		// Links downstream are no concern of the input.
		return event.Type() == gst.EventTypeReconfigure || d.sink.Pass(event)
	}
	if d.upstream.hasTimeSegments() {
		return d.forwardSeek(event)
	}
	s := seekRequest{seqnum: event.GetSeqnum()}
	var format gst.Format
	s.rate, format, s.flags, s.startType, s.start, s.stopType, s.stop = event.ParseSeek()
	size := d.seekableSize()
	switch {
	case format != gst.FormatTime || s.rate <= 0 || s.flags&seekInstantRate != 0 || size == glue.None:
		d.Logf("refusing a seek: format %v, rate %v, flags %#x, size %d", format, s.rate, int(s.flags), size)
		return false
	case d.streamingThread.Load() == glue.Thread():
		go d.seek(s, size) // The streaming goroutine cannot wait for its own end.
		return true
	}
	return d.seek(s, size)
}

// forwardSeek leaves a seek to upstream. The event comes through each pad, and is sent on once.
func (d *demuxer) forwardSeek(event *gst.Event) bool {
	seqnum := event.GetSeqnum()
	if seqnum != d.forwardedSeqnum.Load() && !d.sink.Pass(event) {
		return false
	}
	d.forwardedSeqnum.Store(seqnum)
	return true
}

// seek ends the streaming goroutine, flushes if s asks for it, and starts a goroutine at the new
// position. size is the input's length in bytes.
func (d *demuxer) seek(s seekRequest, size int64) bool {
	d.controlMu.Lock()
	defer d.controlMu.Unlock()
	if !d.active || s.seqnum == d.seekSeqnum {
		return d.active
	}
	d.seekSeqnum = s.seqnum
	d.stopForSeek(s)
	d.setSeekSegment(s)
	var input io.Reader // It stays nil if the source is still open.
	if d.source == nil && d.pullMode.Load() {
		input = d.newPullReader()
	} else if d.source == nil {
		input = d.pushed.seekable(size)
	}
	d.startStreaming(func() error {
		if input != nil {
			if err := d.open(input); err != nil {
				return err
			}
		}
		return d.playFrom(s, input != nil)
	})
	return true
}

// stopForSeek ends the streaming goroutine, within a flush if s asks for one.
func (d *demuxer) stopForSeek(s seekRequest) {
	flush := s.flags&gst.SeekFlagFlush != 0
	d.stopRequested.Store(true)
	if flush {
		d.sendToAllPads(gst.NewFlushStartEvent, s.seqnum)
	}
	if d.pullMode.Load() {
		d.stopPulling(flush, s.seqnum)
	} else {
		// In push mode the source is first opened as a stream that cannot seek, so as not to
		// disturb upstream. Each seek opens it anew.
		d.closeSource()
	}
	if flush {
		d.sendToAllPads(func() *gst.Event { return gst.NewFlushStopEvent(true) }, s.seqnum)
	}
}

// stopPulling ends the goroutine in pull mode. A flush goes upstream too, to wake a read that
// waits for data. The source stays open unless that has failed a read.
func (d *demuxer) stopPulling(flush bool, seqnum uint32) {
	if flush {
		d.sink.Send(gst.NewFlushStartEvent(), seqnum)
	}
	if d.stopStreaming(); d.pullInterrupted.Load() {
		d.closeSource()
	}
	if flush {
		d.sink.Send(gst.NewFlushStopEvent(true), seqnum)
	}
}

// setSeekSegment sets the segment that a seek asks for.
func (d *demuxer) setSeekSegment(s seekRequest) {
	old, next := d.segment, glue.NewSegment(gst.FormatTime)
	next.Rate = s.rate
	next.Start = max(d.streamTimeZero, d.seekTimestamp(s.startType, s.start, d.latestDTS))
	if next.Stop = d.seekTimestamp(s.stopType, s.stop, old.Stop); next.Stop != glue.None {
		next.Stop = max(next.Stop, next.Start)
	}
	if s.flags&gst.SeekFlagFlush != 0 {
		next.Flags |= gst.SegmentFlagReset
	} else { // Running time goes on from where the old segment ended.
		end := d.latestDTS
		if old.Stop != glue.None && d.segmentEnded {
			end = old.Stop
		}
		next.Base = old.Base + int64(float64(end-old.Start)/old.Rate)
	}
	next.Flags |= gst.SegmentFlags(s.flags) &
		(gst.SegmentFlagSegment | segmentTrickMode | segmentKeyUnits | segmentNoAudio | segmentForwardPredicted)
	d.segment, d.seqnum, d.segmentEnded = next, s.seqnum, false
	d.publishSegment()
}

// seekTimestamp returns the timestamp of a seek's start or stop, [glue.None] for one that is
// open, or unchanged if the seek does not set it.
func (d *demuxer) seekTimestamp(kind gst.SeekType, streamTime, unchanged int64) int64 {
	switch duration := d.currentStatus().duration; {
	case kind == gst.SeekTypeEnd && duration != glue.None:
		return d.streamTimeZero + max(0, duration+streamTime)
	case kind != gst.SeekTypeSet:
		return unchanged
	case streamTime < 0:
		return glue.None
	}
	return d.streamTimeZero + streamTime
}

// playFrom plays from the key frame that a seek asks for. reopened says that the source
// was opened for this seek.
func (d *demuxer) playFrom(s seekRequest, reopened bool) error {
	d.updateDuration()
	key, err := d.seekKeyFrame(time.Duration(d.segment.Start-d.timeline.Zero), s.flags)
	if err != nil {
		return err
	}
	start := max(d.streamTimeZero, d.timeline.Zero+int64(key))
	// A seek to before the first key frame stays where it is, for the other streams' sake.
	if s.flags&gst.SeekFlagKeyUnit != 0 && (start < d.segment.Start || s.flags&seekSnapAfter != 0) {
		if d.segment.Start = start; d.segment.Stop != glue.None {
			d.segment.Stop = max(d.segment.Stop, start)
		}
		d.publishSegment()
	}
	d.Logf("sought to %v, key frame at %v", time.Duration(d.segment.Time), time.Duration(d.timeline.Zero+int64(key)-d.streamTimeZero))
	if reopened {
		d.matchStreams()
	}
	for _, o := range d.outputs {
		o.Negotiate()
		d.startSegment(o)
	}
	d.routeLayers()
	if err := d.source.ReadSample(&d.sample); err != nil {
		return err
	}
	return d.play()
}

// matchStreams ties the outputs to a source that has been opened again. That source starts from
// each stream's first configuration, so the pads go back to it too. It also numbers the streams
// that start late anew, so their pads await them again.
func (d *demuxer) matchStreams() {
	d.lineupVersion = unknownLineup
	for _, o := range d.outputs {
		own := *o.Stream()
		if first := sdk.FindStream(d.source.Streams(), own.ID); first != nil && first.Source == own.Source {
			o.FollowConfig(&sdk.Sample{Config: first.Config})
			continue
		}
		delete(d.byID, own.ID)
		own.ID = sdk.AwaitedStream
		o.SetStream(own)
	}
}

// seekKeyFrame moves the source to the key frame before the sample time target or, if flags ask
// for that, to the one after it or the nearer of the two. It returns the frame's sample time.
func (d *demuxer) seekKeyFrame(target time.Duration, flags gst.SeekFlags) (time.Duration, error) {
	before, err := d.source.SeekTime(target)
	if err != nil || before >= target || flags&gst.SeekFlagKeyUnit == 0 || flags&seekSnapAfter == 0 {
		return before, err
	}
	chosen := before
	for lead := leadStream(d.source.Streams()); !d.stopRequested.Load(); {
		if err := d.source.ReadSample(&d.sample); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, err
		}
		if d.sample.Stream != lead.ID || !d.sample.Flags.Has(sdk.RandomAccess) {
			continue
		}
		if after := time.Duration(media.Nanos(&lead, d.sample.PTS)); after >= target {
			if flags&seekSnapBefore == 0 || after-target < target-before {
				chosen = after
			}
			break
		}
	}
	return d.source.SeekTime(chosen)
}

// leadStream returns the stream in which [sdk.Seeker] looks for key frames.
func leadStream(streams []sdk.Stream) sdk.Stream {
	readable := slices.DeleteFunc(slices.Clone(streams), func(s sdk.Stream) bool { return s.Unreadable != "" })
	return slices.MinFunc(readable, func(a, b sdk.Stream) int { return cmp.Compare(kindOrder(a.Kind), kindOrder(b.Kind)) })
}
