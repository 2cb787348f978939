package hevc_test

import (
	"bytes"
	"slices"
	"testing"

	twin "github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/hevc"
)

var streams = []string{"shvc_spatial2.265", "hevc/closed_slices.265", "hevc/hdr10.265", "hevc/range_444.265", "hevc/fields.265"}

func stream(t testing.TB, name string) []byte { return testkit.ReadFile(t, testkit.Made(t, name)) }

// frame returns the units of data, which it writes in pieces, and requires them to cover it.
func frame(t *testing.T, f codec.Framer, data []byte, piece int) (units []codec.Unit, err error) {
	var covered int64
	drain := func() {
		var u codec.Unit
		for more := true; more && err == nil; {
			if more, err = f.Next(&u); more {
				testkit.Equal(t, "a unit's start", u.Start, covered)
				covered, u.Data = covered+int64(u.Size), bytes.Clone(u.Data)
				units = append(units, u)
			}
		}
	}
	for p := range slices.Chunk(data, piece) {
		f.Write(p)
		drain()
	}
	f.Cut()
	if drain(); err == nil {
		testkit.Equal(t, "the bytes in units", covered, int64(len(data)))
	}
	return units, err
}

func TestUnitsDoNotDependOnThePieces(t *testing.T) {
	for _, name := range streams {
		data := stream(t, name)
		whole, err := frame(t, hevc.NewFramer(sdk.Options{}), data, len(data))
		testkit.Must(t, err)
		pieces, err := frame(t, hevc.NewFramer(sdk.Options{}), data, 7)
		testkit.Must(t, err)
		testkit.Equal(t, name, pieces, whole)
	}
}

func TestAPictureThatLacksItsFirstSliceStandsAlone(t *testing.T) {
	parts := bytes.Split(stream(t, "hevc/closed_slices.265"), []byte{0, 0, 1})
	lost := slices.IndexFunc(parts, func(unit []byte) bool { return len(unit) > 2 && unit[0]>>1 < 16 && unit[2]&0x80 != 0 })
	units, err := frame(t, hevc.NewFramer(sdk.Options{}), bytes.Join(slices.Delete(parts, lost, lost+1), []byte{0, 0, 1}), 1000)
	testkit.Must(t, err)
	testkit.Equal(t, "pictures", len(units), 40)
}

func TestSniff(t *testing.T) {
	for _, name := range streams {
		testkit.Equal(t, name, hevc.Sniff(stream(t, name)), sdk.Certain)
	}
	testkit.Equal(t, "cut midway", hevc.Sniff(stream(t, "hevc/closed_slices.265")[500:]), sdk.Likely)
	for _, name := range []string{"svc_spatial3.264", "shvc_spatial2_gpac.ts", "vc4_filler_layer1.vc4"} {
		testkit.Equal(t, name, hevc.Sniff(stream(t, name)), sdk.NoMatch)
	}
}

func FuzzFramer(f *testing.F) {
	for _, name := range streams {
		f.Add(stream(f, name)[:3000], uint8(100))
	}
	f.Fuzz(func(t *testing.T, data []byte, piece uint8) {
		hevc.Sniff(data)
		framer := hevc.NewFramer(sdk.Options{})
		units, _ := frame(t, framer, data, int(piece)+1)
		for _, u := range units {
			if len(u.Data) == 0 {
				continue
			}
			var s sdk.Stream
			if !framer.Describe(u.Layer, &s) || hevc.Describe(&s) != nil {
				t.Fatalf("layer %d has a unit, but no description", u.Layer)
			}
			if plain := twin.FindVPS(twin.PlainConfig(s.Config)); plain != nil && len(plain.Layers) > 0 {
				t.Fatal("the plain VPS has layers")
			}
		}
	})
}

func FuzzRecord(f *testing.F) {
	for _, name := range streams {
		framer := hevc.NewFramer(sdk.Options{})
		framer.Write(stream(f, name))
		var u codec.Unit
		_, err := framer.Next(&u)
		testkit.Must(f, err)
		f.Add((&twin.Record{LengthSize: 4, Units: u.Config}).AppendBase(nil))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = twin.ParseLayers(body)
		record, err := twin.ParseBase(body)
		if err != nil {
			return
		}
		_ = twin.NewSplitter(sdk.Options{}).Configure(record.Units)
		twin.PlainConfig(record.Units)
		_, err = twin.ParseBase(record.AppendBase(nil))
		testkit.Must(t, err)
	})
}
