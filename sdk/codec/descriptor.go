package codec

import (
	"bytes"
	"strconv"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// registrationTag is the tag of a registration descriptor (ISO/IEC 13818-1 §2.6.8).
	registrationTag = 0x05
	maxDescriptor   = 255
)

// Descriptor is a descriptor of a program's map (ISO/IEC 13818-1 §2.6).
type Descriptor struct {
	Tag byte
	// Body has at most 255 bytes.
	Body []byte
}

// Append appends d with its tag and length.
func (d Descriptor) Append(dst []byte) []byte {
	return append(append(dst, d.Tag, byte(len(d.Body))), d.Body...)
}

// Registration returns the registration descriptor of a format_identifier, with its
// additional_identification_info.
func Registration(format string, info []byte) Descriptor {
	return Descriptor{registrationTag, append([]byte(format), info...)}
}

// KeptDescriptors returns the descriptors among the extensions of s.
func KeptDescriptors(s *sdk.Stream) []Descriptor {
	var list []Descriptor
	for _, e := range s.Extensions {
		if tag, err := strconv.ParseUint(e.Type, 0, 8); e.Family == "mpeg2" && err == nil && len(e.Data) <= maxDescriptor {
			list = append(list, Descriptor{byte(tag), e.Data})
		}
	}
	return list
}

// ProgramStreamIDType is the type of the [sdk.Extension], of the family "mpeg2", that says
// where a program stream has a stream: its stream_id, then any sub-stream number or
// stream_id_extension.
const ProgramStreamIDType = "stream-id"

// InProgramStream reports whether a framer or writer of s works for a program stream.
// It is known only for a codec with a [MPEG2.SubHeaderSize], whose form depends on it.
func InProgramStream(s *sdk.Stream) bool { return s.FindExtension("mpeg2", ProgramStreamIDType) != nil }

func (m *Mapping) writeRegistration(s *sdk.Stream) ([]Descriptor, error) {
	var config []byte
	if m.Config == ConfigApart {
		config = s.Config
	}
	switch {
	case m.MPEG2.Registration != "":
		return []Descriptor{Registration(m.MPEG2.Registration, config)}, nil
	case len(config) > 0:
		return nil, sdk.Errorf(sdk.ErrUnsupported, "%s has no descriptor for its configuration", m.Name)
	}
	return nil, nil
}

func (m *Mapping) readRegistration(s *sdk.Stream, all []Descriptor) error {
	if m.Config != ConfigApart || m.MPEG2.Registration == "" {
		return nil
	}
	for _, d := range all {
		if config, ok := bytes.CutPrefix(d.Body, []byte(m.MPEG2.Registration)); ok && d.Tag == registrationTag && len(config) > 0 {
			s.Config = config
			break
		}
	}
	return nil
}
