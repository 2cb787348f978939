package element

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file keeps a pad for each stream of the source, and the stream collection true.

// unknownLineup is the version of no lineup, so the next sample has it looked at again.
const unknownLineup = -1

// streamsHaveChanged reports whether the pads must be looked at before a sample of a
// stream is delivered. The last sample of one that departs goes out first.
func (d *demuxer) streamsHaveChanged(stream int) bool {
	if _, seen := d.byID[stream]; !seen {
		return true
	}
	lineup := d.source.Lineup()
	return lineup.Version != d.lineupVersion && !slices.Contains(lineup.Departed, stream)
}

// exposeStreams gives each new stream a pad, and each pad of an earlier source its new
// stream.
func (d *demuxer) exposeStreams() error {
	first := d.byID == nil
	if first {
		d.byID, d.group = map[int]*output{}, gst.NextGroupID()
	}
	if err := d.releaseAll(); err != nil {
		return err
	}
	lineup := d.source.Lineup()
	d.lineupVersion = lineup.Version
	// A link that takes one pad takes the first, which should be video.
	streams := slices.Concat(d.source.Streams(), lineup.Awaited)
	slices.SortStableFunc(streams, func(a, b sdk.Stream) int { return cmp.Compare(rankOf(a.Kind), rankOf(b.Kind)) })
	changed := false
	for _, s := range streams {
		changed = d.admit(s, s.ID != d.sample.Stream && slices.Contains(lineup.Departed, s.ID)) || changed
	}
	if _, seen := d.byID[d.sample.Stream]; !seen {
		return errUndescribed(d.sample.Stream)
	}
	if changed {
		d.announce(first)
	}
	for _, o := range d.outputs {
		if o.source != d.timeline.Source {
			o.source, o.Timeline = d.timeline.Source, d.timeline
			o.Negotiate()
			d.startSegment(o)
		}
	}
	d.route()
	return nil
}

// rankOf puts video first, and then audio.
func rankOf(kind sdk.Kind) int { return -slices.Index([]sdk.Kind{sdk.KindAudio, sdk.KindVideo}, kind) }

// admit finds or makes the output of a stream, and reports whether that changes the
// stream collection.
func (d *demuxer) admit(s sdk.Stream, departed bool) (changed bool) {
	o, seen := d.byID[s.ID]
	if s.Unreadable != "" {
		if !seen {
			d.byID[s.ID] = nil
			if d.opts.KeepAll {
				d.Fail(fmt.Errorf("%w: %v is left out: %s", host.ErrStreamLost, s, s.Unreadable))
			} else {
				d.Warnf("%v is left out: %s", s, s.Unreadable)
			}
		}
		return false
	}
	awaited := s.ID == sdk.AwaitedStream
	if o == nil {
		o = d.outputAt(&s)
	}
	switch {
	case o == nil && departed:
		delete(d.byID, s.ID)
		return false
	case o == nil && d.padCounts != nil && d.InStreamsAwareBin():
		// parsebin would block the new pad for ever, and playbin3 fails on a new set.
		if !awaited && !seen {
			d.byID[s.ID] = nil
			d.Warnf("%v is left out: parsebin takes no stream that the program adds later (decodebin does)", s)
		}
		return false
	case o == nil:
		o, changed = &output{name: fmt.Sprintf("%03d", s.ID), silent: awaited}, true
		if awaited {
			o.name, o.PrefersFramed = strings.ReplaceAll(s.Source, " ", "-"), true
		}
		o.SetStream(s)
		d.outputs = append(d.outputs, o)
	case awaited:
	case o.Stream().ID == sdk.AwaitedStream && o.source == d.timeline.Source:
		o.SetStream(s)
		o.Negotiate()
		d.sendTags(o)
	case o.source != d.timeline.Source:
		o.SetStream(s)
	}
	if !awaited {
		d.byID[s.ID] = o
	}
	o.silent = o.silent || departed
	// A seek may bring the stream back, and parsebin would then take no new pad for it.
	departed = departed && (!d.InStreamsAwareBin() || d.seekableSize() == glue.None)
	changed, o.departed = changed || o.departed != departed, departed
	return changed
}

// outputAt returns the output that waits at the place of s in the multiplex, or nil.
func (d *demuxer) outputAt(s *sdk.Stream) *output {
	i := slices.IndexFunc(d.outputs, func(o *output) bool {
		own := o.Stream()
		// After a seek or restart, a stream that had begun may be awaited again.
		waits := own.ID == sdk.AwaitedStream || s.ID == sdk.AwaitedStream && !o.departed
		return waits && own.Source == s.Source && own.Kind == s.Kind
	})
	if i < 0 {
		return nil
	}
	return d.outputs[i]
}

