package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// pesRate is the ticks a second of a PES timestamp.
const pesRate = 90_000

// CarriedFlags are the bits of a [Stamp] that the sample of an opaque stream gets as they
// are. They are the container's own, which must take them out again.
const CarriedFlags sdk.Flags = 0xFFFF_8000

// Config says what an [Assembler] reads.
type Config struct {
	sdk.Options
	Codec sdk.Codec
	// Path names the stream in messages: "PID 0x101".
	Path string
	// FrameRate, if given, overrules the rate that a video states.
	FrameRate sdk.Ratio
	// Raw says that there is no container. No Stamp may then be Timed.
	Raw bool
	// Opaque must be set only for a codec that has no definition. The stream's kind is then
	// Signalled.Kind. A sample is a timed packet with any untimed ones after it. It has the
	// CarriedFlags of its stamp and no Duration, and ends at the next timed Mark or at Cut.
	Opaque bool
	// Base is for a layer that is part of its base's bitstream, as in SVC, but is carried apart
	// from it. It is the assembler of that base, whose parameter sets the layer needs.
	Base *Assembler
	// Layer is for a codec whose layers are separate bitstreams, as in VC-4. These do not say
	// which layer they are, so every Output gets this id.
	Layer int
	// Signalled is what the container says of the stream.
	Signalled sdk.Stream

	// definition is that of Codec. NewAssembler sets it.
	definition *codec.Definition
}

// Stamp is what a container says at the start of a PES packet.
type Stamp struct {
	// Offset is where the packet starts in the input, in bytes.
	Offset int64
	// Timed says that it has a PTS.
	Timed bool
	// PTS is at 90 kHz and unwrapped.
	PTS int64
	// DTS is on the same timeline. If the packet has none, the caller sets it to PTS.
	DTS int64
	// Flags may have RandomAccess and Discontinuity, and CarriedFlags.
	Flags sdk.Flags
	// TimeBase numbers the container's time base. It is only passed on to the Output.
	TimeBase int
	// Shift is what the container has added to the times, at 90 kHz. It too is passed on.
	Shift int64
}

// Output is a sample with what a container's demuxer needs to know of it.
type Output struct {
	// Sample has no Stream. Its times are in the stream's timescale. If bytes were only
	// skipped it has no Data, and repeats the times of the sample before.
	Sample sdk.Sample
	// Layer is the id of the sample's layer.
	Layer int
	// Size is the bytes of the elementary stream that the unit took.
	Size int
	// Skipped is how many of those, at the start, could not be used.
	Skipped int
	// DTS90 is the sample's DTS at 90 kHz.
	DTS90 int64
	// TimeBase is that of the Stamp of the unit's packet.
	TimeBase int
	// Shift is that of the same Stamp, at 90 kHz.
	Shift int64
	// Stamped says that the unit had a stamp, even if its times were then repaired or ignored.
	// A picture's stamp does not count if it may have been that of a skipped picture.
	Stamped bool
	// InOrder says that the headers rule out the reordering of pictures. It is also set where
	// there are no headers to ask.
	InOrder bool
	// StrayStamp, if not 0, is the offset of a packet inside the unit that has a timestamp
	// though no picture starts in it. Conformance checks of VC-4 report that.
	StrayStamp int64
	// SpentStamp says that the unit is a pair of fields, and that the second had a timestamp of
	// its own. That is dropped, so that the next unit does not take it.
	SpentStamp bool
}

// entry is a unit on its way through the assembler.
type entry struct {
	Output
	picture
	// continues says that it is a further layer of an access unit, whose times it takes.
	continues bool
}

func (e *entry) isSkip() bool { return len(e.Sample.Data) == 0 }

// startsAccessUnit reports whether e is the first of an access unit.
func (e *entry) startsAccessUnit() bool { return !e.isSkip() && !e.continues }

