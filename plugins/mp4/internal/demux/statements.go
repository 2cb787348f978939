package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// statementBuilder reads a timed metadata track (ISO/IEC 14496-15 Annex D) in step with the
// H.264 track that it describes. Its samples are statements about that track's NAL units.
//
// It is the last builder of the video's group. It checks the statements, labels the video's
// parts from them, and rewrites them to fit the layers as they are delivered. Each of its
// samples follows the access unit that it describes.
type statementBuilder struct {
	// track is the metadata track. It stays in the group that it was opened in, which the
	// demuxer no longer reads. This builder sets that group's time, which violations report.
	track *track
	layer *layer
	// video is the track that it describes.
	video *nalTrack
	// topLayer is the id of the highest layer that it describes.
	topLayer int
	// entries has each sample entry, or nil for one that cannot be parsed.
	entries []*svcmeta.Entry
	// method is the priority assignment method whose overrides count, or 0.
	method int

	// afterSeek says that samples are skipped without a warning until one matches the video's.
	afterSeek bool
	// warnedOfMisfit says that a sample whose statements do not fit has been warned of. That
	// message differs from sample to sample, so noted cannot tell.
	warnedOfMisfit bool
	// noted has the messages of the notes that were given.
	noted    map[string]bool
	check    svcmeta.TrackCheck
	rewriter svcmeta.Rewriter

	// The other fields are about the current access unit, and their memory is used again.

	// stored is the layout of the video's sample as the file has it.
	stored svcmeta.Layout
	// delivered is the layout of the layers that were made of it.
	delivered svcmeta.Layout
	// labelled is the layout of the one layer that is being labelled.
	labelled svcmeta.Layout
	// copies holds the bytes of the delivered samples.
	copies []byte
	// parts holds their parts.
	parts []sdk.Part
}

// attachStatements has each metadata track read with its video. One that describes
// no H.264 track stays a stream of its own, whose samples are passed on as they are.
func (d *demuxer) attachStatements(method int) error {
	var tracks []*track
	for _, g := range d.groups {
		tracks = append(tracks, g.tracks...)
	}
	maxMethods := -1 // until an entry says how many there are
	for _, t := range tracks {
		video := referencedTrack(t, "cdsc", tracks)
		if !t.holdsStatements() || video == nil ||
			video.format.codec != sdk.H264 || video.format.isParameterSets || video.group.reorderer.depth > 0 {
			continue
		}
		c := newStatementBuilder(t, video.group.builders[0].(*nalBuilder).trackOf(video), method)
		d.groups = slices.DeleteFunc(d.groups, func(g *trackGroup) bool { return g == t.group })
		video.group.builders = append(video.group.builders, c)
		if e := c.entries[0]; e != nil {
			maxMethods = max(maxMethods, e.Methods)
		}
	}
	if maxMethods >= 0 && method > maxMethods {
		return sdk.Errorf(sdk.ErrInvalid, "there is no priority method %d; the metadata names %d", method, maxMethods)
	}
	return nil
}

func newStatementBuilder(t *track, video *nalTrack, method int) *statementBuilder {
	d := t.group.demux
	described := &d.streams[video.topStreamID()]
	c := &statementBuilder{track: t, layer: t.group.layers[0], video: video, topLayer: described.Layer.ID, method: method, noted: map[string]bool{}}
	c.rewriter.Lost = func(kind svcmeta.Type) {
		c.noteOnce(kind.String() + " statements are left out where the NAL units that they describe are parted")
	}
	t.MaxFragmentsAhead += extraFragmentsForLayers

	s := &d.streams[c.layer.stream.ID]
	s.Duration = sdk.Rescale(s.Duration, int64(s.Timescale), int64(described.Timescale))
	s.Timescale, s.Start, s.Edits, s.Describes = described.Timescale, described.Start, described.Edits, []int{described.ID}

	for i := range t.Track.Entries {
		e, _ := svcmeta.ParseEntry(t.Track.Entries[i].Body) // Package conformance reports it.
		c.entries = append(c.entries, e)
	}
	c.check.Switching = map[uint8]int{}
	for _, g := range video.scalableGroups {
		if c.check.Switching[g.GroupID] = -1; g.Flags&box.GroupSwitchingPoint != 0 {
			c.check.Switching[g.GroupID] = int(g.SwitchingDistance)
		}
	}
	for _, tier := range video.builder.tiers {
		c.check.Tiers = append(c.check.Tiers, tier.ID)
	}
	return c
}

// holdsStatements reports whether t is a timed metadata track of SVC.
func (t *track) holdsStatements() bool { return t.format.codec == sdk.SVCMetadata }

func (*statementBuilder) needsProbing(int) bool { return false }
func (*statementBuilder) finishProbe()          {}

func (c *statementBuilder) restart() {
	c.track.group.rewind()
	c.afterSeek, c.layer.discontinuity, c.layer.resendConfig = true, true, c.layer.configChanged
}

// finish warns if the track goes on after the video has ended.
func (c *statementBuilder) finish() {
	if err := c.track.peek(); err == nil && c.track.head != nil {
		c.dropHead()
	}
}

func (c *statementBuilder) noteOnce(message string) {
	if !c.noted[message] {
		c.noted[message] = true
		c.track.group.demux.opts.Warn.Notef(c.track.place(), "%s", message)
	}
}

