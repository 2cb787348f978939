package psi

import "github.com/vc4kit/vc4kit/internal/base/crc"

// CRC returns the CRC_32 of b. It is zero where b ends in its own CRC_32.
func CRC(b []byte) uint32 { return crc.MPEG2(b) }
