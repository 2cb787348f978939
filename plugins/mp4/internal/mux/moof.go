package mux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// wideSampleNumbers says that tfra gives trafs 4 bytes, truns 1 and samples 4
// (ISO/IEC 14496-12 §8.8.10).
const wideSampleNumbers = 0x33

// trackRun is one track's part of the fragment that is being gathered.
type trackRun struct {
	track   *track
	samples []runSample
	// data is a copy of the samples' bytes.
	data []byte
	// labels are those that a packer has made.
	labels labels
	// descriptions has the entries of each sgpd box in traf: those that moov lacks.
	descriptions [groupingCount]groupDescriptions
	// carried are the labels that came with the samples of a carried track.
	carried carriedLabels
	// entry is the position of the samples' description, from 0.
	entry int
	// opensGOP says that the first sample is a random access point, but no sync sample.
	opensGOP bool

	// The next three are set by endFragment.

	// count is how many of samples go in this fragment. The rest wait for the next.
	count int
	// size is their bytes.
	size int
	// endDTS is the stream time at which the last of them ends.
	endDTS int64

	// dataOffsetAt is the position of trun's data_offset in fragmentStore.moof.
	dataOffsetAt int

	// tfraEntries is the coded entries of the track's tfra box, for all fragments so far.
	tfraEntries []byte
	// tfraCount is their number.
	tfraCount uint32
}

// runSample is what a trun box needs of a sample.
type runSample struct {
	// dts is a stream time.
	dts int64
	// size is in bytes.
	size uint32
	// compositionOffset is the PTS less dts.
	compositionOffset int32
	sync              bool
	// dependency is as in sdtp, or zero if sync says all.
	dependency byte
}

func (r *trackRun) add(s *sample, groups groupIndexes) {
	r.entry = s.entry
	if len(r.samples) == 0 {
		r.opensGOP = len(s.groups[groupRandomAccess]) > 0
	}
	r.samples = append(r.samples, runSample{
		dts: s.dts, size: uint32(s.size), compositionOffset: int32(s.pts - s.dts), sync: s.sync, dependency: s.dependency,
	})
	for _, piece := range s.pieces {
		r.data = append(r.data, piece...)
	}
	r.labels.add(len(r.samples), s.subs, groups)
}

// endFragment sets count, size and endDTS. next is the sample of the track lead that
// starts the following fragment, or nil at the end of the file.
func (r *trackRun) endFragment(lead *track, next *sample) {
	t := r.track
	r.count, r.size, r.endDTS = len(r.samples), len(r.data), t.lastDTS+t.lastDuration
	switch {
	case next == nil:
	case t.timeline == lead.timeline && t.lastDTS == lead.lastDTS: // It is lead, or a layer in step with it.
		r.endDTS = next.dts
	case t.stream.Kind == sdk.KindAudio && r.count > 1 && r.carried.isEmpty():
		// The last frame waits until its length is known. Some readers add
		// lengths up across fragments, and would lose a gap or a drift.
		r.count--
		r.size -= int(r.samples[r.count].size)
		r.endDTS = t.lastDTS
	}
}

// dropWritten keeps only the samples that wait for the next fragment.
func (r *trackRun) dropWritten() {
	r.samples = append(r.samples[:0], r.samples[r.count:]...)
	r.data = append(r.data[:0], r.data[r.size:]...)
	r.labels.reset()
	r.carried = carriedLabels{inFragment: true}
	r.descriptions = [groupingCount]groupDescriptions{}
}

// appendFragmentHeader appends the moof box and the mdat header of a fragment.
func appendFragmentHeader(dst []byte, sequence uint32, runs []*trackRun) []byte {
	dst, moof := box.Begin(dst, "moof")
	dst, start := box.BeginFull(dst, "mfhd", 0, 0)
	dst = box.End(appendWords(dst, sequence), start)
	for _, r := range runs {
		if r.count > 0 {
			dst = r.appendTrackFragment(dst)
		}
	}
	dst = box.End(dst, moof)
	size := box.HeaderSize
	for _, r := range runs {
		if r.count > 0 {
			binary.BigEndian.PutUint32(dst[r.dataOffsetAt:], uint32(len(dst)-moof+size))
			size += r.size
		}
	}
	return append(appendWords(dst, uint32(size)), "mdat"...)
}

