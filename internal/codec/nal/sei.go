package nal

// Messages reads the SEI messages of a NAL unit in turn (§7.3.2.3.1). Each is:
//
//	payloadType | payloadSize | that many bytes
//
// The two numbers are each the sum of any bytes of 255 and one lower byte.
type Messages struct {
	// rest stands at the payload of the current message.
	rest Reader
	// Type is the current message's payloadType.
	Type int
	// Size is the length of its payload, in bytes.
	Size int
	// Payload reads that payload. It does not stop at its end.
	Payload Reader
}

// MessagesOf returns the messages in what follows the header of an SEI NAL unit.
func MessagesOf(payload []byte) Messages { return Messages{rest: NewReader(payload)} }

// Next moves to the next message, and reports whether there is one.
func (m *Messages) Next() bool {
	if m.rest.Skip(8 * m.Size); !m.rest.moreBytes() {
		return false
	}
	m.Type, m.Size = m.number(), m.number()
	m.Payload = m.rest
	return !m.rest.Failed
}

func (m *Messages) number() (n int) {
	for {
		b := int(m.rest.U(8))
		if n += b; b != 0xff {
			return n
		}
	}
}

// FieldsShown reads a pic_struct, and returns how many fields it shows a frame for
// (Table D-1), or 0 if the picture is a field.
func FieldsShown(r *Reader) int { return [16]int{0: 2, 3: 2, 4: 2, 5: 3, 6: 3, 7: 4, 8: 6}[r.U(4)] }
