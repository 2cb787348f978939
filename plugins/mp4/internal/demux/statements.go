package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// statementCoder reads a timed metadata track (ISO/IEC 14496-15 Annex D) in step
// with the H.264 track that it describes. It is the last coder of the video's group.
// It checks the statements, labels the video's parts from them, and rewrites them
// for the layers as they are delivered. Each sample follows its access unit.
type statementCoder struct {
	// t keeps the group that it was opened in, which is not read any more.
	t     *track
	layer *layer
	video *nalTrack
	// topLayer is the ID of the highest layer that the stream describes.
	topLayer int
	// entries has nil for a sample entry that cannot be parsed.
	entries []*svcmeta.Entry
	// method is the priority assignment method whose overrides count, or 0.
	method int

	// sought says that samples are passed over in silence until one matches.
	sought bool
	// misfit says that a sample has been found not to fit the video.
	misfit   bool
	noted    map[string]bool
	check    svcmeta.TrackCheck
	rewriter svcmeta.Rewriter

	// stored is the layout of the track's sample, delivered that of its layers, and
	// labelled that of one of them.
	stored, delivered, labelled svcmeta.Layout
	// kept and parts are memory for the samples of one access unit.
	kept  []byte
	parts []sdk.Part
}

// attachStatements has each metadata track read with its video. One that describes
// no H.264 track stays a stream of its own, whose samples are passed on as they are.
func (d *demuxer) attachStatements(method int) error {
	var tracks []*track
	for _, g := range d.groups {
		tracks = append(tracks, g.tracks...)
	}
	mostMethods, attached := -1, false
	for _, t := range tracks {
		video := referred(t, "cdsc", tracks)
		if !t.holdsStatements() || video == nil ||
			video.format.codec != sdk.H264 || video.format.parameterSets || video.g.order.depth > 0 {
			continue
		}
		c := newStatementCoder(t, video.g.coders[0].(*nalCoder).trackOf(video), method)
		d.groups = slices.DeleteFunc(d.groups, func(g *group) bool { return g == t.g })
		video.g.coders, attached = append(video.g.coders, c), true
		if e := c.entries[0]; e != nil {
			mostMethods = max(mostMethods, e.Methods)
		}
	}
	if attached && mostMethods >= 0 && method > mostMethods {
		return sdk.Errorf(sdk.ErrInvalid, "there is no priority method %d; the metadata names %d", method, mostMethods)
	}
	return nil
}

func newStatementCoder(t *track, video *nalTrack, method int) *statementCoder {
	d := t.g.d
	described := &d.streams[video.streamID()]
	c := &statementCoder{t: t, layer: t.g.layers[0], video: video, topLayer: described.Layer.ID, method: method, noted: map[string]bool{}}
	c.rewriter.Lost = func(kind svcmeta.Type) {
		c.noteOnce(kind.String() + " statements are left out where the NAL units that they describe are parted")
	}
	t.MaxFragmentsAhead += layerPatience

	s := &d.streams[c.layer.stream.ID]
	s.Duration = sdk.Rescale(s.Duration, int64(s.Timescale), int64(described.Timescale))
	s.Timescale, s.Start, s.Edits, s.Describes = described.Timescale, described.Start, described.Edits, []int{described.ID}

	for i := range t.Track.Entries {
		e, _ := svcmeta.ParseEntry(t.Track.Entries[i].Body) // Package conformance reports it.
		c.entries = append(c.entries, e)
	}
	c.check.Switching = map[uint8]int{}
	for _, g := range video.groups {
		if c.check.Switching[g.GroupID] = -1; g.Flags&box.GroupSwitchingPoint != 0 {
			c.check.Switching[g.GroupID] = int(g.SwitchingDistance)
		}
	}
	for _, tier := range video.c.tiers {
		c.check.Tiers = append(c.check.Tiers, tier.ID)
	}
	return c
}

func (t *track) holdsStatements() bool { return t.format.codec == sdk.SVCMetadata }

func (*statementCoder) wantsMore(int) bool { return false }
func (*statementCoder) finishProbe()       {}

func (c *statementCoder) restart() {
	c.t.g.rewind()
	c.sought, c.layer.broken, c.layer.resend = true, true, c.layer.changed
}

func (c *statementCoder) finish() {
	if err := c.t.peek(); err == nil && c.t.head != nil {
		c.passOver()
	}
}

func (c *statementCoder) noteOnce(message string) {
	if !c.noted[message] {
		c.noted[message] = true
		c.t.g.d.opts.Warn.Notef(c.t.place(), "%s", message)
	}
}

func (c *statementCoder) decode() error {
	g, video := c.video.g, c.video
	if video.sample == nil {
		return nil
	}
	// Reading on may move the window that the video's bytes are in.
	box.ReadLayout(&c.stored, video.data, video.entries[video.sample.Entry].lengthSize, c.follow)
	groupIDs, _ := box.ParseNALUMap(video.sample.NALUMap)
	c.stored.SetGroups(groupIDs)
	c.kept, c.parts = c.kept[:0], c.parts[:0]
	for i := range g.out {
		g.out[i].Data = c.keep(g.out[i].Data)
	}
	if found, err := c.advance(); !found {
		return err
	}
	d := c.bind(c.keep(c.t.data))
	// A sample that holds both fields of a frame has become two access units.
	for first := 0; first < len(g.out); {
		end := first + 1
		for end < len(g.out) && g.out[end].DTS == g.out[first].DTS {
			end++
		}
		g.out = slices.Insert(g.out, end, c.describe(g.out[first:end], d))
		if first = end + 1; d == nil {
			break
		}
	}
	return nil
}

