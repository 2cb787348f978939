package sdk

// EventKind says which fields of an [Event] are in use.
type EventKind uint8

const (
	// EventClock is a PCR or SCR: the byte at Offset, which holds the last bit
	// of its base, arrives at Time. Rate is a pack's program_mux_rate in bits a
	// second, and zero in a transport stream. Discontinuity starts a new time
	// base.
	EventClock EventKind = iota + 1
	// EventPackets is Count packets of one stream that follow each other from
	// Offset on. Each is Size bytes long, and ends in Header bytes of PES header
	// and then Payload bytes of the elementary stream. A duplicate transport
	// packet has neither. In a program stream, BufferSize is the
	// P-STD_buffer_size in bytes, once the stream or system header has given it.
	EventPackets
	// EventUnit is an access unit that takes the next Size bytes of its
	// stream's payload, the first of them in the packet at Offset, and is
	// decoded at Time. It comes after the packets that hold it. The units of a
	// stream add up to all of its payload: bytes that are in no access unit,
	// such as those before the first, are a unit marked Discard.
	EventUnit
	// EventStream describes a stream that is new, or whose figures have
	// changed, in Description.
	EventStream
	// EventSample is a sample as the demuxer delivers it. The host adds these
	// for every format.
	EventSample
	// EventArrival is the arrival time stamp of the transport packet at
	// Position, in a file of 192-byte packets. Time is on the recorder's clock.
	// The packet may be of any PID.
	EventArrival
	// EventEnd says that the input has ended, maybe where a capture was cut.
	// Packets after the last PCR then have no arrival time. Without this event
	// they arrive at the rate before them.
	EventEnd
	// EventUnobserved says that a stream has further data, from Offset on, in
	// packets that no event tells of: a layer may be spread over several PIDs.
	// A model's findings are then about a part of the stream.
	EventUnobserved
)

func (k EventKind) String() string {
	return nameOf(k, "none", "clock", "packets", "unit", "stream", "sample", "arrival", "end", "unobserved")
}

// SystemStream is the [Event.Stream] of a program's tables, and the stream of
// a finding that is about no one stream.
const SystemStream = -1

// Event is one step in the delivery of a container's bytes. Clocks and packets
// come in the order of the file.
type Event struct {
	Kind EventKind
	// Stream is a stream's ID, or SystemStream.
	Stream int
	// Offset counts the bytes of the file.
	Offset int64
	// Position counts the bytes of the multiplex, by which arrival is timed. It
	// differs from Offset by junk and by what packets have beyond 188 bytes.
	Position int64
	// Time is in ticks of ClockRate, as the container codes it, unwrapped.
	Time int64
	// TimeBase counts the clock discontinuities before the clock, or before the
	// unit's timestamp.
	TimeBase int
	// Shift is what the repair of time has added to a unit's Time to give its
	// sample's, in ticks of ClockRate.
	Shift int64

	Rate          int64
	Discontinuity bool
	Discard       bool

	Count, Size     int
	Header, Payload int
	BufferSize      int

	Description *Stream
	Sample      *Sample
}
