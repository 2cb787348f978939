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

// joinedFields are those of the caps of a video whose layers are in one stream.
const joinedFields = ", stream-format=byte-stream, alignment=au"

// layeredOutlet sends a whole video through one pad. A vc4kit element gets the layers
// along with the base. Any other gets layered H.264 and HEVC as one byte stream, and no VC-4.
type layeredOutlet struct {
	media.Outlet
	element *glue.Element
	started bool
	// layers are all above the base that any target has kept, since their samples go
	// on until the switch.
	layers []sdk.Stream
	warned bool

	// joiner, if not nil, joins the samples in unit.
	joiner codec.Joiner
	unit   []sdk.Sample
	joined []byte
}

func newLayeredOutlet(e *glue.Element, pad glue.Pad) *layeredOutlet {
	return &layeredOutlet{Outlet: media.Outlet{Pad: pad}, element: e}
}

// start takes new streams, and calls afterCaps where the segment belongs.
func (o *layeredOutlet) start(timeline media.Timeline, streams []sdk.Stream, afterCaps func()) {
	o.Timeline, o.layers, o.started = timeline, slices.Clone(streams[1:]), true
	o.SetStream(streams[0])
	o.Pad.Reconfigured()
	o.negotiate()
	afterCaps()
	o.describe()
}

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

func (o *layeredOutlet) interrupt() {
	o.unit = o.unit[:0]
	o.Interrupt()
}

func (o *layeredOutlet) push(s *sdk.Sample, correction int64) error {
	if len(o.unit) > 0 && o.unit[0].DTS != s.DTS {
		if err := o.flush(); err != nil {
			return err
		}
	}
	if o.Correct(correction); o.joiner == nil && o.Pad.Reconfigured() {
		o.negotiate()
		o.describe()
	}
	switch {
	case o.joiner != nil:
		o.unit = slices.Grow(o.unit, 1)[:len(o.unit)+1]
		o.unit[len(o.unit)-1].CopyFrom(s)
	case s.Stream == o.Stream().ID:
		return o.Push(s)
	case o.Consumer != 0:
		o.PushLayer(s)
	case !o.warned:
		o.warned = true
		o.element.Warnf("the enhancement layers are dropped: the element downstream takes only the base")
	}
	return nil
}

// flush sends the access unit that is being joined.
func (o *layeredOutlet) flush() (err error) {
	unit := o.unit
	if o.unit = unit[:0]; len(unit) == 0 {
		return nil
	}
	if o.joined, err = o.joiner.AppendAccessUnit(o.joined[:0], unit); err != nil {
		return err
	}
	return o.PushData(&unit[0], o.joined, nil)
}
