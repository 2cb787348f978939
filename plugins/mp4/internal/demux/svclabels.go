package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// labelParts gives the parts of a layer's sample their priority layers and overridden
// priorities. It divides the parts at each NAL unit, and joins neighbours that end up alike.
func (c *statementBuilder) labelParts(s *sdk.Sample, d *svcmeta.Description) {
	c.labelled.Reset()
	c.labelled.AddSample(s.Data)
	labels := d.Labels(&c.labelled, c.method)
	if labels == nil {
		return
	}
	old, first := s.Parts, len(c.parts)
	if len(old) == 0 {
		old = avc.AppendParts(nil, s.Data)
	}
	used := 0 // of the bytes of old[0]
	for h, run := range avc.Runs(s.Data) {
		for len(old) > 1 && used >= old[0].Size {
			used, old = used-old[0].Size, old[1:]
		}
		part := old[0]
		if used += len(run); h.Type != avc.TypePrefix && len(run) > avc.LengthSize && len(labels) > 0 {
			applyLabel(&part, labels[0])
			labels = labels[1:]
		}
		if last := len(c.parts) - 1; last >= first {
			if part.Size = c.parts[last].Size; part == c.parts[last] {
				c.parts[last].Size += len(run)
				continue
			}
		}
		part.Size = len(run)
		c.parts = append(c.parts, part)
	}
	s.Parts = slices.Clip(c.parts[first:])
}

func applyLabel(p *sdk.Part, l svcmeta.Label) {
	if l.HasLayer {
		p.PriorityLayer, p.HasPriorityLayer = l.Layer, true
	}
	if l.Overridden {
		p.Priority, p.PriorityOverridden = l.Priority, true
	}
}
