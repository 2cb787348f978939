package contract_test

import (
	"io"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

// leaves returns every number and slice of bytes in v.
func leaves(v reflect.Value) (found []reflect.Value) {
	switch {
	case v.CanInt() || v.CanUint() || v.Type() == reflect.TypeFor[[]byte]():
		return []reflect.Value{v}
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			found = append(found, leaves(field)...)
		}
	}
	return found
}

func spoil(t *rapid.T, value any) {
	fields := leaves(reflect.ValueOf(value).Elem())
	field := fields[rapid.IntRange(0, len(fields)-1).Draw(t, "field")]
	number := rapid.SampledFrom([]int64{-1, 0, 1, 2, 5, 15, 255, 1 << 16, math.MaxInt32, 1 << 60, math.MinInt64}).Draw(t, "number")
	if field.Kind() == reflect.Slice {
		field.SetBytes(field.Bytes()[:min(field.Len(), int(number&0xff))])
	} else {
		field.Set(reflect.ValueOf(number).Convert(field.Type()))
	}
}

// budget fails a muxer that pads a huge gap in time.
type budget int

func (b *budget) Write(p []byte) (int, error) {
	if *b -= budget(len(p)); *b < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

// Whatever passes the checks may be refused by a muxer, but must not panic it.
func TestWhatPassesIsSafeToMux(t *testing.T) {
	handlers := slices.DeleteFunc(host.NewRegistry().Handlers(), func(h sdk.Handler) bool { return h.NewMuxer == nil })
	var sources []testkit.Media
	for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac.ts"} {
		sources = append(sources, testkit.Demux(t, handlers[0], testkit.ReadFile(t, testkit.Made(t, name)), sdk.DemuxOptions{}))
	}
	property.Check(t, func(r *rapid.T) {
		source := sources[rapid.IntRange(0, 1).Draw(r, "source")]
		m := testkit.Media{Streams: slices.Clone(source.Streams), Samples: slices.Clone(source.Samples[:9])}
		for range 2 {
			if at := rapid.IntRange(0, 8).Draw(r, "at"); rapid.Bool().Draw(r, "sample") {
				spoil(r, &m.Samples[at])
			} else {
				spoil(r, &m.Streams[at%len(m.Streams)])
			}
		}
		if contract.Streams(m.Streams, nil, sdk.Limits{}) != nil ||
			slices.ContainsFunc(m.Samples, func(s sdk.Sample) bool { return contract.Sample(&s, m.Streams) != nil }) {
			return
		}
		opts := sdk.MuxOptions{Tracks: sdk.TrackLayout(rapid.IntRange(0, 3).Draw(r, "tracks"))}
		for _, h := range handlers {
			if muxer, err := h.NewMuxer(t.Context(), new(budget(1<<20)), opts); err == nil {
				_ = host.Copy(muxer, &replay{Media: m}, nil)
				_ = muxer.Close()
			}
		}
	})
}

type replay struct {
	sdk.Demuxer
	Media testkit.Media
}

func (r *replay) Streams() []sdk.Stream { return r.Media.Streams }

func (r *replay) ReadSample(s *sdk.Sample) error {
	if len(r.Media.Samples) == 0 {
		return io.EOF
	}
	*s, r.Media.Samples = r.Media.Samples[0], r.Media.Samples[1:]
	return nil
}
