package program

import (
	"bytes"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	ruleUnbounded = Rule{"pes-length", "ISO/IEC 13818-1 §2.4.3.7"}
	ruleDelimiter = Rule{"access-unit-delimiter", "ISO/IEC 13818-1 §2.14.1"}
)

// CheckTransported checks the start of a PES packet of any codec in a transport
// stream. payload is as much of its first bytes as is at hand.
func (t *Track) CheckTransported(offset int64, h *pes.Header, payload []byte) {
	if h.Length == 0 && t.declared.Kind == sdk.KindAudio {
		t.p.Violate(ruleUnbounded, t, offset, "%s: PES_packet_length is 0, which only video may have", t.name)
	}
	if h.HasPTS && isH264(t.declared.Codec) && !t.declared.IsEnhancement() {
		t.checkDelimiter(offset, payload)
	}
}

// checkDelimiter finds H.264 that has no access unit delimiters. PES packets need not
// start with an access unit, so it takes the first few all to start with another NAL
// unit that opens one.
func (t *Track) checkDelimiter(offset int64, payload []byte) {
	const enough, nalSlice, nalIDR, nalSEI, nalSPS, firstMacroblock = 3, 1, 5, 6, 7, 0x80
	c := &t.checks
	if c.undelimited < 0 {
		return
	}
	nal, ok := bytes.CutPrefix(payload, []byte{0, 0, 0, 1})
	if !ok || len(nal) < 2 {
		c.undelimited = -1
		return
	}
	switch kind := nal[0] & 0x1F; {
	case kind == nalSEI, kind == nalSPS, (kind == nalSlice || kind == nalIDR) && nal[1]&firstMacroblock != 0:
		if c.undelimited++; c.undelimited == enough {
			t.p.Violate(ruleDelimiter, t, offset, "%s: access units have no delimiter", t.name)
		}
	default:
		c.undelimited = -1
	}
}