func (c *statementCoder) keep(data []byte) []byte {
	c.kept = append(c.kept, data...)
	return slices.Clip(c.kept[len(c.kept)-len(data):])
}

func (c *statementCoder) follow(e box.Extractor) (sample []byte, lengthSize int) {
	to, err := c.video.follow(e)
	if err != nil || to.data == nil {
		return nil, 0
	}
	return to.data, c.video.c.trackOf(to.track).entries[to.sample.Entry].lengthSize
}

// advance makes the sample that is decoded with the video's the current one (§D.2),
// and reports whether there is one.
func (c *statementCoder) advance() (found bool, err error) {
	t, video := c.t, c.video
	own, videos := int64(t.Track.Timescale), int64(video.Track.Timescale)
	rounding := videos / own
	if videos == own {
		rounding = 0
	}
	for t.sample = nil; ; c.passOver() {
		if err := t.peek(); t.head == nil {
			return false, err
		}
		if ahead := sdk.Rescale(t.head.DTS, own, videos) - video.sample.DTS; ahead > rounding {
			return false, nil
		} else if ahead >= -rounding {
			break
		}
	}
	c.sought, t.g.time = false, t.head.DTS
	if err := t.take(); t.sample == nil {
		return false, err
	}
	off := sdk.Rescale(t.sample.PTS, own, videos) - video.sample.PTS
	if t.sample.PTS != t.sample.DTS && max(off, -off) > rounding {
		t.violate("metadata-time", svcClause+"D.1", "its composition time is not that of the sample that it describes")
	}
	return true, nil
}

// passOver leaves out the head sample, which describes nothing.
func (c *statementCoder) passOver() {
	t := c.t
	if t.sample, t.g.time = t.head, t.head.DTS; !c.sought {
		t.violate("metadata-time", svcClause+"D.2", "%s has no sample of its decoding time", c.video.Track)
		t.damaged(sdk.Errorf(sdk.ErrMalformed, "%s has no sample of its decoding time", c.video.Track), "is dropped")
	}
	t.head, t.sample = nil, nil
	t.Advance()
}

// bind returns nil if the statements cannot be matched with the NAL units.
func (c *statementCoder) bind(sample []byte) *svcmeta.Description {
	t := c.t
	t.data = sample
	entry := c.entries[t.sample.Entry]
	if entry == nil {
		c.noteOnce("metadata whose sample entry cannot be read is passed on as it is")
		return nil
	}
	var report svcmeta.Report
	if t.g.d.checking() && !c.video.cutShort {
		report = func(f svcmeta.Fault) { t.violate(f.Rule, svcClause+f.Clause, "%s", f.Message) }
	}
	d, err := svcmeta.Bind(entry, sample, &c.stored, report)
	if err != nil {
		if !c.misfit {
			c.misfit = true
			c.noteOnce("metadata that does not fit the video is passed on as it is, and may be untrue: " + err.Error())
		}
		return nil
	}
	if report != nil {
		c.check.Check(d, report)
	}
	return d
}

// describe returns the sample of metadata for the layers of an access unit.
func (c *statementCoder) describe(layers []output, d *svcmeta.Description) output {
	t, first := c.t, &layers[0]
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
			c.label(&layers[i].Sample, d)
			c.delivered.AddSample(layers[i].Data)
		}
	}
	data, entry := c.rewriter.Rewrite(d, &c.delivered)
	if o.Data = c.keep(data); entry != c.entries[t.sample.Entry] {
		o.Config = entry.Append(nil)
	}
	return o
}

// label gives the parts of a layer's sample their priority layers and overrides.
func (c *statementCoder) label(s *sdk.Sample, d *svcmeta.Description) {
	c.labelled.Reset()
	c.labelled.AddSample(s.Data)
	labels := d.Labels(&c.labelled, c.method)
	if labels == nil {
		return
	}
	old, first := s.Parts, len(c.parts)
	if len(old) == 0 {
		old = avc.AppendParts(nil, s.Data)
	}
	used := 0 // of the bytes of old[0]
	for h, run := range avc.Runs(s.Data) {
		for len(old) > 1 && used >= old[0].Size {
			used, old = used-old[0].Size, old[1:]
		}
		part := old[0]
		if used += len(run); h.Type != avc.TypePrefix && len(run) > avc.LengthSize && len(labels) > 0 {
			applyLabel(&part, labels[0])
			labels = labels[1:]
		}
		if last := len(c.parts) - 1; last >= first {
			if part.Size = c.parts[last].Size; part == c.parts[last] {
				c.parts[last].Size += len(run)
				continue
			}
		}
		part.Size = len(run)
		c.parts = append(c.parts, part)
	}
	s.Parts = slices.Clip(c.parts[first:])
}

func applyLabel(p *sdk.Part, l svcmeta.Label) {
	if l.HasLayer {
		p.PriorityLayer, p.HasPriorityLayer = l.Layer, true
	}
	if l.Overridden {
		p.Priority, p.PriorityOverridden = l.Priority, true
	}
}
