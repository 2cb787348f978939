package demux

import (
	"bytes"
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/psi"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// mapWait is how long into the input a first stream map is looked for, in ticks of 90 kHz.
const mapWait = timeline.Second

// parseMap returns the entries of a map that is in force. With an error they may
// be fewer than it has.
func parseMap(b []byte, table codec.Table) ([]descriptor.Entry, error) {
	m, err := psi.ParsePSM(b)
	if !m.Current {
		return nil, err
	}
	// A standard map cannot name sub-streams. So the first entry of a codec in private
	// stream 1 gets that codec's first sub-stream number, the second its second, and so on.
	taken := map[codec.Range]byte{}
	for i := range m.Elements {
		e := &m.Elements[i]
		if e.StreamID != pes.IDPrivate1 {
			continue
		}
		own, _ := descriptor.Parse(e.Loop) // Resolve tells of a fault.
		if e.Extension, e.HasExtension = own.Substream(); e.HasExtension {
			continue
		}
		d, _ := descriptor.Identify(e.Type, &own, new(descriptor.Set), table)
		if c := &d.MPEG2; c.StreamID == pes.IDPrivate1 && c.StreamType == e.Type && len(c.SubIDs) > 0 {
			e.Extension, e.HasExtension = c.SubIDs[0].First+taken[c.SubIDs[0]], true
			taken[c.SubIDs[0]]++
		}
	}
	return descriptor.Resolve(m.Info, m.Elements, table), err
}

// findMap looks for the first map, which then also holds before it appears.
func (s *source) findMap(limit int64) error {
	var items int
	var first int64
	var timed bool
	within := func(coded int64) bool {
		if !timed {
			first, timed = coded, true
		}
		return timeline.Nearest(coded, first)-first < mapWait
	}
	err := s.each(limit, func(it item) bool {
		items++
		switch it.data[3] {
		case pes.CodePack:
			p := pes.ParsePack(it.data)
			return p.Size != pes.PackSizeMPEG1 && within(p.SCR/pes.ClockTicks)
		case pes.IDStreamMap:
			if entries, _ := parseMap(it.data, s.router.codecs); len(entries) > 0 {
				s.mapVersions.Add(0, entries)
				return false
			}
		}
		return true
	})
	switch at := sdk.At(s.in.Offset(), ""); {
	case err != nil || items > 0:
		return err
	case at.Offset >= limit:
		return at.Errorf(sdk.ErrLimit, "found no pack header or PES packet within the limit MaxProbeSize")
	default:
		return at.Errorf(sdk.ErrMalformed, "found no pack header or PES packet")
	}
}

// readMap takes a map in the input.
func (s *source) readMap(it item) error {
	if bytes.Equal(it.data, s.lastMap) {
		return nil
	}
	s.lastMap = append(s.lastMap[:0], it.data...)
	entries, err := parseMap(it.data, s.router.codecs)
	switch at := sdk.At(it.offset, ""); {
	case errors.Is(err, psi.ErrCRC):
		s.program.Warn.Notef(at, "the stream map is used though its CRC_32 is wrong, as many recorders write none")
		s.program.Violate(ruleCRC, nil, it.offset, "the stream map's CRC_32 is wrong")
	case err != nil:
		s.program.Warn.Damagef(at, "the stream map is damaged: %v", err)
		s.program.Violate(ruleMap, nil, it.offset, "%v", err)
	}
	if len(entries) == 0 {
		return nil
	}
	s.mapVersions.Add(it.offset, entries)
	tracks, err := s.applyMap(entries)
	if err == nil {
		s.program.CheckMap(it.offset, entries, tracks)
	}
	return err
}

// applyMap routes the streams of a map, and returns the track of each entry. Addresses that
// the map does not have keep their routes.
func (s *source) applyMap(entries []descriptor.Entry) ([]*program.Track, error) {
	tracks, err := s.program.Declare(entries)
	if err != nil {
		return nil, err
	}
	routes := make(map[address]*route)
	for i := range entries {
		e := &entries[i]
		a := address{e.StreamID, e.Extension, e.HasExtension}
		if routes[a] == nil {
			routes[a] = &route{current: -1}
		} else if !tracks[i].IsVC4() {
			continue // Only VC-4 layers can be told apart at one address.
		}
		routes[a].destinations = append(routes[a].destinations, destination{track: tracks[i]})
	}
	s.router.privateIsMapped = s.router.privateIsMapped || routes[address{id: pes.IDPrivate1}] != nil
	for a, r := range routes {
		r.sortDestinations(s.router.opts.Layers)
		if old := s.router.routes[a]; old == nil || !slices.EqualFunc(old.destinations, r.destinations, sameTrack) {
			s.router.routes[a] = r
		}
	}
	return tracks, nil
}

func sameTrack(a, b destination) bool { return a.track == b.track }
