package element

import (
	"slices"
	"strconv"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file posts the stream collection, and adds and removes pads to match it.

// publishCollection posts the stream collection, adds the pads of new outputs, and removes those
// that the parent bin wants gone. first says that there are no pads yet.
func (d *demuxer) publishCollection(first bool) {
	retired, renewed := d.retireOutputs(first)
	var entries []glue.Stream
	for _, o := range d.outputs {
		if !o.departed {
			entries = append(entries, d.collectionEntry(o))
		}
	}
	collection := glue.NewCollection(entries)
	defer collection.Release()
	collection.Post(d.Element)
	index := 0
	for _, o := range d.outputs {
		if !o.hasPad() {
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

// retireOutputs returns the pads that are to be removed, and drops or replaces their outputs.
// That depends on the parent bin:
//
//   - One that follows stream collections wants the pad of a departed stream gone.
//   - decodebin takes a new pad only as part of a whole new set. If a stream is new, every
//     output is replaced by one without a pad, and renewed is true.
//   - Anywhere else the pads stay: a stream may return, and nothing would link a new pad.
func (d *demuxer) retireOutputs(first bool) (pads []glue.Pad, renewed bool) {
	renewed = !first && d.InDecodebin() && slices.ContainsFunc(d.outputs, func(o *output) bool { return !o.hasPad() })
	if renewed {
		d.groupID = gst.NextGroupID()
	}
	var kept []*output
	for _, o := range d.outputs {
		switch {
		case o.hasPad() && o.departed && (renewed || d.InStreamsAwareBin()):
			pads = append(pads, o.Pad)
			delete(d.byID, o.Stream().ID)
		case o.hasPad() && renewed:
			next := &output{idSuffix: o.idSuffix, silent: o.silent}
			next.PrefersByteStream = o.PrefersByteStream
			next.SetStream(*o.Stream())
			pads, kept = append(pads, o.Pad), append(kept, next)
			if !o.isAwaiting() {
				d.byID[o.Stream().ID] = next
			}
		default:
			kept = append(kept, o)
		}
	}
	d.outputs = kept
	return pads, renewed
}

// addPad adds the pad of an output, whose stream is at an index of the collection.
func (d *demuxer) addPad(o *output, collection glue.Collection, index int) {
	kind := padPrefixes[o.Stream().Kind]
	if d.padCounts == nil {
		d.padCounts = map[string]int{}
	}
	o.Pad = d.NewPad(kind+"_%u", kind+"_"+strconv.Itoa(d.padCounts[kind]), glue.PadFuncs{
		Event: d.sourceEvent,
		Query: func(query *gst.Query) bool { return d.sourceQuery(o, query) },
	})
	d.padCounts[kind]++
	o.Pad.Activate()
	o.Pad.Send(collection.StartEvent(index, d.groupID), 0)
	o.Negotiate()
	o.Pad.Send(collection.Event(), 0)
	d.mu.Lock()
	d.pads = append(slices.Clip(d.pads), o.Pad)
	d.mu.Unlock()
	d.AddPad(o.Pad)
}

// collectionEntry describes the stream of o for the stream collection.
func (d *demuxer) collectionEntry(o *output) glue.Stream {
	s := o.Stream()
	entry := glue.Stream{ID: d.StreamID(o.idSuffix), Caps: o.Caps(), Type: gst.StreamTypeUnknown, Tags: streamTags(s)}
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
