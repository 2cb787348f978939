// Package tspacket is the syntax of a transport packet (ISO/IEC 13818-1 §2.4.3), as the
// demuxer and the monitor read it: the header, the adaptation field, and the spacing of
// packets in a file. It keeps no state and allocates nothing.
package tspacket

import "encoding/binary"

const (
	// Size is the bytes of a packet.
	Size = 188
	// HeaderSize is the bytes of its [Header].
	HeaderSize = 4
	// PayloadSize is the payload of a packet without an adaptation field.
	PayloadSize = Size - HeaderSize
	// SyncByte opens every packet.
	SyncByte = 0x47
)

// The PIDs that ISO/IEC 13818-1 Table 2-3 assigns.
const (
	PIDPAT  = 0x0000
	PIDCAT  = 0x0001
	PIDTSDT = 0x0002
	PIDNull = 0x1FFF

	// PIDCount is the number of PIDs.
	PIDCount = PIDNull + 1
)

// Header is the first four bytes of a packet (ISO/IEC 13818-1 §2.4.3.2). Its methods
// run for every packet of the input, and must stay small enough to be inlined.
//
//	bit 31       24  23  22  21  20       8  7   6   5   4   3       0
//	   +-----------+---+---+---+-----------+-------+---+---+-----------+
//	   | sync_byte | E | S | P |    PID    |  TSC  | A | D |    CC     |
//	   +-----------+---+---+---+-----------+-------+---+---+-----------+
//
//	E  transport_error_indicator       TSC   transport_scrambling_control
//	S  payload_unit_start_indicator    A, D  adaptation_field_control: field, payload
//	P  transport_priority              CC    continuity_counter
type Header uint32

// The fields of a [Header].
const (
	Error         Header = 1 << 23
	UnitStart     Header = 1 << 22
	Priority      Header = 1 << 21
	Scrambled     Header = 3 << 6
	HasAdaptation Header = 1 << 5
	HasPayload    Header = 1 << 4
	CounterMask   Header = 0xF

	syncMask Header = 0xFF << 24
	pidMask  Header = PIDNull << 8
)

// HeaderOf returns the header of the packet that starts b.
func HeaderOf(b []byte) Header { return Header(binary.BigEndian.Uint32(b)) }

// PID returns the packet's PID, which is less than [PIDCount].
func (h Header) PID() int { return int(h>>8) & PIDNull }

// Has reports whether any bit of fields is set.
func (h Header) Has(fields Header) bool { return h&fields != 0 }

// Counter returns the continuity_counter.
func (h Header) Counter() int { return int(h & CounterMask) }

// WellFormed reports whether h has the sync byte, and an adaptation_field_control
// other than the reserved 00.
func (h Header) WellFormed() bool {
	return h&syncMask == SyncByte<<24 && h.Has(HasAdaptation|HasPayload)
}

// WithNextCounter returns h with its continuity_counter advanced by one.
func (h Header) WithNextCounter() Header { return h&^CounterMask | (h+1)&CounterMask }

// Continuation returns the header of the PID's next packet, if that has nothing but
// more payload: the next counter, no adaptation field, and no flag set.
func (h Header) Continuation() Header {
	return h&(syncMask|pidMask) | HasPayload | (h+1)&CounterMask
}
