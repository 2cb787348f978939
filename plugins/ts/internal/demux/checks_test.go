package demux_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/sdk"
)

// finding is input, and a part of what is first found wrong with it: "rule: message".
type finding struct {
	want string
	data []byte
}

func wantFindings(t *testing.T, opts sdk.Options, cases []finding) {
	t.Helper()
	for i, c := range cases {
		var found []string
		testkit.Demux(t, handler, c.data, sdk.DemuxOptions{Options: opts, Violate: func(v sdk.Violation) { found = append(found, v.Rule+": "+v.Message) }})
		rule, part, _ := strings.Cut(c.want, ": ")
		if first := append(found, "")[0]; !strings.HasPrefix(first, rule) || !strings.Contains(first, part) || c.want == "" && first != "" {
			t.Errorf("case %d: got %q, want %q", i, found, c.want)
		}
	}
}

// edited returns the layered elements with hexadecimal replaced in one's descriptors.
func edited(index int, pairs ...string) [][]byte {
	elements := layerElements()
	loop := elements[index][5:]
	for pair := range slices.Chunk(pairs, 2) {
		loop = bytes.Replace(loop, testkit.Hex(pair[0]), testkit.Hex(pair[1]), 1)
	}
	elements[index] = element(0xEB, layerPIDs[3-index], loop...)
	return elements
}

func TestMapChecks(t *testing.T) {
	upper := func(pairs ...string) []byte { return layered(12, nil, edited(1, pairs...)...).data }
	lower := func(pairs ...string) []byte { return layered(12, nil, edited(2, pairs...)...).data }
	overVC1 := func(format string) []byte {
		elements := edited(2, "0512", "0513", "024f", "ea"+format+"4f")
		elements[0] = element(0xEA, videoPID, testkit.Hex("0504 56432d31")...)
		return layered(3, nil, elements...).data
	}
	onlyInProgram := new(builder)
	onlyInProgram.pat(1)
	onlyInProgram.section(pmtPID, 2, 1, slices.Concat(testkit.Hex("e100 f006 0504 56432d34"), video, element(0xEB, 0x90, 4, 4, 0xE2, 0xC1, 0xC0, 0xC1)))
	wantFindings(t, sdk.Options{}, []finding{
		{"descriptor-syntax: runs past", lower("0404e2", "0405e2")},
		{"registration-descriptor: own descriptor loop", onlyInProgram.play(show{to: 3}).data},
		{"sub-descriptor-order: 01 01", lower("0512 56432d34 0112", "0514 56432d34 0112 0112")},
		{"alignment-type: 6", lower("0512 56432d34 0112", "0514 56432d34 0112 0206")},
		{"scalability-extension: coding_mode 5", lower("051400", "051500")},
		{"scalability-extension: coding_mode 7", lower("024f", "027f")},
		{"scalability-extension: sub_layer_id_min", lower("051400", "051421")},
		{"scalability-extension: not among those below", upper("0028400a", "0028c00a")},
		{"", overVC1("31")},
		{"scalability-extension: base_layer_format_identifier", overVC1("32")},
		{"gop-length: is 0", upper("0028400a", "0000400a")},
		{"gop-length: as 10 by that layer", upper("0028400a", "00284014")},
		{"gop-length: signalled 5 pictures", layered(12, nil, append(layerElements()[:1], edited(2, "0028000a", "00140005")[2], element(0x05, 0x80))...).data},
		{"hierarchy-descriptor: index 1 too", upper("e2c2c1", "e2c1c1")},
		{"hierarchy-descriptor: hierarchy_embedded_layer_index", upper("e2c2c1", "e2c2c0")},
		{"hierarchy-descriptor: several SVC layers", new(builder).tables(video, element(0x1F, 0x200), element(0x1F, 0x201)).play(show{to: 3}).data},
	})

	sized := lower("0512 56432d34 0112", "0516 56432d34 0112 03f40f9f")
	for bmax, want := range map[int64]string{1_024_000: "", 1_023_999: "buffer-size: over Bmax"} {
		layers := &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 1, Buffering: sdk.Buffering{LevelSize: bmax}}}}
		wantFindings(t, sdk.Options{Layers: layers}, []finding{{want, sized}})
	}
	wantFindings(t, sdk.Options{HeaderParser: levelParser{}}, []finding{{"", lower()}, {"profile-level: level 3", lower("0112", "0113")}})
}

// levelParser finds profile 1 and level 2 in each sequence header of filler.
type levelParser struct{ testkit.FillerParser }

func (p levelParser) ParseSegment(segment, sequence []byte) (sdk.SegmentHeader, error) {
	h, err := p.FillerParser.ParseSegment(segment, sequence)
	if h.Kind == sdk.SegmentSequence {
		h.Facts = &sdk.LayerFacts{Profile: new(1), Level: new(2)}
	}
	return h, err
}

