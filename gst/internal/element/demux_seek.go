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
	seekSnapBefore      gst.SeekFlags = 1 << 5
	seekSnapAfter       gst.SeekFlags = 1 << 6
	seekFlagInstantRate gst.SeekFlags = 1 << 10

	segmentTrickMode        gst.SegmentFlags = 1 << 4
	segmentKeyUnits         gst.SegmentFlags = 1 << 7
	segmentNoAudio          gst.SegmentFlags = 1 << 8
	segmentForwardPredicted gst.SegmentFlags = 1 << 9
)

// seek is a seek event in stream time.
type seek struct {
	rate                float64
	flags               gst.SeekFlags
	startType, stopType gst.SeekType
	start, stop         int64
	seqnum              uint32
}

// seekableSize returns the input's length, or None if it cannot seek.
func (d *demuxer) seekableSize() int64 {
	if d.pulling.Load() || d.sink.PeerSeeks() {
		return d.sink.PeerSize()
	}
	return glue.None
}

func (d *demuxer) sourceEvent(event *gst.Event) bool {
	if event.Type() != gst.EventTypeSeek {
		// Links downstream are no concern of the input.
		return event.Type() == gst.EventTypeReconfigure || d.sink.Pass(event)
	}
	if d.upstream.isTimed() {
		return d.passSeek(event)
	}
	s := seek{seqnum: event.GetSeqnum()}
	var format gst.Format
	s.rate, format, s.flags, s.startType, s.start, s.stopType, s.stop = event.ParseSeek()
	size := d.seekableSize()
	switch {
	case format != gst.FormatTime || s.rate <= 0 || s.flags&seekFlagInstantRate != 0 || size == glue.None:
		d.Logf("refusing a seek: format %v, rate %v, flags %#x, size %d", format, s.rate, int(s.flags), size)
		return false
	case d.thread.Load() == glue.Thread():
		go d.seek(s, size) // The goroutine cannot wait for itself.
		return true
	}
	return d.seek(s, size)
}

// passSeek leaves a seek to upstream, once, though it comes through each pad.
func (d *demuxer) passSeek(event *gst.Event) bool {
	seqnum := event.GetSeqnum()
	if seqnum != d.passedSeek.Load() && !d.sink.Pass(event) {
		return false
	}
	d.passedSeek.Store(seqnum)
	return true
}

func (d *demuxer) seek(s seek, size int64) bool {
	d.control.Lock()
	defer d.control.Unlock()
	if !d.active || s.seqnum == d.seekSeqnum {
		return d.active
	}
	d.seekSeqnum = s.seqnum
	flush := s.flags&gst.SeekFlagFlush != 0
	if d.halting.Store(true); flush {
		d.sendAll(gst.NewFlushStartEvent, s.seqnum)
	}
	// In push mode the input was read as a stream, so as not to disturb upstream.
	if d.pulling.Load() {
		d.haltPulling(flush, s.seqnum)
	} else {
		d.closeSource()
	}
	if flush {
		d.sendAll(func() *gst.Event { return gst.NewFlushStopEvent(true) }, s.seqnum)
	}
	d.aim(s)
	var input io.Reader
	if d.source == nil && d.pulling.Load() {
		input = d.pullReader()
	} else if d.source == nil {
		input = d.feed.random(size)
	}
	d.launch(func() error {
		if input != nil {
			if err := d.open(input); err != nil {
				return err
			}
		}
		return d.playFrom(s, input != nil)
	})
	return true
}

// haltPulling ends the goroutine for a seek in pull mode. A flush goes upstream too, in
// case the source is waiting for data.
func (d *demuxer) haltPulling(flush bool, seqnum uint32) {
	if flush {
		d.sink.Send(gst.NewFlushStartEvent(), seqnum)
	}
	if d.halt(); d.pullFailed.Load() {
		d.closeSource()
	}
	if flush {
		d.sink.Send(gst.NewFlushStopEvent(true), seqnum)
	}
}

