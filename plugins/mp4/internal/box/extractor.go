package box

// Extractor stands for bytes of a sample in another track (RP 2058-4 §8.2.3,
// ISO/IEC 14496-15 §B.3).
type Extractor struct {
	// TrackRefIndex says which of the vext or scal references names that track, from 1.
	TrackRefIndex uint8
	// SampleOffset is how many samples that one is after the one of the same decoding time.
	SampleOffset int8
	// DataOffset is where the bytes start in the stored sample.
	DataOffset uint32
	// DataLength is their number. In SVC, zero means the one NAL unit at DataOffset.
	DataLength uint32
}

func parseExtractor(fields []byte, lengthSize int) Extractor {
	return Extractor{
		TrackRefIndex: fields[0],
		SampleOffset:  int8(fields[1]),
		DataOffset:    Length(fields[2:], lengthSize),
		DataLength:    Length(fields[2+lengthSize:], lengthSize),
	}
}

func (e Extractor) appendFields(dst []byte, lengthSize int) []byte {
	dst = append(dst, e.TrackRefIndex, byte(e.SampleOffset))
	return AppendLength(AppendLength(dst, e.DataOffset, lengthSize), e.DataLength, lengthSize)
}
