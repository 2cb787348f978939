// Package demux reads MPEG-2 program streams (ISO/IEC 13818-1 §2.5) and MPEG-1
// system streams (ISO/IEC 11172-1).
package demux

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"time"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

var (
	ruleSync       = program.Rule{Name: "sync", Clause: "ISO/IEC 13818-1 §2.5.3"}
	ruleMuxRate    = program.Rule{Name: "mux-rate", Clause: "ISO/IEC 13818-1 §2.5.3.4"}
	ruleMap        = program.Rule{Name: "stream-map", Clause: "ISO/IEC 13818-1 §2.5.4"}
	ruleCRC        = program.Rule{Name: "crc", Clause: "ISO/IEC 13818-1 §2.5.4, Annex A"}
	ruleSCRSpacing = program.Rule{Name: "scr-spacing", Clause: "ISO/IEC 13818-1 §2.7.1"}
)

const maxSCRSpacing = sdk.ClockRate * 7 / 10

// demuxer is what callers see.
type demuxer struct {
	sdk.Demuxer
	sdk.Seeker
	sdk.LineupReporter
	unread *unkept.Unread
}

// Metadata implements [sdk.MetadataReporter]. A program stream has none, but for the
// names of what is passed over.
func (d demuxer) Metadata() sdk.Metadata { return sdk.Metadata{Extensions: d.unread.Extensions()} }

// New reads as much of r as it takes to describe the streams.
func New(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	in := program.NewInput(ctx, r)
	s := &source{reader: reader{in: in}, discovered: make(map[address]*route), router: router{routes: make(map[address]*route), opts: opts.Options, codecs: codecs.Of(opts.Options)}}
	s.program = program.New(in, s, opts)
	if err := in.Preview(func() error { return s.findMap(int64(opts.Limits.MaxProbeSize)) }); err != nil {
		return nil, err
	}
	_, mapped := s.mapVersions.At(0)
	s.program.Unannounced = !mapped
	if err := s.program.Open(); err != nil {
		return nil, err
	}
	s.opened = true
	return demuxer{s.program, s.program, program.NewLineupWatch(s.program), &s.program.Unread}, nil
}

// source is the pack layer.
type source struct {
	reader
	program *program.Program
	router  router
	bounds  bufferBounds
	header  pes.Header
	writer  writer
	opened  bool // probing is over

	mapVersions program.MapHistory[[]descriptor.Entry]
	// discovered has the routes of the opaque streams that were found without a map.
	discovered map[address]*route
	lastMap    []byte // need not be read again

	// named has the stream_ids that have been named as left out.
	named [256]bool

	skipped int64 // the junk so far, which is not part of the multiplex
	begun   bool  // an item has been read since Restart
	ended   bool  // the last item was an end code
	err     error // of a Restart, for the next Step
}

// Restart implements [program.Source].
func (s *source) Restart() {
	s.locked, s.begun, s.ended, s.skipped, s.lastMap = false, false, false, 0, nil
	if _, mapped := s.mapVersions.At(s.in.Offset()); !mapped {
		maps.Copy(s.router.routes, s.discovered) // A later map may have taken their places.
	}
	for _, r := range s.router.routes {
		r.current, r.turn, r.uneven = -1, 0, false
		for i := range r.lanes {
			r.lanes[i] = lane{track: r.lanes[i].track}
		}
	}
	if entries, ok := s.mapVersions.At(s.in.Offset()); ok {
		_, s.err = s.apply(entries)
	}
}