// announce posts the stream collection, adds the new pads, and retires those that the
// parent wants gone.
func (d *demuxer) announce(first bool) {
	retired, renewed := d.retire(first)
	var entries []glue.Stream
	for _, o := range d.outputs {
		if !o.departed {
			entries = append(entries, d.entryOf(o))
		}
	}
	collection := glue.NewCollection(entries)
	defer collection.Release()
	collection.Post(d.Element)
	index := 0
	for _, o := range d.outputs {
		if o.Pad == (glue.Pad{}) {
			d.addPad(o, collection, index)
		} else {
			o.Pad.Send(collection.Event(), 0)
		}
		if !o.departed {
			index++
		}
	}
	if first || renewed {
		d.NoMorePads()
	}
	for _, pad := range retired {
		pad.Send(gst.NewEOSEvent(), 0)
		d.mu.Lock()
		d.pads = slices.DeleteFunc(slices.Clone(d.pads), func(p glue.Pad) bool { return p == pad })
		d.mu.Unlock()
		d.RemovePad(pad)
	}
}

// retire takes the outputs that are to lose their pads out of the list, and returns the
// pads. A bin that follows stream collections wants a departed stream's pad gone. decodebin
// takes a new pad only in a whole new set, so there all outputs are renewed. Anywhere else
// the pads stay, since a stream may return, and nothing would link a new one.
func (d *demuxer) retire(first bool) (pads []glue.Pad, renewed bool) {
	isNew := func(o *output) bool { return o.Pad == glue.Pad{} }
	renewed = !first && d.InDecodebin() && slices.ContainsFunc(d.outputs, isNew)
	if renewed {
		d.group = gst.NextGroupID()
	}
	var kept []*output
	for _, o := range d.outputs {
		successor := o
		switch {
		case isNew(o):
		case o.departed && (renewed || d.InStreamsAwareBin()):
			successor = nil
		case renewed:
			successor = &output{name: o.name, silent: o.silent}
			successor.PrefersFramed = o.PrefersFramed
			successor.SetStream(*o.Stream())
		}
		if successor != nil {
			kept = append(kept, successor)
		}
		if id := o.Stream().ID; successor != o {
			if pads = append(pads, o.Pad); successor == nil {
				delete(d.byID, id)
			} else if id != sdk.AwaitedStream {
				d.byID[id] = successor
			}
		}
	}
	d.outputs = kept
	return pads, renewed
}

// addPad adds the pad of an output, whose stream is at an index of the collection.
func (d *demuxer) addPad(o *output, collection glue.Collection, index int) {
	kind := padKinds[o.Stream().Kind]
	if d.padCounts == nil {
		d.padCounts = map[string]int{}
	}
	o.Pad = d.NewPad(kind+"_%u", kind+"_"+strconv.Itoa(d.padCounts[kind]), glue.PadFuncs{
		Event: d.sourceEvent,
		Query: func(query *gst.Query) bool { return d.sourceQuery(o, query) },
	})
	d.padCounts[kind]++
	o.Pad.Activate()
	o.Pad.Send(collection.StartEvent(index, d.group), 0)
	o.Negotiate()
	o.Pad.Send(collection.Event(), 0)
	d.mu.Lock()
	d.pads = append(slices.Clip(d.pads), o.Pad)
	d.mu.Unlock()
	d.AddPad(o.Pad)
}

func (d *demuxer) entryOf(o *output) glue.Stream {
	s := o.Stream()
	entry := glue.Stream{ID: d.StreamID(o.name), Caps: o.Caps(), Type: gst.StreamTypeUnknown, Tags: streamTags(s)}
	switch {
	case s.IsEnhancement():
		entry.Type, entry.Flags = gst.StreamTypeVideo, gst.StreamFlagUnselect
	case s.Kind == sdk.KindVideo:
		entry.Type = gst.StreamTypeVideo
	case s.Kind == sdk.KindAudio:
		entry.Type = gst.StreamTypeAudio
	case s.Kind == sdk.KindSubtitle:
		entry.Type, entry.Flags = gst.StreamTypeText, gst.StreamFlagSparse
	default:
		entry.Flags = gst.StreamFlagSparse
	}
	return entry
}
