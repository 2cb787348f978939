package mpeg4v

import (
	"context"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

// model feeds scenes with the figures in the headers of samples.
type model struct {
	ctx      context.Context
	opts     sdk.ModelOptions
	tracks   []*track
	groups   []*group
	vops     []mpeg4.VOP
	finished bool
}

// group is a scene, with the object and layer ids that are in it.
type group struct {
	*Scene
	indication uint8
	ids        [][2]int
}

// track is one MPEG-4 Visual stream.
type track struct {
	id        int
	timescale int64
	parser    mpeg4.Parser
	group     *group
	key       [2]int // its entry in group.ids
	layer     Layer
	// shift takes the times in the VOP headers to the samples' timeline, if tied.
	shift      int64
	tied, hasB bool
	// unread counts the samples whose headers could not be read, and cause is why.
	unread int
	cause  string
	// unreadable is that of the latest description.
	unreadable string
}

// New returns a model that takes [sdk.EventSample] and [sdk.EventStream], and
// passes over all but MPEG-4 Visual streams. Each is judged at the level that its
// headers name, and each visual object sequence at its own. Streams of one level make one scene if their object or layer ids
// differ; those that repeat an id are taken for alternatives, and judged apart.
func New(ctx context.Context, streams []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
	opts.Limits = opts.Limits.OrDefault()
	m := &model{ctx: ctx, opts: opts}
	for i := range streams {
		if err := m.describe(&streams[i]); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *model) track(id int) *track {
	if i := slices.IndexFunc(m.tracks, func(t *track) bool { return t.id == id }); i >= 0 {
		return m.tracks[i]
	}
	return nil
}

func (m *model) describe(s *sdk.Stream) error {
	if s.Codec != sdk.MPEG4Video {
		return nil
	}
	t := m.track(s.ID)
	if t == nil {
		if s.ID < 0 || s.ID >= m.opts.Limits.MaxStreams {
			return sdk.Errorf(sdk.ErrLimit, "stream ID %d is not from 0 to below MaxStreams (%d)", s.ID, m.opts.Limits.MaxStreams)
		}
		t = &track{id: s.ID}
		m.tracks = append(m.tracks, t)
	}
	t.timescale, t.unreadable = int64(s.Timescale), s.Unreadable
	// Later configurations come with the samples that they apply to.
	if t.group != nil || len(s.Config) == 0 || t.unreadable != "" {
		return nil
	}
	if err := t.parser.Configure(s.Config); err != nil {
		t.cause = err.Error()
		return nil
	}
	return m.update(t)
}

func (m *model) Feed(e *sdk.Event) error {
	switch {
	case m.finished:
		return errFinished
	case e.Kind == sdk.EventStream && e.Description != nil:
		return m.describe(e.Description)
	case e.Kind == sdk.EventSample && e.Sample != nil:
		if t := m.track(e.Sample.Stream); t != nil {
			if err := m.addSample(t, e.Sample); err != nil {
				return err
			}
			return m.ctx.Err()
		}
	}
	return nil
}

func (m *model) addSample(t *track, s *sdk.Sample) error {
	var err error
	if len(s.Config) > 0 {
		err = t.parser.Configure(s.Config)
	}
	if err == nil {
		m.vops, err = t.parser.AppendVOPs(m.vops[:0], s.Data)
	}
	if err != nil {
		if t.unread++; t.unread == 1 {
			t.cause = sdk.At(s.Offset, "").Locate(err).Error()
		}
		return nil
	}
	if err := m.update(t); err != nil || t.group == nil {
		return err
	}
	// The configuration headers do not pass the VBV.
	var headers int
	if s.Flags.Has(sdk.RandomAccess) {
		unit, _ := mpeg4.Inspect(s.Data) // AppendVOPs has read the same headers.
		headers = len(unit.Config)
	}
	t.hasB = t.hasB || slices.ContainsFunc(m.vops, func(v mpeg4.VOP) bool { return v.Type == mpeg4.BVOP })
	t.tied = t.tied && t.hasB && !s.Flags.Has(sdk.Discontinuity)
	for _, v := range m.vops {
		if v.Placeholder {
			continue
		}
		err := t.group.AddVOP(VOP{
			Layer: t.id, Type: v.Type, Time: t.timeOf(&v, s), Offset: s.Offset,
			Bits: 8 * int64(max(v.Size-headers, 0)), Macroblocks: int64(v.Macroblocks),
			FCode: max(v.ForwardFCode, v.BackwardFCode), IntraDCThreshold: v.IntraDCThreshold,
		})
		if err != nil {
			return err
		}
		headers = 0
	}
	return nil
}

// timeOf returns a VOP's composition time. That is its sample's until there has
// been a B-VOP. Containers often time packed B-VOPs wrongly, while encoders keep the
// times in the headers right only where B-VOPs need them.
func (t *track) timeOf(v *mpeg4.VOP, s *sdk.Sample) int64 {
	const drift = 2 * sdk.ClockRate
	ticks := func(time, timescale int64) int64 {
		return min(max(sdk.Rescale(time, timescale, sdk.ClockRate), -farthest/4), farthest/4)
	}
	vol, _ := t.parser.VOL()
	own, carried := ticks(v.Time, int64(vol.TimeResolution)), ticks(s.PTS, t.timescale)
	if gap := carried - own - t.shift; !t.tied || max(gap, -gap) > drift {
		t.shift, t.tied = carried-own, true
	}
	return own + t.shift
}

// update tells the track's scene of the header in force.
func (m *model) update(t *track) error {
	vol, ok := t.parser.VOL()
	if !ok {
		return nil
	}
	if t.group != nil && t.group.indication != vol.ProfileLevel && vol.ProfileLevel != 0 {
		t.leave() // A new visual object sequence is judged at its own level.
	}
	first := t.group == nil
	if first {
		t.group, t.key = m.join(&vol), [2]int{vol.ObjectID, vol.LayerID}
	}
	profile := t.group.level.Profile
	layer := Layer{
		ID: t.id, Object: vol.ObjectID, Enhancement: vol.Scalable, VBV: vol.VBV, HasVBV: vol.HasVBV, Width: vol.Width, Height: vol.Height,
		Reordered: !vol.LowDelay && profile != level.Simple && profile != level.AdvancedRealTimeSimple && profile != level.SimpleScalable,
		Shaped:    vol.Shape != mpeg4.Rectangular, Interlaced: vol.Interlaced, DataPartitioned: vol.DataPartitioned,
	}
	if !first && layer == t.layer {
		return nil
	}
	t.layer = layer
	return t.group.SetLayer(layer)
}

// leave takes the track out of its scene.
func (t *track) leave() {
	t.group.ids = slices.DeleteFunc(t.group.ids, func(id [2]int) bool { return id == t.key })
	t.group.endLayer(t.id)
	t.group, t.tied, t.hasB = nil, false, false
}

// join returns the scene that a layer belongs to, which is new if need be.
func (m *model) join(vol *mpeg4.VOL) *group {
	id := [2]int{vol.ObjectID, vol.LayerID}
	for _, g := range m.groups {
		if g.indication == vol.ProfileLevel && !slices.Contains(g.ids, id) {
			g.ids = append(g.ids, id)
			return g
		}
	}
	l, known := level.ByIndication(vol.ProfileLevel)
	if !known {
		l.Profile = level.AdvancedSimple
		if vol.Shape != mpeg4.Rectangular {
			l.Profile = level.Core
		}
	}
	m.groups = append(m.groups, &group{NewScene(l, m.opts), vol.ProfileLevel, [][2]int{id}})
	return m.groups[len(m.groups)-1]
}

func (m *model) Finish() (sdk.Report, error) {
	if m.finished {
		return sdk.Report{}, errFinished
	}
	m.finished = true
	var r sdk.Report
	for _, g := range m.groups {
		found := g.Finish().Report
		found.Notes = slices.DeleteFunc(found.Notes, func(note string) bool { return slices.Contains(r.Notes, note) })
		r.Merge(found)
	}
	for _, t := range m.tracks {
		u := sdk.Unchecked{Model: "level", Stream: t.id, Check: "VBV, VCV and VMV", Remedy: "give the figures to mpeg4v.Scene"}
		switch {
		case t.unreadable != "":
			u.Reason = "the stream cannot be read: " + t.unreadable
		case t.unread > 0:
			u.Reason = fmt.Sprintf("the headers of %d samples cannot be read, the first at %s", t.unread, t.cause)
		case t.group == nil && t.cause != "":
			u.Reason = "the stream cannot be read: " + t.cause
		case t.group == nil:
			u.Reason = "the stream has no video object layer header"
		default:
			continue
		}
		r.Unchecked = append(r.Unchecked, u)
	}
	return r, m.ctx.Err()
}
