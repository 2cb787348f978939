package demux

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// publish gives each new layer of g a stream, with the group's timeline.
func (d *demuxer) publish(g *trackGroup) error {
	// A caller may hold the list that it was given before.
	d.streams = slices.Clone(d.streams)
	for _, l := range g.layers {
		if l.published {
			continue
		}
		s, t := &l.stream, l.track
		s.ID, s.Timescale, s.Edits = len(d.streams), g.timescale, g.edits
		s.Start, s.Duration = t.toGroupTicks(t.survey.Start)+g.editShift, t.toGroupTicks(t.Track.Duration)
		if t.format.definition.IsSeparateLayer() {
			s.Start += t.dtsOffset + t.ptsOffset
		}
		if t.survey.Complete {
			s.Duration = t.toGroupTicks(t.survey.End - t.survey.Start)
		}
		if base := &g.layers[0].stream; s == base && !t.format.definition.IsSeparateLayer() {
			s.Layer.Scalability = sdk.ScalabilityBase
		} else {
			s.Layer.Base = base.ID
			s.Layer.Scalability = cmp.Or(s.Layer.Scalability, sdk.ScalabilityUnknown)
		}
		l.config, l.published = bytes.Clone(s.Config), true
		if err := d.addStream(*s); err != nil {
			return err
		}
	}
	g.hasNewLayers = false
	if slices.ContainsFunc(g.layers, func(l *layer) bool { return l.track.format.definition.CompleteLayers != nil }) {
		codecs.Of(d.opts).CompleteLayers(d.streams, d.opts)
	}
	return nil
}

// addStream appends s with the next ID.
func (d *demuxer) addStream(s sdk.Stream) error {
	if limit := d.opts.Limits.MaxStreams; len(d.streams) == limit {
		return sdk.In(s.Source).Errorf(sdk.ErrLimit, "the tracks hold more streams than MaxStreams (%d)", limit)
	}
	s.ID = len(d.streams)
	d.streams = append(d.streams, s)
	return nil
}

// topStreamID returns the stream of the highest layer that is read from t, or else of the
// highest in its group.
func (t *track) topStreamID() int {
	if t.group == nil {
		return sdk.SystemStream
	}
	for _, l := range slices.Backward(t.group.layers) {
		if l.track == t {
			return l.stream.ID
		}
	}
	return t.group.layers[len(t.group.layers)-1].stream.ID
}

// firstStreamID returns the stream of the lowest layer that is read from t, or else of
// the lowest in its group.
func (t *track) firstStreamID() int {
	i := slices.IndexFunc(t.group.layers, func(l *layer) bool { return l.track == t })
	return t.group.layers[max(i, 0)].stream.ID
}
