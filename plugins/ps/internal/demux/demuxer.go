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

// maxSCRSpacing is in ticks of 27 MHz.
const maxSCRSpacing = sdk.ClockRate * 7 / 10

// demuxer is what [New] returns: the shared [program.Program] behind its interfaces.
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
	s := &source{reader: reader{in: in}, discovered: make(map[address]*route)}
	s.router = router{routes: make(map[address]*route), opts: opts.Options, codecs: codecs.Of(opts.Options)}
	s.program = program.New(in, s, opts)
	if err := in.Preview(func() error { return s.findMap(int64(opts.Limits.MaxProbeSize)) }); err != nil {
		return nil, err
	}
	_, mapped := s.mapVersions.At(0)
	s.program.Unannounced = !mapped
	if err := s.program.Open(); err != nil {
		return nil, err
	}
	s.probed = true
	return demuxer{s.program, s.program, program.NewLineupWatch(s.program), &s.program.Unread}, nil
}

// source is the pack layer. It implements [program.Source].
type source struct {
	reader
	program *program.Program
	router  router
	// bounds is what the last system header says.
	bounds bufferBounds
	// header is that of the PES packet being read.
	header    pes.Header
	writtenBy sourceMuxer
	// probed says that the streams have been found, and New has returned.
	probed bool

	// mapVersions are the stream maps so far, by offset.
	mapVersions program.MapHistory[[]descriptor.Entry]
	// lastMap is the last one that was read. A repeat of it is not parsed.
	lastMap []byte
	// mapErr is why Restart could not put a map in force. Step returns it.
	mapErr error
	// discovered has the routes of the opaque streams that were found without a map.
	discovered map[address]*route
	// namedIDs marks the stream_ids that have been named as left out.
	namedIDs [256]bool

	// junkBytes counts the bytes since Restart that are no part of the multiplex.
	junkBytes int64
	// hasRead says that an item has been read since Restart.
	hasRead bool
	// afterEndCode says that an end code has come since the last pack header.
	afterEndCode bool
}

// Restart implements [program.Source].
func (s *source) Restart() {
	s.inSync, s.hasRead, s.afterEndCode, s.junkBytes, s.lastMap = false, false, false, 0, nil
	if _, mapped := s.mapVersions.At(s.in.Offset()); !mapped {
		maps.Copy(s.router.routes, s.discovered) // A later map may have taken their places.
	}
	for _, r := range s.router.routes {
		r.current, r.nextInTurn, r.outOfTurn = -1, 0, false
		for i := range r.destinations {
			r.destinations[i] = destination{track: r.destinations[i].track}
		}
	}
	if entries, ok := s.mapVersions.At(s.in.Offset()); ok {
		_, s.mapErr = s.applyMap(entries)
	}
}

// Step implements [program.Source]. It reads one item.
func (s *source) Step() error {
	if s.mapErr != nil {
		return s.mapErr
	}
	// Return now and then even where there is nothing but junk, so that probing can give up.
	const maxJunk = 1 << 20
	start := s.in.Offset()
	it, err := s.next(start + maxJunk)
	passed := s.in.Offset() - start
	if s.skippedJunk {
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
		s.afterEndCode = true
	case pes.CodePack:
		s.readPack(it)
	case pes.CodeSystemHeader:
		s.bounds.parse(it.data)
		s.writtenBy.noteSystemHeader(it.data)
	case pes.IDStreamMap:
		err = s.readMap(it)
	default:
		err = s.readPacket(it)
	}
	s.hasRead = true
	s.in.Discard(len(it.data))
	return err
}

// reportJunk tells of n bytes at offset that are in no item. After a loss, no track's next
// packet is taken to go on with its last.
func (s *source) reportJunk(offset, n int64) {
	s.junkBytes += n
	switch at := sdk.At(offset, ""); {
	case !s.hasRead && offset > 0: // This is where a seek has landed.
	case !s.hasRead:
		s.program.Warn.Notef(at, "the input starts %d bytes before its first whole packet", n)
	default:
		s.program.Warn.Damagef(at, "skipped %d bytes that are no whole packet", n)
		s.program.Violate(ruleSync, nil, offset, "%d bytes lie outside any whole packet", n)
		for _, r := range s.router.routes {
			r.current = -1
			for _, dest := range r.destinations {
				dest.track.Lose(false)
			}
		}
	}
}