func TestStreamTypeIsNotJudgedPastANewMap(t *testing.T) {
	idr := append(testkit.Hex("00000001 0910 00000001 6742c00bd90b13b011000003000100000300320f142a48 00000001 68cb83cb20 00000001 6588"), bytes.Repeat([]byte{0x55}, 300)...)
	// changing starts in the middle of an MPEG-2 GOP, and goes on in H.264. The map says so before picture mapAt.
	changing := func(mapAt int) []byte {
		b := new(builder).tables(video)
		for n := 1; n < 20; n++ {
			if n == mapAt {
				b.tables(element(0x1B, videoPID))
			}
			dts, data := int64(start+n*st.PictureTime), idr
			if n < 4 {
				data = picture(n)
			}
			b.send(videoPID, pcr(0, dts-st.Second/2), st.PES(0xE0, dts, dts, data))
		}
		return b.data
	}
	wantFindings(t, sdk.Options{}, []finding{{"", changing(4)}, {"stream-type: holds h264", changing(10)}})
}

func TestPacketChecks(t *testing.T) {
	changed := func(pid int, change func(p []byte)) []byte {
		all := packets(plain(5))
		change(all[find(all, pid, 2)])
		return slices.Concat(all...)
	}
	repeated := func(times int) []byte {
		all := packets(plain(5))
		return slices.Concat(slices.Insert(all, 3, slices.Repeat(all[3:4], times)...)...)
	}
	stamped := func(hasStamp func(n int) bool) []byte {
		b := new(builder).tables(video)
		for n := range 40 {
			dts := int64(start + n*st.PictureTime)
			pts := map[bool]int64{true: dts, false: st.None}[hasStamp(n)]
			b.send(videoPID, pcr(0, dts-st.Second/2), st.PES(0xE0, pts, dts, picture(n)))
		}
		return b.data
	}
	stampedEvery := func(pictures int) []byte { return stamped(func(n int) bool { return n%pictures == 0 }) }
	stampedUpTo := func(last int) []byte { return stamped(func(n int) bool { return n <= last }) }
	declared := func(videoType, audioType byte) []byte {
		return new(builder).tables(element(videoType, videoPID), element(audioType, audioPID)).play(show{to: 10}).data
	}
	cutTable := new(builder).tables(video, audio).play(show{to: 3})
	cutTable.send(pmtPID, nil, []byte{0, 2, 0xB1, 0})
	wantFindings(t, sdk.Options{}, []finding{
		{"broken-packet: transport_error_indicator", changed(audioPID, func(p []byte) { p[1] |= 0x80 })},
		{"broken-packet: longer than the packet", changed(videoPID, func(p []byte) { p[4] = 184 })},
		{"pes-header: start code", changed(audioPID, func(p []byte) { p[6] = 2 })},
		{"pes-length: longer", changed(audioPID, func(p []byte) { p[9]-- })},
		{"section: cut short", cutTable.tables(video, audio).data},
		{"", repeated(1)},
		{"continuity: more than twice", repeated(2)},
		{"", stampedEvery(17)},
		{"pts-spacing: 700ms", stampedEvery(18)},
		{"", stampedUpTo(22)},
		{"pts-spacing: timestamps stop", stampedUpTo(21)},
		{"pes-header: forbidden value", changed(audioPID, func(p []byte) { p[11] = 0x40 })},
		{"pes-header: is before DTS", changed(videoPID, func(p []byte) { copy(p[21:], st.Timestamp(3, start)) })},
		{"stream-type: 0x1B is that of h264, and the stream holds mpeg2-video", declared(0x1B, 0x03)},
		{"stream-type: 0x0F is that of aac", declared(0x02, 0x0F)},
		{"", declared(0x01, 0x04)},
		{"", declared(0x02, 0x81)},
	})
}

// script writes one VC-4 layer packet by packet.
type script struct {
	*builder
	units []sdk.Sample
}

const scriptPID = 0x90

// scripted has ten plain units, and then what write adds. The base comes after all.
func scripted(alignment string, onClock bool, write func(script)) []byte {
	elements := edited(2)
	if alignment != "" {
		elements = edited(2, "0512 56432d34 0112", "0514 56432d34 0112 02"+alignment)
	}
	if elements = slices.Delete(elements, 1, 2); onClock {
		slices.Reverse(elements)
	}
	s := script{new(builder).tables(elements...), testkit.Filler{Seed: 1, Frames: 20, GOP: st.GOP, Size: 60, Slices: 1}.Samples()}
	var first []byte
	for n := range st.GOP {
		first = append(first, s.units[n].Data...)
	}
	s.pes(0, []byte{0x40}, first)
	write(s)
	s.pes(19, nil, s.units[10].Data)
	return s.play(show{to: 1}).data
}

// pes sends an aligned PES packet with the time of picture n, or with none for -1.
func (s script) pes(n int, field, payload []byte) {
	dts := int64(start + n*st.PictureTime)
	if n < 0 {
		dts = st.None
	}
	pes := st.PES(0xFD60, dts, dts, payload)
	if bytes.HasPrefix(payload, []byte{0, 0, 1}) {
		pes[6] |= 0x04
	}
	s.send(scriptPID, field, pes)
}

