package media

import (
	"encoding/binary"
	"encoding/json"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// The names of what vc4kit's elements exchange. They are private to one version.
const (
	// LayersQuery asks whether an element downstream takes layers along with a base.
	LayersQuery  = "vc4kit-layers"
	streamsEvent = "vc4kit-streams"
	layerEvent   = "vc4kit-layer"
)

// Timeline relates the times of one source's samples to buffer timestamps.
type Timeline struct {
	// Source tells apart the sources, whose stream IDs may be equal.
	Source uint32
	// Zero is the timestamp of sample time zero.
	Zero int64
}

// Stamp returns the timestamp of a time of s. It may be negative.
func (l Timeline) Stamp(s *sdk.Stream, ticks int64) int64 { return l.Zero + Nanos(s, ticks) }

// Nanos converts ticks of s to nanoseconds.
func Nanos(s *sdk.Stream, ticks int64) int64 {
	return sdk.Rescale(ticks, int64(s.Timescale), int64(time.Second))
}

// Ticks is the inverse of Nanos.
func Ticks(s *sdk.Stream, nanos int64) int64 {
	return sdk.Rescale(nanos, int64(time.Second), int64(s.Timescale))
}

// description is the content of a streamsEvent.
type description struct {
	Timeline
	// Caps are those under which the buffers are the samples as they are.
	Caps string
	// Streams has the pad's own stream, then the layers that go along with it.
	Streams []sdk.Stream
}

func (d *description) event() *gst.Event {
	text, _ := json.Marshal(d) // Nothing in a description can fail to encode.
	return glue.ParcelEvent(streamsEvent, true, glue.NewBuffer(text, nil, glue.Untimed))
}

func readDescription(b glue.Buffer) (*description, error) {
	view, d := b.Open(), new(description)
	defer view.Release()
	if err := json.Unmarshal(view.Data(), d); err != nil || len(d.Streams) == 0 {
		return nil, sdk.Errorf(sdk.ErrMalformed, "the event %s is of another version", streamsEvent)
	}
	return d, nil
}

// facts holds all of a sample but its data, as a row of numbers and then Config.
type facts []byte

func (f *facts) put(values ...int64) {
	for _, v := range values {
		*f = binary.AppendVarint(*f, v)
	}
}

func (f *facts) take() int64 {
	v, n := binary.Varint(*f)
	*f = (*f)[max(n, 0):]
	return v
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (f *facts) write(s *sdk.Sample) {
	*f = (*f)[:0]
	f.put(int64(s.Stream), s.DTS, s.PTS, s.Duration, int64(s.Flags), int64(s.Picture), s.Offset)
	f.put(bit(s.Splice.Seamless), int64(s.Splice.Type), s.Splice.NextDTS, int64(len(s.Parts)))
	for _, p := range s.Parts {
		f.put(int64(p.Size), int64(p.Kind), int64(p.Temporal), int64(p.Quality), int64(p.Priority),
			bit(p.Discardable), bit(p.HasTier), int64(p.Tier), bit(p.Switching), int64(p.SwitchingDistance))
	}
	f.put(int64(len(s.Retiming)))
	for _, r := range s.Retiming {
		f.put(int64(r.Tier), r.Delta)
	}
	*f = append(*f, s.Config...)
}

// read fills in s, whose Config then borrows from f.
func (f *facts) read(s *sdk.Sample) {
	s.Stream, s.DTS, s.PTS, s.Duration = int(f.take()), f.take(), f.take(), f.take()
	s.Flags, s.Picture, s.Offset = sdk.Flags(f.take()), sdk.PictureType(f.take()), f.take()
	s.Splice = sdk.Splice{Seamless: f.take() != 0, Type: uint8(f.take()), NextDTS: f.take()}
	s.Parts, s.Retiming = s.Parts[:0], s.Retiming[:0]
	for range f.take() {
		s.Parts = append(s.Parts, sdk.Part{
			Size: int(f.take()), Kind: sdk.PartKind(f.take()),
			Temporal: uint8(f.take()), Quality: uint8(f.take()), Priority: uint8(f.take()),
			Discardable: f.take() != 0, HasTier: f.take() != 0, Tier: uint16(f.take()),
			Switching: f.take() != 0, SwitchingDistance: uint8(f.take()),
		})
	}
	for range f.take() {
		s.Retiming = append(s.Retiming, sdk.Retiming{Tier: int(f.take()), Delta: f.take()})
	}
	s.Config = *f
}

// Item is a sample that has come in. Its holder releases it.
type Item struct {
	// Stream is never changed: a new description is a new Stream.
	Stream *sdk.Stream
	// DTS is the sample's.
	DTS int64

	view glue.View
	// plain is the sample, if the buffer has no facts.
	plain times
}

// times is what the header of a buffer says of a sample.
type times struct {
	pts, duration int64
	flags         sdk.Flags
}

// Size returns the length of the sample's data.
func (i *Item) Size() int { return len(i.view.Data()) }

// Read overwrites s, reusing its Parts and Retiming. The rest is borrowed until
// Release.
func (i *Item) Read(s *sdk.Sample) {
	if f := facts(i.view.Facts()); len(f) > 0 {
		f.read(s)
	} else {
		*s = sdk.Sample{
			DTS: i.DTS, PTS: i.plain.pts, Duration: i.plain.duration, Flags: i.plain.flags,
			Offset: -1, Parts: s.Parts[:0], Retiming: s.Retiming[:0],
		}
	}
	s.Stream, s.Data = i.Stream.ID, i.view.Data()
}

// View returns the buffer that holds the sample's data.
func (i *Item) View() *glue.View { return &i.view }

// Release frees the sample.
func (i *Item) Release() { i.view.Release() }

// peek returns the stream ID and DTS in a buffer's facts.
func peek(view *glue.View) (stream int, dts int64) {
	f := facts(view.Facts())
	return int(f.take()), f.take()
}
