package elementary

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxLayers is the number of SVC dependency ids. Other codecs use the first.
const maxLayers = 8

// layers keeps each layer's configuration.
type layers struct {
	// list is by layer id, with nil for those that have not been asked for.
	list [maxLayers]*layer
	// seen counts the layers that are known.
	seen int
	// units counts frames, to tell which layers have a lower frame rate.
	units int64
}

// layer is what has been seen of one layer.
type layer struct {
	// known says that the framer has described it.
	known bool
	// first describes it as it was at its first sample.
	first sdk.Stream
	// config is the configuration in force.
	config []byte
	// rate is the frames a second that config states, or zero.
	rate sdk.Ratio
	// changed says that it has had more than one configuration.
	changed bool
	// resumed says that its next sample is the first after a seek.
	resumed bool
	// units counts its frames.
	units int64
}

func (ls *layers) at(id int) *layer {
	l := &ls.list[uint(id)%maxLayers]
	if *l == nil {
		*l = new(layer)
	}
	return *l
}

func (ls *layers) resume() {
	for _, l := range ls.list {
		if l != nil {
			l.resumed = l.known
		}
	}
}

// count takes note of a unit, and returns the flag that a seek has left for it.
func (ls *layers) count(u *codec.Unit) sdk.Flags {
	l := ls.at(u.Layer)
	if !u.Flags.Has(sdk.SecondField) { // One layer may code frames, and another fields.
		if l.units++; !u.Continues {
			ls.units++
		}
	}
	if l.resumed {
		l.resumed = false
		return sdk.Discontinuity
	}
	return 0
}

// frameRate returns the rate of access units: the highest that a layer states.
func (ls *layers) frameRate() (rate sdk.Ratio) {
	for _, l := range ls.list {
		if l != nil && l.rate.Float() > rate.Float() {
			rate = l.rate
		}
	}
	return rate
}

// configure follows a layer's configuration, and returns the sample's Config. The first
// configuration is told by Describe, so a sample has one only at a change, and after a seek
// in a layer that has ever changed, as the reader cannot know which is in force there.
func (a *Assembler) configure(u *codec.Unit) []byte {
	l := a.layers.at(u.Layer)
	if l.known && (len(u.Config) == 0 || bytes.Equal(u.Config, l.config)) {
		if l.resumed && l.changed {
			return l.config
		}
		return nil
	}
	var s sdk.Stream
	if !a.framer.Describe(u.Layer, &s) {
		return nil
	}
	if len(u.Config) > 0 {
		s.Config = bytes.Clone(u.Config)
	}
	l.config, l.rate = s.Config, s.Video.FrameRate
	switch {
	case a.audio != nil:
		a.audio.setRate(s.Audio.SampleRate)
	case a.byStamps != nil:
		a.byStamps.setRate(s.Audio.SampleRate)
	default:
		a.video.setRate(a.layers.frameRate(), l.known)
	}
	if l.known {
		l.changed = true
		return l.config
	}
	l.known, l.first = true, s
	a.layers.seen++
	return nil
}

// Describe fills in a layer as it is at its first sample, with the timescale. It
// reports false until Next has read that far. If the stream is one separate layer, the id
// is ignored.
func (a *Assembler) Describe(layer int, s *sdk.Stream) bool {
	separate := a.config.definition.IsSeparateLayer()
	if separate {
		layer = 0
	}
	l := a.layers.at(layer)
	if layer >= maxLayers || !l.known || a.timescale() == 0 || !a.framer.Describe(layer, s) {
		return false
	}
	s.Timescale = uint32(a.timescale())
	// The framer tells what it knows by now, which may be more than at the first sample. What a
	// later configuration has changed is put back.
	if first := &l.first; !bytes.Equal(s.Config, first.Config) && !separate {
		s.Profile, s.Level, s.Buffering = first.Profile, first.Level, first.Buffering
		s.Codec, s.Video, s.Audio = first.Codec, first.Video, first.Audio
	}
	s.Config = l.first.Config
	if a.audio != nil {
		s.Audio.SampleRate = l.first.Audio.SampleRate
	} else if a.video != nil && a.config.Raw && (s.Video.FrameRate.IsZero() || !a.config.FrameRate.IsZero()) && l.units > 0 {
		// A layer may be in only every second or fourth access unit.
		every := max(1, (a.layers.units+l.units/2)/l.units)
		s.Video.FrameRate = sdk.NewRatio(a.video.rate.current.Num, a.video.rate.current.Den*every)
	}
	return true
}
