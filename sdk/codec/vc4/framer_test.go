package vc4_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

var foreignCodes = testkit.FillerCodes{Sequence: 0x41, Frame: 0x42, Field: 0x43, Slice: 0x44, UserData: 0x45}

// pes is the payload and signalling of a packet.
type pes struct {
	data                []byte
	timed, randomAccess bool
}

func join(samples []sdk.Sample) []byte { return testkit.Media{Samples: samples}.Bytes(0) }

// packetize starts a packet at each of the given positions, and stamps those in
// which a sample starts.
func packetize(samples []sdk.Sample, indicate bool, cutAt func(position, sample int) bool) []pes {
	var packets []pes
	position := 0
	for i, s := range samples {
		for j, b := range s.Data {
			index := -1
			if j == 0 {
				index = i
			}
			if position == 0 || cutAt(position, index) {
				packets = append(packets, pes{})
			}
			p := &packets[len(packets)-1]
			if j == 0 && !p.timed {
				p.timed, p.randomAccess = true, indicate && s.Flags.Has(sdk.RandomAccess)
			}
			p.data = append(p.data, b)
			position++
		}
	}
	return packets
}

func eachSample(_, sample int) bool { return sample >= 0 }

func frame(t testing.TB, f *vc4.Framer, marked bool, packets ...pes) (samples []sdk.Sample, skipped int) {
	t.Helper()
	var position int64
	drain := func() {
		for {
			var u codec.Unit
			ok, err := f.Next(&u)
			testkit.Must(t, err)
			if !ok {
				return
			}
			if u.Start != position {
				t.Fatalf("a unit starts at %d, the one before ended at %d", u.Start, position)
			}
			position, skipped = position+int64(u.Size), skipped+u.Skipped
			if s := (sdk.Sample{Data: u.Data, Parts: u.Parts, Flags: u.Flags, Picture: u.Picture, Config: u.Config}); len(u.Data) > 0 {
				samples = append(samples, s.Clone())
			}
		}
	}
	total := 0
	for _, p := range packets {
		if marked {
			f.Mark(p.timed, p.randomAccess)
		}
		f.Write(p.data)
		total += len(p.data)
		drain()
	}
	f.Cut()
	drain()
	if position != int64(total) {
		t.Fatalf("the units take %d bytes of %d", position, total)
	}
	return samples, skipped
}

func sameUnits(t *testing.T, name string, got, want []sdk.Sample, flags sdk.Flags) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s: %d units, want %d", name, len(got), len(want))
		return
	}
	for i := range want {
		if !bytes.Equal(got[i].Data, want[i].Data) || got[i].Flags&flags != want[i].Flags&flags {
			t.Errorf("%s: unit %d has %d bytes and flags %b, want %d and %b", name, i, len(got[i].Data), got[i].Flags, len(want[i].Data), want[i].Flags)
			return
		}
	}
}

func shapes(codes testkit.FillerCodes) (fillers []testkit.Filler) {
	for _, fields := range []sdk.FieldMode{sdk.Progressive, sdk.PairedFields, sdk.MixedFields} {
		for count := range 3 {
			for _, userData := range []bool{false, true} {
				fillers = append(fillers, testkit.Filler{
					Seed: len(fillers), Frames: 12, Size: 12, Fields: fields, Slices: count, UserData: userData, Codes: codes,
				})
			}
		}
	}
	return fillers
}

// permutations gives every way of dealing VC-1's five suffixes to the five kinds.
func permutations() (all []testkit.FillerCodes) {
	var deal func(dealt, left []byte)
	deal = func(dealt, left []byte) {
		if len(left) == 0 {
			all = append(all, testkit.FillerCodes{Sequence: dealt[0], Frame: dealt[1], Field: dealt[2], Slice: dealt[3], UserData: dealt[4]})
		}
		for i, suffix := range left {
			deal(append(slices.Clip(dealt), suffix), slices.Delete(slices.Clone(left), i, i+1))
		}
	}
	deal(nil, []byte{0x0F, 0x0D, 0x0C, 0x0B, 0x1D})
	return all
}

