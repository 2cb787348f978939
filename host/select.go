package host

import (
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/sdk"
)

// SetTarget chooses the operating point of the layered videos, or of all videos
// if none is layered. Once samples have been read, the change takes effect at
// the next valid switching point. After an error the earlier target stands.
//
// A target that needs figures which the file does not state has them measured
// first, in one more pass over an input that can seek.
func (s *Source) SetTarget(target sdk.Target) error { return s.selection.setTarget(target) }

// OperatingPoints lists those of the first layered video, or else of the first
// video. They are the file's tiers if it has any, and are otherwise measured, in
// one more pass over an input that can seek.
func (s *Source) OperatingPoints() ([]sdk.Tier, error) {
	x := &s.selection
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.closed {
		return nil, errClosed
	}
	if err := x.measureFor(sdk.Target{Tier: sdk.UpTo(0)}); err != nil {
		return nil, err
	}
	videos := x.videos()
	if len(videos) == 0 {
		return nil, nil
	}
	var tiers []sdk.Tier
	for _, layer := range videos[0] {
		tiers = append(tiers, layer.Layer.Tiers...)
	}
	if len(tiers) == 0 && !s.canSeek() {
		return nil, inFile(s.inputs[0].name, sdk.Errorf(sdk.ErrUnsupported,
			"the input states no operating points, and cannot be read twice to measure them"))
	}
	return tiers, nil
}

// selection thins a source's videos to a target.
type selection struct {
	source *Source

	// mu guards the rest, since SetTarget may come from another goroutine.
	mu     sync.Mutex
	target sdk.Target
	// all is the demuxer's streams, as the reading goroutine last saw them.
	all []sdk.Stream
	// byID points into all.
	byID map[int]*sdk.Stream
	// tiers holds the measured operating points, by the stream ID of their layer.
	tiers map[int][]sdk.Tier
	// extractors holds the extractor of each thinned video, under the stream ID of each of its
	// layers. It is nil until there is a target.
	extractors map[int]sdk.Extractor
	// metadata holds the SVC metadata about those videos.
	metadata []*thinnedMetadata
	// outdated is set if the extractors were made before tiers was measured.
	outdated bool
	// kept is what Streams reports once there is a target.
	kept []sdk.Stream
	// started says that a sample has been read.
	started bool
	closed  bool
}

func (x *selection) start(s *Source) {
	x.source = s
	x.setStreams(s.pass.Streams())
}

func (x *selection) setStreams(all []sdk.Stream) {
	x.all, x.byID = slices.Clone(all), make(map[int]*sdk.Stream, len(all))
	for i := range x.all {
		x.byID[x.all[i].ID] = &x.all[i]
	}
}

func (x *selection) streams(all []sdk.Stream) []sdk.Stream {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.extractors == nil {
		return all
	}
	return x.kept
}

func (x *selection) setTarget(target sdk.Target) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.closed {
		return errClosed
	}
	if target == x.target {
		return nil
	}
	if err := x.checkMetadata(target); err != nil {
		return err
	}
	err := x.measureFor(target)
	if err != nil {
		return err
	}
	if x.extractors == nil || (x.outdated && needsFigures(target)) {
		err = x.replaceExtractors(target)
	} else {
		err = x.retarget(target)
	}
	if err != nil {
		return inFile(x.source.inputs[0].name, err)
	}
	x.target = target
	x.describe()
	return nil
}

// measureFor measures the operating points if the target needs them and they
// are not known.
func (x *selection) measureFor(target sdk.Target) error {
	stated := slices.ContainsFunc(x.all, func(s sdk.Stream) bool {
		return slices.ContainsFunc(s.Layer.Tiers, func(t sdk.Tier) bool { return t.AvgBitrate > 0 || target.MaxBitrate <= 0 })
	})
	if stated || x.tiers != nil || !needsFigures(target) || !x.source.canSeek() {
		return nil
	}
	return x.source.reread(func(d sdk.Demuxer) error {
		m, err := measure(d)
		if err == nil {
			x.tiers, x.outdated = m.tiers(), true
		}
		return err
	})
}

func needsFigures(target sdk.Target) bool { return target.Tier.Set || target.MaxBitrate > 0 }

