package psi

import (
	"encoding/binary"
	"math"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
)

// SDTPID carries the service description table of DVB, and TableSDT is the table_id of
// the one about its own transport stream.
const (
	SDTPID   = 0x11
	TableSDT = 0x42
)

const tagService = 0x48

// MaxServiceText is how many bytes a service's name and provider have together.
const MaxServiceText = math.MaxUint8 - 3

// Service is what an SDT says of one program. The text of EN 300 468 was not at hand: the
// layout agrees with FFmpeg's files and with what go-astits reads.
//
//	original_network_id 16 | reserved 8 |
//	{ service_id 16 | reserved 6, EIT flags 2 | running 3, scrambled 1, length 12 | descriptors }
//	service_descriptor: service_type 8 | length 8 | provider | length 8 | name
type Service struct {
	// NetworkID is the original_network_id.
	NetworkID int
	// Program is the service_id, which is the program_number.
	Program int
	// Type is the service_type.
	Type int
	// Provider and Name are coded: see [DecodeText].
	Provider, Name []byte
}

// FindService reads the body of an SDT section, and reports whether it names the program.
func FindService(body []byte, program int) (s Service, found bool) {
	const head, entryHead = 3, 3
	if len(body) < head {
		return s, false
	}
	s.NetworkID, s.Program = int(binary.BigEndian.Uint16(body)), program
	for rest := body[head:]; len(rest) > entryHead; {
		loop, after, err := cutLoop(rest[entryHead:], lengthMask, "descriptors_loop_length")
		if err != nil {
			break
		}
		if int(binary.BigEndian.Uint16(rest)) == program {
			set, _ := descriptor.Parse(loop) // Those before a fault will do.
			for _, d := range set.All {
				if d.Tag == tagService && len(d.Body) > 0 {
					var names []byte
					s.Type = int(d.Body[0])
					s.Provider, names = cutText(d.Body[1:])
					s.Name, _ = cutText(names)
					return s, true
				}
			}
		}
		rest = after
	}
	return s, false
}

func cutText(b []byte) (text, rest []byte) {
	if len(b) == 0 {
		return nil, nil
	}
	end := min(1+int(b[0]), len(b))
	return b[1:end], b[end:]
}

// Append appends the body of an SDT section with this one service, as running and in the clear.
func (s Service) Append(dst []byte) ([]byte, error) {
	const reserved, noEIT, running = 0xFF, 0xFC, 4 << 13
	if size := len(s.Provider) + len(s.Name); size > MaxServiceText {
		return dst, sdk.Errorf(sdk.ErrInvalid, "the service's name and provider take %d bytes, and the SDT holds %d", size, MaxServiceText)
	}
	body := append([]byte{byte(s.Type), byte(len(s.Provider))}, s.Provider...)
	loop := descriptor.Descriptor{Tag: tagService, Body: append(append(body, byte(len(s.Name))), s.Name...)}.Append(nil)
	dst = append(binary.BigEndian.AppendUint16(dst, uint16(s.NetworkID)), reserved)
	dst = append(binary.BigEndian.AppendUint16(dst, uint16(s.Program)), noEIT)
	return append(binary.BigEndian.AppendUint16(dst, running|uint16(len(loop))), loop...), nil
}
