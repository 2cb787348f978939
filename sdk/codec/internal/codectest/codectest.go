// Package codectest drives framers and writers for the tests of the codec packages.
package codectest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewFramer makes the Framer under test.
type NewFramer func(sdk.Options) codec.Framer

// Result is what a Framer makes of a whole stream.
type Result struct {
	// Stream is the description at the first unit.
	Stream sdk.Stream
	// Units leaves out those that only count bytes.
	Units    []codec.Unit
	Skipped  int
	Warnings []sdk.Warning
	Err      error
}

// Try frames data, written in pieces of the given size. It checks that the units
// account for every byte, and that any error is classified.
func Try(t testing.TB, newFramer NewFramer, data []byte, piece int) (r Result) {
	t.Helper()
	f := newFramer(sdk.Options{Warn: func(w sdk.Warning) { r.Warnings = append(r.Warnings, w) }})
	var end int64
	drain := func() {
		for r.Err == nil {
			var u codec.Unit
			var ok bool
			if ok, r.Err = f.Next(&u); !ok {
				return
			}
			if u.Start != end || u.Size <= 0 || u.Skipped+len(u.Data) > u.Size {
				t.Fatalf("after byte %d, a unit at %d of size %d has %d skipped and %d of data", end, u.Start, u.Size, u.Skipped, len(u.Data))
			}
			end += int64(u.Size)
			r.add(f, u)
		}
	}
	for chunk := range slices.Chunk(data, piece) {
		f.Write(chunk)
		drain()
	}
	f.Cut()
	drain()
	if r.Err == nil && end != int64(len(data)) {
		t.Fatalf("the units take %d of %d bytes", end, len(data))
	}
	if classified := new(sdk.Error); r.Err != nil && !errors.As(r.Err, &classified) {
		t.Fatalf("the error %q has no class", r.Err)
	}
	return r
}

func (r *Result) add(f codec.Framer, u codec.Unit) {
	if r.Skipped += u.Skipped; len(u.Data) == 0 {
		return
	}
	if len(r.Units) == 0 {
		f.Describe(0, &r.Stream)
	}
	u.Data, u.Config = bytes.Clone(u.Data), bytes.Clone(u.Config)
	r.Units = append(r.Units, u)
}

// Frame frames data, and checks that the result is the same however it is divided.
func Frame(t testing.TB, newFramer NewFramer, data []byte) Result {
	t.Helper()
	whole := Try(t, newFramer, data, len(data)+1)
	testkit.Must(t, whole.Err)
	for _, piece := range []int{1, 5, 184} {
		if piece*100_000 > len(data) && !reflect.DeepEqual(Try(t, newFramer, data, piece), whole) {
			t.Fatalf("pieces of %d bytes give another result", piece)
		}
	}
	return whole
}

// Write returns the stream that w makes of units.
func Write(t testing.TB, w codec.Writer, units []codec.Unit) (stream []byte) {
	t.Helper()
	for _, u := range units {
		var err error
		stream, err = w.AppendSample(stream, &sdk.Sample{Data: u.Data, Flags: u.Flags, Config: u.Config})
		testkit.Must(t, err)
	}
	return stream
}

// CheckAllocations fails if framing and writing data again and again allocates.
func CheckAllocations(t testing.TB, f codec.Framer, w codec.Writer, data []byte) {
	t.Helper()
	var (
		u   codec.Unit
		s   sdk.Sample
		out []byte
	)
	pass := func() {
		f.Write(data)
		for ok, _ := f.Next(&u); ok; ok, _ = f.Next(&u) {
			s.Data, s.Flags = u.Data, u.Flags
			out, _ = w.AppendSample(out[:0], &s)
		}
	}
	for range 4 {
		pass()
	}
	if n := testing.AllocsPerRun(10, pass); n > 0 || len(out) == 0 {
		t.Errorf("a pass makes %v allocations, and ends with %d bytes", n, len(out))
	}
}

// Column returns one value of each unit, with spaces between them.
func Column[T any](units []codec.Unit, value func(codec.Unit) T) string {
	var values []string
	for _, u := range units {
		values = append(values, fmt.Sprint(value(u)))
	}
	return strings.Join(values, " ")
}

// Presented returns the units in presentation order.
func Presented(units []codec.Unit) []codec.Unit {
	return slices.SortedFunc(slices.Values(units), func(a, b codec.Unit) int { return cmp.Compare(a.Order, b.Order) })
}

// Decoded is a frame as FFmpeg decodes it.
type Decoded struct {
	Size     int    `json:"pkt_size,string"`
	Type     string `json:"pict_type"`
	Repeat   int    `json:"repeat_pict"`
	Samples  int    `json:"nb_samples"`
	Channels int
	Width    int
	Height   int
}

// Decode returns the frames of a raw stream in presentation order.
func Decode(t testing.TB, format, path string) []Decoded {
	t.Helper()
	var probed struct{ Frames []Decoded }
	testkit.Must(t, json.Unmarshal(testkit.Run(t, "ffprobe", "-v", "quiet", "-f", format, "-show_frames", "-of", "json", path), &probed))
	if len(probed.Frames) == 0 {
		t.Fatalf("FFmpeg decodes nothing from %s", path)
	}
	return probed.Frames
}

// CheckPictures compares the order, type and size of units with FFmpeg's frames.
func CheckPictures(t testing.TB, units []codec.Unit, frames []Decoded) {
	t.Helper()
	if len(units) != len(frames) {
		t.Errorf("%d units, but FFmpeg decodes %d frames", len(units), len(frames))
	}
	for i, u := range Presented(units)[:min(len(units), len(frames))] {
		f := frames[i]
		if u.Picture.String() != strings.NewReplacer("S", "P", "b", "B").Replace(f.Type) || len(u.Data) != f.Size {
			t.Fatalf("picture %d is %v of %d bytes, but FFmpeg's is %s of %d", i, u.Picture, len(u.Data), f.Type, f.Size)
		}
	}
}

// Bits returns the bytes of fields written as "width:value", with zeros to fill
// the last byte. A bare string of 0 and 1 stands for itself.
func Bits(fields string) []byte {
	var w bitio.Writer
	for field := range strings.FieldsSeq(fields) {
		width, value := len(field), uint32(0)
		var err error
		if strings.Contains(field, ":") {
			_, err = fmt.Sscanf(field, "%d:%v", &width, &value)
		} else {
			_, err = fmt.Sscanf(field, "%b", &value)
		}
		if err != nil {
			panic(err)
		}
		w.Bits(width, value)
	}
	return w.Bytes()
}

// Segment returns a start code and then the fields, as [Bits] takes them.
func Segment(code byte, fields string) []byte { return append([]byte{0, 0, 1, code}, Bits(fields)...) }
