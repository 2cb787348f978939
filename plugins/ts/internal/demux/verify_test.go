package demux_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestEvents(t *testing.T) {
	b := new(builder).tables(video)
	b.send(videoPID, pcr(0, 1000), st.PES(0xE0, 9000, 9000, st.Picture(0, 600)))
	b.data = append(b.data, b.data[len(b.data)-188:]...)
	b.packet(0x1FFF, false, nil, make([]byte, 184))
	b.packet(videoPID, false, pcr(0, 30*st.Second), nil)
	b.send(videoPID, nil, st.PES(0xE0, 31*st.Second, 31*st.Second, st.Picture(1, 20)))
	var data []byte
	for i, p := range packets(b.data) {
		// The 30 bits of the stamp wrap, under two bits of copy permission.
		data = slices.Concat(data, []byte{0xC0 | byte(i<<4), 0, 0, 0}, p)
	}
	var tally st.Tally
	testkit.Demux(t, handler, data, sdk.DemuxOptions{Observe: tally.Observe})
	run := func(stream int, n int64, count, header, payload int) sdk.Event {
		return sdk.Event{Kind: sdk.EventPackets, Stream: stream, Offset: 4 + n*192, Position: n * 188, Count: count, Size: 188, Header: header, Payload: payload}
	}
	clock := func(n, time int64, base int) sdk.Event {
		return sdk.Event{Kind: sdk.EventClock, Stream: -1, Offset: 14 + n*192, Position: 10 + n*188, Time: time * 300, TimeBase: base, Discontinuity: base > 0}
	}
	want := []sdk.Event{
		run(-1, 0, 1, 0, 17), run(-1, 1, 1, 0, 22),
		clock(2, 1000, 0), run(0, 2, 1, 14, 162), run(0, 3, 2, 0, 184), run(0, 5, 1, 0, 121), run(0, 6, 1, 0, 0),
		clock(8, 30*st.Second, 1), run(0, 8, 1, 0, 0), run(0, 9, 1, 14, 42),
		{Kind: sdk.EventUnit, Offset: 4 + 2*192, Size: 651, Time: 9000 * 300},
		// The jump is closed: the second picture follows the first by a frame.
		{Kind: sdk.EventUnit, Offset: 4 + 9*192, Size: 42, Time: 31 * st.Second * 300, TimeBase: 1, Shift: (9000 + 3600 - 31*st.Second) * 300},
		{Kind: sdk.EventEnd, Stream: -1, Offset: 10 * 192},
	}
	for n := int64(1); n < 10; n++ {
		want = append(want, sdk.Event{Kind: sdk.EventArrival, Stream: -1, Offset: 4 + n*192, Position: n * 188, Time: n << 28})
	}
	var arrivals, others []sdk.Event
	for _, e := range tally.Events {
		if e.Kind == sdk.EventArrival {
			arrivals = append(arrivals, e)
		} else {
			others = append(others, e)
		}
	}
	if diff := cmp.Diff(want, append(others, arrivals...)); diff != "" {
		t.Error(diff)
	}
}

func TestCarriageChecks(t *testing.T) {
	at := func(n int, change func(*unit)) []byte {
		return layered(30, func(u *unit) {
			if u.layer == 2 && u.n == n {
				change(u)
			}
		}).data
	}
	field := func(n int, b ...byte) []byte { return at(n, func(u *unit) { u.field = b }) }
	mapped := func(old, replacement string) []byte {
		elements := layerElements()
		loop := bytes.Replace(elements[2][5:], testkit.Hex(old), testkit.Hex(replacement), 1)
		elements[2] = element(0xEB, layerPIDs[1], loop...)
		return layered(30, nil, elements...).data
	}
	withClock := func(flags byte, times ...int64) []byte {
		b := new(builder).tables(video, audio).play(show{to: 1})
		for _, t := range times {
			b.packet(videoPID, false, pcr(flags, start-st.Second/2+t), nil)
		}
		return b.data
	}
	badCRC := new(builder).tables(video, audio).tables(video, audio).play(show{to: 3}).data
	badCRC[4*188-1]++
	seamless := func(flags byte, kind byte) []byte {
		return slices.Concat([]byte{flags, 0xFF}[:1+flags>>2&1], []byte{6, 0x3F}, st.Timestamp(kind, 0))
	}
	for _, c := range []struct {
		rule string
		data []byte
	}{
		{"", layered(30, nil).data},
		{"", testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))},
		{"", withClock(0, 9000)},
		{"pcr-spacing", withClock(0, 9001)},
		{"pcr-discontinuity", withClock(0, -1)},
		{"", withClock(0x80, -1)},
		{"time-base", withClock(0x80, -1, -2)},
		{"crc", badCRC},
		{"continuity", slices.Concat(slices.Delete(packets(plain(5)), 3, 4)...)},
		{"sync", slices.Insert(plain(5), 188*9, 1, 2, 3)},
		{"stream-id", at(5, func(u *unit) { u.pes[3] = 0xE1 })},
		{"extension-flags", at(5, func(u *unit) { u.pes[7] &^= 1 })},
		{"stream-id-extension", at(5, func(u *unit) { u.pes[16] = 0x61 })},
		{"stream-id-extension", at(5, func(u *unit) { u.pes[16] = 0x55 })},
		{"data-alignment", at(5, func(u *unit) { u.pes[6], u.pes[17] = 0x84, 9 })},
		{"data-alignment", mapped("0512 56432d34 0112", "0514 56432d34 0112 0202")},
		{"random-access", field(5, 0x40)},
		{"layer-random-access", at(10, func(u *unit) { u.field, u.pes = nil, st.PES(0xFD60, start+36000, start+36000, fillerOf(2, 2)[1].Data) })},
		{"splice-point", field(5, 0x04, 0)},
		{"seamless-splice", field(5, seamless(0x01, 0)...)},
		{"splice-type", field(5, seamless(0x05, 3)...)},
		{"sub-descriptor-order", mapped("0512 56432d34 0112", "0516 56432d34 03f40f9f 0112")},
		{"gop-length", mapped("0028000a", "0028000f")},
		{"scalability-extension", mapped("024f", "1b4f")},
		{"hierarchy-descriptor", mapped("0404e2c1c0c1", "")},
		{"foreign-descriptor", mapped("0404e2", "060102 0404e2")},
		{"leak-method", mapped("0404e2", "1101fe 0404e2")},
		{"registration-descriptor", layered(3, nil, video, element(0xEB, 0x300)).data},
	} {
		var rules []string
		testkit.Demux(t, handler, c.data, sdk.DemuxOptions{Violate: func(v sdk.Violation) {
			if rules = append(rules, v.Rule); v.Clause == "" || v.Message == "" || v.Model != "carriage" {
				t.Errorf("an incomplete finding: %+v", v)
			}
		}})
		if rules = slices.Compact(rules); len(rules) > 1 || append(rules, "")[0] != c.rule {
			t.Errorf("got %v, want %q", rules, c.rule)
		}
	}
}
