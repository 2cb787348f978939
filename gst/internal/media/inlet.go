package media

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// Inlet turns what comes to a sink pad into samples, whether it is from an
// [Outlet] or from a stock element. It is for the pad's streaming thread.
type Inlet struct {
	// Timeline is that of the samples. It is zero for a stock element's.
	Timeline Timeline
	// Streams are those known so far, the pad's own first. A change is a new slice.
	Streams []*sdk.Stream

	// segment is the one in force. ahead is how much longer the segments before it
	// last at normal speed than at their own rates.
	segment glue.Segment
	ahead   int64

	name  string
	opts  sdk.Options
	input input
	// language and orientation are from tags.
	language, orientation string
	told                  *description
	// expected is the stream that a stock element's caps promise, if they say enough.
	expected *sdk.Stream
	// stale says that the caps or the description have changed.
	stale bool
	// parser is nil while buffers are samples as they are.
	parser *parser
	// bare says that the last such buffer had no facts.
	bare bool
	// next is the DTS of a buffer that has no times.
	next int64
	// last is the latest buffer's PTS that is known, if begun.
	last int64
	// highest is the highest PTS since the last discontinuity.
	highest      int64
	begun        bool
	warnedLayers bool
	items        []Item
}

// NewInlet returns the inlet of the pad of the given name.
func NewInlet(name string, opts sdk.Options) *Inlet {
	return &Inlet{name: name, opts: opts, segment: glue.NewSegment(gst.FormatTime)}
}

func (in *Inlet) codec(name sdk.Codec) *codec.Definition { return codecs.Of(in.opts).Find(name) }

// Running returns the running time of sample time zero.
func (in *Inlet) Running() int64 { return in.RunningAt(in.Timeline.Zero) }

// RunningAt returns the running time that a timestamp would have if every segment
// played at normal speed, which is the only speed that coded samples have.
func (in *Inlet) RunningAt(t int64) int64 { return in.segment.Running(t) + in.ahead }

// ReadsTimestamps reports whether the samples' times are read from timestamps, which have
// any correction in them, and are not those that a vc4kit element has read.
func (in *Inlet) ReadsTimestamps() bool { return in.parser != nil || in.bare }

// HeldFor returns how long the parser has held a sample that has just become whole: the
// time from its DTS to the highest PTS that has come, in nanoseconds.
func (in *Inlet) HeldFor(item *Item) int64 {
	if in.parser == nil || !in.begun {
		return 0
	}
	return in.highest - in.Timeline.Stamp(item.Stream, item.DTS)
}

// Announced returns Streams or, until a sample shows them, what the caps promise.
func (in *Inlet) Announced() []*sdk.Stream {
	if len(in.Streams) == 0 && in.expected != nil {
		return []*sdk.Stream{in.expected}
	}
	return in.Streams
}

// Take returns the samples that have become whole since the last call. The slice
// is valid until the next call of another method.
func (in *Inlet) Take() []Item {
	items := in.items
	in.items = in.items[:0]
	return items
}

// EndsSample reports whether an event shows that what has come ends a sample. A gap
// does only where it cannot fall within one.
func (in *Inlet) EndsSample(kind gst.EventType) bool {
	return kind == gst.EventTypeSegment || kind == gst.EventTypeEOS || kind == gst.EventTypeGap && in.input.aligned
}

// Event reads a serialized event, and reports whether it was one of vc4kit's own.
// Call Drain before one of which EndsSample is true.
func (in *Inlet) Event(event *gst.Event) (own bool, err error) {
	switch event.Type() {
	case gst.EventTypeCaps:
		err = in.setCaps(glue.CapsOf(event))
	case gst.EventTypeSegment:
		in.setSegment(glue.SegmentOf(event))
	case gst.EventTypeTag:
		in.language = cmp.Or(languageCode(glue.TagOf(event, "language-code")), in.language)
		in.orientation = cmp.Or(glue.TagOf(event, "image-orientation"), in.orientation)
		in.expected = in.expect()
	case gst.EventTypeFlushStop:
		in.segment, in.ahead = glue.NewSegment(gst.FormatTime), 0
		if in.begun = false; in.parser != nil {
			in.parser.reset()
		}
	default:
		own, err = in.ownEvent(event)
	}
	return own, sdk.In("pad " + in.name).Locate(err)
}

