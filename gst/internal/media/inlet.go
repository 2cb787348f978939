package media

import (
	"cmp"
	"math"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// Inlet turns what comes to a sink pad into samples, whether it is from an [Outlet] or from a
// stock element. Its user passes it each event and buffer, and calls Take after each.
type Inlet struct {
	// Timeline is that of the samples. It is zero for a stock element's.
	Timeline Timeline
	// Streams are those known so far, the pad's own first. A change is a new slice.
	Streams []*sdk.Stream

	// name is the pad's, for messages.
	name string
	opts sdk.Options

	// segment is the one in force.
	segment glue.Segment
	// rateSurplus is how much longer the segments before it last at normal speed than at
	// their own rates.
	rateSurplus int64

	caps sinkCaps
	// language is the ISO 639-2 code from the pad's tags.
	language string
	// orientation is the pad's image-orientation tag.
	orientation string
	// description is the latest from an outlet, or nil. See isDescribed.
	description *description
	// promised is the result of promisedStream.
	promised *sdk.Stream
	// needsSetup says that the caps or the description have changed since setUp.
	needsSetup bool

	// parser is nil while buffers are samples as they are.
	parser *parser
	// lacksMeta says that the last such buffer was timed by its header.
	lacksMeta bool
	// nextDTS is the sample time, in ticks, for such a buffer if it has no timestamp.
	nextDTS int64
	ptsHistory
	subtitles subtitleState

	// lossReported says that the application has been warned that layers are dropped.
	lossReported bool
	// markupReported says that it has been warned that the styles of text are left out.
	markupReported bool
	// items are the samples that Take returns next.
	items []Item
}

// ptsHistory is what an inlet remembers of the PTS of a stock element's buffers.
type ptsHistory struct {
	// hasPTS says that a buffer has had a PTS since the last flush, so the other fields are set.
	hasPTS bool
	// lastPTS is the timestamp of the latest such buffer.
	lastPTS int64
	// highestPTS is the highest timestamp since the last discontinuity.
	highestPTS int64
}

// NewInlet returns the inlet of the pad of the given name.
func NewInlet(name string, opts sdk.Options) *Inlet {
	return &Inlet{name: name, opts: opts, segment: glue.NewSegment(gst.FormatTime)}
}

func (in *Inlet) codec(name sdk.Codec) *codec.Definition { return codecs.Of(in.opts).Find(name) }

// RunningZero returns the running time of sample time zero.
func (in *Inlet) RunningZero() int64 { return in.RunningAt(in.Timeline.Zero) }

// RunningAt returns the running time that a timestamp would have if every segment
// played at normal speed, which is the only speed that coded samples have.
func (in *Inlet) RunningAt(t int64) int64 { return in.segment.Running(t) + in.rateSurplus }

// ReadsTimestamps reports whether the samples' times are read from buffer timestamps, which
// include any correction, rather than from sample metas.
func (in *Inlet) ReadsTimestamps() bool { return in.parser != nil || in.lacksMeta }

// ParserDelay returns how long the parser has held a sample that has just become whole: the
// time from its DTS to the highest PTS that has come.
func (in *Inlet) ParserDelay(item *Item) int64 {
	if in.parser == nil || !in.hasPTS {
		return 0
	}
	return in.highestPTS - in.Timeline.Timestamp(item.Stream, item.DTS)
}

// Announced returns Streams or, until a sample shows them, what the caps promise.
func (in *Inlet) Announced() []*sdk.Stream {
	if len(in.Streams) == 0 && in.promised != nil {
		return []*sdk.Stream{in.promised}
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

// EndsSample reports whether an event shows that the bytes so far end a sample. A gap shows that
// only if the caps promise aligned buffers.
func (in *Inlet) EndsSample(kind gst.EventType) bool {
	return kind == gst.EventTypeSegment || kind == gst.EventTypeEOS || kind == gst.EventTypeGap && in.caps.aligned
}

// Event reads a serialized event, and reports whether it is private to vc4kit's elements.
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
		in.promised = in.promisedStream()
	case gst.EventTypeGap:
		start, length := event.ParseGap()
		in.addTimedText(in.subtitles.cues.Advance(in.RunningAt(int64(start + max(length, 0)))))
	case gst.EventTypeEOS:
		in.addTimedText(in.subtitles.cues.Finish())
	case gst.EventTypeFlushStop:
		in.subtitles = subtitleState{}
		in.segment, in.rateSurplus = glue.NewSegment(gst.FormatTime), 0
		if in.hasPTS = false; in.parser != nil {
			in.parser.reset()
		}
	default:
		own, err = in.privateEvent(event)
	}
	return own, sdk.In("pad " + in.name).Locate(err)
}

// privateEvent reads a layer event or a description, and reports false for any other event.
func (in *Inlet) privateEvent(event *gst.Event) (own bool, err error) {
	if content, ok := glue.ParcelOf(event, layerEvent); ok {
		return true, in.addLayerSample(content.Open())
	}
	content, ok := glue.ParcelOf(event, streamsEvent)
	if !ok {
		return false, nil
	}
	if in.description, err = readDescription(content); err != nil || !in.isDescribed() {
		return true, err
	}
	in.needsSetup = true
	return true, in.setUp()
}

// setSegment takes a new segment. One that is not in time counts as a default time segment.
func (in *Inlet) setSegment(next glue.Segment) {
	if next.Format != gst.FormatTime {
		next = glue.NewSegment(gst.FormatTime)
	}
	played := next.Base - in.segment.Base
	in.rateSurplus += int64(float64(played) * (math.Abs(in.segment.Rate) - 1))
	in.segment = next
}
