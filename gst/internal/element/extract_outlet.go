package element

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// joinedFields are the caps fields of a video whose layers are joined into one byte stream.
const joinedFields = ", stream-format=byte-stream, alignment=au"

// layeredOutlet sends a whole video through one pad. A vc4kit element gets the layers
// along with the base. A stock element gets layered H.264 and HEVC joined into one byte stream,
// and of VC-4 only the base.
type layeredOutlet struct {
	media.Outlet
	element *glue.Element
	// started says that caps have been sent.
	started bool
	// layers are the enhancement layers that any target so far has kept. One that a new target
	// drops stays here, since its samples go on until the switching point.
	layers []sdk.Stream
	// lossReported says that the application has been warned that layers are dropped.
	lossReported bool

	// joiner is not nil if the layers are joined.
	joiner codec.Joiner
	// accessUnit has copies of the samples of one DTS, which wait to be joined.
	accessUnit []sdk.Sample
	// joined is reused for each joined access unit.
	joined []byte
}

func newLayeredOutlet(e *glue.Element, pad glue.Pad) *layeredOutlet {
	return &layeredOutlet{Outlet: media.Outlet{Pad: pad}, element: e}
}

// start takes new streams, the base first. It sends the caps, calls afterCaps to send the segment
// and the like, and then sends the description.
func (o *layeredOutlet) start(timeline media.Timeline, streams []sdk.Stream, afterCaps func()) {
	o.Timeline, o.layers, o.started = timeline, slices.Clone(streams[1:]), true
	o.SetStream(streams[0])
	o.Pad.Reconfigured()
	o.negotiate()
	afterCaps()
	o.describe()
}

// negotiate decides whether the layers are joined, and sends the caps.
func (o *layeredOutlet) negotiate() {
	base := o.Stream()
	table := codecs.BuiltIn()
	d := table.Find(base.Codec)
	scalable := base.Layer.SVC || slices.ContainsFunc(o.layers, func(s sdk.Stream) bool { return table.Find(s.Codec).IsEmbeddedLayer() })
	joinedCaps := ""
	if scalable && d.NewJoiner != nil {
		joinedCaps = table.Find(cmp.Or(d.Family, d.Name)).Caps.Types[0].Fixed + joinedFields
	}
	if o.joiner = nil; joinedCaps != "" && o.Pad.WhoAnswers(media.LayersQuery) == 0 && o.Pad.PeerAllows(joinedCaps) {
		o.SetStream(*base)
		o.Consumer, o.joiner = 0, d.NewJoiner(append([]sdk.Stream{*base}, o.layers...), sdk.MuxOptions{})
		o.Pad.Send(glue.CapsEvent(joinedCaps), 0)
		return
	}
	o.Negotiate()
}

func (o *layeredOutlet) describe() {
	if o.Consumer != 0 {
		o.Describe(o.layers)
	} else if o.joiner == nil {
		o.Describe(nil)
	}
}

// addLayers takes on the layers that a new target keeps.
func (o *layeredOutlet) addLayers(streams []sdk.Stream) {
	for _, s := range streams[1:] {
		if sdk.FindStream(o.layers, s.ID) != nil {
			continue
		}
		if o.layers = append(o.layers, s); o.joiner != nil {
			o.joiner.AddLayer(s)
		} else {
			o.negotiate()
		}
	}
	o.describe()
}

// interrupt drops the access unit that is being joined, after a flush.
func (o *layeredOutlet) interrupt() {
	o.accessUnit = o.accessUnit[:0]
	o.MarkDiscontinuity()
}

// push sends a sample of any layer, or keeps it until its access unit is whole.
func (o *layeredOutlet) push(s *sdk.Sample, correction int64) error {
	if len(o.accessUnit) > 0 && o.accessUnit[0].DTS != s.DTS {
		if err := o.flush(); err != nil {
			return err
		}
	}
	if o.SetCorrection(correction); o.joiner == nil && o.Pad.Reconfigured() {
		o.negotiate()
		o.describe()
	}
	switch {
	case o.joiner != nil:
		o.accessUnit = slices.Grow(o.accessUnit, 1)[:len(o.accessUnit)+1]
		o.accessUnit[len(o.accessUnit)-1].CopyFrom(s)
	case s.Stream == o.Stream().ID:
		return o.Push(s)
	case o.Consumer != 0:
		o.PushLayer(s)
	case !o.lossReported:
		o.lossReported = true
		o.element.Warnf("the enhancement layers are dropped: the element downstream takes only the base")
	}
	return nil
}

// flush sends the access unit that is being joined.
func (o *layeredOutlet) flush() (err error) {
	unit := o.accessUnit
	if o.accessUnit = unit[:0]; len(unit) == 0 {
		return nil
	}
	if o.joined, err = o.joiner.AppendAccessUnit(o.joined[:0], unit); err != nil {
		return err
	}
	return o.PushData(&unit[0], o.joined, nil)
}