func TestFramerWithKnownSyntax(t *testing.T) {
	for name, c := range map[string]struct {
		codes testkit.FillerCodes
		opts  sdk.Options
	}{
		"assumed": {},
		"table":   {foreignCodes, sdk.Options{Layers: &sdk.LayerDescription{StartCodes: foreignCodes.Table()}}},
		"parser":  {foreignCodes, sdk.Options{HeaderParser: testkit.FillerParser{Codes: foreignCodes}}},
	} {
		for _, filler := range shapes(c.codes) {
			want := filler.Samples()
			for _, size := range []int{1, 7, 100, 1 << 20} {
				for _, marked := range []bool{false, true} {
					f := vc4.NewFramer(c.opts)
					f.SetFieldMode(filler.Fields)
					got, _ := frame(t, f, marked, packetize(want, true, func(at, _ int) bool { return at%size == 0 })...)
					sameUnits(t, fmt.Sprintf("%s %+v in %d bytes, marked %v", name, filler, size, marked), got, want, sdk.RandomAccess|sdk.FieldPair)
				}
			}
		}
	}
}

func TestFramerGoesBySignallingWhereTheTableDoesNotFit(t *testing.T) {
	for _, codes := range append(permutations(), foreignCodes) {
		for _, filler := range shapes(codes) {
			want := filler.Samples()
			for _, indicate := range []bool{true, false} {
				for _, size := range []int{1 << 20, 11} {
					f := vc4.NewFramer(sdk.Options{})
					f.SetFieldMode(filler.Fields)
					got, _ := frame(t, f, true, packetize(want, indicate, func(at, sample int) bool { return sample >= 0 || at%size == 0 })...)
					name := fmt.Sprintf("%x, fields %v, %d slices, user data %v, indicator %v, size %d",
						codes, filler.Fields, filler.Slices, filler.UserData, indicate, size)
					sameUnits(t, name, got, want, sdk.RandomAccess)
					if len(got) > 0 && !bytes.Equal(got[0].Config, vc4.SequenceHeader(want[0].Data)) {
						t.Errorf("%s: the configuration is not the first segment", name)
					}
				}
			}
		}
	}
}

func TestFramerLearnsForeignSuffixes(t *testing.T) {
	want := testkit.Filler{Frames: 30, Slices: 2, Codes: foreignCodes}.Samples()
	everywhere := packetize(want, true, eachSample)
	for i := range everywhere {
		everywhere[i].randomAccess = true
	}
	for name, packets := range map[string][]pes{
		"indicator on every packet": everywhere,
		"several units a packet":    packetize(want, true, func(_, sample int) bool { return sample >= 0 && sample%5 != 3 && sample%5 != 4 }),
		"unaligned packets":         packetize(want, true, func(at, _ int) bool { return at%17 == 0 }),
	} {
		got, _ := frame(t, vc4.NewFramer(sdk.Options{}), true, packets...)
		sameUnits(t, name, got, want, sdk.RandomAccess)
	}
}

func TestFramerJoinsOnlyPairedFieldsThatHaveTheirOwnTimestamps(t *testing.T) {
	want := testkit.Filler{Fields: sdk.SeparatedFields}.Samples()
	var packets []pes
	for _, s := range want {
		second := bytes.LastIndex(s.Data, []byte{0, 0, 1})
		packets = append(packets, pes{s.Data[:second], true, s.Flags.Has(sdk.RandomAccess)}, pes{s.Data[second:], true, false})
	}
	f := vc4.NewFramer(sdk.Options{})
	f.SetFieldMode(sdk.PairedFields)
	got, _ := frame(t, f, true, packets...)
	sameUnits(t, "paired", got, want, sdk.RandomAccess|sdk.FieldPair)

	var fields []sdk.Sample
	for _, p := range packets {
		fields = append(fields, sdk.Sample{Data: p.data})
	}
	f = vc4.NewFramer(sdk.Options{})
	f.SetFieldMode(sdk.SeparatedFields)
	got, _ = frame(t, f, true, packets...)
	sameUnits(t, "separated", got, fields, sdk.FieldPair)
}

