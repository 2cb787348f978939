package foreign

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// This file has a test for each file of testdata/vc4.

// file is an input, with the warnings that writing it gave.
type file struct {
	t        *testing.T
	path     string
	warnings []sdk.Warning
}

func sampleFile(t *testing.T, name string) file {
	return file{t: t, path: testkit.Made(t, "vc4/"+name)}
}

func layersIn(t *testing.T, name string) *sdk.LayerDescription {
	d, err := vc4.ParseDescription(sampleFile(t, name).bytes())
	testkit.Must(t, err)
	return d
}

func (f file) bytes() []byte { return testkit.ReadFile(f.t, f.path) }

func (f file) tryRead(opts host.Options) (testkit.Media, error) {
	var warnings []sdk.Warning
	opts.Warn = func(w sdk.Warning) { warnings = append(warnings, w) }
	source, err := host.Open(f.t.Context(), host.Input{Path: f.path}, opts)
	if err != nil {
		return testkit.Media{}, err
	}
	m, err := testkit.Drain(source)
	m.Warnings = warnings
	return m, err
}

// read fails at a guess or damage.
func (f file) read(layers *sdk.LayerDescription) testkit.Media {
	f.t.Helper()
	m, err := f.tryRead(host.Options{Layers: layers, Strict: true})
	testkit.Must(f.t, err)
	return m
}

func (f file) extract(ending string, target sdk.Target, opts host.Options) file {
	f.t.Helper()
	out := file{t: f.t, path: filepath.Join(f.t.TempDir(), "out"+ending)}
	opts.Warn = func(w sdk.Warning) { out.warnings = append(out.warnings, w) }
	testkit.Must(f.t, host.Extract(f.t.Context(), []host.Input{{Path: f.path}}, host.Output{Path: out.path}, target, opts))
	return out
}

func (f file) to(ending string) file { return f.extract(ending, sdk.Target{}, host.Options{}) }

func (f file) verify(layers *sdk.LayerDescription) sdk.Report {
	return verify(f.t, f.bytes(), "", host.Options{Layers: layers})
}

func (f file) wantConforms() {
	f.t.Helper()
	if r := f.verify(layersIn(f.t, "table.json")); r.Verdict() != sdk.Conforms {
		f.t.Errorf("violations %v, not checked %v", r.Violations, r.Unchecked)
	}
}

func (f file) wantWarned(words string) {
	f.t.Helper()
	if !slices.ContainsFunc(f.warnings, func(w sdk.Warning) bool { return strings.Contains(w.Message, words) }) {
		f.t.Errorf("no warning says %q: %v", words, f.warnings)
	}
}

// withoutOurBox makes a free box of each uuid box.
func (f file) withoutOurBox() file {
	f.path = testkit.TempFile(f.t, "bare.mp4", bytes.ReplaceAll(f.bytes(), []byte("uuid\x9c\x1e"), []byte("free\x9c\x1e")))
	return f
}

// layerOf is the bytes, random access points and times of a layer, in 1/90000 s from
// the base's first picture.
func layerOf(m testkit.Media, stream int) (samples [][]any) {
	first, scale := m.Of(0)[0], int64(m.Streams[stream].Timescale)
	for _, s := range m.Of(stream) {
		samples = append(samples, []any{
			s.Data, s.Flags & (sdk.RandomAccess | sdk.FieldPair), sdk.Rescale(s.DTS-first.DTS, scale, 90_000), sdk.Rescale(s.PTS-first.PTS, scale, 90_000),
		})
	}
	return samples
}

func wantSameLayers(t *testing.T, got, want testkit.Media) {
	t.Helper()
	testkit.Equal(t, "streams", len(got.Streams), len(want.Streams))
	for i := 1; i < min(len(got.Streams), len(want.Streams)); i++ {
		testkit.Equal(t, want.Streams[i].String(), layerOf(got, i), layerOf(want, i))
	}
}

