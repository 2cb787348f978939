package demux

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxer is what [New] returns: the shared [program.Program], and what the tables add.
type demuxer struct {
	sdk.Demuxer
	sdk.Seeker
	sdk.LineupReporter
	tables *tables
	unread *unkept.Unread
}

// Programs implements [sdk.ProgramLister].
func (d demuxer) Programs() (all []int, current int) {
	for _, p := range d.tables.programs {
		all = append(all, p.Number)
	}
	return all, d.tables.current.Number
}

// New reads as much of r as it takes to describe the streams of one program.
func New(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	in := program.NewInput(ctx, r)
	s := &source{reader: reader{in: in, stride: tspacket.Size, knownPIDs: new(pidSet)}}
	s.knownPIDs.add(tspacket.PIDPAT)
	s.outside.done.add(tspacket.PIDNull)
	s.outside.programChosen = opts.Program != 0
	s.program = program.New(in, s, opts)
	if err := in.Preview(func() error { return s.chooseProgram(opts) }); err != nil {
		return nil, err
	}
	if err := s.program.Open(); err != nil {
		return nil, err
	}
	return demuxer{s.program, s.program, program.NewLineupWatch(s.program), &s.tables, &s.program.Unread}, nil
}

// source is the packet layer. It implements [program.Source].
type source struct {
	reader
	program *program.Program
	tables  tables
	// pids has the state of the program's PIDs and its tables', and nil for all others.
	pids pidTable
	// outside follows those others.
	outside outsidePIDs

	// position is that of the next packet in the multiplex.
	position int64
	// hasRead says that a packet has been read since Restart.
	hasRead bool
	// mapErr is why a map could not be put in force. Step returns it.
	mapErr error

	// packet is the one that readPacket is reading.
	packet packet
	// packetBytes is a copy of it, because a track that looks ahead moves the input's window.
	packetBytes [tspacket.Size]byte

	// openSparse has the PIDs of sparse streams that are inside a PES packet without a length.
	openSparse []*pidState
	// pcrTail checks that the PCRs go on to the end of the input.
	pcrTail pcrTail
	// arrival is the latest arrival time stamp, unwrapped, in ticks of 27 MHz.
	arrival int64
}

func pidName(pid int) string { return fmt.Sprintf("PID 0x%X", pid) }

// Restart implements [program.Source].
func (s *source) Restart() {
	s.inSync, s.hasRead, s.position = false, false, 0
	s.pids, s.pcrTail, s.openSparse = pidTable{}, pcrTail{}, nil
	s.mapErr = s.restartTables()
}

// Step implements [program.Source]. It reads the plain packets that open the window, or
// else one packet of any kind.
func (s *source) Step() error {
	if s.mapErr != nil {
		return s.mapErr
	}
	start := s.in.Offset()
	// Return now and then even where there is nothing but junk, so that probing can give up.
	const maxJunk = 1 << 20
	window, skipped, err := s.next(start + maxJunk)
	if skipped > 0 {
		s.reportSkipped(start, skipped, err != nil)
	}
	if errors.Is(err, io.EOF) && skipped >= maxJunk {
		return nil
	}
	if err != nil {
		if errors.Is(err, io.EOF) {
			s.endPackets()
			s.checkEnd()
		}
		return err
	}
	s.hasRead = true
	position := s.position
	n := s.readPlain(window)
	if s.stride == tspacket.TimedStride && s.program.Observing {
		s.observeArrivals(window, max(n, tspacket.TimedStride), position)
	}
	if n > 0 {
		s.in.Discard(n)
		return nil
	}
	s.packetBytes = [tspacket.Size]byte(window)
	s.readPacket(s.packetBytes[:], s.in.Offset())
	if len(s.openSparse) > 0 {
		s.endPausedPackets()
	}
	s.position += tspacket.Size
	s.skipPacket()
	return s.mapErr
}

// reportSkipped tells of n bytes at offset that are in no packet. atEnd says that no
// packet was found after them.
func (s *source) reportSkipped(offset, n int64, atEnd bool) {
	at, warn := sdk.At(offset, ""), s.program.Warn
	extra := int64(s.stride - tspacket.Size)
	switch {
	case !s.hasRead && (offset > 0 || n == extra && s.stride == tspacket.TimedStride):
		// This is where a seek has landed, or the first arrival time.
	case !s.hasRead && n < int64(s.stride):
		warn.Notef(at, "the input starts %d bytes before its first whole packet", n)
	case atEnd && n < tspacket.Size:
		warn.Damagef(at, "dropped the last %d bytes, which are no whole packet", n)
	default:
		warn.Damagef(at, "skipped %d bytes that are no whole transport packet", n)
		s.program.Violate(ruleSync, nil, offset, "%d bytes lie outside any whole packet", n)
	}
}

// Scan implements [program.Source].
func (s *source) Scan(end int64, visit func(*program.Piece) bool) error {
	var piece program.Piece
	ahead := s.reader
	return ahead.each(end, func(p *packet) bool {
		if p.Signals(tspacket.FlagPCR) && p.PID() == s.tables.pcrPID {
			if piece = program.ClockPiece(p.offset+tspacket.PCRByte, p.PCR); !visit(&piece) {
				return false
			}
		}
		state := s.pids.get(p.PID())
		if state == nil || state.track == nil || p.Has(tspacket.Scrambled) || len(p.Payload) == 0 {
			return true
		}
		piece = program.Piece{Track: state.track, Offset: p.offset, Payload: p.Payload}
		if p.Has(tspacket.UnitStart) {
			var h pes.Header
			if _, err := parsePESHeader(&h, p.Payload); err != nil || h.Scrambled {
				return true
			}
			piece.Start, piece.Payload = true, p.Payload[h.Size:]
			piece.PTS, piece.DTS, piece.Timed = program.Times(&h)
		}
		return visit(&piece)
	})
}