func TestFramerLabelsWithAParser(t *testing.T) {
	want := testkit.Filler{Qualities: 3, Slices: 2, UserData: true, Fields: sdk.MixedFields}.Samples()
	want[0].Config = vc4.SequenceHeader(want[0].Data)
	got, _ := frame(t, vc4.NewFramer(sdk.Options{HeaderParser: testkit.FillerParser{}}), false, pes{data: join(want)})
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestFramerSkipsWhatPrecedesTheFirstPicture(t *testing.T) {
	want := testkit.Filler{}.Samples()
	junk := testkit.Hex("aa bb 000001 0b cc")
	got, skipped := frame(t, vc4.NewFramer(sdk.Options{}), false, pes{data: junk}, pes{data: join(want)})
	sameUnits(t, "after junk", got, want, sdk.RandomAccess)
	if skipped != len(junk) {
		t.Errorf("skipped %d bytes, want %d", skipped, len(junk))
	}
}

func TestFramerHonoursMaxSampleSize(t *testing.T) {
	f := vc4.NewFramer(sdk.Options{Limits: sdk.Limits{MaxSampleSize: 100}})
	f.Write(append(testkit.Hex("000001 0d"), bytes.Repeat([]byte{9}, 200)...))
	if _, err := f.Next(new(codec.Unit)); !errors.Is(err, sdk.ErrLimit) {
		t.Errorf("got %v, want ErrLimit", err)
	}
}

func TestFramerErrorIsFinal(t *testing.T) {
	f := vc4.NewFramer(sdk.Options{Limits: sdk.Limits{MaxSampleSize: 100}})
	f.Write(slices.Concat(testkit.Hex("000001 0d"), bytes.Repeat([]byte{9}, 200), testkit.Hex("000001 0d 09")))
	f.Cut()
	for call := range 2 {
		if ok, err := f.Next(new(codec.Unit)); ok || !errors.Is(err, sdk.ErrLimit) {
			t.Errorf("call %d: got %v and %v, want no unit and ErrLimit", call, ok, err)
		}
	}
}

func TestFramerDoesNotAllocate(t *testing.T) {
	samples, f := testkit.Filler{Frames: 50, Slices: 2}.Samples(), vc4.NewFramer(sdk.Options{})
	var u codec.Unit
	if n := testing.AllocsPerRun(20, func() {
		for _, s := range samples {
			f.Mark(true, s.Flags.Has(sdk.RandomAccess))
			f.Write(s.Data)
			for ok := true; ok; {
				ok, _ = f.Next(&u)
			}
		}
	}); n > 0 {
		t.Errorf("%v allocations for 50 units", n)
	}
}

func FuzzLayer(f *testing.F) {
	f.Add(join(testkit.Filler{Frames: 6, Size: 3, Slices: 1, Fields: sdk.MixedFields}.Samples()), uint8(9))
	f.Add(join(testkit.Filler{Frames: 6, Size: 3, Codes: foreignCodes}.Samples()), uint8(14))
	f.Fuzz(func(t *testing.T, data []byte, mode uint8) {
		var opts sdk.Options
		if mode&0x80 != 0 {
			opts.HeaderParser = testkit.FillerParser{}
		}
		var packets []pes
		for piece := range slices.Chunk(data, int(mode&0x1F)+1) {
			packets = append(packets, pes{piece, piece[0]&2 == 0, piece[0]&4 == 0})
		}
		framer := vc4.NewFramer(opts)
		framer.SetFieldMode(sdk.FieldMode(mode % 5))
		frame(t, framer, mode&0x40 == 0, packets...)

		layers := []sdk.Stream{{Layer: sdk.Layer{ID: 1}}, {Layer: sdk.Layer{ID: 2}}}
		units, err := vc4.NewSplitter(layers[:1+mode&1], opts).Split(data, mode&2 != 0)
		size := 0
		for _, u := range units {
			size += len(u.Data)
		}
		if err == nil && size != len(data) {
			t.Errorf("splitting gave %d bytes of %d", size, len(data))
		}
		_, _ = vc4syntax.NewLabeler(layers[0], opts).Label(nil, &sdk.Sample{Data: data, Flags: sdk.Flags(mode)})
		_, _ = vc4.Inspect(data)
		vc4.Sniff(data)
	})
}
