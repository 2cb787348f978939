package psi

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
)

// PMT is the body of a program map section (ISO/IEC 13818-1 §2.4.4.8):
//
//	reserved 3 | PCR_PID 13 | reserved 4 | program_info_length 12 | descriptors
//	for each element: stream_type 8 | reserved 3 | PID 13 | reserved 4 | ES_info_length 12 | descriptors
type PMT struct {
	PCRPID int
	// Info is the program's own descriptor loop.
	Info     []byte
	Elements []descriptor.Element
}

// ParsePMT reads the body of a PMT section. With an error, it still returns
// the elements before the fault.
func ParsePMT(body []byte) (PMT, error) {
	const pidSize, entryPrefix = 2, 3
	if len(body) < pidSize {
		return PMT{}, sdk.Errorf(sdk.ErrMalformed, "the PMT ends before its PCR_PID")
	}
	m := PMT{PCRPID: readPID(body)}
	var err error
	if m.Info, body, err = cutLoop(body[pidSize:], lengthMask, "program_info_length"); err != nil {
		return m, err
	}
	for len(body) > 0 {
		if len(body) < entryPrefix {
			return m, sdk.Errorf(sdk.ErrMalformed, "the PMT ends %d bytes into an entry", len(body))
		}
		e := descriptor.Element{Type: body[0], PID: readPID(body[1:])}
		if e.Loop, body, err = cutLoop(body[entryPrefix:], lengthMask, "ES_info_length"); err != nil {
			return m, err
		}
		m.Elements = append(m.Elements, e)
	}
	return m, nil
}

// Append appends the body of a PMT section.
func (m PMT) Append(dst []byte) []byte {
	dst = appendLoop(appendPID(dst, m.PCRPID), lengthMask, m.Info)
	for _, e := range m.Elements {
		dst = appendLoop(appendPID(append(dst, e.Type), e.PID), lengthMask, e.Loop)
	}
	return dst
}
