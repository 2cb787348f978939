package foreign

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// Times are at 90 kHz.
const (
	frameTime = 3600
	firstDTS  = 5 * frameTime
)

// dice makes a writer's choices. Without a source it always takes the first.
type dice struct{ source *rand.Rand }

func (d dice) below(n int) int {
	if d.source == nil {
		return 0
	}
	return d.source.IntN(n)
}

// oneIn is true once in n times.
func (d dice) oneIn(n int) bool { return d.below(n) == n-1 }

func pick[T any](d dice, choices ...T) T { return choices[d.below(len(choices))] }

func u16(v int) []byte       { return binary.BigEndian.AppendUint16(nil, uint16(v)) }
func u32(v int) []byte       { return binary.BigEndian.AppendUint32(nil, uint32(v)) }
func cat(b ...[]byte) []byte { return slices.Concat(b...) }
func bytesOf(b ...int) []byte {
	out := make([]byte, len(b))
	for i, v := range b {
		out[i] = byte(v)
	}
	return out
}

// video is an MPEG-2 base, of which only the headers are real, and its layers.
type video struct {
	dice
	codes     testkit.FillerCodes
	mode      sdk.FieldMode
	frames    int
	gop       int
	reordered bool
	slices    int  // the most in a picture
	userData  int  // 1: after sequence headers; 2: after pictures; 3: both
	inStep    bool // all layers have the same times and entry points
	// layers has the base first.
	layers []*layer
}

type layer struct {
	id, gop int
	// step is the time from each unit to the next.
	step  int64
	units []unit
}

// unit is what a reader should give as one sample.
type unit struct {
	dts, pts int64
	entry    bool
	segments []segment
}

type segment struct {
	kind sdk.SegmentKind
	data []byte
}

func (u *unit) bytes() (b []byte) {
	for _, s := range u.segments {
		b = append(b, s.data...)
	}
	return b
}

var vc1Codes = testkit.FillerCodes{Sequence: 0x0F, Frame: 0x0D, Field: 0x0C, Slice: 0x0B, UserData: 0x1D}

// chooseCodes returns VC-1's suffixes, those in another order, or some or all others.
func chooseCodes(d dice) testkit.FillerCodes {
	s := []byte{0x0F, 0x0D, 0x0C, 0x0B, 0x1D}
	kind := d.below(4)
	if kind == 1 {
		d.source.Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
	}
	for i := range s {
		if other := byte(1 + d.below(0xB0)); (kind == 2 || kind == 3 && d.oneIn(3)) && other != 0x20 && !slices.Contains(s, other) {
			s[i] = other
		}
	}
	return testkit.FillerCodes{Sequence: s[0], Frame: s[1], Field: s[2], Slice: s[3], UserData: s[4]}
}

// newVideo makes a video of so many layers. With offBeat it may have pictures between
// those of the base, which MP4 does not allow.
func newVideo(d dice, layers int, offBeat bool) *video {
	v := &video{
		dice: d, codes: chooseCodes(d), frames: 36, gop: pick(d, 6, 4, 6, 4, 6, 1), reordered: !d.oneIn(2),
		slices: pick(d, 1, 0, 3), userData: pick(d, 0, 0, 1, 2, 3), inStep: !d.oneIn(2),
		mode: pick(d, sdk.Progressive, sdk.Progressive, sdk.PairedFields, sdk.MixedFields, sdk.SeparatedFields),
	}
	if v.mode == sdk.SeparatedFields && !offBeat {
		v.mode = sdk.PairedFields
	}
	v.addBase()
	asFields := make([]bool, v.frames)
	for i := range asFields {
		asFields[i] = v.mode == sdk.PairedFields || v.mode == sdk.MixedFields && d.oneIn(2)
	}
	for id := 1; id <= layers; id++ {
		l, first := &layer{id: id, gop: v.gop, step: frameTime}, 0
		if id == layers && !v.inStep {
			switch d.below(4) {
			case 0:
				first = v.gop * 2
			case 1:
				l.step *= int64(min(v.gop, 2))
			case 2:
				l.gop = max(v.gop/2, 1)
			case 3:
				if offBeat {
					l.step /= 2
				}
			}
		}
		if v.mode == sdk.SeparatedFields {
			l.step = frameTime / 2
		}
		v.addLayer(l, first, asFields)
	}
	return v
}