func (in *Inlet) ownEvent(event *gst.Event) (own bool, err error) {
	if content, ok := glue.ParcelOf(event, layerEvent); ok {
		return true, in.layer(content.Open())
	}
	content, ok := glue.ParcelOf(event, streamsEvent)
	if !ok {
		return false, nil
	}
	if in.told, err = readDescription(content); err != nil || !in.described() {
		return true, err
	}
	in.stale = true
	return true, in.settle()
}

func (in *Inlet) setSegment(next glue.Segment) {
	if next.Format != gst.FormatTime {
		next = glue.NewSegment(gst.FormatTime)
	}
	played := next.Base - in.segment.Base
	in.ahead += int64(float64(played) * (math.Abs(in.segment.Rate) - 1))
	in.segment = next
}

func (in *Inlet) setCaps(caps glue.Caps) error {
	next, err := readCaps(caps)
	if err != nil {
		return err
	}
	if next.stream.Codec != in.input.stream.Codec || next.mark != in.input.mark {
		err = in.Drain()
		in.parser = nil
	}
	in.input, in.stale = next, true
	in.expected = in.expect()
	return err
}

// stock returns the pad's stream as caps and tags give it.
func (in *Inlet) stock() sdk.Stream {
	s := in.input.stream
	s.Source, s.Language = "pad "+in.name, in.language
	s.Extensions = stockSignalling(&s)
	if s.Kind == sdk.KindVideo {
		s.Video.Matrix = matrixOf(in.orientation)
	}
	return s
}

// expect returns the stream of caps whose codec_data is its whole configuration, or
// nil. A fault in that is left for the first buffer to report.
func (in *Inlet) expect() *sdk.Stream {
	s := in.stock()
	configured := in.input.lengthSize > 0 || in.input.plain
	// After an outlet's caps comes a description, which says more.
	if !configured || in.input.mark != "" || in.codec(s.Codec).Describe(&s) != nil {
		return nil
	}
	if s.Timescale = stampRate; s.Audio.SampleRate > 0 {
		s.Timescale = uint32(s.Audio.SampleRate)
	}
	return &s
}

// described reports whether the description is of what the caps describe.
func (in *Inlet) described() bool {
	return in.told != nil && in.input.mark == strconv.Itoa(in.told.Streams[0].ID) &&
		in.told.Streams[0].Kind == in.input.stream.Kind
}

// settle decides how buffers are read.
func (in *Inlet) settle() error {
	if !in.stale {
		return nil
	}
	in.stale, in.Timeline = false, Timeline{}
	own, layers := in.stock(), []sdk.Stream(nil)
	if in.described() {
		own, layers, in.Timeline = in.told.Streams[0], in.told.Streams[1:], in.told.Timeline
	}
	switch {
	case in.described() && in.told.Caps == in.input.text:
	case in.input.plain && own.Codec == in.input.stream.Codec:
		own.Config = in.input.stream.Config
		if err := in.codec(own.Codec).Describe(&own); err != nil {
			return err
		}
		own.Timescale = cmp.Or(own.Timescale, uint32(own.Audio.SampleRate), stampRate)
	default:
		return in.startParser(own, layers)
	}
	err := in.Drain()
	in.parser, in.Streams = nil, snapshots(own, layers)
	return err
}

func snapshots(own sdk.Stream, layers []sdk.Stream) []*sdk.Stream {
	streams := []*sdk.Stream{&own}
	for _, layer := range layers {
		streams = append(streams, &layer)
	}
	return streams
}

