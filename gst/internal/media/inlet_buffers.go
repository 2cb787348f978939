package media

import (
	"slices"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Buffer reads a buffer, and takes its reference.
func (in *Inlet) Buffer(b glue.Buffer) error {
	view := b.Open()
	err := view.Err()
	if err == nil {
		err = in.setUp()
	}
	if err == nil && in.caps.text == "" {
		err = sdk.Errorf(sdk.ErrInvalid, "a buffer came before any caps")
	}
	hasMeta := len(view.Meta()) > 0 && in.isDescribed()
	switch {
	case err != nil:
		view.Release()
	case in.caps.textFormat != "": // An empty buffer ends a cue.
		err = in.addCue(&view)
		view.Release()
	case len(view.Data()) == 0 && !hasMeta: // Only a meta makes an empty buffer a sample.
		view.Release()
	case in.parser != nil:
		err = in.parse(&view)
		view.Release()
	case hasMeta:
		head := peekMeta(&view)
		in.lacksMeta = false
		in.items = append(in.items, Item{Stream: in.Streams[0], DTS: head.dts, Correction: head.correction, view: view})
	case in.caps.stream.Codec == pgsSubtitle:
		in.addSegments(&view)
		view.Release()
	case in.caps.stream.Codec == dvdSubtitle:
		in.addSubpicturePiece(&view)
		view.Release()
	case in.isOggHeader(&view):
		view.Release()
	default:
		in.lacksMeta = true
		in.items = append(in.items, in.itemFromHeader(view))
	}
	return sdk.In("pad " + in.name).Locate(err)
}

// isOggHeader reports whether a buffer is one of the Ogg headers that an audio encoder sends
// first. They are no samples.
func (in *Inlet) isOggHeader(view *glue.View) bool {
	return len(view.Meta()) == 0 && in.caps.stream.Kind == sdk.KindAudio && view.Header().Flags&gst.BufferFlagHeader != 0
}

// itemFromHeader makes a sample of a buffer by its timestamps and flags alone. The item takes
// the view.
func (in *Inlet) itemFromHeader(view glue.View) Item {
	h := view.Header()
	if len(view.Meta()) > 0 { // It is of a timeline that is no longer known, so it must go.
		bare := glue.NewBuffer(view.Data(), nil, h).Open()
		view.Release()
		view = bare
	}
	return in.itemWithTimes(view, h)
}

// itemWithTimes makes a sample of a buffer without a meta, with the times and flags of h.
func (in *Inlet) itemWithTimes(view glue.View, h glue.Header) Item {
	stream := in.Streams[0]
	item := Item{Stream: stream, DTS: in.nextDTS, view: view}
	item.header = headerTimes{pts: in.nextDTS, duration: Ticks(stream, max(h.Duration, 0)), flags: in.flagsOf(h)}
	if h.PTS != glue.None {
		item.header.pts = Ticks(stream, h.PTS-in.Timeline.Zero)
	}
	if item.DTS = item.header.pts; stream.Kind == sdk.KindAudio {
		item.header.flags |= sdk.RandomAccess
	} else if h.DTS != glue.None {
		item.DTS = min(item.DTS, Ticks(stream, h.DTS-in.Timeline.Zero))
	}
	in.nextDTS = item.DTS + item.header.duration
	return item
}

// flagsOf returns the sample flags for a buffer's header, and updates the ptsHistory.
func (in *Inlet) flagsOf(h glue.Header) (flags sdk.Flags) {
	if h.Flags&gst.BufferFlagDeltaUnit == 0 {
		flags |= sdk.RandomAccess
	}
	if h.PTS == glue.None {
		return flags
	}
	// A parser may flag several pieces of the first access unit.
	if h.Flags&gst.BufferFlagDiscont != 0 && in.hasPTS && h.PTS != in.lastPTS {
		flags |= sdk.Discontinuity
	}
	if !in.hasPTS || flags.Has(sdk.Discontinuity) || h.PTS > in.highestPTS {
		in.highestPTS = h.PTS
	}
	in.hasPTS, in.lastPTS = true, h.PTS
	return flags
}

// addLayerSample takes the content of a layer event. The sample is dropped, with one warning, if
// the description that names its layer is no longer true.
func (in *Inlet) addLayerSample(view glue.View) error {
	err := in.setUp()
	h := peekMeta(&view)
	if i := slices.IndexFunc(in.Streams, func(s *sdk.Stream) bool { return s.ID == h.stream }); err == nil && i > 0 && in.isDescribed() {
		item := Item{Stream: in.Streams[i], DTS: h.dts, Correction: h.correction, view: view}
		if h.correction != 0 && in.ReadsTimestamps() { // The base's times include the correction, and a layer's must equal them.
			item.DTS, item.header.pts = parsedTime(item.Stream, h.dts, h.correction), parsedTime(item.Stream, h.pts, h.correction)
			item.Correction, item.retimed = 0, true
		}
		in.items = append(in.items, item)
		return nil
	}
	view.Release()
	if !in.lossReported {
		in.lossReported = true
		in.opts.Warn.Notef(sdk.In("pad "+in.name), "the enhancement layers are dropped: an element upstream has changed their base")
	}
	return err
}