// Step implements [program.Source].
func (s *source) Step() error {
	if s.err != nil {
		return s.err
	}
	// Probing must get its turn even where there is nothing but junk.
	const maxJunk = 1 << 20
	start := s.in.Offset()
	it, err := s.next(start + maxJunk)
	passed := s.in.Offset() - start
	if s.junk {
		s.reportJunk(start, passed)
	}
	if errors.Is(err, io.EOF) && passed >= maxJunk {
		return nil
	}
	if err != nil {
		return err
	}
	if it.missing > 0 {
		s.program.Warn.Damagef(sdk.At(it.offset, ""), "a packet lacks its last %d bytes", it.missing)
	}
	switch it.data[3] {
	case pes.CodeEnd:
		s.ended = true
	case pes.CodePack:
		s.readPack(it)
	case pes.CodeSystemHeader:
		s.bounds.parse(it.data)
		s.writer.seeSystemHeader(it.data)
	case pes.IDStreamMap:
		err = s.readMap(it)
	default:
		err = s.readPacket(it)
	}
	s.begun = true
	s.in.Discard(len(it.data))
	return err
}

func (s *source) reportJunk(offset, n int64) {
	s.skipped += n
	switch at := sdk.At(offset, ""); {
	case !s.begun && offset > 0: // This is where a seek has landed.
	case !s.begun:
		s.program.Warn.Notef(at, "the input starts %d bytes before its first whole packet", n)
	default:
		s.program.Warn.Damagef(at, "skipped %d bytes that are no whole packet", n)
		s.program.Violate(ruleSync, nil, offset, "%d bytes lie outside any whole packet", n)
		for _, r := range s.router.routes {
			r.current = -1
			for _, l := range r.lanes {
				l.track.Lose(false)
			}
		}
	}
}

func (s *source) readPack(it item) {
	p, at := pes.ParsePack(it.data), it.offset+pes.SCRByte
	if p.Size == 0 {
		return
	}
	// Only the end of one program stream and the start of another renews the clock.
	tick := s.program.Clock(program.Clock{Offset: at, Position: at - s.skipped, Time: p.SCR, Rate: p.Rate, Signalled: s.ended})
	if s.program.Checking {
		if !s.ended && (tick.Step < 0 || tick.Step > maxSCRSpacing) {
			step := time.Duration(sdk.Rescale(tick.Step, sdk.ClockRate, int64(time.Second)))
			s.program.ViolateBy(ruleSCRSpacing, nil, it.offset, max(-tick.Step, tick.Step-maxSCRSpacing),
				"the SCR moves by %v, and may advance by 700ms", step)
		}
		if p.Rate == 0 {
			s.program.Violate(ruleMuxRate, nil, it.offset, "program_mux_rate is 0")
		}
	}
	s.ended = false
}

// holdsStream reports whether packets of a stream_id are of an elementary stream.
// The others are padding, navigation, keys and directories.
func holdsStream(id byte) bool {
	const firstData = 0xF9 // ancillary data, then MPEG-4 systems and metadata
	return id == pes.IDPrivate1 || id >= pes.IDAudioFirst && id <= pes.IDVideoLast || id >= firstData && id <= pes.IDExtended
}

// noteLeftOut names, once for each stream_id, the packets that are of no elementary stream.
// Navigation gets a note with its reason. The others are listed as unread.
func (s *source) noteLeftOut(it item) {
	id := it.data[3]
	if id == pes.IDPadding || s.program.Quiet() || s.named[id] {
		return
	}
	s.named[id] = true
	if id == pes.IDPrivate2 {
		s.program.Warn.Notef(sdk.At(it.offset, address{id: id}.String()),
			"private stream 2 is left out: it is taken for a DVD's navigation, which holds positions in this file")
		return
	}
	s.program.Unread.Add("stream id", fmt.Sprintf("0x%02X", id))
}

