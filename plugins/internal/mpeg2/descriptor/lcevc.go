package descriptor

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// LCEVC uses no hierarchy descriptors. Two extension descriptors tie a layer to the
// video that it enhances (ITU-T H.222.0 §2.6.137 to §2.6.140):
//
//	on the layer  0x17 | lcevc_stream_tag 8 | profile, level and flags 24
//	on the video  0x18 | num_lcevc_stream_tags 8 | lcevc_stream_tag 8 ...
const (
	tagExtension     = 0x3F
	extensionLCEVC   = 0x17
	extensionLinkage = 0x18
)

func isExtension(d Descriptor, extension byte) bool {
	return d.Tag == tagExtension && len(d.Body) >= 2 && d.Body[0] == extension
}

// linksLCEVC reports whether the linkage descriptor of ref names layer.
func linksLCEVC(layer, ref *Set) bool {
	own := slices.IndexFunc(layer.All, func(d Descriptor) bool { return isExtension(d, extensionLCEVC) })
	return own >= 0 && slices.ContainsFunc(ref.All, func(d Descriptor) bool {
		return isExtension(d, extensionLinkage) && slices.Contains(d.Body[2:min(2+int(d.Body[1]), len(d.Body))], layer.All[own].Body[1])
	})
}

// lcevcTag numbers the program's LCEVC layers from 1.
func (d *describer) lcevcTag(s *sdk.Stream) (tag byte) {
	for _, o := range d.streams {
		if o.Codec == s.Codec {
			tag++
		}
		if o.ID == s.ID {
			break
		}
	}
	return tag
}

func (d *describer) lcevcLoop(s *sdk.Stream) ([]byte, error) {
	const tagOffset = 3
	loop, err := d.ownLoop(s)
	if len(loop) > tagOffset {
		loop[tagOffset] = d.lcevcTag(s)
	}
	return loop, err
}

// appendLinkage names the LCEVC layers that build on s, if any do.
func (d *describer) appendLinkage(loop []byte, s *sdk.Stream) []byte {
	body := []byte{extensionLinkage, 0}
	for i := range d.streams {
		o := &d.streams[i]
		if carriages[o.Codec].links != nil && o.ID != s.ID && o.BaseID() == s.BaseID() && o.Layer.Ref == s.Layer.ID {
			body = append(body, d.lcevcTag(o))
			body[1]++
		}
	}
	if body[1] == 0 {
		return loop
	}
	return Descriptor{Tag: tagExtension, Body: body}.Append(loop)
}