func (c *statementBuilder) build() error {
	g, video := c.video.group, c.video
	if video.sample == nil {
		return nil
	}
	box.ReadLayout(&c.stored, video.data, video.entries[video.sample.Entry].lengthSize, c.extractedSample)
	groupIDs, _ := box.ParseNALUMap(video.sample.NALUMap)
	c.stored.SetGroups(groupIDs)
	// Reading the metadata may move the window that the video's bytes are in, so copy them.
	c.copies, c.parts = c.copies[:0], c.parts[:0]
	for i := range g.out {
		g.out[i].Data = c.copyBytes(g.out[i].Data)
	}
	if found, err := c.advance(); !found {
		return err
	}
	d := c.bind(c.copyBytes(c.track.data))
	// A sample that holds both fields of a frame has become two access units.
	for first := 0; first < len(g.out); {
		end := first + 1
		for end < len(g.out) && g.out[end].DTS == g.out[first].DTS {
			end++
		}
		g.out = slices.Insert(g.out, end, c.rewriteFor(g.out[first:end], d))
		if first = end + 1; d == nil {
			break
		}
	}
	return nil
}

// copyBytes returns a copy of data that lasts until the next access unit.
func (c *statementBuilder) copyBytes(data []byte) []byte {
	c.copies = append(c.copies, data...)
	return slices.Clip(c.copies[len(c.copies)-len(data):])
}

// extractedSample implements [box.Follow] for the video's current sample.
func (c *statementBuilder) extractedSample(e box.Extractor) (sample []byte, lengthSize int) {
	to, err := c.video.readTarget(e)
	if err != nil || to.data == nil {
		return nil, 0
	}
	return to.data, c.video.builder.trackOf(to.track).entries[to.sample.Entry].lengthSize
}

// advance makes the sample that is decoded with the video's the current one (§D.2),
// and reports whether there is one.
func (c *statementBuilder) advance() (found bool, err error) {
	t, video := c.track, c.video
	own, videoScale := int64(t.Track.Timescale), int64(video.Track.Timescale)
	// rounding is one tick of the metadata, in the video's ticks.
	rounding := videoScale / own
	if videoScale == own {
		rounding = 0
	}
	for t.sample = nil; ; c.dropHead() {
		if err := t.peek(); t.head == nil {
			return false, err
		}
		if ahead := sdk.Rescale(t.head.DTS, own, videoScale) - video.sample.DTS; ahead > rounding {
			return false, nil
		} else if ahead >= -rounding {
			break
		}
	}
	c.afterSeek, t.group.time = false, t.head.DTS
	if err := t.take(); t.sample == nil {
		return false, err
	}
	off := sdk.Rescale(t.sample.PTS, own, videoScale) - video.sample.PTS
	if t.sample.PTS != t.sample.DTS && max(off, -off) > rounding {
		t.violate("metadata-time", svcClause+"D.1", "its composition time is not that of the sample that it describes")
	}
	return true, nil
}

// dropHead leaves out the head sample, for which the video has no sample.
func (c *statementBuilder) dropHead() {
	t := c.track
	if t.sample, t.group.time = t.head, t.head.DTS; !c.afterSeek {
		t.violate("metadata-time", svcClause+"D.2", "%s has no sample of its decoding time", c.video.Track)
		t.warnDamaged(sdk.Errorf(sdk.ErrMalformed, "%s has no sample of its decoding time", c.video.Track), "is dropped")
	}
	t.head, t.sample = nil, nil
	t.Advance()
}

// bind matches the statements of a sample with the video's stored NAL units. It returns nil
// if they do not fit, and the sample is then passed on as it is.
func (c *statementBuilder) bind(sample []byte) *svcmeta.Description {
	t := c.track
	t.data = sample
	entry := c.entries[t.sample.Entry]
	if entry == nil {
		c.noteOnce("metadata whose sample entry cannot be read is passed on as it is")
		return nil
	}
	var report svcmeta.Report
	if t.group.demux.checking() && !c.video.cutShort {
		report = func(f svcmeta.Fault) { t.violate(f.Rule, svcClause+f.Clause, "%s", f.Message) }
	}
	d, err := svcmeta.Bind(entry, sample, &c.stored, report)
	if err != nil {
		if !c.warnedOfMisfit {
			c.warnedOfMisfit = true
			c.noteOnce("metadata that does not fit the video is passed on as it is, and may be untrue: " + err.Error())
		}
		return nil
	}
	if report != nil {
		c.check.Check(d, report)
	}
	return d
}

// rewriteFor labels the layers of an access unit, and returns the sample of metadata for
// them. If d is nil, that is the stored sample.
func (c *statementBuilder) rewriteFor(layers []output, d *svcmeta.Description) output {
	t, first := c.track, &layers[0]
	o := output{layer: c.layer, Sample: sdk.Sample{
		DTS: first.DTS, PTS: first.PTS, Duration: first.Duration, Flags: sdk.RandomAccess,
		Offset: t.sample.Offset, Data: t.data, Config: t.entry().Body,
	}}
	if d == nil {
		return o
	}
	c.delivered.Reset()
	for i := range layers {
		if l := layers[i].layer; l.track.format.codec == sdk.H264 && l.stream.Layer.ID <= c.topLayer {
			c.labelParts(&layers[i].Sample, d)
			c.delivered.AddSample(layers[i].Data)
		}
	}
	data, entry := c.rewriter.Rewrite(d, &c.delivered)
	if o.Data = c.copyBytes(data); entry != c.entries[t.sample.Entry] {
		o.Config = entry.Append(nil)
	}
	return o
}
