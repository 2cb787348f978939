package contract

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Description checks what a codec has filled in of a stream, which may not have an ID or
// a timescale yet.
func Description(s *sdk.Stream) error {
	described := *s
	described.ID, described.Timescale, described.Codec = 0, 1, ""
	return Stream(&described, sdk.Limits{})
}

// Unit checks a framer's or an inspector's unit by itself.
func Unit(u *codec.Unit, limits sdk.Limits) error {
	const maxLength, maxReorder, maxCount = 1 << 24, 1 << 16, 1 << 48
	return cmp.Or(
		within("the size of Data or Config", 0, int64(limits.OrDefault().MaxSampleSize), len(u.Data), len(u.Config)),
		sampleFields(&sdk.Sample{Data: u.Data, Parts: u.Parts, Picture: u.Picture}),
		within("Layer", 0, maxID, u.Layer),
		within("Length", 0, maxLength, u.Length),
		within("Reorder", math.MinInt32, maxReorder, u.Reorder),
		within("Order", -maxTime, maxTime, u.Order),
		within("Time", -maxCount, maxCount, u.Time),
	)
}

// Framing checks that a framer's units are those of the bytes that it was given, which
// also keeps it from giving units for ever.
type Framing struct {
	// Written counts the bytes that the framer has been given.
	Written int64
	// end is where the last unit ended, in those bytes.
	end int64
	// sizeless counts the units in a row that took no bytes.
	sizeless int
}

// Next checks the framer's next unit.
func (f *Framing) Next(u *codec.Unit, limits sdk.Limits) error {
	if f.sizeless++; u.Size > 0 {
		f.sizeless = 0
	}
	err := cmp.Or(
		Unit(u, limits),
		within("Start", f.end, f.end, u.Start),
		within("Size", 0, f.Written-f.end, u.Size),
		within("Skipped", 0, int64(u.Size), u.Skipped),
		within("an anchor", 0, f.Written, u.Anchor, u.LastAnchor),
		within("the count of units in a row that take no bytes", 0, maxID+1, f.sizeless),
	)
	if err != nil {
		return fmt.Errorf("the unit after byte %d: %w", f.end, err)
	}
	f.end += int64(u.Size)
	return nil
}
