package nal

const emulationPrevention = 3

// AppendUnescaped appends data without its emulation prevention bytes (§7.4.1).
func AppendUnescaped(dst, data []byte) []byte {
	zeros := 0
	for _, b := range data {
		if zeros < 2 || b != emulationPrevention {
			dst = append(dst, b)
		}
		if zeros++; b != 0 {
			zeros = 0
		}
	}
	return dst
}

// AppendEscaped is the reverse of [AppendUnescaped].
func AppendEscaped(dst, payload []byte) []byte {
	zeros := 0
	for _, b := range payload {
		if zeros == 2 && b <= emulationPrevention {
			dst, zeros = append(dst, emulationPrevention), 0
		}
		if dst, zeros = append(dst, b), zeros+1; b != 0 {
			zeros = 0
		}
	}
	return dst
}