// aim sets the segment that a seek asks for.
func (d *demuxer) aim(s seek) {
	now, old := d.snapshot(), d.segment
	place := func(kind gst.SeekType, t, unchanged int64) int64 {
		switch {
		case kind == gst.SeekTypeEnd && now.duration != glue.None:
			return d.origin + max(0, now.duration+t)
		case kind != gst.SeekTypeSet:
			return unchanged
		case t < 0:
			return glue.None
		}
		return d.origin + t
	}
	next := glue.NewSegment(gst.FormatTime)
	next.Rate, next.Start = s.rate, max(d.origin, place(s.startType, s.start, d.reached))
	if next.Stop = place(s.stopType, s.stop, old.Stop); next.Stop != glue.None {
		next.Stop = max(next.Stop, next.Start)
	}
	if s.flags&gst.SeekFlagFlush != 0 {
		next.Flags |= gst.SegmentFlagReset
	} else {
		end := d.reached
		if old.Stop != glue.None && d.exhausted {
			end = old.Stop
		}
		next.Base = old.Base + int64(float64(end-old.Start)/old.Rate)
	}
	next.Flags |= gst.SegmentFlags(s.flags) &
		(gst.SegmentFlagSegment | segmentTrickMode | segmentKeyUnits | segmentNoAudio | segmentForwardPredicted)
	d.segment, d.seqnum, d.exhausted = next, s.seqnum, false
	d.show()
}

// playFrom plays from the key frame that a seek asks for. reopened says that the source
// was opened for this seek.
func (d *demuxer) playFrom(s seek, reopened bool) error {
	d.noteDuration()
	key, err := d.seekKey(time.Duration(d.segment.Start-d.timeline.Zero), s.flags)
	if err != nil {
		return err
	}
	start := max(d.origin, d.timeline.Zero+int64(key))
	// A seek to before the first key frame stays where it is, for the other streams' sake.
	if s.flags&gst.SeekFlagKeyUnit != 0 && (start < d.segment.Start || s.flags&seekSnapAfter != 0) {
		if d.segment.Start = start; d.segment.Stop != glue.None {
			d.segment.Stop = max(d.segment.Stop, start)
		}
		d.show()
	}
	d.Logf("sought to %v, key frame at %v", time.Duration(d.segment.Time), time.Duration(d.timeline.Zero+int64(key)-d.origin))
	if reopened {
		d.matchStreams()
	}
	for _, o := range d.outputs {
		o.Negotiate()
		d.startSegment(o)
	}
	d.route()
	if err := d.source.ReadSample(&d.sample); err != nil {
		return err
	}
	return d.play()
}

// matchStreams ties the outputs to a source that has been opened again. That one does not
// know that a later configuration has been sent, and gives the streams that start late
// their IDs anew.
func (d *demuxer) matchStreams() {
	d.lineupVersion = unknownLineup
	for _, o := range d.outputs {
		own := *o.Stream()
		if first := sdk.FindStream(d.source.Streams(), own.ID); first != nil && first.Source == own.Source {
			o.Follow(&sdk.Sample{Config: first.Config})
			continue
		}
		delete(d.byID, own.ID)
		own.ID = sdk.AwaitedStream
		o.SetStream(own)
	}
}

// seekKey moves the source to the key frame before a sample time or, if the flags ask
// for that, to the one after it or the nearer of the two. It returns its time.
func (d *demuxer) seekKey(target time.Duration, flags gst.SeekFlags) (time.Duration, error) {
	before, err := d.source.SeekTime(target)
	if err != nil || before >= target || flags&gst.SeekFlagKeyUnit == 0 || flags&seekSnapAfter == 0 {
		return before, err
	}
	chosen := before
	for lead := leadStream(d.source.Streams()); !d.halting.Load(); {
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
	return slices.MinFunc(readable, func(a, b sdk.Stream) int { return cmp.Compare(rankOf(a.Kind), rankOf(b.Kind)) })
}
