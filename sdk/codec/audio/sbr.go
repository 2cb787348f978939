package audio

import "github.com/vc4kit/vc4kit/internal/base/bitio"

// HE-AAC with implicit signalling (§1.6.5) has the configuration of plain AAC at half the
// output rate. Only the fill elements of its frames show it (ISO/IEC 13818-7 §6.3, Table 40):
//
//	ID_FIL 3 | count 4 | if 15, count - 14 in 8 | count bytes: extension_type 4, payload
//
// To reach them from the front would take decoding the spectrum. But they are the last
// elements before ID_END, so they are sought from the back. About one frame of plain AAC in
// fifty seems to end so by chance, and therefore several frames must agree.
const (
	idFill, idEnd = 6, 7

	extensionFill, extensionFillData = 0, 1
	extensionSBR, extensionSBRCRC    = 13, 14

	highestCoreRate = 24000
	// sbrFramesChecked is how many frames must agree, if that many have been written.
	sbrFramesChecked = 6
)

// findImplicitSBR doubles the rate that a new configuration states, if the frame that has
// been unpacked, of the given size, and those that wait behind it carry SBR data.
func (f *framer) findImplicitSBR(size int) {
	const objectLC = 2
	c := &f.content
	if c.facts.profile != objectLC || c.facts.sampleRate > highestCoreRate || c.facts.samples > aacFrameLength {
		return
	}
	block := c.whole
	if block == nil {
		block = c.unpacked[:c.pieces[0].end]
	}
	found, sure := endsWithSBR(block)
	rest := f.Bytes()[size:]
	for n := 1; found && n < sbrFramesChecked && len(rest) >= headerLen && isADTS(rest); n++ {
		h := adtsHeader(rest)
		if h.size == 0 || h.size > len(rest) || h.key != f.key {
			break
		}
		found, _ = endsWithSBR(rest[adtsLen:h.size])
		rest, sure = rest[h.size:], true
	}
	if found && sure {
		c.facts.sampleRate, c.facts.samples = 2*c.facts.sampleRate, 2*c.facts.samples
	}
}

// endsWithSBR reports whether a raw data block seems to end with SBR data, and whether
// that opens with a header whose reserved bits are zero.
func endsWithSBR(block []byte) (found, withHeader bool) {
	end := 8 * len(block)
	for end > 0 && end > 8*len(block)-7 && bitsAt(block, end-1, 1) == 0 { // byte_alignment
		end--
	}
	if end -= idBits; end < 0 || bitsAt(block, end, idBits) != idEnd {
		return false, false
	}
	const mostPadding = 2
	return sbrBefore(block, end, mostPadding)
}

// sbrBefore looks for a fill element with SBR data that ends at a position in bits, or
// before up to so many fill elements that only pad.
func sbrBefore(block []byte, end, padding int) (found, withHeader bool) {
	const escape, mostBytes, crcBits, fieldsBeforeReserved = 15, 269, 10, 12
	for count := 0; count <= mostBytes; count++ {
		head, headBits := idFill<<4|count, idBits+4
		if count >= escape {
			head, headBits = (idFill<<4|escape)<<8|(count-escape+1), idBits+4+8
		}
		payload := end - 8*count
		if payload < headBits {
			break
		}
		if bitsAt(block, payload-headBits, headBits) != head {
			continue
		}
		switch kind := bitsAt(block, payload, 4); {
		case count > 1 && (kind == extensionSBR || kind == extensionSBRCRC):
			flag := payload + 4 + choose(kind == extensionSBRCRC, crcBits, 0)
			return true, count > 4 && bitsAt(block, flag, 1) == 1 && bitsAt(block, flag+1+fieldsBeforeReserved, 2) == 0
		case padding > 0 && (count == 0 || kind == extensionFill || kind == extensionFillData):
			if found, withHeader = sbrBefore(block, payload-headBits, padding-1); found {
				return true, withHeader
			}
		}
	}
	return false, false
}

func bitsAt(data []byte, position, n int) int {
	r := bitio.NewReader(data)
	r.Skip(position)
	return r.Int(n)
}
