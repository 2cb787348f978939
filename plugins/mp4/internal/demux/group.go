package demux

import (
	"bytes"
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// never is a time before all others, with room to add to it.
const never = math.MinInt64 / 2

// group is the tracks of one video, or one track of audio or data. Its times
// are in the timescale of its first track.
type group struct {
	d      *demuxer
	tracks []*track
	coders []coder
	layers []*layer
	// unpublished says that a layer has no stream yet.
	unpublished bool

	timescale uint32
	// shift turns a media time into a time of the streams. lead is taken off
	// decoding times besides, so that none is after its presentation time.
	shift, lead int64
	edits       []sdk.Edit

	// next is the media time of the next access unit, if peeked.
	next   int64
	peeked bool
	// time and dts are those of the current access unit, and out its samples.
	time, dts int64
	out       []output
	order     reorderer
	totals    conformance.Totals
}

// coder turns the current samples of some of a group's tracks into layers.
type coder interface {
	// decode calls group.emit for each layer that has data, lowest first.
	decode() error
	// restart forgets what the samples so far have taught.
	restart()
	// wantsMore reports whether the access units probed so far are too few to
	// describe the layers.
	wantsMore(accessUnits int) bool
	// finishProbe completes the layers' descriptions.
	finishProbe()
}

// layer is the state of one stream.
type layer struct {
	// stream is the description, until it is published. Then only its ID counts.
	stream    sdk.Stream
	published bool
	// track is the one that the layer is read from.
	track *track
	// probed counts its samples among the access units that were probed.
	probed int64
	// fields says that its samples in the track are H.264 field pictures.
	fields bool

	config  []byte
	changed bool // config has not always been the same
	resend  bool
	broken  bool
	lastDTS int64
}

// output is a sample that waits to be delivered.
type output struct {
	sdk.Sample
	layer *layer
}

func (g *group) addLayer(t *track, s sdk.Stream) *layer {
	l := &layer{stream: s, track: t, lastDTS: never}
	g.layers, g.unpublished = append(g.layers, l), true
	return l
}

// peek finds the time of the next access unit, and reports whether there is one.
func (g *group) peek() (bool, error) {
	if g.peeked {
		return true, nil
	}
	for _, t := range g.tracks {
		if err := t.peek(); err != nil {
			return false, err
		}
		if t.head != nil && (!g.peeked || t.due < g.next) {
			g.next, g.peeked = t.due, true
		}
		if t.DTSShift > 0 {
			g.lead = max(g.lead, t.toGroup(t.DTSShift))
		}
	}
	return g.peeked, nil
}

func (g *group) nextDTS() int64 { return max(g.next+g.shift-g.lead, g.dts+1) }

// read takes the access unit that peek has found, and fills g.out.
func (g *group) read() error {
	late := g.next <= g.time
	g.time, g.dts, g.out, g.peeked = g.next, g.nextDTS(), g.out[:0], false
	for _, t := range g.tracks {
		t.sample, t.data = nil, nil
		if t.head == nil || t.due != g.time {
			continue
		}
		if late && !g.d.in.Seekable() && len(g.tracks) > 1 {
			return t.Place(t.head).Errorf(sdk.ErrUnsupported,
				"the tracks of a video lie too many fragments apart for an input that cannot seek")
		}
		if err := t.take(); err != nil {
			return err
		}
	}
	for _, c := range g.coders {
		if err := c.decode(); err != nil {
			return err
		}
	}
	if g.d.checking() {
		g.measure()
	}
	return g.reorder()
}

// emit adds a layer's unit, timed by the current sample of t. The result is
// valid until the next call.
func (g *group) emit(l *layer, u *codec.Unit, t *track) *sdk.Sample {
	g.out = append(g.out, output{layer: l, Sample: sdk.Sample{
		DTS: g.dts, PTS: t.toGroup(t.sample.PTS) + t.skew + g.shift, Duration: t.toGroup(t.sample.Duration),
		Flags: u.Flags, Picture: u.Picture, Offset: t.sample.Offset, Data: u.Data, Parts: u.Parts, Config: u.Config,
	}})
	g.order.note(u, t.format.rules.ordersPictures)
	if g.d.probing {
		l.probed++
	}
	return &g.out[len(g.out)-1].Sample
}

// deliver completes the sample with what depends on those before it.
func (o *output) deliver(s *sdk.Sample) {
	l := o.layer
	*s = o.Sample
	s.Stream = l.stream.ID
	s.DTS = max(s.DTS, l.lastDTS+1)
	s.PTS, l.lastDTS = max(s.PTS, s.DTS), s.DTS
	if len(s.Config) > 0 && !bytes.Equal(s.Config, l.config) {
		l.config, l.changed, l.resend = append(l.config[:0], s.Config...), true, true
	}
	if s.Config = nil; l.resend {
		s.Config, l.resend = l.config, false
	}
	if l.broken {
		s.Flags, l.broken = s.Flags|sdk.Discontinuity, false
	}
}

// interrupt marks the next sample of each layer as not following on.
func (g *group) interrupt() {
	for _, l := range g.layers {
		l.broken = true
	}
}

// rewind goes back to the first access unit.
func (g *group) rewind() {
	g.time, g.dts, g.peeked = never, never, false
	g.order.restart()
	for _, t := range g.tracks {
		t.Rewind()
		t.head, t.sample, t.data, t.due = nil, nil, nil, never
	}
	for _, c := range g.coders {
		c.restart()
	}
	for _, l := range g.layers {
		l.lastDTS, l.broken = never, false
	}
}

func (g *group) finish() {
	for _, c := range g.coders {
		if holder, ok := c.(interface{ finish() }); ok {
			holder.finish()
		}
	}
	if g.d.checking() {
		g.checkTotals()
	}
	for _, t := range g.tracks {
		if t.faults > mostFaults {
			g.d.opts.Warn.Damagef(sdk.In(t.Track.String()), "%d more samples were damaged", t.faults-mostFaults)
		}
		t.faults = 0
	}
}

// member returns the group's track with the given id, or nil.
func (g *group) member(id uint32) *track {
	for _, t := range g.tracks {
		if t.Track.ID == id {
			return t
		}
	}
	return nil
}