// replaceExtractors makes new extractors for the streams as they now are. While
// samples flow, each starts where the one before it stood, and then switches.
func (x *selection) replaceExtractors(target sdk.Target) error {
	first := target
	if x.started {
		first = x.target
	}
	made := make(map[int]sdk.Extractor)
	for _, layers := range x.videos() {
		e, err := x.source.job.newExtractor(x.source.ctx, layers, first)
		if err == nil {
			for _, layer := range layers {
				made[layer.ID] = e
			}
			if first != target {
				err = e.SetTarget(target)
			}
		}
		if err != nil {
			return firstError(err, x.closeAll(made))
		}
	}
	if len(made) == 0 {
		return sdk.Errorf(sdk.ErrInvalid, "there is no video to extract from")
	}
	old := x.extractors
	x.extractors, x.outdated = made, false
	return x.closeAll(old)
}

// retarget gives the target to all extractors, or to none if one refuses it.
func (x *selection) retarget(target sdk.Target) error {
	extractors := x.distinct(x.extractors)
	for i, e := range extractors {
		if err := e.SetTarget(target); err != nil {
			for _, changed := range extractors[:i] {
				_ = changed.SetTarget(x.target) // It has taken this target before.
			}
			return err
		}
	}
	return nil
}

// describe brings kept up to date. A stream that has been delivered stays
// listed, since its samples go on until the switch.
func (x *selection) describe() {
	var kept []sdk.Stream
	for _, s := range x.all {
		now := &s
		if e := x.extractors[s.ID]; e != nil {
			now = sdk.FindStream(e.Streams(), s.ID)
		} else if thinned := x.thinMetadata(&s); thinned != nil {
			now = thinned
		} else if x.describesThinned(&s) {
			s.Unreadable = "it describes NAL units that extraction removes"
		}
		if now == nil && x.started {
			if now = sdk.FindStream(x.kept, s.ID); now == nil && x.kept == nil {
				now = &s
			}
		}
		if now != nil {
			kept = append(kept, *now)
		}
	}
	x.kept = kept
}

// describesThinned reports whether s is metadata about a video that is thinned.
func (x *selection) describesThinned(s *sdk.Stream) bool {
	return x.target != sdk.Target{} && slices.ContainsFunc(s.Describes, func(id int) bool { return x.extractors[id] != nil })
}

// keep thins a sample of d, and reports whether anything is left.
func (x *selection) keep(s *sdk.Sample, d sdk.Demuxer) (bool, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.started = true
	stream := x.byID[s.Stream]
	if stream == nil {
		if err := x.takeLateStreams(d.Streams()); err != nil {
			return false, err
		}
		stream = x.byID[s.Stream]
	}
	if e := x.extractors[s.Stream]; e != nil {
		return x.extractDescribed(e, stream, s)
	}
	for _, m := range x.metadata {
		if m.stream.ID == s.Stream {
			return m.thin(s), nil
		}
	}
	return stream == nil || !x.describesThinned(stream), nil
}

// finish lists the streams of d that have come without a sample.
func (x *selection) finish(d sdk.Demuxer) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.takeLateStreams(d.Streams())
}

func (x *selection) takeLateStreams(all []sdk.Stream) error {
	known := len(x.all)
	if len(all) <= known {
		return nil
	}
	if x.setStreams(all); x.extractors == nil {
		return nil
	}
	defer x.describe()
	if !slices.ContainsFunc(all[known:], isVideo) {
		return nil
	}
	return x.replaceExtractors(x.target)
}

func (x *selection) close() error {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.closed = true
	return x.closeAll(x.extractors)
}

func (x *selection) closeAll(extractors map[int]sdk.Extractor) (err error) {
	for _, e := range x.distinct(extractors) {
		err = firstError(err, e.Close())
	}
	return err
}

// distinct returns each extractor once, by way of its video's lowest layer.
func (x *selection) distinct(extractors map[int]sdk.Extractor) (list []sdk.Extractor) {
	for _, s := range x.all {
		if e := extractors[s.ID]; e != nil && !s.IsEnhancement() {
			list = append(list, e)
		}
	}
	return list
}

// videos returns the videos that a target applies to, with any measured tiers.
func (x *selection) videos() [][]sdk.Stream {
	all := slices.Clone(x.all)
	if x.tiers != nil {
		for i := range all {
			all[i].Layer.Tiers = x.tiers[all[i].ID]
		}
	}
	if layered := slices.DeleteFunc(videosOf(all), isPlain); len(layered) > 0 {
		return layered
	}
	return videosOf(all)
}