func TestAGuessIsToldOnceAndRefusedAndLeavesVerifyIncomplete(t *testing.T) {
	t.Parallel()
	for name, words := range map[string]string{
		"01a_upper_first.mpg": "packet_order", "01c_halfrate.mpg": "packet_order", "03_priority.mpg": "packet_order",
		"03b_no_entry_point.ts": "has no entry point",
	} {
		t.Run(name, func(t *testing.T) {
			f, limits := sampleFile(t, name), layersIn(t, "table.json")
			limits.StartCodes = nil
			m, err := f.tryRead(host.Options{})
			testkit.Must(t, err)
			f.warnings = guesses(m.Warnings)
			f.wantWarned(words)
			testkit.Equal(t, "guesses", len(f.warnings), 1)
			if _, err := f.tryRead(host.Options{Strict: true}); !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), words) {
				t.Errorf("strict reading gives %v", err)
			}
			r := f.verify(limits)
			testkit.Equal(t, "verdict", r.Verdict(), sdk.Incomplete)
			if !slices.ContainsFunc(r.Unchecked, func(u sdk.Unchecked) bool { return u.Check == "reading" && u.Remedy != "" }) {
				t.Errorf("not checked: %v", r.Unchecked)
			}
		})
	}
}

func TestTheRemediesWork(t *testing.T) {
	t.Parallel()
	order, err := vc4.ParseDescription([]byte(`{"packet_order": [2, 1]}`))
	testkit.Must(t, err)
	testkit.Equal(t, "layer 1", sampleFile(t, "01a_upper_first.mpg").read(order).Bytes(1), sampleFile(t, "01_want_layer1.vc4").bytes())

	// No order explains a layer at half rate. The fifth byte of the filler has its id.
	half := sampleFile(t, "01c_halfrate.mpg")
	if _, err := half.tryRead(host.Options{Layers: order, Strict: true}); err == nil || !strings.Contains(err.Error(), "header parser") {
		t.Errorf("with an order: %v", err)
	}
	m, err := half.tryRead(host.Options{HeaderParser: fifthByte{}, Strict: true})
	testkit.Must(t, err)
	testkit.Equal(t, "layer 1 at half rate", m.Bytes(1), sampleFile(t, "01c_want_layer1.vc4").bytes())

	plain, odd := sampleFile(t, "10a_plain.ts").read(nil), layersIn(t, "odd.json")
	odd.PacketOrder = []int{1, 2}
	for name, layers := range map[string][]*sdk.LayerDescription{"02a_gop_per_pes.ts": {odd, nil}, "03_priority.mpg": {odd, {PacketOrder: []int{1, 2}}}} {
		for _, d := range layers {
			got, want := layerOf(sampleFile(t, name).read(d), 2), layerOf(plain, 2)
			for i := range min(len(got), len(want)) {
				got[i][0], want[i][0] = nil, nil // The start codes differ.
			}
			testkit.Equal(t, name, got, want)
		}
	}
}

// With fewer pictures than the base, the groups of a layer show nothing.
func TestGroupsThatDoNotFitTheBaseAreAGuess(t *testing.T) {
	t.Parallel()
	v := newVideo(dice{}, 0, false)
	v.codes = testkit.FillerCodes{Sequence: 0x41, Frame: 0x42, Field: 0x43, Slice: 0x44, UserData: 0x45}
	v.addLayer(&layer{id: 1, gop: v.gop, step: 2 * frameTime}, 0, make([]bool, v.frames))
	p := newProgram(v)
	p.packets, p.packing = p.of(v.layers[0]), perGOP
	p.cut(v.top(), 0x60)
	m, err := file{t: t, path: testkit.TempFile(t, "groups.ts", newTransport(p).bytes())}.tryRead(host.Options{})
	testkit.Must(t, err)
	file{t: t, warnings: guesses(m.Warnings)}.wantWarned("may hold several pictures; give the start codes")
}

