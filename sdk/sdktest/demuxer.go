package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing/iotest"
	"time"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxOptions has the frame rate that a raw stream may lack.
func (k *kit) demuxOptions() sdk.DemuxOptions {
	return sdk.DemuxOptions{Options: k.common, FrameRate: sdk.NewRatio(frameRate, 1)}
}

func (k *kit) readFile(ctx context.Context, file []byte) (media, error) {
	return k.read(ctx, bytes.NewReader(file), k.demuxOptions())
}

func (k *kit) read(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (media, error) {
	d, err := k.h.NewDemuxer(ctx, r, opts)
	if err != nil {
		return media{}, err
	}
	m, err := drain(d, opts.Limits)
	return m, cmp.Or(err, d.Close())
}

// stale is in a sample before each read, to show a field that is left as it was.
var stale = sdk.Sample{
	Stream: -1, Duration: -1, Flags: 1 << 31, Picture: 0xff, Offset: -1 << 62, Splice: sdk.Splice{Type: 0xff},
	Parts: []sdk.Part{{Size: -1}}, Config: []byte("stale"), Retiming: []sdk.Retiming{{Tier: -1}},
}

// drain reads the rest of d. What breaks the contract gives an error of no class.
func drain(d sdk.Demuxer, limits sdk.Limits) (m media, err error) {
	for {
		if err := contract.Streams(d.Streams(), m.streams, limits); err != nil {
			return m, err
		}
		m.streams = slices.Clone(d.Streams())
		s := stale.Clone()
		if err := d.ReadSample(&s); errors.Is(err, io.EOF) {
			return m, expect(d.ReadSample(&s), io.EOF, "for a read after the end")
		} else if err != nil {
			return m, err
		}
		if s.Flags.Has(stale.Flags) || s.Offset == stale.Offset || s.Splice == stale.Splice || bytes.Equal(s.Config, stale.Config) {
			return m, errors.New("ReadSample does not overwrite all of its sample")
		}
		if err := contract.Sample(&s, d.Streams()); err != nil {
			return m, err
		}
		m.samples = append(m.samples, s.Clone())
	}
}

func (k *kit) checkRead(ctx context.Context, file []byte) error {
	m, err := k.readFile(ctx, file)
	if err != nil {
		return err
	}
	if len(m.samples) == 0 {
		return errors.New("it gives no sample")
	}
	type position struct {
		dts   int64
		layer int
	}
	last := make(map[int]position) // by the ID of a video's lowest layer
	for _, s := range m.samples {
		stream := sdk.FindStream(m.streams, s.Stream)
		before, started := last[stream.BaseID()]
		if started && cmp.Or(cmp.Compare(s.DTS, before.dts), cmp.Compare(stream.Layer.ID, before.layer)) <= 0 {
			return fmt.Errorf("%v: DTS %d is out of order, after DTS %d of layer %d", stream, s.DTS, before.dts, before.layer)
		}
		if s.DTS > s.PTS {
			return fmt.Errorf("%v: DTS %d is after PTS %d", stream, s.DTS, s.PTS)
		}
		last[stream.BaseID()] = position{s.DTS, stream.Layer.ID}
	}
	return nil
}

// sameData compares two readings of one file, which may interleave differently.
func sameData(got, want media) error {
	for _, stream := range want.streams {
		if !slices.EqualFunc(got.of(stream.ID), want.of(stream.ID), sameBytes) {
			return fmt.Errorf("%v has other samples than when the file is read plainly", stream)
		}
	}
	return nil
}

// trickle gives a few bytes for each read, as a pipe may.
type trickle struct{ io.Reader }

func (t trickle) Read(p []byte) (int, error) { return t.Reader.Read(p[:min(len(p), 251)]) }

func (k *kit) checkReadFromPipe(ctx context.Context, file []byte) error {
	want, wantErr := k.readFile(ctx, file)
	got, err := k.read(ctx, trickle{bytes.NewReader(file)}, k.demuxOptions())
	if errors.Is(err, sdk.ErrUnsupported) {
		return nil
	}
	return cmp.Or(wantErr, err, sameData(got, want))
}

func (k *kit) checkConcurrency(ctx context.Context, file []byte) error {
	want, err := k.readFile(ctx, file)
	var results [4]<-chan error
	for i := range results {
		results[i] = inBackground(func() error {
			got, err := k.readFile(ctx, file)
			return cmp.Or(err, sameData(got, want))
		})
	}
	for _, result := range results {
		err = cmp.Or(err, <-result)
	}
	return err
}

// checkSeek seeks before any sample has been read, and when only the lowest
// layer has begun.
func (k *kit) checkSeek(ctx context.Context, file []byte) error {
	all, err := k.readFile(ctx, file)
	lead := cmp.Or(firstOfKind(all, sdk.KindVideo), firstOfKind(all, sdk.KindAudio))
	if err != nil || lead == nil {
		return err
	}
	// So many samples reach to the first of the lead stream.
	begun := 1 + slices.IndexFunc(all.samples, func(s sdk.Sample) bool { return s.Stream == lead.ID })
	return cmp.Or(k.seekAfter(ctx, file, all, lead, 0), k.seekAfter(ctx, file, all, lead, begun))
}

// seekAfter reads so many samples, and then seeks to the last, the middle and the first
// random access point of lead. all is the whole file's media.
func (k *kit) seekAfter(ctx context.Context, file []byte, all media, lead *sdk.Stream, before int) (err error) {
	d, err := k.h.NewDemuxer(ctx, bytes.NewReader(file), k.demuxOptions())
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(d.Close(), err) }()
	if _, ok := d.(sdk.Seeker); !ok {
		return nil // Seeking is optional.
	}
	for range before {
		if err := d.ReadSample(new(sdk.Sample)); err != nil {
			return err
		}
	}
	points := slices.DeleteFunc(all.of(lead.ID), func(s sdk.Sample) bool { return !s.Flags.Has(sdk.RandomAccess) })
	for i := 0; i < 3 && len(points) > 0; i++ {
		if err := seekTo(d, all, lead, points[(len(points)-1)*(2-i)/2]); err != nil {
			return err
		}
	}
	return nil
}