func (s *source) readPacket(it item) error {
	h := &s.header
	if !holdsStream(it.data[3]) {
		s.noteLeftOut(it)
		return nil
	}
	if err := h.Parse(it.data); err != nil {
		s.program.Warn.Damagef(sdk.At(it.offset, address{id: it.data[3]}.String()), "dropped a PES packet: %v", err)
		s.program.Violate(program.RulePESHeader, nil, it.offset, "%v", err)
		return nil
	}
	a, payload := s.router.address(h, it.data[h.Size:])
	r := s.router.routes[a]
	if r == nil {
		if len(payload) == 0 {
			return nil
		}
		track, err := s.program.Discover(a.guess(s.router.codecs))
		if err != nil {
			return err
		}
		r = &route{lanes: []lane{{track: track}}}
		if s.router.routes[a] = r; track.Opaque() {
			s.discovered[a] = r
		}
	}
	before := r.current
	if l := r.pick(h, payload, s.router.opts); l != nil {
		if l.track.IsVC4() {
			s.writer.seePacket(h, l.begun)
			s.writer.seeBuffers(r, s.bounds[h.StreamID])
			l.begun = true
			s.weigh(r, before, it.offset, payload)
		}
		if l.missed && s.writer == ourWriter {
			l.missed = false
			l.track.Notef(sdk.At(it.offset, a.String()), "layer %d has skipped a unit: if a packet of a lower layer is lost, that layer has been given this one's data", l.track.Stream().Layer.ID)
		}
		return s.deliver(l, it, len(payload))
	}
	r.lanes[0].track.Notef(sdk.At(it.offset, a.String()), "dropped a PES packet that goes on with a unit of an unknown layer")
	return nil
}

// deliver writes the last size bytes of a packet to its track.
func (s *source) deliver(l *lane, it item, size int) error {
	t, h := l.track, &s.header
	l.bufferSize = cmp.Or(h.BufferSize, l.bufferSize)
	event := program.Packet{
		Offset: it.offset, Position: it.offset - s.skipped, Size: len(it.data), Header: len(it.data) - size, Payload: size,
		BufferSize: cmp.Or(l.bufferSize, s.bounds[h.StreamID]),
	}
	var flags sdk.Flags
	if t.IsVC4() {
		if s.program.Checking {
			t.CheckHeader(it.offset, h, it.data[event.Header:])
		}
		if h.Priority && s.writer == ourWriter {
			// A program stream has no random_access_indicator. Our muxer uses this flag.
			flags = sdk.RandomAccess
		}
	}
	if h.Scrambled {
		t.Scrambled(it.offset, false)
	}
	if h.Scrambled || size == 0 || !t.Begin(it.offset, h, flags) {
		if s.program.Observing {
			t.ObserveUnused(&event)
		}
		return nil
	}
	window, err := s.in.Peek(len(it.data)) // Begin may have moved it.
	if err != nil {
		return err
	}
	t.Write(window[event.Header:len(it.data)])
	if it.missing > 0 {
		t.Lose(true)
	}
	t.EndPacket()
	if s.program.Observing {
		t.Observe(&event)
	}
	return nil
}

// Scan implements [program.Source].
func (s *source) Scan(end int64, visit func(*program.Piece) bool) error {
	ahead, router, here := s.reader, s.router.clone(), s.in.Offset()
	var h pes.Header
	var piece program.Piece
	return ahead.each(end, func(it item) bool {
		if it.data[3] == pes.CodePack {
			p := pes.ParsePack(it.data)
			piece = program.ClockPiece(it.offset+pes.SCRByte, p.SCR)
			return p.Size == 0 || visit(&piece)
		}
		if !holdsStream(it.data[3]) || h.Parse(it.data) != nil || h.Scrambled {
			return true
		}
		a, payload := router.address(&h, it.data[h.Size:])
		r := router.routes[a]
		if r == nil {
			return true
		}
		var l *lane
		if it.offset == here && r.current >= 0 {
			l = &r.lanes[r.current] // It is the packet being read, which has its lane.
		} else {
			l = r.pick(&h, payload, router.opts)
		}
		if l == nil || len(payload) == 0 {
			return true
		}
		piece = program.Piece{Track: l.track, Offset: it.offset, Start: true, Payload: payload}
		piece.PTS, piece.DTS, piece.Timed = program.Times(&h)
		return visit(&piece)
	})
}
