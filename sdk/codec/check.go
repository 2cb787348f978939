package codec

import (
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// Check implements [sdk.CodecDefinition]. The error is of the class [sdk.ErrInvalid].
func (d *Definition) Check() error {
	if d == nil || d.Name == "" {
		return sdk.Errorf(sdk.ErrInvalid, "a codec's definition has no name")
	}
	for _, fault := range []string{d.fault(), d.MPEG2.fault(), d.MP4.fault()} {
		if fault != "" {
			return sdk.Errorf(sdk.ErrInvalid, "the definition of the codec %q: %s", d.Name, fault)
		}
	}
	return nil
}

func (d *Definition) fault() string {
	b := &d.Buffers
	switch {
	case d.IsLayer() && d.Kind != sdk.KindVideo:
		return "only video can enhance another codec"
	case d.Raw.Name != "" && d.NewFramer == nil:
		return "a raw format needs NewFramer"
	case d.Config > ConfigNone:
		return "Config is none of the constants"
	case min(b.Rx, b.Size, b.ATSCSize, b.DVBSize, b.LevelRate, b.LevelSize, b.Rbx, b.MinOverheadRate, int64(b.MaxDelay)) < 0,
		min(d.SampleRate, d.Channels) < 0:
		return "a figure is negative"
	}
	return ""
}

const fourCharacters, maxSubHeader = 4, 4

func (m *MPEG2) fault() string {
	switch {
	case m.Registration != "" && len(m.Registration) != fourCharacters:
		return "MPEG2.Registration must have four characters"
	case slices.Contains(m.KnownTypes, PrivatePES):
		return "stream_type 0x06 names no codec by itself, so it cannot be in MPEG2.KnownTypes"
	case m.StreamType != 0 && !slices.Contains(slices.Concat(m.KnownTypes, m.BluRayTypes), m.StreamType) && m.Registration == "" && len(m.DescriptorTags) == 0:
		return "no reader would know the codec: MPEG2 needs a Registration, DescriptorTags, or its StreamType in KnownTypes"
	case m.StreamID != 0 && m.StreamID != PrivateStream1 && m.StreamID != ExtendedStream:
		return "MPEG2.StreamID must be 0, PrivateStream1 or ExtendedStream"
	case m.SubHeaderSize < 0 || m.SubHeaderSize > maxSubHeader:
		return "MPEG2.SubHeaderSize must be from 0 to 4"
	case m.StreamID == ExtendedStream && len(m.SubIDs) == 0:
		return "ExtendedStream needs MPEG2.SubIDs"
	case slices.ContainsFunc(m.SubIDs, func(r Range) bool { return r.First > r.Last }):
		return "a range of MPEG2.SubIDs ends before it starts"
	}
	return ""
}

func (m *MP4) fault() string {
	types := slices.DeleteFunc([]string{m.ConfigBox, m.BaseReference, m.Brand}, func(name string) bool { return name == "" })
	for i, entry := range m.Entries {
		if i == 0 || !strings.HasSuffix(entry, "*") {
			types = append(types, entry)
		}
	}
	switch {
	case slices.ContainsFunc(types, func(name string) bool { return len(name) != fourCharacters }):
		return "the entries, box, reference and brand of MP4 must have four characters"
	case m.HasESDescriptor() && len(m.ObjectTypes) == 0:
		return "the entries mp4a and mp4v need MP4.ObjectTypes"
	}
	return ""
}
