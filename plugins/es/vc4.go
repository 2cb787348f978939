package es

import (
	"bytes"
	"strconv"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// layerParam names the parameter that says which layer a raw VC-4 stream is.
const layerParam = "vc4-layer"

var vc1EntryPoint = []byte{0, 0, 1, 0x0E}

// probeVC4 yields to a codec whose headers can be checked. Short of a whole VC-1
// sequence and entry point, though, the two look alike, and the name must decide.
func probeVC4(head []byte, table codec.Table) sdk.Confidence {
	confidence := vc4.Sniff(head)
	if confidence == sdk.NoMatch || isContainer(head) {
		return sdk.NoMatch
	}
	switch found, other := table.Sniff(head); {
	case found == sdk.VC1 && (other < sdk.Certain || !bytes.Contains(head, vc1EntryPoint)):
		return max(confidence, other)
	case other > sdk.Possible:
		return sdk.NoMatch
	}
	return confidence
}

// placeVC4 says which layer s is, and applies what is known of that layer.
func (d *demuxer) placeVC4(s *sdk.Stream) error {
	id := vc4.LayerOf(s.Config, d.opts.Options)
	if text, given := d.opts.Params[layerParam]; id == 0 && given {
		var err error
		if id, err = strconv.Atoi(text); err != nil || id < 1 || id > vc4syntax.MaxLayerID {
			return sdk.In(layerParam).Errorf(sdk.ErrInvalid, "%q is not a layer id from 1 to %d", text, vc4syntax.MaxLayerID)
		}
	}
	id = max(id, 1)
	s.Layer = sdk.Layer{ID: id, Ref: id - 1, Scalability: sdk.ScalabilityUnknown}
	if d.opts.FrameRate.IsZero() {
		s.Video.FrameRate = sdk.Ratio{} // It was only assumed.
	}
	vc4.CompleteLayers(d.streams, d.opts.Options)
	return nil
}
