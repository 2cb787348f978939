package element

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file keeps an output for each stream of the source, as streams come and go.

// unknownLineup differs from every lineup's version, so the next sample updates the outputs.
const unknownLineup = -1

// streamsHaveChanged reports whether exposeStreams must run before a sample of the given stream
// is delivered. A stream that has left the program sends its last samples before that.
func (d *demuxer) streamsHaveChanged(stream int) bool {
	if _, seen := d.byID[stream]; !seen {
		return true
	}
	lineup := d.source.Lineup()
	return lineup.Version != d.lineupVersion && !slices.Contains(lineup.Departed, stream)
}

// exposeStreams updates the outputs to the source's streams. It adds pads for new streams, and
// sends caps and a segment through each pad that is new to the current timeline.
func (d *demuxer) exposeStreams() error {
	first := d.byID == nil
	if first {
		d.byID, d.groupID = map[int]*output{}, gst.NextGroupID()
	}
	if err := d.deliverAllHeld(); err != nil {
		return err
	}
	lineup := d.source.Lineup()
	d.lineupVersion = lineup.Version
	// A link that takes one pad takes the first, which should be video.
	streams := slices.Concat(d.source.Streams(), lineup.Awaited)
	slices.SortStableFunc(streams, func(a, b sdk.Stream) int { return cmp.Compare(kindOrder(a.Kind), kindOrder(b.Kind)) })
	changed := false
	for _, s := range streams {
		departed := s.ID != d.sample.Stream && slices.Contains(lineup.Departed, s.ID)
		changed = d.updateOutput(s, departed) || changed
	}
	if _, seen := d.byID[d.sample.Stream]; !seen {
		return errUndescribed(d.sample.Stream)
	}
	if changed {
		d.publishCollection(first)
	}
	for _, o := range d.outputs {
		if o.timelineID != d.timeline.ID {
			o.timelineID, o.Timeline = d.timeline.ID, d.timeline
			o.Negotiate()
			d.startSegment(o)
		}
	}
	d.routeLayers()
	return nil
}

// kindOrder is a sort key that puts video first, then audio, then the rest.
func kindOrder(kind sdk.Kind) int {
	return -slices.Index([]sdk.Kind{sdk.KindAudio, sdk.KindVideo}, kind)
}

// updateOutput finds or makes the output of a stream, and reports whether that changes the
// stream collection. departed says that the program no longer declares the stream.
func (d *demuxer) updateOutput(s sdk.Stream, departed bool) (changed bool) {
	if s.Unreadable != "" {
		d.leaveOutUnreadable(&s)
		return false
	}
	o := d.byID[s.ID]
	if o == nil {
		o = d.outputAwaiting(&s)
	}
	if o != nil {
		d.refreshStream(o, s)
	} else if o = d.newOutput(s, departed); o != nil {
		changed = true
	} else {
		return false
	}
	if s.ID != sdk.AwaitedStream {
		d.byID[s.ID] = o
	}
	o.silent = o.silent || departed
	if departed && d.InStreamsAwareBin() && d.seekableSize() != glue.None {
		departed = false // A seek may bring the stream back, and parsebin would take no new pad for it.
	}
	changed = changed || o.departed != departed
	o.departed = departed
	return changed
}

// leaveOutUnreadable tells the application, once, of a stream that cannot be read.
func (d *demuxer) leaveOutUnreadable(s *sdk.Stream) {
	if _, seen := d.byID[s.ID]; seen {
		return
	}
	d.byID[s.ID] = nil
	if d.opts.KeepAll {
		d.Fail(fmt.Errorf("%w: %v is left out: %s", host.ErrStreamLost, *s, s.Unreadable))
	} else {
		d.Warnf("%v is left out: %s", *s, s.Unreadable)
	}
}

// newOutput adds the output of a stream, as yet without a pad. It returns nil if the stream
// gets none.
func (d *demuxer) newOutput(s sdk.Stream, departed bool) *output {
	awaited := s.ID == sdk.AwaitedStream
	if departed {
		delete(d.byID, s.ID)
		return nil
	}
	if hasPads := d.padCounts != nil; hasPads && d.InStreamsAwareBin() {
		// parsebin would block the new pad for ever, and playbin3 fails on a new set of pads.
		if _, seen := d.byID[s.ID]; !awaited && !seen {
			d.byID[s.ID] = nil
			d.Warnf("%v is left out: parsebin takes no stream that the program adds later (decodebin does)", s)
		}
		return nil
	}
	o := &output{idSuffix: fmt.Sprintf("%03d", s.ID), silent: awaited}
	if awaited {
		o.idSuffix, o.PrefersByteStream = strings.ReplaceAll(s.Source, " ", "-"), true
	}
	o.SetStream(s)
	d.outputs = append(d.outputs, o)
	return o
}

// refreshStream gives an existing output the source's description s, if its own is out of date.
func (d *demuxer) refreshStream(o *output, s sdk.Stream) {
	switch {
	case s.ID == sdk.AwaitedStream: // It says nothing new.
	case o.timelineID != d.timeline.ID: // The source is new. exposeStreams sends the caps.
		o.SetStream(s)
	case o.isAwaiting(): // The stream has begun.
		o.SetStream(s)
		o.Negotiate()
		d.sendTags(o)
	}
}

// outputAwaiting returns the output that waits for a stream at the place of s in the multiplex,
// such as its PID, or nil.
func (d *demuxer) outputAwaiting(s *sdk.Stream) *output {
	i := slices.IndexFunc(d.outputs, func(o *output) bool {
		own := o.Stream()
		// After a seek or restart, a stream that had begun may be awaited again.
		waits := o.isAwaiting() || s.ID == sdk.AwaitedStream && !o.departed
		return waits && own.Source == s.Source && own.Kind == s.Kind
	})
	if i < 0 {
		return nil
	}
	return d.outputs[i]
}