// timer gives the entries that wait their times.
type timer interface {
	// add takes note of a new entry, the last.
	add(e *entry)
	// assignTimes times the first entry, which starts an access unit, and reports false if
	// it must wait for later ones.
	// With force it waits only where the order of presentation is still open.
	assignTimes(e *entry, force bool) bool
	// flush says that no entry follows on from those that wait.
	flush()
	// reset forgets all times.
	reset()
}

// noteUntimed tells that a timer has found no stamp to start from.
func noteUntimed(c *Config, first *entry) {
	if !c.Raw {
		c.Warn.Notef(sdk.At(first.Sample.Offset, c.Path), "the stream has no timestamp near its start; its times count from zero")
	}
}

// Assembler turns the bytes of one elementary stream into timed samples. It keeps a
// container's timestamps, and derives those that are missing.
type Assembler struct {
	config Config
	framer codec.Framer
	// packetFramer is the framer if that wants to know where packets start, or else nil.
	packetFramer codec.PacketFramer
	// remote says that the framer is in another process.
	remote bool
	marks  marks
	layers layers
	skips  skips

	// timer is the one of the next three that is not nil.
	timer    timer
	video    *videoTimer
	audio    *audioTimer
	byStamps *stampTimer

	// written counts the bytes given to Write. Positions in the stream are such counts.
	written int64
	// cut says that Cut was called, and Next has yet to reach that point.
	cut bool

	// unit is the memory that the framer fills.
	unit codec.Unit
	// entries are the units that Next has yet to give, in decoding order.
	entries queue.Ring[entry]
	// held has copies of the entries' samples, in the same order, since the framer reuses its
	// memory. A lone entry is copied only if it has to wait.
	held queue.Samples
	// accessUnit is the last that Next has begun to give.
	accessUnit accessUnitTimes
}

// accessUnitTimes is what the layers of an access unit share.
type accessUnitTimes struct {
	// dts, pts and duration are in the stream's timescale.
	dts, pts, duration int64
	// dts90 is dts at 90 kHz.
	dts90 int64
	// isField says that the access unit lasts for one field.
	isField bool
}

// NewAssembler returns an Assembler, or ErrUnsupported for a codec it does not know.
func NewAssembler(c Config) (*Assembler, error) {
	c.Limits, c.definition = c.Limits.OrDefault(), codecs.Of(c.Options).Find(c.Codec)
	if c.Opaque {
		// For a codec without a definition Find makes a new one, so nobody shares this.
		c.definition.Kind = c.Signalled.Kind
	}
	a := &Assembler{config: c}
	if warn := c.Warn; warn != nil {
		c.Warn = func(w sdk.Warning) { warn(a.locate(w)) }
	}
	var err error
	if a.framer, err = newFramer(c); err != nil {
		return nil, sdk.In(c.Path).Locate(err)
	}
	a.packetFramer, _ = a.framer.(codec.PacketFramer)
	_, a.remote = a.framer.(interface{ InAnotherProcess() })
	switch d := c.definition; {
	case d.NewFramer == nil || d.Kind == sdk.KindData:
		a.byStamps = &stampTimer{entries: &a.entries, waitsForNext: !d.Kind.IsSparse() && !c.Opaque}
		a.timer = a.byStamps
	case d.Kind == sdk.KindAudio:
		a.audio = &audioTimer{entries: &a.entries, config: &a.config}
		a.timer = a.audio
	default:
		a.video = newVideoTimer(&a.entries, &a.config)
		a.timer = a.video
	}
	return a, nil
}

// IsRemote reports whether the framer is in another process, which makes each Next that
// follows a Write slow.
func (a *Assembler) IsRemote() bool { return a.remote }

// Mark says that a PES packet starts at the next byte written.
func (a *Assembler) Mark(s Stamp) {
	a.marks.add(a.written, s)
	if a.packetFramer != nil && !a.config.Raw {
		a.packetFramer.Mark(s.Timed, s.Flags.Has(sdk.RandomAccess))
	}
}

