// Package crc has the CRC_32 of ISO/IEC 13818-1 Annex A. Package hash/crc32 has only
// the reflected form.
package crc

var table = func() (table [256]uint32) {
	const polynomial = 0x04C11DB7
	for i := range table {
		crc := uint32(i) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*polynomial
		}
		table[i] = crc
	}
	return table
}()

// MPEG2 returns the CRC_32 of b. It is zero where b ends in its own CRC_32.
func MPEG2(b []byte) uint32 {
	crc := ^uint32(0)
	for _, c := range b {
		crc = crc<<8 ^ table[byte(crc>>24)^c]
	}
	return crc
}