// Buffer reads a buffer, and takes its reference.
func (in *Inlet) Buffer(b glue.Buffer) error {
	view := b.Open()
	err := view.Err()
	if err == nil {
		err = in.settle()
	}
	if err == nil && in.input.text == "" {
		err = sdk.Errorf(sdk.ErrInvalid, "a buffer came before any caps")
	}
	switch {
	case err != nil || len(view.Data()) == 0 && (len(view.Facts()) == 0 || !in.described()): // An empty sample has facts.
		view.Release()
	case in.parser == nil && len(view.Facts()) == 0 && in.input.stream.Kind == sdk.KindAudio && view.Header().Flags&gst.BufferFlagHeader != 0:
		view.Release() // An encoder sends the headers of an Ogg stream, which are no samples.
	case in.parser != nil:
		err = in.parse(&view)
		view.Release()
	case len(view.Facts()) > 0 && in.described():
		h := peek(&view)
		in.items, in.bare = append(in.items, Item{Stream: in.Streams[0], DTS: h.dts, Correction: h.correction, view: view}), false
	default:
		in.bare = true
		in.items = append(in.items, in.plainItem(view))
	}
	return sdk.In("pad " + in.name).Locate(err)
}

// plainItem makes a sample of a buffer by its header alone.
func (in *Inlet) plainItem(view glue.View) Item {
	stream, h := in.Streams[0], view.Header()
	if len(view.Facts()) > 0 { // They are of a timeline that is no longer known.
		bare := glue.NewBuffer(view.Data(), nil, h).Open()
		view.Release()
		view = bare
	}
	item := Item{Stream: stream, DTS: in.next, view: view}
	item.plain = times{pts: in.next, duration: Ticks(stream, max(h.Duration, 0)), flags: in.flagsOf(h)}
	if h.PTS != glue.None {
		item.plain.pts = Ticks(stream, h.PTS-in.Timeline.Zero)
	}
	if item.DTS = item.plain.pts; stream.Kind == sdk.KindAudio {
		item.plain.flags |= sdk.RandomAccess
	} else if h.DTS != glue.None {
		item.DTS = min(item.DTS, Ticks(stream, h.DTS-in.Timeline.Zero))
	}
	in.next = item.DTS + item.plain.duration
	return item
}

func (in *Inlet) flagsOf(h glue.Header) (flags sdk.Flags) {
	if h.Flags&gst.BufferFlagDeltaUnit == 0 {
		flags |= sdk.RandomAccess
	}
	if h.PTS == glue.None {
		return flags
	}
	// A parser may flag several pieces of the first access unit.
	if h.Flags&gst.BufferFlagDiscont != 0 && in.begun && h.PTS != in.last {
		flags |= sdk.Discontinuity
	}
	if !in.begun || flags.Has(sdk.Discontinuity) || h.PTS > in.highest {
		in.highest = h.PTS
	}
	in.begun, in.last = true, h.PTS
	return flags
}

// layer takes a sample of a layer that goes along with the pad's stream.
func (in *Inlet) layer(view glue.View) error {
	err := in.settle()
	h := peek(&view)
	if i := slices.IndexFunc(in.Streams, func(s *sdk.Stream) bool { return s.ID == h.stream }); err == nil && i > 0 && in.described() {
		item := Item{Stream: in.Streams[i], DTS: h.dts, Correction: h.correction, view: view}
		if h.correction != 0 && in.ReadsTimestamps() { // A layer has the times of its base.
			item.DTS, item.plain.pts = parsedTime(item.Stream, h.dts, h.correction), parsedTime(item.Stream, h.pts, h.correction)
			item.Correction, item.moved = 0, true
		}
		in.items = append(in.items, item)
		return nil
	}
	view.Release()
	if !in.warnedLayers {
		in.warnedLayers = true
		in.opts.Warn.Notef(sdk.In("pad "+in.name), "the enhancement layers are dropped: an element upstream has changed their base")
	}
	return err
}
