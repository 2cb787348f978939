package lcevc

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

// The pictures have real headers, and filler for coded data.
const (
	sequence = "40 02 40"       // Main profile, level 2, sublevel 1
	fullHD   = "81 34 40 80 00" // resolution_type 26, 4:2:0, 8 bits
	rest     = "62 00 00 03 01 a3 11 22 33 44 55 80"
)

var (
	first  = testkit.Hex("7b ff" + sequence + fullHD + rest)
	later  = testkit.Hex("79 ff" + rest)
	repeat = testkit.Hex("7b ff" + fullHD + rest)
	config = nal.Append(nil, testkit.Hex("7b ff"+sequence+fullHD+"80"))
)

func byteStream(units ...[]byte) []byte {
	return bytes.Join(slices.Concat([][]byte{nil}, units), []byte{0, 0, 1})
}

// frame writes a stream to a framer in small pieces.
func frame(stream []byte) (r codectest.Result) {
	f := newFramer(codec.FramerOptions{})
	drain := func() {
		for more := true; more && r.Err == nil; {
			var u codec.Unit
			more, r.Err = f.Next(&u)
			if r.Skipped += u.Skipped; len(u.Data) > 0 {
				u.Data, u.Config = bytes.Clone(u.Data), bytes.Clone(u.Config)
				r.Units = append(r.Units, u)
			}
		}
	}
	for piece := range slices.Chunk(stream, 7) {
		f.Write(piece)
		drain()
	}
	f.Cut()
	drain()
	f.Describe(0, &r.Stream)
	return r
}

func TestByteStream(t *testing.T) {
	stream := byteStream(first, later, repeat, later)
	r := frame(append(byteStream(later), stream...))
	testkit.Must(t, r.Err)
	testkit.Equal(t, "skipped", r.Skipped, 3+len(later))
	testkit.Equal(t, "configuration", r.Stream.Config, config)
	testkit.Equal(t, "facts", []int{r.Stream.Profile, r.Stream.Level, r.Stream.Video.Width, r.Stream.Video.Height}, []int{0, 2, 1920, 1080})
	for i, u := range r.Units {
		testkit.Equal(t, "random access", u.Flags.Has(sdk.RandomAccess), i%2 == 0)
	}
	testkit.Equal(t, "written again", codectest.Write(t, newWriter(r.Stream, sdk.Options{}), r.Units), stream)
	testkit.Equal(t, "sniffed", []sdk.Confidence{sniff(stream), sniff(byteStream(later))}, []sdk.Confidence{sdk.Certain, sdk.NoMatch})
}

func TestAStartMidwayGainsTheSequenceConfiguration(t *testing.T) {
	w := newWriter(sdk.Stream{Config: config}, sdk.Options{})
	var got []byte
	for range 2 {
		got, _ = w.AppendSample(got, &sdk.Sample{Data: nal.Append(nil, repeat), Flags: sdk.RandomAccess})
	}
	testkit.Equal(t, "byte stream", got, byteStream(first, repeat))
}

func TestCustomSizeIsCropped(t *testing.T) {
	h := headers{
		sequence: testkit.Hex("13 a0 00 02 00 81 00"), // right 2, bottom 128, in chroma samples
		// Every optional field is there: planes, step modifier, upsampler, filter and tiles.
		global: testkit.Hex("fe 46 24 30 10 30 0001000200030004 11 00400040 00 03e8 0258"),
	}
	f, err := parseConfig(h.config())
	testkit.Must(t, err)
	testkit.Equal(t, "format", f, format{profile: 1, level: 3, sublevel: 2, width: 996, height: 344, chroma: 1, depth: 10, statesPlanes: true})
}

const boxStart = "01 00 02 40 ff 00000780 00000438 ff 01"

var boxes = [][]byte{
	testkit.Hex(boxStart + "1d 0001 000b 7b ff" + sequence + fullHD + "80"),
	testkit.Hex(boxStart + "1c 0002 0002 02 40 0004 34 40 80 00"),
}

func TestBox(t *testing.T) {
	testkit.Equal(t, "written", writeBox(&sdk.Stream{Config: config}), boxes[0])
	for _, body := range boxes {
		var s sdk.Stream
		testkit.Must(t, readBox(&s, body))
		testkit.Equal(t, "configuration", s.Config, config)
		if err := readBox(&s, body[:len(body)-1]); !errors.Is(err, sdk.ErrMalformed) {
			t.Errorf("a box that is cut short gives %v", err)
		}
	}
}

func TestShortLengthsAreWidened(t *testing.T) {
	for _, length := range [][]byte{{0, 0, 0}, {0}, {}} {
		u, err := newInspector()(slices.Concat(length, []byte{byte(len(first))}, first), nil)
		testkit.Must(t, err)
		testkit.Equal(t, "sample", [][]byte{u.Data, u.Config}, [][]byte{nal.Append(nil, first), config})
	}
}

func TestRidesIn(t *testing.T) {
	for _, c := range []struct {
		base sdk.Codec
		unit string
		want bool
	}{
		{sdk.H264, "06 05 01 aa 04 06 b4 00 50 00 7b ff 80", true},
		{sdk.H264, "06 04 06 b5 00 31 47 41 39 80", false}, // captions
		{sdk.H264, "79 ff" + rest, true},
		{sdk.HEVC, "4e 01 04 06 b4 00 50 00 7b ff 80", true},
		{sdk.HEVC, "02 01 04 06 b4 00 50 00 7b ff 80", false}, // a slice
		{sdk.LCEVC, "79 ff" + rest, false},
	} {
		testkit.Equal(t, c.unit, carriedInBand(c.base, nal.Append(nil, testkit.Hex(c.unit))), c.want)
	}
}

func FuzzLCEVC(f *testing.F) {
	for _, seed := range append(boxes, byteStream(first, later, repeat), nal.Append(nil, first)) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		frame(data)
		sniff(data)
		carriedInBand(sdk.H264, data)
		_, _ = newInspector()(data, data)
		_, _ = newWriter(sdk.Stream{Config: config}, sdk.Options{}).AppendSample(nil, &sdk.Sample{Data: data})
		var s, again sdk.Stream
		if readBox(&s, data) == nil && s.Config != nil {
			testkit.Must(t, readBox(&again, writeBox(&s)))
			testkit.Equal(t, "configuration", again.Config, s.Config)
		}
	})
}
