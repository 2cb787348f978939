package program

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// Source is the packet layer of a container. The [Program] calls Step whenever it has no
// sample to give, and Step tells it what the input holds:
//
//	a map                     Program.Declare
//	a stream that none names  Program.Discover
//	a PCR or SCR              Program.Clock
//	a PES header              Track.Begin, which may look ahead and so move the window
//	payload                   Track.Write, which gives no sample by itself
//	a PES packet's last byte  Track.EndPacket
//	missing bytes             Track.Lose
//
// Where a packet's end is not known, the source calls [Track.Drain] after the first Write
// of the next packet, and whenever [Track.Full] says so.
//
// The same bytes may be read several times. What a source reports by other means than the
// Program's, it leaves out while [Program.Quiet] is true.
type Source interface {
	// Step consumes some input, no further than where Program.Ready turns true.
	// It returns io.EOF at the end.
	Step() error
	// Scan consumes input and shows visit the pieces in it, until that reports
	// false or end is reached. It changes nothing else, and warns of nothing.
	Scan(end int64, visit func(*Piece) bool) error
	// Restart says that the input has moved, maybe into the middle of a packet. The
	// tracks stay. The source declares the map that holds there (see [MapHistory]).
	Restart()
}

// Piece is a run of a track's payload, as a [Source] finds it in passing.
type Piece struct {
	// Track is nil in a piece that is a clock reference.
	Track  *Track
	Offset int64
	// Start says that a PES packet starts here.
	Start bool
	// Timed says that it has timestamps.
	Timed bool
	// PTS is as coded, at 90 kHz.
	PTS int64
	// DTS is as coded too; see [Times].
	DTS     int64
	Payload []byte
}

// ClockPiece returns the piece for a PCR or SCR, whose offset and coded time are
// those of its [Clock].
func ClockPiece(offset, time int64) Piece {
	return Piece{Offset: offset, PTS: time / pes.ClockTicks, DTS: time / pes.ClockTicks}
}

// Times returns the coded times of a PES packet. The decoding time is its TREF
// if it has one, as that is what it shares with the layers below
// (ISO/IEC 13818-1 §2.4.3.7).
func Times(h *pes.Header) (pts, dts int64, ok bool) {
	if h.HasTREF {
		return h.PTS, h.TREF, h.HasPTS
	}
	return h.PTS, h.DTS, h.HasPTS
}
