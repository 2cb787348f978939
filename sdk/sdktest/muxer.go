package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

var errDevice = errors.New("the device has failed")

// output is a file in memory that can seek.
type output struct {
	data   []byte
	offset int64
	broken bool
}

func (o *output) Write(p []byte) (int, error) {
	if o.broken {
		return 0, errDevice
	}
	o.data = append(o.data, make([]byte, max(int(o.offset)+len(p)-len(o.data), 0))...)
	o.offset += int64(copy(o.data[o.offset:], p))
	return len(p), nil
}

func (o *output) Seek(offset int64, whence int) (int64, error) {
	offset += [...]int64{io.SeekStart: 0, io.SeekCurrent: o.offset, io.SeekEnd: int64(len(o.data))}[whence]
	if offset < 0 {
		return 0, errors.New("a seek to before the start")
	}
	o.offset = offset
	return offset, nil
}

// write has the muxer write m, and returns what it took. last, if not nil, is
// called before Close.
func (k *kit) write(ctx context.Context, w io.Writer, m media, last func(sdk.Muxer) error) (taken media, err error) {
	opts := sdk.MuxOptions{Options: k.common}
	opts.Warn = func(w sdk.Warning) { k.warnings += w.String() }
	muxer, err := k.h.NewMuxer(ctx, w, opts)
	if err != nil {
		return taken, err
	}
	defer func() { err = cmp.Or(err, muxer.Close()) }()
	for _, s := range m.streams {
		if s.Unreadable != "" {
			continue
		}
		if err := muxer.AddStream(s); err == nil {
			taken.streams = append(taken.streams, s)
		} else if !errors.Is(err, sdk.ErrUnsupported) {
			return taken, fmt.Errorf("AddStream of %v: %w", s, err)
		}
	}
	if len(taken.streams) == 0 {
		return taken, skip("the muxer takes none of the streams; it needs a file of the format")
	}
	for _, s := range m.samples {
		if sdk.FindStream(taken.streams, s.Stream) == nil {
			continue
		}
		lent := s.Clone()
		if err := muxer.WriteSample(&lent); err != nil {
			return taken, fmt.Errorf("WriteSample: %w", err)
		}
		if !sameSample(lent, s) {
			return taken, errors.New("WriteSample has changed its sample")
		}
		clear(lent.Data) // A muxer that keeps the slice writes these zeros.
		taken.samples = append(taken.samples, s)
	}
	if last != nil {
		err = last(muxer)
	}
	return taken, err
}

// sameSample takes an empty slice for a nil one.
func sameSample(a, b sdk.Sample) bool { return reflect.DeepEqual(a.Clone(), b.Clone()) }

func (k *kit) checkWrite(ctx context.Context) error {
	file := new(output)
	taken, err := k.write(ctx, file, builtInMedia(), nil)
	if _, skipped := errors.AsType[skip](err); skipped && len(k.files) > 0 && k.h.NewDemuxer != nil {
		if taken, err = k.readFile(ctx, k.files[0]); err == nil {
			file = new(output)
			taken, err = k.write(ctx, file, taken, nil)
		}
	}
	if err != nil {
		return err
	}
	if len(file.data) == 0 {
		return errors.New("the file is empty after Close")
	}
	k.written = taken
	k.keep(file.data)
	return nil
}

func (k *kit) keep(file []byte) {
	if !slices.ContainsFunc(k.outputs, func(other []byte) bool { return bytes.Equal(other, file) }) {
		k.outputs, k.files = append(k.outputs, file), append(k.files, file)
	}
}

func (k *kit) checkWriteToPipe(ctx context.Context) error {
	var pipe bytes.Buffer
	_, err := k.write(ctx, &pipe, k.written, nil)
	if errors.Is(err, sdk.ErrUnsupported) {
		return nil
	} else if err == nil {
		k.keep(pipe.Bytes())
	}
	return err
}

func (k *kit) checkWriteError(ctx context.Context) error {
	_, err := k.write(ctx, &output{broken: true}, k.written, nil)
	return expect(err, errDevice, "when the writer fails")
}

func (k *kit) checkUnknownStream(ctx context.Context) error {
	_, err := k.write(ctx, new(output), k.written, func(m sdk.Muxer) error {
		stray := k.written.samples[len(k.written.samples)-1]
		stray.Stream = sdk.Limits{}.OrDefault().MaxStreams - 1
		return m.WriteSample(&stray)
	})
	return expect(err, sdk.ErrInvalid, "for a sample of a stream that was not added")
}

func (k *kit) checkWriteCancel(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	_, err := k.write(ctx, new(output), k.written, func(sdk.Muxer) error { cancel(); return nil })
	return expect(err, context.Canceled, "when the context is done before Close")
}

func (k *kit) checkRoundTrip(ctx context.Context) error {
	for _, file := range k.outputs {
		got, err := k.readFile(ctx, file)
		if err != nil {
			return err
		}
		wanted := slices.Clone(k.written.streams)
		if len(got.streams) < len(wanted) {
			// A muxer may leave a stream out after all, but not in silence.
			wanted = slices.DeleteFunc(wanted, func(s sdk.Stream) bool { return strings.Contains(k.warnings, s.String()) })
		}
		if len(got.streams) != len(wanted) {
			return fmt.Errorf("%d streams were written, and %d are read", len(k.written.streams), len(got.streams))
		}
		unmatched := slices.Clone(got.streams)
		for _, want := range wanted {
			i := slices.IndexFunc(unmatched, func(s sdk.Stream) bool { return s.Codec == want.Codec })
			if i < 0 {
				return fmt.Errorf("%v is not read back", want)
			}
			if err := compare(unmatched[i], want, got.of(unmatched[i].ID), k.written.of(want.ID)); err != nil {
				return fmt.Errorf("%v: %w", want, err)
			}
			unmatched = slices.Delete(unmatched, i, i+1)
		}
	}
	return nil
}

// compare allows for another timescale, and for one shift of all times.
func compare(got, want sdk.Stream, gotSamples, wantSamples []sdk.Sample) error {
	// A raw layer is no part of a video, and has no place among layers.
	if g, w := got.Layer, want.Layer; got.BaseID() != got.ID && (g.ID != w.ID || g.Ref != w.Ref || g.Scalability != w.Scalability) {
		return fmt.Errorf("it is read as layer %d (%v) over layer %d", g.ID, g.Scalability, g.Ref)
	}
	if len(gotSamples) != len(wantSamples) {
		return fmt.Errorf("%d samples were written, and %d are read", len(wantSamples), len(gotSamples))
	}
	const millisecond = 1000
	for i, w := range wantSamples {
		g := gotSamples[i]
		drift := sdk.Rescale(g.PTS-gotSamples[0].PTS, int64(got.Timescale), millisecond) -
			sdk.Rescale(w.PTS-wantSamples[0].PTS, int64(want.Timescale), millisecond)
		switch {
		case !bytes.Equal(g.Data, w.Data):
			return fmt.Errorf("sample %d is read with other bytes", i)
		case g.Flags.Has(sdk.RandomAccess) != w.Flags.Has(sdk.RandomAccess):
			return fmt.Errorf("sample %d is read with another RandomAccess flag", i)
		case max(drift, -drift) > 1:
			return fmt.Errorf("sample %d has moved by %d ms", i, drift)
		}
	}
	return nil
}
