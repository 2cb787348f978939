package media

import (
	"bytes"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Outlet sends one stream through a source pad, and any enhancement layers that travel with it.
// Its user calls SetStream and Negotiate, sends a segment, calls Describe, and then pushes samples.
// Only Offer may be called from another thread than the pad's streaming thread.
type Outlet struct {
	Pad      glue.Pad
	Timeline Timeline
	// Consumer identifies the vc4kit element downstream. It is zero if there is none.
	Consumer uint64
	// PrefersByteStream makes audio go to stock elements as a byte stream too. That form needs
	// no configuration in the caps, so it suits a stream that has not begun.
	PrefersByteStream bool

	// streams has the pad's own first, each with the configuration now in force.
	streams []sdk.Stream
	// offer is the result of Offer.
	offer atomic.Pointer[string]
	// form is the one that Negotiate chose.
	form form
	// sentCaps are the caps that the pad has accepted. They lag behind form while it is flushing.
	sentCaps string
	// writer converts samples for a byte stream form. It is nil until it is needed.
	writer codec.Writer
	// continuous says that the next buffer follows on from the last, so it is not flagged DISCONT.
	continuous bool
	// correction is added to the timeline's timestamps, in nanoseconds.
	correction int64

	// meta and byteStream are memory that is reused for each sample.
	meta       sampleMeta
	byteStream []byte
}

// Stream returns the pad's own stream.
func (o *Outlet) Stream() *sdk.Stream { return &o.streams[0] }

// SetStream replaces the pad's own stream, and forgets the layers.
func (o *Outlet) SetStream(s sdk.Stream) {
	o.streams, o.writer, o.form, o.sentCaps = []sdk.Stream{s}, nil, form{}, ""
	o.renewOffer()
}

func (o *Outlet) renewOffer() {
	var list []string
	for _, f := range formsOf(o.Stream()) {
		list = append(list, f.caps)
	}
	offer := strings.Join(slices.Compact(list), "; ")
	o.offer.Store(&offer)
}

// Offer returns the caps of all forms that the stream can take.
func (o *Outlet) Offer() string { return *o.offer.Load() }

// Caps returns the caps that Negotiate chose, or else those of the first form.
func (o *Outlet) Caps() string {
	if o.form.caps == "" {
		return formsOf(o.Stream())[0].caps
	}
	return o.form.caps
}

// Negotiate finds out who is downstream, and sends the caps that suit it.
// vc4kit's elements get the samples as they are. Others get video as a byte
// stream, which can be decoded from any random access point, and text as plain text.
func (o *Outlet) Negotiate() {
	o.Consumer = o.Pad.WhoAnswers(LayersQuery)
	forms := formsOf(o.Stream())
	if o.Consumer == 0 && (o.Stream().Kind != sdk.KindAudio || o.PrefersByteStream) {
		slices.Reverse(forms)
	}
	chosen := forms[max(0, slices.IndexFunc(forms, func(f form) bool { return o.Pad.PeerAllows(f.caps) }))]
	if chosen.byteStream != o.form.byteStream {
		o.writer = nil
	}
	if chosen.caps != o.sentCaps && o.Pad.Send(glue.CapsEvent(chosen.caps), 0) {
		o.sentCaps = chosen.caps
	}
	o.form = chosen
}

// Describe tells downstream of the pad's stream, and of the layers that
// [Outlet.PushLayer] will send. It follows the segment.
func (o *Outlet) Describe(layers []sdk.Stream) {
	o.streams = append(o.streams[:1], layers...)
	o.sendDescription()
}

func (o *Outlet) sendDescription() {
	d := description{Timeline: o.Timeline, Streams: o.streams}
	if !o.form.byteStream {
		d.Caps = glue.NormalCaps(o.form.caps)
	}
	o.Pad.Send(d.event(), 0)
}

// MarkDiscontinuity says that the next sample does not follow on from the last.
func (o *Outlet) MarkDiscontinuity() { o.continuous, o.writer = false, nil }

// maxSmoothChange is the largest change of a correction that is no discontinuity.
const maxSmoothChange = int64(100 * time.Millisecond)

// SetCorrection sets what is added to the timeline's timestamps from the next sample on, in
// nanoseconds. That is how they follow a live sender's clock.
func (o *Outlet) SetCorrection(correction int64) {
	if change := correction - o.correction; max(change, -change) > maxSmoothChange {
		o.MarkDiscontinuity()
	}
	o.correction = correction
}

// FollowConfig takes a sample's new configuration, if it has one, and sends new caps for it. Push
// does so itself: this is for a sample that is not pushed.
func (o *Outlet) FollowConfig(s *sdk.Sample) {
	stream := o.Stream()
	if len(s.Config) == 0 || bytes.Equal(s.Config, stream.Config) {
		return
	}
	stream.Config = bytes.Clone(s.Config)
	_ = capsCodecs().Find(stream.Codec).Describe(stream) // On an error the caps keep their old values. A decoder reads the new ones itself.
	o.renewOffer()
	before := o.form.caps
	if o.Negotiate(); o.form.caps != before {
		o.sendDescription()
	}
}

// Push sends a sample of the pad's own stream. A [glue.FlowError] says why
// downstream did not take it.
func (o *Outlet) Push(s *sdk.Sample) (err error) {
	o.FollowConfig(s)
	if !o.form.byteStream {
		o.meta.write(s, o.correction)
		return o.PushData(s, s.Data, o.meta)
	}
	if o.writer == nil {
		o.writer = capsCodecs().Find(o.Stream().Codec).NewWriter(*o.Stream(), sdk.Options{})
	}
	if o.byteStream, err = o.writer.AppendSample(o.byteStream[:0], s); err != nil {
		return sdk.At(s.Offset, o.Stream().String()).Locate(err)
	}
	return o.PushData(s, o.byteStream, nil)
}

// PushData sends data with the times and flags of s. meta may be nil.
func (o *Outlet) PushData(s *sdk.Sample, data, meta []byte) error {
	stream := o.Stream()
	pts, dts := o.Timeline.Timestamp(stream, s.PTS), o.Timeline.Timestamp(stream, s.DTS)
	h := glue.Header{PTS: max(pts+o.correction, glue.None), DTS: max(dts+o.correction, glue.None), Duration: glue.None}
	if s.Duration > 0 {
		h.Duration = o.Timeline.Timestamp(stream, s.PTS+s.Duration) - pts
	}
	if stream.Kind == sdk.KindVideo && !s.Flags.Has(sdk.RandomAccess) {
		h.Flags |= gst.BufferFlagDeltaUnit
	}
	if !o.continuous || s.Flags.Has(sdk.Discontinuity) {
		h.Flags |= gst.BufferFlagDiscont
	}
	if s.Flags.Has(sdk.Damaged) {
		h.Flags |= gst.BufferFlagCorrupted
	}
	o.continuous = true
	if flow := o.Pad.Push(glue.NewBuffer(data, meta, h)); flow != gst.FlowOK {
		return glue.FlowError(flow)
	}
	return nil
}

// PushLayer sends a sample of an enhancement layer through this pad. It travels as an event, so
// that it passes queues and parsers, and no other branch of a tee takes it for a picture.
func (o *Outlet) PushLayer(s *sdk.Sample) {
	if layer := sdk.FindStream(o.streams, s.Stream); layer != nil && len(s.Config) > 0 {
		layer.Config = bytes.Clone(s.Config)
	}
	o.meta.write(s, o.correction)
	o.Pad.Send(glue.ParcelEvent(layerEvent, false, glue.NewBuffer(s.Data, o.meta, glue.Untimed)), 0)
}
