package es

import (
	"bytes"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
)

// layerStarts holds back the upper layers of SVC or MVC video that begins midway, each
// until it can be decoded. It is indexed by stream ID.
type layerStarts []layerStart

type layerStart struct {
	avcsyntax.LayerStart
	// dropped counts the samples left out.
	dropped int
	// config is the last configuration that they brought.
	config []byte
}

// admits reports whether s, which has its stream ID, is to be delivered.
func (d *demuxer) admits(s *sdk.Sample) bool {
	for len(d.starts) < len(d.streams) {
		d.starts = append(d.starts, layerStart{LayerStart: avcsyntax.LayerStart{Lost: d.skipped}})
	}
	l, stream := &d.starts[s.Stream], &d.streams[s.Stream]
	if l.Open {
		return true
	}
	if (stream.Codec == sdk.SVC || stream.Codec == sdk.MVC) && stream.IsEnhancement() {
		base := d.starts[0].LayerStart
		ref := base
		if id, known := d.streamIDs[stream.Layer.Ref]; known {
			ref = d.starts[id].LayerStart
		}
		if !avcsyntax.CanStartAbove(s, base, ref) {
			if l.dropped, l.Lost = l.dropped+1, true; len(s.Config) > 0 {
				l.config = bytes.Clone(s.Config)
			}
			if l.dropped == 1 {
				sdk.WarnFunc(d.warn).Notef(sdk.At(s.Offset, ""), "layer %d is left out up to the first point at which its decoding can start", stream.Layer.ID)
			}
			return false
		}
	}
	if len(s.Config) == 0 {
		s.Config = l.config
	}
	l.Open, l.Gradual = true, s.Flags&(sdk.RandomAccess|sdk.Recovery) != sdk.RandomAccess
	return true
}