type fifthByte struct{}

func (fifthByte) ParseSegment(segment, _ []byte) (sdk.SegmentHeader, error) {
	if len(segment) < 5 {
		return sdk.SegmentHeader{}, sdk.ErrTruncated
	}
	return sdk.SegmentHeader{Kind: vc1Codes.Table()[segment[3]], Layer: int(segment[4] & 15)}, nil
}

func TestOurProgramStreamsNeedNoGuess(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"10a_plain.ts", "06f_late_layer.ts", "10c_fields.ts", "05_separated_fields.ts"} {
		for _, rate := range []int64{0, 4_000_000} {
			f := sampleFile(t, name)
			out := f.extract(".mpg", sdk.Target{}, host.Options{MuxRate: rate})
			wantSameLayers(t, out.read(nil), f.read(nil))
			out.wantConforms()
		}
	}
}

// Release 0.1.0 signalled the field pairs of an MP4 file as progressive.
func TestOurStreamsWithAWrongFieldModeNeedNoGuess(t *testing.T) {
	t.Parallel()
	f, progressive := sampleFile(t, "06b_fields.mp4"), new(sdk.Progressive)
	wrong := &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 1, Fields: progressive}, {ID: 2, Fields: progressive}}}
	for _, ending := range []string{".mpg", ".ts"} {
		out := f.extract(ending, sdk.Target{}, host.Options{Layers: wrong})
		out.wantWarned("has field pictures")
		wantSameLayers(t, out.read(nil), f.read(nil))
		limits := layersIn(t, "table.json")
		limits.StartCodes = nil
		r := out.verify(limits)
		testkit.Equal(t, "not checked", r.Unchecked, nil)
		if ending == ".ts" {
			testkit.Equal(t, "broken rules", rulesOf(r), []string{"field-mode", "field-mode"})
		}
	}

	// Under a layer that may add pictures, two of one suffix may as well be frames.
	wrong.Layers[0].Scalability, wrong.Layers[1].Scalability = sdk.ScalabilityTemporal, sdk.ScalabilityTemporal
	if _, err := f.extract(".ts", sdk.Target{}, host.Options{Layers: wrong}).tryRead(host.Options{Strict: true}); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("strict reading of temporal layers gives %v", err)
	}
}

func TestUnitsThatAreAGuessAreNotCalledTooFew(t *testing.T) {
	t.Parallel()
	r := sampleFile(t, "03b_no_entry_point.ts").verify(nil)
	var reasons []string
	for _, u := range r.Unchecked {
		if u.Check == "decoding times" && strings.Contains(u.Remedy, "start_codes") {
			reasons = append(reasons, u.Reason)
		}
	}
	testkit.Equal(t, "reasons", reasons, []string{"its access units are a guess", "its access units are a guess"})
	testkit.Equal(t, "buffers that are said to be needed", len(r.Requirements), 0)
}

func TestADroppedSampleIsPlacedOnce(t *testing.T) {
	t.Parallel()
	var first string
	verify(t, sampleFile(t, "11d_extractor_on_header.mp4").bytes(), "", host.Options{Warn: func(w sdk.Warning) { first = cmp.Or(first, w.String()) }})
	testkit.Equal(t, first, strings.Count(first, "track 3, byte 39911"), 1)
}

func TestAllThatTheDocumentsAllowIsRead(t *testing.T) {
	t.Parallel()
	for name, like := range map[string]string{
		"04_two_vext.mp4": "04_control_one_vext.mp4", "11a_lyri64.mp4": "11e_plain.mp4", "11b_own_edit_list.mp4": "11e_plain.mp4",
	} {
		f := sampleFile(t, name)
		got, want := f.read(nil), sampleFile(t, like).read(nil)
		wantSameLayers(t, got, want)
		testkit.Equal(t, name, got.Streams, want.Streams)
		f.wantConforms()
	}
}