func firstOfKind(m media, kind sdk.Kind) *sdk.Stream {
	if i := slices.IndexFunc(m.streams, func(s sdk.Stream) bool { return s.Kind == kind && s.Unreadable == "" }); i >= 0 {
		return &m.streams[i]
	}
	return nil
}

// seekTo seeks to just after a random access point, and reads to the end.
func seekTo(d sdk.Demuxer, all media, lead *sdk.Stream, point sdk.Sample) error {
	want := time.Duration(sdk.Rescale(point.PTS, int64(lead.Timescale), int64(time.Second)))
	at, err := d.(sdk.Seeker).SeekTime(want + time.Millisecond)
	if errors.Is(err, sdk.ErrUnsupported) {
		return nil
	} else if err != nil {
		return err
	}
	rest, err := drain(d, sdk.Limits{})
	switch next := rest.of(lead.ID); {
	case err != nil:
		return err
	case (at - want).Abs() > time.Millisecond:
		return fmt.Errorf("a seek to the random access point at %v returns %v", want, at)
	case len(next) == 0 || next[0].PTS != point.PTS || !bytes.Equal(next[0].Data, point.Data):
		return fmt.Errorf("after a seek to %v, the random access point is not the next sample", want)
	case !next[0].Flags.Has(sdk.Discontinuity):
		return fmt.Errorf("after a seek to %v, the next sample lacks Discontinuity", want)
	}
	for _, stream := range all.streams {
		required := requiredAfter(all.of(stream.ID), stream.Timescale, point.PTS, lead.Timescale)
		got := rest.of(stream.ID)
		if len(got) < len(required) || !slices.EqualFunc(got[len(got)-len(required):], required, sameBytes) {
			return fmt.Errorf("after a seek to %v, %v has %d samples, and lacks some of its last %d", want, stream, len(got), len(required))
		}
	}
	return nil
}

// requiredAfter returns what any seek to pts must give of a stream: all from its next
// random access point on.
func requiredAfter(samples []sdk.Sample, timescale uint32, pts int64, ptsScale uint32) []sdk.Sample {
	for i, s := range samples {
		if s.Flags.Has(sdk.RandomAccess) && sdk.CompareTimes(s.PTS, timescale, pts, ptsScale) >= 0 {
			return samples[i:]
		}
	}
	return nil
}

func sameBytes(a, b sdk.Sample) bool { return bytes.Equal(a.Data, b.Data) }

func (k *kit) checkReadError(ctx context.Context, file []byte) error {
	if _, err := k.read(ctx, trickle{bytes.NewReader(file)}, k.demuxOptions()); errors.Is(err, sdk.ErrUnsupported) {
		_, err = k.read(ctx, io.NewSectionReader(brokenFile{}, 0, int64(len(file))), k.demuxOptions())
		return expect(err, errDevice, "when the reader fails")
	}
	_, err := k.read(ctx, io.MultiReader(bytes.NewReader(file[:len(file)/2]), iotest.ErrReader(errDevice)), k.demuxOptions())
	return expect(err, errDevice, "when the reader fails")
}

type brokenFile struct{}

func (brokenFile) ReadAt([]byte, int64) (int, error) { return 0, errDevice }

func (k *kit) checkReadCancel(ctx context.Context, file []byte) error {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	_, err := k.readFile(ctx, file)
	return expect(err, context.Canceled, "when the context is done")
}

func (k *kit) checkLimit(ctx context.Context, file []byte) error {
	all, err := k.readFile(ctx, file)
	opts := k.demuxOptions()
	for _, s := range all.samples {
		opts.Limits.MaxSampleSize = max(opts.Limits.MaxSampleSize, len(s.Data)/2)
	}
	if err != nil || opts.Limits.MaxSampleSize == 0 {
		return err
	}
	_, err = k.read(ctx, bytes.NewReader(file), opts)
	return expect(err, sdk.ErrLimit, "when a sample is over MaxSampleSize")
}

// mutations is how many cut, and how many damaged, copies of a file are read.
const mutations = 40

func (k *kit) checkTruncation(ctx context.Context, file []byte) error {
	for i := range mutations {
		size := len(file) * i * i / (mutations * mutations) // more of them in the headers
		if _, err := k.readFile(ctx, file[:size]); classified(err) != nil {
			return fmt.Errorf("cut to %d bytes: %w", size, classified(err))
		}
	}
	return nil
}

func (k *kit) checkDamage(ctx context.Context, file []byte) error {
	for i := 0; i < 2*mutations && len(file) > 0; i++ {
		damaged, at := bytes.Clone(file), len(file)*(i/2)*(i/2)/(mutations*mutations)
		if i%2 == 1 {
			at = len(file) - 1 - at // An index may be at the end.
		}
		copy(damaged[at:], noise(i, 1+i%5))
		if _, err := k.readFile(ctx, damaged); classified(err) != nil {
			return fmt.Errorf("damaged at byte %d: %w", at, classified(err))
		}
	}
	return nil
}