func (r *trackRun) appendTrackFragment(dst []byte) []byte {
	dst, traf := box.Begin(dst, "traf")
	frames := r.frameCount()
	dst, start := box.BeginFull(r.appendHeader(dst, frames > 0), "tfdt", 1, 0)
	dst = box.End(binary.BigEndian.AppendUint64(dst, uint64(r.samples[0].dts-r.track.timeline.zeroDTS)), start)
	if frames > 0 {
		dst, start = box.BeginFull(dst, "trun", 0, iso.DataOffsetPresent)
		dst = appendWords(dst, frames)
		r.dataOffsetAt = len(dst)
		return box.End(box.End(appendWords(dst, 0), start), traf)
	}
	return box.End(r.carried.append(r.labels.append(r.appendRun(dst), &r.descriptions), r.count), traf)
}

// frameCount returns the number of audio frames in the fragment, if each is to be a
// sample, and else zero. ISO's PCM has such samples. QuickTime's is read in runs.
func (r *trackRun) frameCount() uint32 {
	k := r.track.signalling
	if k == nil || k.Packing.Frames != 1 || !r.track.isoPCM {
		return 0
	}
	if frames := int64(r.size) / int64(k.Packing.Bytes); frames == r.endDTS-r.samples[0].dts {
		return uint32(frames)
	}
	return 0 // The run has a gap.
}

func (r *trackRun) appendHeader(dst []byte, ofFrames bool) []byte {
	flags, fields := uint32(iso.DefaultBaseIsMoof), append(make([]uint32, 0, 5), r.track.id)
	if r.entry > 0 {
		flags, fields = flags|iso.DescriptionPresent, append(fields, uint32(r.entry+1))
	}
	if ofFrames {
		flags |= iso.DefaultDurationPresent | iso.DefaultSizePresent | iso.DefaultFlagsPresent
		fields = append(fields, 1, r.track.signalling.Packing.Bytes, iso.SampleDependsOnNone)
	}
	dst, start := box.BeginFull(dst, "tfhd", 0, flags)
	return box.End(appendWords(dst, fields...), start)
}

func (r *trackRun) appendRun(dst []byte) []byte {
	samples := r.samples[:r.count]
	var version uint8
	flags := uint32(iso.DataOffsetPresent | iso.DurationPresent | iso.SizePresent | iso.FlagsPresent)
	for _, s := range samples {
		if s.compositionOffset != 0 {
			flags |= iso.CompositionPresent
		}
		if s.compositionOffset < 0 {
			version = 1
		}
	}
	dst, start := box.BeginFull(dst, "trun", version, flags)
	dst = appendWords(dst, uint32(len(samples)))
	r.dataOffsetAt = len(dst)
	dst = appendWords(dst, 0)
	for i, s := range samples {
		end, sampleFlags := r.endDTS, uint32(iso.SampleIsNonSync)
		if i+1 < len(samples) {
			end = samples[i+1].dts
		}
		if s.sync {
			sampleFlags = iso.SampleDependsOnNone
		}
		if s.dependency != 0 {
			sampleFlags = sampleFlags&iso.SampleIsNonSync | uint32(s.dependency)<<iso.DependencyShift
		}
		dst = appendWords(dst, uint32(end-s.dts), s.size, sampleFlags)
		if flags&iso.CompositionPresent != 0 {
			dst = appendWords(dst, uint32(s.compositionOffset))
		}
	}
	return box.End(dst, start)
}

// markRandomAccess enters the run's first sync sample in the index (§8.8.10).
func (r *trackRun) markRandomAccess(moof int64, traf uint32) {
	for i, s := range r.samples[:r.count] {
		if s.sync {
			r.tfraEntries = binary.BigEndian.AppendUint64(r.tfraEntries, uint64(max(s.dts+int64(s.compositionOffset)-r.track.timeline.zeroDTS, 0)))
			r.tfraEntries = binary.BigEndian.AppendUint64(r.tfraEntries, uint64(moof))
			r.tfraEntries = appendWords(append(appendWords(r.tfraEntries, traf), 1), uint32(i+1))
			r.tfraCount++
			return
		}
	}
}

// appendRandomAccess appends the mfra box.
func appendRandomAccess(dst []byte, runs []*trackRun) []byte {
	dst, mfra := box.Begin(dst, "mfra")
	var start int
	for _, r := range runs {
		if r.tfraCount > 0 {
			dst, start = box.BeginFull(dst, "tfra", 1, 0)
			dst = box.End(append(appendWords(dst, r.track.id, wideSampleNumbers, r.tfraCount), r.tfraEntries...), start)
		}
	}
	dst, start = box.BeginFull(dst, "mfro", 0, 0)
	dst = appendWords(dst, uint32(len(dst)+4-mfra))
	return box.End(box.End(dst, start), mfra)
}