func TestSeparatedFieldsKeepTheirTimes(t *testing.T) {
	t.Parallel()
	f := sampleFile(t, "05_separated_fields.ts")
	want := f.read(nil)
	var times []int64
	for _, s := range want.Of(1)[:4] {
		times = append(times, s.DTS-want.Of(0)[0].DTS, s.PTS-want.Of(0)[0].DTS)
	}
	testkit.Equal(t, "first times", times, []int64{0, 7200, 1800, 14400, 3600, 10800, 5400, 9000})
	testkit.Equal(t, "fields", len(want.Of(1)), 60)
	for _, out := range []file{f, f.to(".ts"), f.to(".mp4"), f.to(".mp4").withoutOurBox()} {
		got := out.read(nil)
		wantSameLayers(t, got, want)
		testkit.Equal(t, "mode and rate", []any{got.Streams[1].Video.Fields, got.Streams[1].Video.FrameRate}, []any{sdk.SeparatedFields, sdk.NewRatio(25, 1)})
	}
}

func TestNoValueIsMadeUp(t *testing.T) {
	t.Parallel()
	bare := sampleFile(t, "06a_no_profile.ts")
	if !bytes.Contains(bare.to(".ts").bytes(), []byte("VC-4\x02\x02\x05")) {
		t.Error("the transport stream has more than the alignment and scalability sub-descriptors")
	}
	bare.to(".mpg").wantWarned("the buffer size is not known")
	out := bare.to(".mp4")
	out.wantWarned("the profile is not known")
	testkit.Equal(t, "vbrt boxes", bytes.Count(out.bytes(), []byte("vbrt")), 0)

	fields := sampleFile(t, "06b_fields.mp4").to(".ts")
	testkit.Equal(t, "field mode", fields.read(nil).Streams[2].Video.Fields, sdk.PairedFields)
	fields.wantConforms()

	for _, layout := range []sdk.TrackLayout{sdk.TracksPerLayer, sdk.TracksSingle, sdk.TracksExtractors} {
		for _, s := range sampleFile(t, "06d_slice_1b.ts").extract(".mp4", sdk.Target{}, host.Options{Tracks: layout}).read(nil).Samples {
			if s.Stream > 0 && slices.ContainsFunc(s.Parts, func(p sdk.Part) bool { return p.Discardable || p.Kind == sdk.PartUserData }) {
				t.Fatalf("%v: slices are labelled %+v", layout, s.Parts)
			}
		}
	}
	sampleFile(t, "06e_double_rate.ts").to(".mp4").wantWarned("breaks RP 2058-4 §6")
	sampleFile(t, "06f_late_layer.ts").to(".mp4").wantWarned("empty sample")
}

// topInfo returns the last lyri box from its quality flag on.
func (f file) topInfo() []byte {
	data := f.bytes()
	body := data[bytes.LastIndex(data, []byte("lyri"))+8:]
	return body[3+4*body[2]:]
}

func TestTheQualityRefinementFlagIsKept(t *testing.T) {
	t.Parallel()
	thinned := sampleFile(t, "06c_quality_flag.mp4").extract(".mp4", sdk.Target{Quality: sdk.UpTo(0)}, host.Options{})
	for _, f := range []file{thinned, thinned.to(".mp4"), sampleFile(t, "06c_quality_flag_max0.mp4").to(".mp4")} {
		testkit.Equal(t, "flag and highest id", f.topInfo()[0], byte(0x10))
	}
}

