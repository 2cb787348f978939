// Package demux reads MPEG-2 transport streams (ISO/IEC 13818-1 §2.4).
package demux

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxer is what callers see.
type demuxer struct {
	sdk.Demuxer
	sdk.Seeker
	sdk.LineupReporter
	tables *tables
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
	s := &source{reader: reader{in: in, stride: packetSize, known: new([pidCount]bool)}}
	s.known[patPID] = true
	s.program = program.New(in, s, opts)
	if err := in.Preview(func() error { return s.chooseProgram(opts) }); err != nil {
		return nil, err
	}
	if err := s.program.Open(); err != nil {
		return nil, err
	}
	return demuxer{s.program, s.program, program.NewLineupWatch(s.program), &s.tables}, nil
}

// source is the packet layer.
type source struct {
	reader
	program *program.Program
	tables  tables
	// pids holds the state of the program's PIDs, and nil for all others.
	pids [pidCount]*pidState

	position int64 // of the next packet in the multiplex
	begun    bool  // a packet has been read since Restart
	err      error // of a Restart, for the next Step
	packet   packet
	// copied holds the packet being read, as looking ahead moves the window.
	copied [packetSize]byte

	// unbounded has the sparse streams that are in a PES packet without a length.
	unbounded []*pidState

	lastPCR pcrWatch
	// arrival is the latest arrival time stamp, unwrapped, in ticks of 27 MHz.
	arrival int64
}

func pidName(pid int) string { return fmt.Sprintf("PID 0x%X", pid) }

// Restart implements [program.Source].
func (s *source) Restart() {
	s.locked, s.begun, s.position = false, false, 0
	s.pids, s.lastPCR, s.unbounded = [pidCount]*pidState{}, pcrWatch{}, nil
	s.err = s.restartTables()
}

// Step implements [program.Source].
func (s *source) Step() error {
	if s.err != nil {
		return s.err
	}
	start := s.in.Offset()
	// Probing must get its turn even where there is nothing but junk.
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
	s.begun = true
	position := s.position
	n := s.readPlain(window)
	if s.stride == timedStride && s.program.Observing {
		s.observeArrivals(window, max(n, timedStride), position)
	}
	if n > 0 {
		s.in.Discard(n)
		return nil
	}
	s.copied = [packetSize]byte(window)
	s.readPacket(s.copied[:], s.in.Offset())
	if len(s.unbounded) > 0 {
		s.endPausedPackets()
	}
	s.position += packetSize
	s.pass()
	return s.err
}

// readPlain takes packets from the window for as long as they only go on with a
// PES packet or belong to no one, and returns the bytes that it has used. Nearly
// all of the input passes through here.
func (s *source) readPlain(window []byte) int {
	at := 0
	for at+s.stride < len(window) && window[at+s.stride] == syncByte {
		n := 1
		if state := s.pids[headerOf(window[at:]).pid()]; state != nil {
			if n = state.readRun(window[at:], s.stride); n == 0 {
				break
			}
			if s.program.Observing {
				state.track.ObserveRun(&program.Packet{Offset: s.in.Offset() + int64(at), Position: s.position, Size: packetSize, Payload: payloadSize}, n)
			}
		}
		at, s.position = at+n*s.stride, s.position+int64(n*packetSize)
	}
	return at
}

// readRun takes the plain packets of one PID that open the window, and counts them.
func (state *pidState) readRun(window []byte, stride int) (n int) {
	const longest = 256 // A track that becomes full takes no more than this.
	if state.plain == 0 || state.track.Full() {
		return 0
	}
	most, plain := min(longest, (state.left-1)/payloadSize), state.plain
	var last []byte
	for ; n < most && stride < len(window) && window[stride] == syncByte && headerOf(window)&^flagPriority == plain; n++ {
		last, window, plain = window[:packetSize], window[stride:], plain.successor()
		state.track.Write(last[headerSize:])
	}
	if n > 0 {
		state.left -= n * payloadSize
		state.last, state.plain, state.fingerprint = headerOf(last), plain, fingerprint(last)
	}
	return n
}

func (s *source) reportSkipped(offset, n int64, atEnd bool) {
	at, warn := sdk.At(offset, ""), s.program.Warn
	extra := int64(s.stride - packetSize)
	switch {
	case !s.begun && (offset > 0 || n == extra && s.stride == timedStride):
		// This is where a seek has landed, or the first arrival time.
	case !s.begun && n < int64(s.stride):
		warn.Notef(at, "the input starts %d bytes before its first whole packet", n)
	case atEnd && n < packetSize:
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
		if p.signals(flagPCR) && p.pid() == s.tables.pcrPID {
			if piece = program.ClockPiece(p.offset+pcrByte, p.pcr); !visit(&piece) {
				return false
			}
		}
		state := s.pids[p.pid()]
		if state == nil || state.track == nil || p.has(maskScrambling) || len(p.payload) == 0 {
			return true
		}
		piece = program.Piece{Track: state.track, Offset: p.offset, Payload: p.payload}
		if p.has(flagStart) {
			var h pes.Header
			if _, err := parsePESHeader(&h, p.payload); err != nil || h.Scrambled {
				return true
			}
			piece.Start, piece.Payload = true, p.payload[h.Size:]
			piece.PTS, piece.DTS, piece.Timed = program.Times(&h)
		}
		return visit(&piece)
	})
}
