package vc4

import (
	"fmt"
	"maps"
	"math"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// The ranges are those of the fields that carry the facts.
const (
	maxProfile = 15        // RP 2058-3 Table 3; MP4 has a bit less
	maxLevel   = 15        // RP 2058-3 Table 3
	maxGOP     = 1<<14 - 1 // RP 2058-3 Table 7
	maxBits    = 1 << 35   // RP 2058-3 Table 6
	// extractorSuffix opens an extractor in an MP4 sample (RP 2058-4 §8.2.3).
	extractorSuffix = 0x20
)

// ValidateDescription checks the ranges and references of d, which may be nil. An
// error is of the class [sdk.ErrInvalid], and names the field by its JSON key.
func ValidateDescription(d *sdk.LayerDescription) error {
	if d == nil {
		return nil
	}
	if err := validatePacketOrder(d.PacketOrder); err != nil {
		return err
	}
	for i := range d.Layers {
		l, path := &d.Layers[i], fmt.Sprintf("layers[%d].", i)
		if l.ID < 1 || l.ID > vc4syntax.MaxLayerID {
			return invalid(path+"id", "%d is not from 1 to %d", l.ID, vc4syntax.MaxLayerID)
		}
		if err := validateRanges(l, path); err != nil {
			return err
		}
		if findLayer(d, l.ID) != l {
			return invalid(path+"id", "layer %d is described twice", l.ID)
		}
		if err := validateReference(d, l, path); err != nil {
			return err
		}
	}
	return validateStartCodes(d.StartCodes)
}

// validateParsed checks what a header parser says of the layer id, which is 0 if
// it is not known. The facts' own ID is not used, so a parser may leave it out.
func validateParsed(l *sdk.LayerFacts, id int) error {
	if ref := valueOf(l.Ref); id > 0 && ref >= int64(id) {
		return errNotLower("", id, int(ref))
	}
	return validateRanges(l, "")
}

func validateRanges(l *sdk.LayerFacts, path string) error {
	b := &l.Buffering
	for _, r := range []struct {
		key              string
		value, low, high int64
	}{
		{"ref", valueOf(l.Ref), 0, vc4syntax.MaxLayerID},
		{"scalability", int64(l.Scalability), 0, int64(sdk.ScalabilityUnknown)},
		{"profile", valueOf(l.Profile), 0, maxProfile},
		{"level", valueOf(l.Level), 0, maxLevel},
		{"width", int64(l.Width), 0, math.MaxUint16},
		{"height", int64(l.Height), 0, math.MaxUint16},
		{"fields", valueOf(l.Fields), 0, int64(sdk.MixedFields)},
		{"min_quality", valueOf(l.MinQuality), 0, vc4syntax.MaxQualityID},
		{"max_quality", valueOf(l.MaxQuality), 0, vc4syntax.MaxQualityID},
		{"gop", int64(l.GOP), 0, maxGOP},
		{"rmax", b.LevelRate, 0, maxBits},
		{"bmax", b.LevelSize, 0, maxBits},
		{"hrd_rate", b.Rate, 0, maxBits},
		{"hrd_buffer_size", b.Size, 0, maxBits},
	} {
		if r.value < r.low || r.value > r.high {
			return invalid(path+r.key, "%d is not from %d to %d", r.value, r.low, r.high)
		}
	}
	switch rate := l.FrameRate; {
	case rate != sdk.Ratio{} && (min(rate.Num, rate.Den) <= 0 || max(rate.Num, rate.Den) > math.MaxUint32):
		return invalid(path+"frame_rate", "%d/%d is not a fraction of two positive 32-bit numbers", rate.Num, rate.Den)
	case l.Width > 0 && l.Height == 0:
		return invalid(path+"width", "is given without a height")
	case l.Height > 0 && l.Width == 0:
		return invalid(path+"height", "is given without a width")
	case l.MaxQuality != nil && valueOf(l.MinQuality) > valueOf(l.MaxQuality):
		return invalid(path+"min_quality", "%d is above max_quality, %d", *l.MinQuality, *l.MaxQuality)
	}
	return nil
}

func valueOf[T int | sdk.FieldMode](p *T) int64 {
	if p == nil {
		return 0
	}
	return int64(*p)
}

// validateReference asks for a lower layer (RP 2058-4 §7.2.3), which rules out cycles.
func validateReference(d *sdk.LayerDescription, l *sdk.LayerFacts, path string) error {
	id := int(valueOf(l.Ref))
	if id == 0 {
		return nil
	}
	switch ref := findLayer(d, id); {
	case ref == nil:
		return invalid(path+"ref", "layer %d is not described; 0 is the base", id)
	case id >= l.ID:
		return errNotLower(path, l.ID, id)
	case l.Scalability == sdk.ScalabilitySNR && l.Width > 0 && ref.Width > 0 && (l.Width != ref.Width || l.Height != ref.Height):
		return invalid(path+"width", "an SNR layer has the size of its reference, %dx%d, not %dx%d", ref.Width, ref.Height, l.Width, l.Height)
	}
	return nil
}

func errNotLower(path string, id, ref int) error {
	return invalid(path+"ref", "layer %d cannot build on layer %d: the reference must be a lower layer, so that there is no cycle", id, ref)
}

func validatePacketOrder(ids []int) error {
	for i, id := range ids {
		switch path := fmt.Sprintf("packet_order[%d]", i); {
		case id < 1 || id > vc4syntax.MaxLayerID:
			return invalid(path, "%d is not from 1 to %d", id, vc4syntax.MaxLayerID)
		case slices.Index(ids, id) < i:
			return invalid(path, "layer %d is listed twice", id)
		}
	}
	return nil
}

func validateStartCodes(codes map[byte]sdk.SegmentKind) error {
	if codes == nil {
		return nil
	}
	const path = "start_codes"
	for _, suffix := range slices.Sorted(maps.Keys(codes)) {
		switch kind := codes[suffix]; {
		case !slices.Contains(segmentKinds, kind):
			return invalid(path, "suffix 0x%02X is of no known kind", suffix)
		case suffix == extractorSuffix:
			return invalid(path+"."+kindKey(kind), "suffix 0x%02X is the extractor's (RP 2058-4 §8.2.3)", suffix)
		}
	}
	kinds := slices.Collect(maps.Values(codes))
	if !slices.Contains(kinds, sdk.SegmentSequence) || !slices.ContainsFunc(kinds, isPicture) {
		return invalid(path, `must have a suffix for "sequence", and one for "frame" or "field"`)
	}
	return nil
}