// Write appends p and does no other work.
func (a *Assembler) Write(p []byte) {
	a.framer.Write(p)
	a.written += int64(len(p))
}

// SkipLeading says that the container has passed over n bytes of the stream at an
// offset. It reports false if a sample has come already. If none has, it tells of
// them together with the other bytes before the first.
func (a *Assembler) SkipLeading(offset int64, n int) bool {
	if a.skips.hadSample {
		return false
	}
	a.skips.add(&a.config, offset, n)
	return true
}

// Splice puts a splice point, whose NextDTS is at 90 kHz, after the unit that ends
// at the last byte written.
func (a *Assembler) Splice(s sdk.Splice) {
	a.marks.note(event{at: a.written, flags: sdk.SpliceAfter, splice: s})
}

// Damage says that bytes were lost after the last one written. The sample that holds that
// byte is flagged as Damaged; if the byte is skipped, none is.
func (a *Assembler) Damage() { a.marks.note(event{at: a.written, flags: sdk.Damaged}) }

// HasUnclaimedStamp reports whether a stamp has been marked that no unit has taken. Once Next
// has reported false, such a stamp belongs to the unit still in progress.
func (a *Assembler) HasUnclaimedStamp() bool { return a.marks.hasUnclaimedStamp() }

// Cut says that what is written ends a unit. Next then gives all that is left, and
// must report false before more is written.
func (a *Assembler) Cut() {
	a.framer.Cut()
	a.cut = true
}

// Next overwrites o with the next unit, or reports false if it needs more bytes.
// The slices in o are valid until the next Write or Next.
func (a *Assembler) Next(o *Output) (bool, error) {
	for {
		if a.entries.Len() > 0 {
			if ready, err := a.ready(); err != nil {
				return false, err
			} else if ready {
				a.pop(o)
				return true, nil
			}
			a.copyLastSample()
		}
		switch ok, err := a.framer.Next(&a.unit); {
		case err != nil:
			return false, a.place().Locate(err)
		case ok:
			a.addEntry(&a.unit)
		case a.cut:
			a.cut = false
			a.timer.flush()
			a.skips.reportLeading(&a.config)
		default:
			return false, nil
		}
	}
}

// Reset forgets bytes and times after a seek, and keeps the configuration.
func (a *Assembler) Reset() {
	// The framer is emptied by reading it out. It tells of a new configuration only once, so
	// that is noted even though the unit is dropped.
	a.framer.Cut()
	for ok, err := a.framer.Next(&a.unit); ok && err == nil; ok, err = a.framer.Next(&a.unit) {
		if len(a.unit.Data) > 0 {
			a.configure(&a.unit)
		}
	}
	a.marks, a.skips, a.cut = marks{}, skips{}, false
	a.entries.Clear()
	a.held.Clear()
	a.timer.reset()
	a.layers.resume()
}

// addEntry makes an entry of a unit.
func (a *Assembler) addEntry(u *codec.Unit) {
	a.entries.Push(entry{continues: u.Continues && a.skips.hadSample})
	e := a.entries.At(a.entries.Len() - 1)
	e.Layer, e.Size, e.Skipped = u.Layer, u.Size, u.Skipped
	if a.config.definition.IsSeparateLayer() {
		e.Layer = a.config.Layer
	}
	s := &e.Sample
	s.Data, s.Parts, s.Flags, s.Picture, s.Extension = u.Data, u.Parts, u.Flags, u.Picture, u.Extension
	if u.Skipped > 0 {
		a.marks.moveTo(u.Start)
		a.skips.add(&a.config, a.marks.offsetOf(u.Start, a.config.Raw), u.Skipped)
	}
	if a.packetFramer != nil {
		e.StrayStamp = a.marks.strayStampOffset(u)
	}
	a.marks.apply(e, u, a.config.Raw)
	e.SpentStamp = a.marks.dropSecondFieldStamp(u)
	if a.config.Opaque {
		s.Flags |= a.marks.current.Flags & CarriedFlags
	}
	if !e.isSkip() {
		a.skips.reportLeading(&a.config)
		a.skips.hadSample = true
		e.describe(u)
		s.Config = a.configure(u)
		s.Flags |= a.layers.count(u)
		a.timer.add(e)
	}
	if a.entries.Len() > 1 {
		a.copyLastSample()
	}
}

