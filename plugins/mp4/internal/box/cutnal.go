package box

// CutNAL splits the first NAL unit off data.
func CutNAL(data []byte, lengthSize int) (nal, rest []byte, ok bool) {
	if len(data) < lengthSize {
		return nil, nil, false
	}
	length, data := int64(Length(data, lengthSize)), data[lengthSize:]
	if length > int64(len(data)) {
		return nil, nil, false
	}
	return data[:length], data[length:], true
}
