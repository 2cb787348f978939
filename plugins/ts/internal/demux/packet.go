package demux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	packetSize  = 188
	headerSize  = 4
	payloadSize = packetSize - headerSize
	syncByte    = 0x47

	patPID   = 0
	catPID   = 1
	nullPID  = 0x1FFF
	pidCount = nullPID + 1
)

// header is the first four bytes of a packet (ISO/IEC 13818-1 §2.4.3.2):
//
//	sync 8 | error 1 | unit start 1 | priority 1 | PID 13 |
//	scrambling 2 | has adaptation field 1 | has payload 1 | continuity counter 4
type header uint32

const (
	maskSync       header = 0xFF << 24
	flagError      header = 1 << 23
	flagStart      header = 1 << 22
	flagPriority   header = 1 << 21
	maskScrambling header = 3 << 6
	flagAdaptation header = 1 << 5
	flagPayload    header = 1 << 4
	maskCounter    header = 0xF
)

func headerOf(b []byte) header      { return header(binary.BigEndian.Uint32(b)) }
func (h header) pid() int           { return int(h>>8) & nullPID }
func (h header) has(f header) bool  { return h&f != 0 }
func (h header) counter() header    { return h & maskCounter }
func (h header) synchronized() bool { return h&maskSync == syncByte<<24 }

// plausible reports whether h could be the header of an undamaged packet.
func (h header) plausible() bool {
	return h.synchronized() && !h.has(flagError) && h.has(flagAdaptation|flagPayload)
}

// successor returns the header of the next packet of the PID if that only goes on
// with the payload, without transport_priority.
func (h header) successor() header {
	return h&(maskSync|nullPID<<8) | flagPayload | (h+1)&maskCounter
}

// The flags of the adaptation field (ISO/IEC 13818-1 §2.4.3.4), and its extension.
const (
	flagDiscontinuity = 0x80
	flagRandomAccess  = 0x40
	flagPCR           = 0x10
	flagOPCR          = 0x08
	flagSplicing      = 0x04
	flagPrivateData   = 0x02
	flagExtension     = 0x01

	flagLegalWindow = 0x80
	flagPiecewise   = 0x40
	flagSeamless    = 0x20

	pcrSize = 6
	// pcrByte is where in its packet a PCR's base ends.
	pcrByte = 10
)

// packet is a parsed packet.
type packet struct {
	header
	// offset is in the input, and position in the multiplex.
	offset, position int64
	// flags has only those of the adaptation field whose fields are all there.
	flags     byte
	pcr       int64
	countdown int8
	splice    sdk.Splice
	payload   []byte
}

func (p *packet) signals(flag byte) bool { return p.flags&flag != 0 }

// parse reads b, and reports false if its adaptation field is longer than it.
func (p *packet) parse(b []byte) bool {
	p.header, p.flags, p.splice, p.payload = headerOf(b), 0, sdk.Splice{}, nil
	rest := b[headerSize:packetSize]
	if p.has(flagAdaptation) {
		field, after, ok := cutCounted(rest)
		if !ok {
			return false
		}
		p.parseAdaptation(field)
		rest = after
	}
	if p.has(flagPayload) {
		p.payload = rest
	}
	return true
}

func (p *packet) parseAdaptation(b []byte) {
	if len(b) == 0 {
		return
	}
	flags, b := b[0], b[1:]
	p.flags = flags &^ (flagPCR | flagSplicing)
	if flags&flagPCR != 0 && len(b) >= pcrSize {
		base := int64(binary.BigEndian.Uint32(b))<<1 | int64(b[4]>>7)
		p.pcr = base*pes.ClockTicks + int64(binary.BigEndian.Uint16(b[4:])&0x1FF)
		p.flags |= flagPCR
	}
	b = skipIf(skipIf(b, flags&flagPCR, pcrSize), flags&flagOPCR, pcrSize)
	if flags&flagSplicing != 0 && len(b) > 0 {
		p.countdown, b = int8(b[0]), b[1:]
		p.flags |= flagSplicing
	}
	if flags&flagPrivateData != 0 {
		_, b, _ = cutCounted(b)
	}
	if extension, _, _ := cutCounted(b); flags&flagExtension != 0 && len(extension) > 0 {
		flags = extension[0]
		b = skipIf(skipIf(extension[1:], flags&flagLegalWindow, 2), flags&flagPiecewise, 3)
		if flags&flagSeamless != 0 && len(b) >= pes.TimestampSize {
			p.splice = sdk.Splice{Seamless: true, Type: b[0] >> 4, NextDTS: pes.ReadTimestamp(b)}
		}
	}
}

// cutCounted splits off the bytes that the first byte of b counts.
func cutCounted(b []byte) (field, rest []byte, ok bool) {
	if len(b) == 0 || int(b[0]) >= len(b) {
		return nil, nil, false
	}
	return b[1 : 1+int(b[0])], b[1+int(b[0]):], true
}

func skipIf(b []byte, flag byte, n int) []byte {
	if flag == 0 {
		return b
	}
	return b[min(n, len(b)):]
}

// fingerprint stands for a packet's content when a duplicate is looked for. It
// takes in where a timestamp lies, and leaves out where a PCR does, as that is
// not duplicated (ISO/IEC 13818-1 §2.4.3.3).
func fingerprint(b []byte) uint64 {
	b = b[:packetSize]
	return binary.LittleEndian.Uint64(b[12:]) + 3*binary.LittleEndian.Uint64(b[20:]) + 5*binary.LittleEndian.Uint64(b[packetSize-8:])
}