// copyLastSample copies the last entry's sample, if it still borrows from the framer.
func (a *Assembler) copyLastSample() {
	if n := a.entries.Len(); a.held.Len() < n {
		s := &a.entries.At(n - 1).Sample
		*s = *a.held.Push(s)
	}
}

// ready reports whether the first entry has its times.
func (a *Assembler) ready() (bool, error) {
	e, limits := a.entries.At(0), &a.config.Limits
	if !e.startsAccessUnit() {
		return true, nil
	}
	tooLarge := a.held.Bytes() > limits.MaxQueueSize
	// Beyond MaxReorder, a full window may wait, which is one picture a slot at most. Each
	// picture has an entry for each layer.
	tooMany := a.entries.Len() > (limits.MaxReorder+maxWindowSlots)*max(1, a.layers.seen)
	if a.timer.assignTimes(e, tooLarge || tooMany) {
		return true, nil
	}
	at := sdk.At(e.Sample.Offset, a.config.Path)
	switch {
	case tooLarge:
		return false, at.Errorf(sdk.ErrLimit, "%d bytes wait for this picture's presentation time, over MaxQueueSize, %d",
			a.held.Bytes(), limits.MaxQueueSize)
	case tooMany:
		return false, at.Errorf(sdk.ErrLimit, "more pictures than MaxReorder, %d, are decoded after this one and presented before it",
			limits.MaxReorder)
	}
	return false, nil
}

// pop moves the first entry, which is ready, to o.
func (a *Assembler) pop(o *Output) {
	e := a.entries.At(0)
	*o = e.Output
	o.InOrder = e.reorder == 0
	s, shared := &o.Sample, &a.accessUnit
	if e.startsAccessUnit() {
		shared.dts, shared.pts, shared.duration, shared.isField = s.DTS, s.PTS, s.Duration, e.length == 1
		shared.dts90 = sdk.Rescale(s.DTS, a.timescale(), pesRate)
	}
	s.DTS, s.PTS, s.Duration, o.DTS90 = shared.dts, shared.pts, shared.duration, shared.dts90
	if a.layers.seen > 1 && shared.isField && s.Flags&(sdk.FirstField|sdk.SecondField) == 0 {
		// This layer codes frames where another codes fields. Its frame is in the access unit
		// of the first field, but lasts for both.
		s.Duration *= fieldsPerFrame
	}
	if s.Splice.Seamless {
		s.Splice.NextDTS = sdk.Rescale(s.Splice.NextDTS, pesRate, a.timescale())
	}
	if len(s.Config) == 0 {
		s.Config = nil
	}
	if a.held.Len() > 0 {
		a.held.Pop()
	}
	a.entries.Pop()
	if a.video != nil {
		a.video.notePop()
	}
}

func (a *Assembler) timescale() int64 {
	switch {
	case a.audio != nil:
		return a.audio.timescale
	case a.byStamps != nil:
		return a.byStamps.timescale
	}
	return a.video.timescale
}

// place returns about where the framer is reading.
func (a *Assembler) place() sdk.Place {
	a.marks.moveTo(a.marks.reached)
	return sdk.At(a.marks.offsetOf(a.marks.reached, a.config.Raw), a.config.Path)
}

// locate gives a place to a framer's warning, which knows none.
func (a *Assembler) locate(w sdk.Warning) sdk.Warning {
	if w.Place == sdk.In("") {
		w.Place = a.place()
	}
	return w
}
