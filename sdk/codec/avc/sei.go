package avc

// The values of payloadType (§D.1.1).
const (
	seiPictureTiming   = 1
	seiRecoveryPoint   = 6
	seiScalabilityInfo = 24
)

// messages reads the SEI messages of a NAL unit in turn (§7.3.2.3.1).
type messages struct {
	rest rbsp
	// kind, size and payload are of the current message.
	kind, size int
	payload    rbsp
}

func messagesOf(nal []byte) messages { return messages{rest: rbsp{data: nal[1:]}} }

func (m *messages) next() bool {
	if m.rest.skip(8 * m.size); !m.rest.moreBytes() {
		return false
	}
	m.kind, m.size = m.number(), m.number()
	m.payload = m.rest
	return !m.rest.failed
}

func (m *messages) number() (n int) {
	for {
		b := int(m.rest.u(8))
		if n += b; b != 0xff {
			return n
		}
	}
}

// fieldsShown returns how many fields a picture timing message shows its frame
// for (Table D-1), or 0 if it does not say.
func fieldsShown(payload *rbsp, seq *sequence) int {
	if !seq.hasPicStruct {
		return 0
	}
	payload.skip(seq.delayBits)
	return [16]int{0: 2, 3: 2, 4: 2, 5: 3, 6: 3, 7: 4, 8: 6}[payload.u(4)]
}