func (s script) unit(n int, field ...byte) { s.pes(n, field, s.units[n].Data) }

func (s script) jump() { s.counters[scriptPID] += 5 }

// cut splits unit n before its last segment with the given suffix.
func (s script) cut(n int, suffix byte) (before, after []byte) {
	at := bytes.LastIndex(s.units[n].Data, []byte{0, 0, 1, suffix})
	return s.units[n].Data[:at], s.units[n].Data[at:]
}

func TestAdaptationChecks(t *testing.T) {
	const frame, broken, random, splice = 0x0D, 0x80, 0x40, 0x04
	apart := func(write func(script)) []byte { return scripted("", false, write) }
	onClock := func(write func(script)) []byte { return scripted("", true, write) }
	seamless := func(countdown byte) []byte {
		return append([]byte{splice | 1, countdown, 6, 0x3F}, st.Timestamp(0, 0)...)
	}
	headerApart := func(pictureTime int) []byte {
		return apart(func(s script) {
			header, picture := s.cut(10, frame)
			s.pes(-1, []byte{random}, header)
			s.pes(pictureTime, nil, picture)
		})
	}
	wantFindings(t, sdk.Options{}, []finding{
		{"", apart(func(s script) { s.jump(); s.unit(10, broken) })},
		{"", apart(func(s script) { s.unit(10); s.unit(11, broken) })},
		{"discontinuity: does not open with a sequence header", apart(func(s script) { s.unit(10); s.jump(); s.unit(11, broken) })},
		{"discontinuity: does not open with a sequence header", apart(func(s script) {
			s.jump()
			s.pes(10, []byte{broken}, append([]byte{9}, s.units[10].Data...))
		})},
		{"discontinuity: does not start a PES packet", apart(func(s script) { s.jump(); s.packet(scriptPID, false, []byte{broken}, []byte{0xFF}) })},
		{"discontinuity: three packets", apart(func(s script) {
			for range 3 {
				s.packet(scriptPID, false, []byte{broken}, nil)
			}
		})},
		{"discontinuity: twice", apart(func(s script) {
			s.jump()
			s.packet(scriptPID, false, []byte{broken}, nil)
			s.jump()
			s.unit(10, broken)
		})},
		{"", onClock(func(s script) {
			s.packet(scriptPID, false, []byte{broken}, nil)
			s.jump()
			s.unit(10, pcr(broken, start)...)
		})},
		{"discontinuity: starts no time base", onClock(func(s script) { s.jump(); s.unit(10, broken) })},
		{"discontinuity: cleared before", onClock(func(s script) { s.packet(scriptPID, false, []byte{broken}, nil); s.unit(10, pcr(0, start)...) })},

		{"", headerApart(10)},
		{"random-access: no PTS", headerApart(-1)},
		{"", apart(func(s script) { s.pes(10, []byte{random}, slices.Concat(s.units[9].Data, s.units[10].Data)) })},
		{"random-access: holds no sequence header", apart(func(s script) { s.unit(10); s.unit(11, random) })},

		{"", apart(func(s script) { s.unit(10); s.unit(11, seamless(1)...); s.unit(12, seamless(0)...) })},
		{"splice-point: 0 where 1 is due", apart(func(s script) { s.unit(10); s.unit(11, splice, 2); s.unit(12, splice, 0) })},
		{"splice-point: does not open", apart(func(s script) { s.unit(10); s.unit(11, splice, 1); s.unit(12); s.unit(13) })},
		{"seamless-splice: cleared", apart(func(s script) { s.unit(10); s.unit(11, seamless(1)...); s.unit(12, splice, 0) })},
	})
}

func TestAlignmentKinds(t *testing.T) {
	frames := func(alignment string) []byte {
		return scripted(alignment, false, func(s script) { s.unit(10); s.unit(11) })
	}
	inSlices := func(alignment string) []byte {
		return scripted(alignment, false, func(s script) {
			picture, slice := s.cut(10, 0x0B)
			s.pes(10, nil, picture)
			s.pes(-1, nil, slice)
		})
	}
	wantFindings(t, sdk.Options{}, []finding{
		{"", inSlices("01")},
		{"", frames("02")},
		{"data-alignment: does not open with an access unit", inSlices("02")},
		{"data-alignment: does not open with a sequence header", frames("03")},
	})
	codes := map[byte]sdk.SegmentKind{0x0F: sdk.SegmentSequence, 0x0D: sdk.SegmentFrame, 0x0B: sdk.SegmentSlice}
	wantFindings(t, sdk.Options{Layers: &sdk.LayerDescription{StartCodes: codes}}, []finding{
		{"", inSlices("")},
		{"data-alignment: kind slice", inSlices("04")},
		{"", frames("04")},
		{"data-alignment: kind frame", frames("05")},
	})
}
