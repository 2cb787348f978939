package psi

// crcTable is for the polynomial of ISO/IEC 13818-1 Annex A. Package hash/crc32
// has only the reflected form.
var crcTable = func() (table [256]uint32) {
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

// CRC returns the CRC_32 of b. It is zero where b ends in its own CRC_32.
func CRC(b []byte) uint32 {
	crc := ^uint32(0)
	for _, c := range b {
		crc = crc<<8 ^ crcTable[byte(crc>>24)^c]
	}
	return crc
}
