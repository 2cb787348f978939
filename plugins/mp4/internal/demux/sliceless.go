package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// held is what samples without slices leave for the next picture. Some recorders store
// each buffer of their encoder as a sample, and so part the SEI and parameter sets of an
// access unit from its slices.
type heldUnits struct {
	// units is the SEI and prefix units, each behind its length. Parameter sets have gone
	// to the splitter.
	units []byte
	// entryPoint says that one of the samples was a sync sample, or held an SPS.
	entryPoint bool
	// place is where the last of the samples is.
	place sdk.Place
	// number is that sample's number, from 1.
	number int64
}

func (h *heldUnits) clear() { h.units, h.entryPoint = h.units[:0], false }

// keepForNextPicture adds the current access unit, which has no slices, to c.held.
func (c *nalBuilder) keepForNextPicture(t *nalTrack) {
	c.held.place, c.held.number = t.place(), t.sample.Number+1
	c.held.entryPoint = c.held.entryPoint || t.sample.Sync
	for i := range c.merged {
		n := &c.merged[i]
		switch role := c.codec.Role(n.data); {
		case role == nal.SequenceSet:
			c.held.entryPoint = true
		case role.IsSet(), role == nal.Delimiter, role == nal.Filler:
		case (role == nal.Message || role == nal.Prefix) && len(c.held.units)+len(n.data) <= c.group.demux.opts.Limits.MaxSampleSize:
			c.held.units = nal.Append(c.held.units, n.data)
		default:
			c.noteDropped()
		}
	}
}

// finish warns of units that were carried over, and that no picture has followed.
func (c *nalBuilder) finish() {
	if len(c.held.units) > 0 {
		c.noteDropped()
	}
	c.scalabilityBoxes.noteLost(c.group)
}

func (c *nalBuilder) noteDropped() {
	if !c.group.demux.probing && !c.warnedSliceless {
		c.warnedSliceless = true
		c.group.demux.opts.Warn.Notef(c.held.place, "sample %d is dropped, as is any other that holds no slice and leads to no picture", c.held.number)
	}
}

func (c *nalCodec) hasSlice(units []nalUnit) bool {
	return slices.ContainsFunc(units, func(n nalUnit) bool { return c.Role(n.data) == nal.Slice })
}
