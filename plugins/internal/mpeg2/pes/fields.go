package pes

// Fields is a set of the fields of a PES header that [Header.Parse] steps over. The
// lower byte has the bits of the header's second byte of flags, and the upper one those
// of the extension's.
type Fields uint16

// fieldCopyright is the copyright bit. It takes the place of a reserved bit.
const fieldCopyright Fields = 0x02 << 8

// fieldNames are those of ISO/IEC 13818-1 §2.4.3.6.
var fieldNames = []struct {
	field Fields
	name  string
}{
	{fieldCopyright, "copyright"},
	{flagESCR, "ESCR"},
	{flagESRate, "ES_rate"},
	{flagTrickMode, "trick_mode_control"},
	{flagCopyInfo, "additional_copy_info"},
	{flagCRC, "previous_PES_packet_CRC"},
	{flagPrivateData << 8, "PES_private_data"},
	{flagPackHeader << 8, "pack_header"},
	{flagCounter << 8, "program_packet_sequence_counter"},
}

// Names returns the standard's name of each field.
func (f Fields) Names() (names []string) {
	for _, n := range fieldNames {
		if f&n.field != 0 {
			names = append(names, n.name)
		}
	}
	return names
}
