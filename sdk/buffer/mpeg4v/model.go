package mpeg4v

import (
	"context"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

// model is the [sdk.BufferModel] that New returns. It reads the headers in samples, and
// feeds scenes with what they say.
type model struct {
	ctx    context.Context
	opts   sdk.ModelOptions
	tracks []*track
	scenes []*sharedScene
	// vops is the buffer for the VOPs of a sample.
	vops     []mpeg4.VOP
	finished bool
}

// sharedScene is a scene that tracks join and leave.
type sharedScene struct {
	*Scene
	// profileLevel is the profile_and_level_indication of all its tracks.
	profileLevel uint8
	// members has the video object id and layer id of each of them.
	members [][2]int
}

// track is one MPEG-4 Visual stream.
type track struct {
	// id is the stream's ID.
	id int
	// timescale is the ticks a second of its samples.
	timescale int64
	parser    mpeg4.Parser
	// scene is nil until a video object layer header has been read.
	scene *sharedScene
	// member is the track's entry in scene.members.
	member [2]int
	// layer is the description that the scene was last given.
	layer Layer
	// shift is added to a time in a VOP header to give the samples' time, both in ticks of
	// [sdk.ClockRate].
	shift int64
	// hasShift says that shift is to be kept for the next VOP.
	hasShift bool
	// hasB says that the track has had a B-VOP in this scene.
	hasB bool
	// unreadSamples counts the samples whose headers could not be read.
	unreadSamples int
	// firstError says why the first of them, or the configuration, could not.
	firstError string
	// unreadable is [sdk.Stream.Unreadable] of the latest description.
	unreadable string
}

// New returns a model that takes [sdk.EventSample] and [sdk.EventStream], and passes over all
// but MPEG-4 Visual streams. Each visual object sequence is judged at the level that its headers
// name. Streams of one level make one scene if their object or layer ids differ; those that
// repeat an id are taken for alternatives, and judged apart.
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
	if t.scene != nil || len(s.Config) == 0 || t.unreadable != "" {
		return nil
	}
	if err := t.parser.Configure(s.Config); err != nil {
		t.firstError = err.Error()
		return nil
	}
	return m.updateLayer(t)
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
		if t.unreadSamples++; t.unreadSamples == 1 {
			t.firstError = sdk.At(s.Offset, "").Locate(err).Error()
		}
		return nil
	}
	if err := m.updateLayer(t); err != nil || t.scene == nil {
		return err
	}
	// The configuration headers do not pass the VBV.
	var headers int
	if s.Flags.Has(sdk.RandomAccess) {
		unit, _ := mpeg4.Inspect(s.Data) // AppendVOPs has read the same headers.
		headers = len(unit.Config)
	}
	t.hasB = t.hasB || slices.ContainsFunc(m.vops, func(v mpeg4.VOP) bool { return v.Type == mpeg4.BVOP })
	t.hasShift = t.hasShift && t.hasB && !s.Flags.Has(sdk.Discontinuity)
	for _, v := range m.vops {
		if v.Placeholder {
			continue
		}
		err := t.scene.AddVOP(VOP{
			Layer: t.id, Type: v.Type, Time: t.compositionTime(&v, s), Offset: s.Offset,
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

// compositionTime returns that of a VOP, in ticks of [sdk.ClockRate]. Until the track has had a
// B-VOP it is the sample's time. From then on it follows the VOP headers, as long as those stay
// within two seconds of the samples: containers often time packed B-VOPs wrongly, while encoders
// keep the times in the headers right only where B-VOPs need them.
func (t *track) compositionTime(v *mpeg4.VOP, s *sdk.Sample) int64 {
	const drift = 2 * sdk.ClockRate
	ticks := func(time, timescale int64) int64 {
		return min(max(sdk.Rescale(time, timescale, sdk.ClockRate), -maxTicks/4), maxTicks/4)
	}
	vol, _ := t.parser.VOL()
	own, carried := ticks(v.Time, int64(vol.TimeResolution)), ticks(s.PTS, t.timescale)
	if gap := carried - own - t.shift; !t.hasShift || max(gap, -gap) > drift {
		t.shift, t.hasShift = carried-own, true
	}
	return own + t.shift
}

// updateLayer puts the track into the scene for its current video object layer header, and
// tells the scene if that header has changed.
func (m *model) updateLayer(t *track) error {
	vol, ok := t.parser.VOL()
	if !ok {
		return nil
	}
	if t.scene != nil && t.scene.profileLevel != vol.ProfileLevel && vol.ProfileLevel != 0 {
		t.leaveScene() // A new visual object sequence is judged at its own level.
	}
	first := t.scene == nil
	if first {
		t.scene, t.member = m.joinScene(&vol), [2]int{vol.ObjectID, vol.LayerID}
	}
	profile := t.scene.level.Profile
	layer := Layer{
		ID: t.id, Object: vol.ObjectID, Enhancement: vol.Scalable, VBV: vol.VBV, HasVBV: vol.HasVBV, Width: vol.Width, Height: vol.Height,
		Reordered: !vol.LowDelay && profile != level.Simple && profile != level.AdvancedRealTimeSimple && profile != level.SimpleScalable,
		Shaped:    vol.Shape != mpeg4.Rectangular, Interlaced: vol.Interlaced, DataPartitioned: vol.DataPartitioned,
	}
	if !first && layer == t.layer {
		return nil
	}
	t.layer = layer
	return t.scene.SetLayer(layer)
}

// leaveScene takes the track out of its scene.
func (t *track) leaveScene() {
	t.scene.members = slices.DeleteFunc(t.scene.members, func(id [2]int) bool { return id == t.member })
	t.scene.endLayer(t.id)
	t.scene, t.hasShift, t.hasB = nil, false, false
}

// joinScene returns the scene that a layer belongs to, which is new if need be.
func (m *model) joinScene(vol *mpeg4.VOL) *sharedScene {
	id := [2]int{vol.ObjectID, vol.LayerID}
	for _, g := range m.scenes {
		if g.profileLevel == vol.ProfileLevel && !slices.Contains(g.members, id) {
			g.members = append(g.members, id)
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
	m.scenes = append(m.scenes, &sharedScene{NewScene(l, m.opts), vol.ProfileLevel, [][2]int{id}})
	return m.scenes[len(m.scenes)-1]
}

func (m *model) Finish() (sdk.Report, error) {
	if m.finished {
		return sdk.Report{}, errFinished
	}
	m.finished = true
	var r sdk.Report
	for _, g := range m.scenes {
		found := g.Finish().Report
		found.Notes = slices.DeleteFunc(found.Notes, func(note string) bool { return slices.Contains(r.Notes, note) })
		r.Merge(found)
	}
	for _, t := range m.tracks {
		u := sdk.Unchecked{Model: "level", Stream: t.id, Check: "VBV, VCV and VMV", Remedy: "give the figures to mpeg4v.Scene"}
		switch {
		case t.unreadable != "":
			u.Reason = "the stream cannot be read: " + t.unreadable
		case t.unreadSamples > 0:
			u.Reason = fmt.Sprintf("the headers of %d samples cannot be read, the first at %s", t.unreadSamples, t.firstError)
		case t.scene == nil && t.firstError != "":
			u.Reason = "the stream cannot be read: " + t.firstError
		case t.scene == nil:
			u.Reason = "the stream has no video object layer header"
		default:
			continue
		}
		r.Unchecked = append(r.Unchecked, u)
	}
	return r, m.ctx.Err()
}
