package std

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// The naive simulator moves single bytes between queues, and shares no code with
// the model. It counts time in parts of a tick, of which every rate that the tests
// use takes a whole number for a byte.
const parts = 188 * 840 * 11 * 13

type naiveByte struct {
	arrival, exit, packet int64
	header, payload       bool
}

type naiveUnit struct {
	start, end, time int64
	discard          bool
}

// outcome is what is compared: the peak of each buffer and the worst amount of each
// violation, by name and stream.
type outcome map[string]int64

func (o outcome) raise(name string, stream int, value int64) {
	if value > 0 {
		key := fmt.Sprint(name, " ", stream)
		o[key] = max(o[key], value)
	}
}

func (o outcome) level(buffer string, stream int, level, size int64) {
	o.raise("peak "+buffer, stream, level)
	o.raise("overflow "+buffer, stream, level-size)
}

func outcomeOf(r sdk.Report) outcome {
	o := outcome{}
	for _, b := range r.Buffers {
		o.raise("peak "+b.Buffer, b.Stream, b.Peak)
	}
	for _, v := range r.Violations {
		switch v.Rule {
		case "underflow":
			o.raise("late", v.Stream, v.Amount)
			o.raise("late units", v.Stream, int64(v.Count))
		case "delay":
			o.raise("delayed units", v.Stream, int64(v.Count))
		case "overflow":
			o.raise("overflow "+v.Buffer, v.Stream, v.Amount)
			if v.Buffer == "TB" {
				o.raise("TB packets", v.Stream, int64(v.Count))
				o.raise("TB offset", v.Stream, v.Offset)
			}
		}
	}
	return o
}

func byteTime(rate int64) int64 {
	if rate == 0 {
		return 0
	}
	if byteTicks*parts%rate != 0 {
		panic(fmt.Sprint("the simulator cannot time ", rate))
	}
	return byteTicks * parts / rate
}

func arrivalOf(clocks []sdk.Event, position int64) int64 {
	i := 0
	for i+1 < len(clocks) && clocks[i+1].Position <= position {
		i++
	}
	if c := clocks[i]; c.Rate > 0 {
		return c.Time*parts + (position-c.Position)*byteTime(c.Rate)
	}
	i = min(i, len(clocks)-2)
	a, b := clocks[i], clocks[i+1]
	return a.Time*parts + (position-a.Position)*(b.Time-a.Time)*(parts/(b.Position-a.Position))
}

type naiveStream struct {
	id int
	parameters
	bytes []naiveByte
	units []naiveUnit
	times []int64 // of decoding
	// latePeak is the fullest that EB is when a late unit is decoded.
	latePeak int64
	// changes lists the fullness of EB from each time on, before any removal then.
	changes []naiveLevel
}

type naiveLevel struct{ time, before, after int64 }

func simulate(streams []sdk.Stream, events []sdk.Event, format Format) outcome {
	clocks := slices.DeleteFunc(slices.Clone(events), func(e sdk.Event) bool { return e.Kind != sdk.EventClock })
	o := outcome{}
	var pooled []*naiveStream
	for _, d := range streams {
		s := &naiveStream{id: d.ID, parameters: parameters{Transport: stdsize.TSTD(&d, codecs.BuiltIn().Find(d.Codec)), variableDelay: d.Buffering.VariableDelay}}
		if format == Program {
			s.Transport = stdsize.Transport{MaxDelay: s.MaxDelay}
		}
		s.gather(events, clocks)
		s.transport(o, "TB")
		s.decode(o)
		if d.Codec == sdk.VC4 {
			pooled = append(pooled, s)
		}
	}
	system(o, events, clocks)
	sum(o, pooled, map[Format]string{Transport: "EB total", Program: "B total"}[format])
	return o
}

// system is TBsys and Bsys, in a multiplex too slow to make Bsys leak faster.
func system(o outcome, events, clocks []sdk.Event) {
	s := &naiveStream{id: sdk.SystemStream}
	s.Rx = 1_000_000
	s.gather(events, clocks)
	s.transport(o, "TBsys")
	var leaving []int64
	free := int64(math.MinInt64)
	for _, b := range s.bytes {
		if !b.payload {
			continue
		}
		leaving = append(leaving, max(free, b.exit))
		free = max(free, b.exit) + byteTime(80_000)
		for len(leaving) > 0 && leaving[0] <= b.exit {
			leaving = leaving[1:]
		}
		o.level("Bsys", s.id, int64(len(leaving)), 1536)
	}
}

func (s *naiveStream) gather(events, clocks []sdk.Event) {
	var claimed int64
	for _, e := range events {
		switch {
		case e.Stream != s.id:
		case e.Kind == sdk.EventUnit:
			s.units = append(s.units, naiveUnit{claimed, claimed + int64(e.Size), e.Time * parts, e.Discard})
			claimed += int64(e.Size)
			if !e.Discard {
				s.times = append(s.times, e.Time*parts)
			}
		case e.Kind == sdk.EventPackets:
			if e.BufferSize > 0 {
				s.EB = int64(e.BufferSize)
			}
			for i := range e.Count * e.Size {
				left := e.Size - i%e.Size
				s.bytes = append(s.bytes, naiveByte{
					arrival: arrivalOf(clocks, e.Position+int64(i)), packet: e.Offset + int64(i-i%e.Size),
					payload: left <= e.Payload, header: s.Rx > 0 && left > e.Payload && left <= e.Payload+e.Header,
				})
			}
		}
	}
}

