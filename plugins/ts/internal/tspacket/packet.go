package tspacket

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// Flags is the byte of flags that opens an adaptation field.
type Flags byte

// The bits of [Flags].
const (
	FlagDiscontinuity Flags = 0x80
	FlagRandomAccess  Flags = 0x40
	FlagPCR           Flags = 0x10
	FlagOPCR          Flags = 0x08
	FlagSplicingPoint Flags = 0x04

	flagPrivateData Flags = 0x02
	flagExtension   Flags = 0x01
)

// The flags of the adaptation field's extension.
const (
	flagLegalTimeWindow Flags = 0x80
	flagPiecewiseRate   Flags = 0x40
	flagSeamlessSplice  Flags = 0x20
)

const (
	pcrSize = 6
	// PCRByte is the index in its packet of the byte with the last bit of a PCR's base.
	// The PCR is the time at which that byte arrives (ISO/IEC 13818-1 §2.4.2.2).
	PCRByte = 10
)

// Packet is a parsed packet. Its slices borrow from the bytes that were parsed.
type Packet struct {
	Header
	// Flags is zero without an adaptation field. FlagPCR and FlagSplicingPoint are
	// cleared if the field is too short for what they announce.
	Flags Flags
	// PCR is as coded, in ticks of 27 MHz. It is valid with FlagPCR.
	PCR int64
	// SpliceCountdown is valid with FlagSplicingPoint.
	SpliceCountdown int8
	// Splice has the fields of a seamless splice, or is zero. Its NextDTS is as coded.
	Splice sdk.Splice
	// PrivateData is the transport_private_data.
	PrivateData []byte
	// Payload is what follows the adaptation field, if the header announces any.
	Payload []byte
}

// Signals reports whether the adaptation field has any of the flags.
func (p *Packet) Signals(flags Flags) bool { return p.Flags&flags != 0 }

// Parse overwrites p with the packet that starts b. It reports false, and gives only
// the header, if the adaptation field is longer than the packet.
func (p *Packet) Parse(b []byte) bool {
	p.Header, p.Flags, p.Splice, p.PrivateData, p.Payload = HeaderOf(b), 0, sdk.Splice{}, nil, nil
	rest := b[HeaderSize:Size]
	if p.Has(HasAdaptation) {
		field, after, ok := cutCounted(rest)
		if !ok {
			return false
		}
		p.parseAdaptation(field)
		rest = after
	}
	if p.Has(HasPayload) {
		p.Payload = rest
	}
	return true
}

// parseAdaptation reads an adaptation field after its length (ISO/IEC 13818-1 §2.4.3.4).
// Widths are in bits, and each bracket is there only if its flag is set:
//
//	discontinuity 1 | random_access 1 | ES_priority 1 |
//	PCR 1 | OPCR 1 | splicing_point 1 | private_data 1 | extension 1
//	[PCR:  base 33 | reserved 6 | extension 9]
//	[OPCR: the same]
//	[splice_countdown 8]
//	[length 8 | private data]
//	[length 8 | ltw 1 | piecewise_rate 1 | seamless_splice 1 | reserved 5 |
//	    [ltw 16] [piecewise_rate 24] [splice_type 4 | DTS_next_AU with markers 36]]
//	stuffing
func (p *Packet) parseAdaptation(b []byte) {
	if len(b) == 0 {
		return
	}
	flags, b := Flags(b[0]), b[1:]
	p.Flags = flags &^ (FlagPCR | FlagSplicingPoint)
	if flags&FlagPCR != 0 && len(b) >= pcrSize {
		base := int64(binary.BigEndian.Uint32(b))<<1 | int64(b[4]>>7)
		p.PCR = base*pes.ClockTicks + int64(binary.BigEndian.Uint16(b[4:])&0x1FF)
		p.Flags |= FlagPCR
	}
	b = skipIf(skipIf(b, flags&FlagPCR, pcrSize), flags&FlagOPCR, pcrSize)
	if flags&FlagSplicingPoint != 0 && len(b) > 0 {
		p.SpliceCountdown, b = int8(b[0]), b[1:]
		p.Flags |= FlagSplicingPoint
	}
	if flags&flagPrivateData != 0 {
		p.PrivateData, b, _ = cutCounted(b)
	}
	if extension, _, _ := cutCounted(b); flags&flagExtension != 0 && len(extension) > 0 {
		flags = Flags(extension[0])
		b = skipIf(skipIf(extension[1:], flags&flagLegalTimeWindow, 2), flags&flagPiecewiseRate, 3)
		if flags&flagSeamlessSplice != 0 && len(b) >= pes.TimestampSize {
			p.Splice = sdk.Splice{Seamless: true, Type: b[0] >> 4, NextDTS: pes.ReadTimestamp(b)}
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

// skipIf drops up to n bytes from b if flag is set.
func skipIf(b []byte, flag Flags, n int) []byte {
	if flag == 0 {
		return b
	}
	return b[min(n, len(b)):]
}
