package mux

import "github.com/vc4kit/vc4kit/sdk"

// sample is a sample of a track. A packer builds each in the same memory.
type sample struct {
	dts, pts, duration int64
	sync               bool
	// predicted says that the sample is known to need earlier pictures.
	predicted bool
	// openGOP says that the pictures which follow the sample and are shown before it
	// need earlier pictures. It counts only in a track's first key frame.
	openGOP bool
	// entry is the position of its sample description, from 0.
	entry int
	// pieces are its bytes, which the store copies together.
	pieces [][]byte
	size   int
	subs   []subSample
	// groups has its entry in each kind of sample group, or none.
	groups [groupingCount][]byte
	// labels is the row of opaque.Labels of a carried track's sample, and dependency
	// the byte of sdtp among them.
	labels     []byte
	dependency byte
	// frames is the number of audio frames in packed sound.
	frames uint32
	// scratch holds the pieces that the input does not.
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

// putNew appends what has been appended to s.scratch to give extended.
func (s *sample) putNew(extended []byte) {
	s.put(extended[len(s.scratch):])
	s.scratch = extended
}
