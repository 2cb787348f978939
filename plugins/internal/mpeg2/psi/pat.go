package psi

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// Program is an entry of the program association table (ISO/IEC 13818-1 §2.4.4.3).
type Program struct {
	// Number is the program_number.
	Number int
	// PID is where the program's map is.
	PID int
}

// ParsePAT reads the body of a PAT section. It leaves out program 0, which
// names the network PID.
//
//	for each program: program_number 16 | reserved 3 | PID 13
func ParsePAT(body []byte) ([]Program, error) {
	const entrySize = 4
	var programs []Program
	for ; len(body) >= entrySize; body = body[entrySize:] {
		if number := int(binary.BigEndian.Uint16(body)); number != 0 {
			programs = append(programs, Program{Number: number, PID: readPID(body[2:])})
		}
	}
	if len(body) > 0 {
		return programs, sdk.Errorf(sdk.ErrMalformed, "the PAT ends %d bytes into an entry", len(body))
	}
	return programs, nil
}

// AppendPAT appends the body of a PAT section.
func AppendPAT(dst []byte, programs ...Program) []byte {
	for _, p := range programs {
		dst = appendPID(binary.BigEndian.AppendUint16(dst, uint16(p.Number)), p.PID)
	}
	return dst
}

func readPID(b []byte) int { return int(binary.BigEndian.Uint16(b) & pidMask) }

func appendPID(dst []byte, pid int) []byte {
	return binary.BigEndian.AppendUint16(dst, ^uint16(pidMask)|uint16(pid))
}