func TestVerifyFindsTheBreaches(t *testing.T) {
	t.Parallel()
	for name, rule := range map[string]string{
		"07a_vbas_to_vc4.mp4": "base-reference", "07b_header_last.mp4": "sample-order", "07b_no_start_code.mp4": "start-code",
		"07b_two_frames.mp4": "layer-pictures", "07c_subs_mid_segment.mp4": "sub-samples", "07d_vdep_ghost.mp4": "dependency",
		"07e_base_size.mp4": "base-layer", "07e_vsbx_junk.mp4": "sequence-header",
		"08a_hier_cycle.ts": "hierarchy-descriptor", "08b_dts_back.ts": "timestamp-order", "08b_pts_on_slice.ts": "stray-timestamp",
		"08c_profile9.ts": "profile-level", "08d_base_field_mode.ts": "field-mode",
		"09b_vbv_rate0.m4v": "vbv-parameters", "11d_extractor_on_header.mp4": "extractor-target",
	} {
		if got := rulesOf(sampleFile(t, name).verify(layersIn(t, "table.json"))); !slices.Contains(got, rule) {
			t.Errorf("%s breaks %v, want %s", name, got, rule)
		}
	}
}

func TestEachMPEG4SequenceIsJudgedByItsOwnLevel(t *testing.T) {
	t.Parallel()
	f := sampleFile(t, "09a_L1_then_L3.m4v")
	f.wantConforms()
	// The other way round, the large pictures are at Level 1.
	data := f.bytes()
	first, second := bytes.Index(data, u32(0x1B0)), bytes.Index(data, cat(u32(0x1B0), bytesOf(3)))
	data = cat(bytes.ReplaceAll(data[first:second], cat(u32(0x1B0), bytesOf(1)), cat(u32(0x1B0), bytesOf(3))),
		bytes.ReplaceAll(data[second:], cat(u32(0x1B0), bytesOf(3)), cat(u32(0x1B0), bytesOf(1))))
	if got := rulesOf(verify(t, data, "", host.Options{})); !slices.Contains(got, "overflow") {
		t.Errorf("the broken rules are %v", got)
	}
}

func TestTheStandardBoxesNeedNoBoxOfOurs(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"10a_plain.ts", "10b_gop5.ts", "10c_fields.ts"} {
		for _, layout := range []sdk.TrackLayout{sdk.TracksPerLayer, sdk.TracksSingle, sdk.TracksExtractors} {
			f := sampleFile(t, name)
			want, got := f.read(nil), f.extract(".mp4", sdk.Target{}, host.Options{Tracks: layout}).withoutOurBox().read(nil)
			wantSameLayers(t, got, want)
			facts := func(s *sdk.Stream) []any {
				return []any{s.Buffering.Size, s.Video.Fields, s.Profile, s.Level, s.Config}
			}
			testkit.Equal(t, name+" "+layout.String(), facts(&got.Streams[2]), facts(&want.Streams[2]))
		}
	}
}

func TestACutClipKeepsItsFrameRate(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"11c_cut.ts", "11c_cut.mp4"} {
		f := sampleFile(t, name)
		f.wantConforms()
		out := f.to(".mp4")
		testkit.Equal(t, name, binary.BigEndian.Uint32(out.topInfo()[9:]), uint32(25))
		out.wantConforms()
	}
}

func TestMaximumBitrateBoundsTheTransportPackets(t *testing.T) {
	t.Parallel()
	out := sampleFile(t, "11e_plain.mp4").to(".ts")
	data, source := out.bytes(), out.read(nil).Streams[1].Source
	at := bytes.Index(data, []byte("VC-4"))
	at += bytes.Index(data[at:], bytesOf(0x0E, 3))
	stated := int(binary.BigEndian.Uint32(data[at+1:])&0x3FFFFF) * 400
	// The whole clip is sent in little more than a second.
	sent := 0
	for p := range slices.Chunk(data, 188) {
		if pid := binary.BigEndian.Uint16(p[1:]) & 0x1FFF; source == fmt.Sprintf("PID 0x%X", pid) {
			sent += 188 * 8
		}
	}
	if sent == 0 || stated < sent || stated > 3*sent {
		t.Errorf("maximum_bitrate is %d, and the layer's packets have %d bits", stated, sent)
	}
}