func (s *naiveStream) transport(o outcome, name string) {
	exit, oldest, index, unit := int64(math.MinInt64), 0, int64(0), 0
	var overflowing []int64
	var peak int64
	for i := range s.bytes {
		b := &s.bytes[i]
		exit = max(exit, b.arrival) + byteTime(s.Rx)
		b.exit = exit
		for oldest <= i && s.bytes[oldest].exit <= b.arrival {
			oldest++
		}
		peak = max(peak, int64(i+1-oldest))
		if i+1-oldest > 512 {
			overflowing = append(overflowing, b.packet)
		}
		if !b.payload {
			continue
		}
		if unit < len(s.units) && s.units[unit].start == index {
			if u := s.units[unit]; !u.discard && u.time-b.arrival > s.MaxDelay*parts {
				o[fmt.Sprint("delayed units ", s.id)]++
			}
			unit++
		}
		index++
	}
	o.level(name, s.id, peak, 512)
	if overflowing = slices.Compact(overflowing); len(overflowing) > 0 && name == "TB" {
		o.raise("TB packets", s.id, int64(len(overflowing)))
		o.raise("TB offset", s.id, overflowing[0])
	}
}

// naiveDecoder is the state of MB and EB, or of B.
type naiveDecoder struct {
	*naiveStream
	o outcome
	// coming has the bytes that are yet to leave TB, and mb and eb those in the
	// buffers: true for payload.
	coming               []naiveByte
	mb, eb               []bool
	moved, removed, free int64
	waiting              bool
}

func (s *naiveStream) decode(o outcome) {
	d := naiveDecoder{naiveStream: s, o: o, free: math.MinInt64}
	d.coming = slices.DeleteFunc(slices.Clone(s.bytes), func(b naiveByte) bool { return !b.header && !b.payload })
	var peakMB, peakEB int64
	for now := int64(math.MinInt64) + 1; now != math.MaxInt64; now = d.next(now) {
		for len(d.coming) > 0 && d.coming[0].exit <= now {
			d.mb, d.coming = append(d.mb, d.coming[0].payload), d.coming[1:]
		}
		level := naiveLevel{time: now, before: -1}
		for again := true; again; again = d.remove(now) {
			d.move(now)
			peakMB, peakEB = max(peakMB, int64(len(d.mb))), max(peakEB, int64(len(d.eb)))
			if level.after = int64(len(d.eb)); level.before < 0 {
				level.before = level.after
			}
		}
		s.changes = append(s.changes, level)
	}
	if s.Video {
		o.level("MB", s.id, peakMB, s.MB)
		o.level("EB", s.id, peakEB, s.EB)
	} else {
		o.level("B", s.id, peakEB, s.EB)
	}
}

func (d *naiveDecoder) hasRoom() bool {
	return d.moved < d.removed+d.EB || d.waiting && d.moved < d.units[0].end
}

func (d *naiveDecoder) move(now int64) {
	if !d.Video {
		for _, payload := range d.mb {
			d.enter(payload)
		}
		d.mb = d.mb[:0]
	} else if i := slices.Index(d.mb, true); i >= 0 && now >= d.free && d.hasRoom() {
		d.mb, d.free = d.mb[i+1:], now+byteTime(d.Rbx)
		d.enter(true)
	}
}

func (d *naiveDecoder) enter(payload bool) {
	if d.moved >= d.removed {
		d.eb = append(d.eb, payload)
	}
	if payload {
		d.moved++
	}
}

func (d *naiveDecoder) remove(now int64) bool {
	if len(d.units) == 0 || !d.units[0].discard && d.units[0].time > now {
		return false
	}
	u := d.units[0]
	if !u.discard && d.moved < u.end {
		changed := !d.waiting
		d.waiting = true
		return changed
	}
	if d.waiting && !d.variableDelay {
		d.o.raise("late", d.id, (now-u.time+parts-1)/parts)
		d.o[fmt.Sprint("late units ", d.id)]++
	}
	if d.waiting {
		d.latePeak = max(d.latePeak, int64(len(d.eb)))
	}
	for n := min(u.end, d.moved) - d.removed; n > 0; d.eb = d.eb[1:] {
		if d.eb[0] {
			n--
		}
	}
	d.removed, d.units, d.waiting = u.end, d.units[1:], false
	return true
}

func (d *naiveDecoder) next(now int64) int64 {
	next := int64(math.MaxInt64)
	if len(d.coming) > 0 {
		next = d.coming[0].exit
	}
	if d.free > now {
		next = min(next, d.free)
	}
	if len(d.units) > 0 && d.units[0].time > now {
		next = min(next, d.units[0].time)
	}
	return next
}

// sum adds up the layers' fullness at each of their decoding times.
func sum(o outcome, layers []*naiveStream, name string) {
	for _, layer := range layers {
		for _, time := range layer.times {
			var total int64
			for _, s := range layers {
				i, exact := slices.BinarySearchFunc(s.changes, time, func(l naiveLevel, t int64) int { return cmp.Compare(l.time, t) })
				if exact {
					total += s.changes[i].before
				} else {
					total += s.changes[i-1].after
				}
			}
			var size int64
			for _, s := range layers {
				size += s.EB
			}
			o.level(name, layers[len(layers)-1].id, max(total, layer.latePeak), size)
		}
	}
}