// shown returns the position in presentation order of the base's picture i.
func (v *video) shown(i int) int {
	switch k := i % v.gop; {
	case !v.reordered, k == 0, k%2 == 1 && k+1 == v.gop:
		return i
	case k%2 == 1:
		return i + 1
	}
	return i - 1
}

// addBase makes H.262 headers: 176x144, 25 frames a second, Main profile at Main level.
func (v *video) addBase() {
	base := &layer{gop: v.gop, step: frameTime}
	for i := range v.frames {
		var data []byte
		kind, shown := 2, v.shown(i)
		if shown < i {
			kind = 3
		} else if i%v.gop == 0 {
			kind, data = 1, cat(baseConfig, testkit.Hex("000001b8 00080040"))
		}
		data = cat(data, u32(0x100), u32(shown%v.gop<<22|kind<<19|0xFFFF<<3|3), bytesOf(0xB8),
			testkit.Hex("000001b5 8f fff3 41 80  00000101"), bytes.Repeat([]byte{0x55}, 40))
		base.units = append(base.units, unit{
			dts: firstDTS + int64(i)*frameTime, pts: firstDTS + int64(shown+1)*frameTime, entry: kind == 1, segments: []segment{{data: data}},
		})
	}
	v.layers = []*layer{base}
}

var baseConfig = testkit.Hex("000001b3 0b0090 13 0271 2380  000001b5 148a 0001 0000")

func (v *video) addLayer(l *layer, first int, asFields []bool) {
	header := v.segment(l, sdk.SegmentSequence, v.codes.Sequence)
	for t := int64(first) * frameTime; t < int64(v.frames)*frameTime; t += l.step {
		i, within := int(t/frameTime), t%frameTime
		base := &v.layers[0].units[i]
		u := unit{dts: base.dts + within, pts: base.pts + within, entry: within == 0 && i%l.gop == 0}
		if u.entry {
			if u.segments = []segment{header}; v.userData&1 != 0 {
				u.segments = append(u.segments, v.segment(l, sdk.SegmentUserData, v.codes.UserData))
			}
		}
		switch {
		case asFields[i]:
			v.addPicture(l, &u, sdk.SegmentField, v.codes.Field)
			fallthrough
		case v.mode == sdk.SeparatedFields:
			v.addPicture(l, &u, sdk.SegmentField, v.codes.Field)
		default:
			v.addPicture(l, &u, sdk.SegmentFrame, v.codes.Frame)
		}
		if v.userData&2 != 0 {
			u.segments = append(u.segments, v.segment(l, sdk.SegmentUserData, v.codes.UserData))
		}
		l.units = append(l.units, u)
	}
	v.layers = append(v.layers, l)
}

func (v *video) addPicture(l *layer, u *unit, kind sdk.SegmentKind, suffix byte) {
	u.segments = append(u.segments, v.segment(l, kind, suffix))
	for range v.slices - v.below(max(v.slices, 1)) {
		u.segments = append(u.segments, v.segment(l, sdk.SegmentSlice, v.codes.Slice))
	}
}

// segment makes filler whose layer id [testkit.FillerParser] can read.
func (v *video) segment(l *layer, kind sdk.SegmentKind, suffix byte) segment {
	data := bytesOf(0, 0, 1, int(suffix), 0x80|l.id<<3, 0x80)
	for range 30 + v.below(60) {
		data = append(data, byte(2+v.below(254)))
	}
	return segment{kind, data}
}

// description gives the limits that verifying needs, and perhaps the start codes.
func (v *video) description(withCodes bool) *sdk.LayerDescription {
	d := &sdk.LayerDescription{}
	for _, l := range v.layers[1:] {
		d.Layers = append(d.Layers, sdk.LayerFacts{ID: l.id, Buffering: sdk.Buffering{LevelRate: 12_000_000, LevelSize: 2_048_000}})
	}
	if withCodes {
		d.StartCodes = v.codes.Table()
	}
	return d
}

func (v *video) top() *layer { return v.layers[len(v.layers)-1] }
