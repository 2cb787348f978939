package host

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// SeekTime implements [sdk.Seeker] for every input that can seek. A format
// whose demuxer cannot is read again from its start.
func (s *Source) SeekTime(t time.Duration) (time.Duration, error) {
	name := s.inputs[0].name
	switch {
	case s.closed:
		return 0, errClosed
	case !s.canSeek():
		return 0, inFile(name, sdk.Errorf(sdk.ErrUnsupported, "the input cannot seek"))
	}
	if seeker, ok := s.pass.readings[0].Demuxer.(sdk.Seeker); ok && len(s.inputs) == 1 {
		if at, err := seeker.SeekTime(t); !errors.Is(err, sdk.ErrUnsupported) {
			s.skip = nil
			return at, inFile(name, err)
		}
	}

	var skip *skipper
	err := s.reread(func(d sdk.Demuxer) (err error) {
		skip, err = findRandomAccess(d, t)
		return inFile(name, err)
	})
	if err != nil {
		return 0, err
	}
	p, err := s.startPass(s.job.demux())
	if err != nil {
		return 0, err
	}
	old := s.pass
	s.pass, s.skip, s.reported = p, skip, 0
	return time.Duration(sdk.Rescale(skip.pts, int64(skip.lead.Timescale), int64(time.Second))), old.Close()
}

// findRandomAccess reads d as far as time t, and returns the skipper for the
// point that [sdk.Seeker] defines.
func findRandomAccess(d sdk.Demuxer, t time.Duration) (*skipper, error) {
	streams := d.Streams()
	lead := slices.IndexFunc(streams, isVideo)
	if lead < 0 {
		lead = slices.IndexFunc(streams, func(s sdk.Stream) bool { return s.Unreadable == "" })
	}
	if lead < 0 {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "there is no stream to seek in")
	}
	skip := &skipper{lead: streams[lead], started: make(map[int]bool), configs: make(map[int][]byte)}
	goal, found := sdk.Rescale(int64(t), int64(time.Second), int64(skip.lead.Timescale)), false
	err := eachSample(d, func(s *sdk.Sample) bool {
		if s.Stream != skip.lead.ID {
			return true
		}
		if s.Flags.Has(sdk.RandomAccess) && (!found || s.PTS <= goal) {
			skip.dts, skip.pts, found = s.DTS, s.PTS, true
		}
		return !found || s.DTS <= goal
	})
	if err == nil && !found {
		err = sdk.Errorf(sdk.ErrUnsupported, "%v has no random access point", skip.lead)
	}
	return skip, err
}

// skipper drops the samples before a random access point of the lead stream.
type skipper struct {
	// lead is the stream that the seek goes by: the first video, if there is one.
	lead sdk.Stream
	// dts and pts are the times of the random access point, in lead's timescale.
	dts, pts int64
	// started has the IDs of the streams of which a sample has been kept.
	started map[int]bool
	// configs holds each stream's latest configuration among what was dropped.
	configs map[int][]byte
}

// keep reports whether a sample of d is kept. It marks each stream's first as a discontinuity.
func (k *skipper) keep(s *sdk.Sample, d sdk.Demuxer) bool {
	if k.started[s.Stream] {
		return true
	}
	stream := sdk.FindStream(d.Streams(), s.Stream)
	if stream == nil {
		return true
	}
	if len(s.Config) > 0 {
		k.configs[s.Stream] = bytes.Clone(s.Config)
	}
	early := s.DTS < k.dts
	if stream.BaseID() != k.lead.ID {
		early = sdk.CompareTimes(s.PTS+s.Duration, stream.Timescale, k.pts, k.lead.Timescale) <= 0
	}
	if early || (stream.Kind == sdk.KindVideo && !s.Flags.Has(sdk.RandomAccess)) {
		return false
	}
	k.started[s.Stream] = true
	s.Flags |= sdk.Discontinuity
	// The reader may hold any configuration from before the seek.
	if s.Config = k.configs[s.Stream]; s.Config == nil {
		s.Config = stream.Config
	}
	return true
}
