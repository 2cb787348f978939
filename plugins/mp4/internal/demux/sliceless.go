package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// leadIn is what samples without slices have brought for the next picture. Some
// recorders store each buffer of their encoder as a sample, and so part the SEI
// and parameter sets of an access unit from its slices.
type leadIn struct {
	// units is the SEI and prefix units, each behind its length. Parameter sets
	// have gone to the splitter.
	units []byte
	// entryPoint says that one of the samples was a sync sample, or held an SPS.
	entryPoint bool
	// place is where the last of the samples is, and number which it is, from 1.
	place  sdk.Place
	number int64
}

func (l *leadIn) clear() { l.units, l.entryPoint = l.units[:0], false }

// keepForNextPicture takes the current access unit, which has no slices.
func (c *nalCoder) keepForNextPicture(t *nalTrack) {
	c.leadIn.place, c.leadIn.number = t.place(), t.sample.Number+1
	c.leadIn.entryPoint = c.leadIn.entryPoint || t.sample.Sync
	for i := range c.merged {
		n := &c.merged[i]
		switch role := c.codec.Role(n.data); {
		case role == nal.SequenceSet:
			c.leadIn.entryPoint = true
		case role.IsSet(), role == nal.Delimiter, role == nal.Filler:
		case (role == nal.Message || role == nal.Prefix) && len(c.leadIn.units)+len(n.data) <= c.g.d.opts.Limits.MaxSampleSize:
			c.leadIn.units = nal.Append(c.leadIn.units, n.data)
		default:
			c.noteDropped()
		}
	}
}

// finish tells of a lead-in that no picture has followed.
func (c *nalCoder) finish() {
	if len(c.leadIn.units) > 0 {
		c.noteDropped()
	}
}

func (c *nalCoder) noteDropped() {
	if !c.g.d.probing && !c.notedEmpty {
		c.notedEmpty = true
		c.g.d.opts.Warn.Notef(c.leadIn.place, "sample %d is dropped, as is any other that holds no slice and leads to no picture", c.leadIn.number)
	}
}

func (x *nalCodec) hasSlice(units []nalUnit) bool {
	return slices.ContainsFunc(units, func(n nalUnit) bool { return x.Role(n.data) == nal.Slice })
}