// readPack gives the program a pack header's SCR.
func (s *source) readPack(it item) {
	p, at := pes.ParsePack(it.data), it.offset+pes.SCRByte
	if p.Size == 0 {
		return
	}
	// Only the end of one program stream and the start of another signals a new time base.
	tick := s.program.Clock(program.Clock{Offset: at, Position: at - s.junkBytes, Time: p.SCR, Rate: p.Rate, Signalled: s.afterEndCode})
	if s.program.Checking {
		if !s.afterEndCode && (tick.Step < 0 || tick.Step > maxSCRSpacing) {
			step := time.Duration(sdk.Rescale(tick.Step, sdk.ClockRate, int64(time.Second)))
			s.program.ViolateBy(ruleSCRSpacing, nil, it.offset, max(-tick.Step, tick.Step-maxSCRSpacing),
				"the SCR moves by %v, and may advance by 700ms", step)
		}
		if p.Rate == 0 {
			s.program.Violate(ruleMuxRate, nil, it.offset, "program_mux_rate is 0")
		}
	}
	s.afterEndCode = false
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
	if id == pes.IDPadding || s.program.Quiet() || s.namedIDs[id] {
		return
	}
	s.namedIDs[id] = true
	if id == pes.IDPrivate2 {
		s.program.Warn.Notef(sdk.At(it.offset, address{id: id}.String()),
			"private stream 2 is left out: it is taken for a DVD's navigation, which holds positions in this file")
		return
	}
	s.program.Unread.Add("stream id", fmt.Sprintf("0x%02X", id))
}

// readPacket takes any packet but a system header or a map.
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
		r = &route{destinations: []destination{{track: track}}}
		if s.router.routes[a] = r; track.Opaque() {
			s.discovered[a] = r
		}
	}
	previous := r.current
	if dest := r.pickDestination(h, payload, s.router.opts); dest != nil {
		if dest.track.IsVC4() {
			s.writtenBy.notePacket(h, dest.begun)
			s.writtenBy.noteBuffers(r, s.bounds[h.StreamID])
			dest.begun = true
			s.warnIfLayerIsGuessed(r, previous, it.offset, payload)
		}
		if dest.skippedUnit && s.writtenBy == ourMuxer {
			dest.skippedUnit = false
			dest.track.Notef(sdk.At(it.offset, a.String()), "layer %d has skipped a unit: if a packet of a lower layer is lost, that layer has been given this one's data", dest.track.Stream().Layer.ID)
		}
		return s.deliver(dest, it, len(payload))
	}
	r.destinations[0].track.Notef(sdk.At(it.offset, a.String()), "dropped a PES packet that goes on with a unit of an unknown layer")
	return nil
}

// deliver writes a packet's payload, which is its last size bytes, to a destination's track.
func (s *source) deliver(dest *destination, it item, size int) error {
	t, h := dest.track, &s.header
	dest.bufferSize = cmp.Or(h.BufferSize, dest.bufferSize)
	event := program.Packet{
		Offset: it.offset, Position: it.offset - s.junkBytes, Size: len(it.data), Header: len(it.data) - size, Payload: size,
		BufferSize: cmp.Or(dest.bufferSize, s.bounds[h.StreamID]),
	}
	var flags sdk.Flags
	if t.IsVC4() {
		if s.program.Checking {
			t.CheckHeader(it.offset, h, it.data[event.Header:])
		}
		if h.Priority && s.writtenBy == ourMuxer {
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
		var dest *destination
		if it.offset == here && r.current >= 0 {
			dest = &r.destinations[r.current] // It is the packet being read, which has its destination.
		} else {
			dest = r.pickDestination(&h, payload, router.opts)
		}
		if dest == nil || len(payload) == 0 {
			return true
		}
		piece = program.Piece{Track: dest.track, Offset: it.offset, Start: true, Payload: payload}
		piece.PTS, piece.DTS, piece.Timed = program.Times(&h)
		return visit(&piece)
	})
}
