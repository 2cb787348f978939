package mux

import "github.com/vc4kit/vc4kit/sdk"

// sample is a sample of a track. A packer builds each in the same memory.
type sample struct {
	// dts and pts are stream times.
	dts, pts int64
	// duration is in the track's ticks, or 0 if the input does not state it.
	duration int64
	sync     bool
	// predicted says that the sample is known to need earlier pictures.
	predicted bool
	// openGOP says that the pictures which follow the sample and are shown before it
	// need earlier pictures. It counts only in a track's first key frame.
	openGOP bool
	// entry is the position of its sample description, from 0.
	entry int
	// pieces are its bytes, which the store copies together.
	pieces [][]byte
	// size is the sum of their lengths.
	size int
	subs []subSample
	// groups has its description in each kind of sample group, or an empty one.
	groups [groupingCount][]byte
	// labels is the coded [opaque.Label]s of a carried track's sample.
	labels []byte
	// dependency is the byte of sdtp among those, or 0.
	dependency byte
	// frames is the number of audio frames, in sound whose tables count those.
	frames uint32
	// scratch is the memory for pieces that the packer makes, such as extractors.
	scratch []byte
}

// reset starts an empty sample with the times of from.
func (s *sample) reset(from *sdk.Sample) {
	s.dts, s.pts, s.duration = from.DTS, from.PTS, from.Duration
	s.sync, s.predicted, s.openGOP, s.entry, s.size = false, false, false, 0, 0
	s.labels, s.dependency, s.frames = nil, 0, 0
	s.pieces, s.subs, s.scratch = s.pieces[:0], s.subs[:0], s.scratch[:0]
	for i := range s.groups {
		s.groups[i] = s.groups[i][:0]
	}
}

// put appends p, which stays in place until the sample has been added.
func (s *sample) put(p []byte) {
	s.pieces = append(s.pieces, p)
	s.size += len(p)
}

// putNew appends bytes that the packer has made. extended is s.scratch with those appended.
func (s *sample) putNew(extended []byte) {
	s.put(extended[len(s.scratch):])
	s.scratch = extended
}
