package es

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

// seekState is what marks each stream's first sample after a seek: with a discontinuity,
// and with the configuration in force.
type seekState struct {
	// needsMark says, by stream ID, that this sample is yet to come.
	needsMark []bool
	// configs has the configuration in force of each stream in which it has changed.
	configs map[int][]byte
}

// mark takes each sample that is delivered.
func (k *seekState) mark(s *sdk.Sample) {
	if len(s.Config) > 0 {
		if k.configs == nil {
			k.configs = map[int][]byte{}
		}
		k.configs[s.Stream] = bytes.Clone(s.Config)
	}
	if s.Stream < len(k.needsMark) && k.needsMark[s.Stream] {
		k.needsMark[s.Stream] = false
		s.Flags |= sdk.Discontinuity
		s.Config = k.configs[s.Stream]
	}
}

// SeekTime implements [sdk.Seeker]. A raw stream has no index and its times are
// counted from its start, so it is read from there: once to choose the point, and
// once more to stop at it.
func (d *demuxer) SeekTime(t time.Duration) (time.Duration, error) {
	if _, ok := blockio.Size(d.source); !ok {
		return 0, sdk.Errorf(sdk.ErrUnsupported, "the input cannot seek")
	}
	// What is passed over again is not warned of again.
	d.quiet = true
	defer func() { d.quiet = false }()

	timescale := int64(d.streams[0].Timescale)
	target := sdk.Rescale(int64(t), int64(time.Second), timescale)
	var (
		point, n int // the index of the sample chosen, and of the next
		pts      int64
		found    bool
	)
	err := d.rescan(func(s *sdk.Sample) bool {
		if s.Stream == 0 && s.Flags.Has(sdk.RandomAccess) && (!found || s.PTS <= target) {
			point, pts, found = n, s.PTS, true
		}
		n++
		return !found || s.DTS <= target
	})
	if err == nil {
		err = d.stopAt(point)
	}
	return time.Duration(sdk.Rescale(pts, timescale, int64(time.Second))), err
}

// stopAt reads the first n samples again, so that the next is the one sought.
func (d *demuxer) stopAt(n int) error {
	for id := range d.seek.configs {
		d.seek.configs[id] = d.streams[id].Config
	}
	err := d.restart()
	var s sdk.Sample
	for ; n > 0 && err == nil; n-- {
		err = d.ReadSample(&s)
	}
	for range d.streams {
		d.seek.needsMark = append(d.seek.needsMark, true)
	}
	return err
}

// rescan calls visit with the samples from the first on, while it returns true.
func (d *demuxer) rescan(visit func(*sdk.Sample) bool) error {
	d.seek.needsMark = nil
	err := d.restart()
	var s sdk.Sample
	for err == nil {
		if err = d.ReadSample(&s); err == nil && !visit(&s) {
			break
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
