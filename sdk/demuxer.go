package sdk

import "time"

// Demuxer reads a container as one stream for each layer, with extractors and
// aggregators resolved.
type Demuxer interface {
	// Streams describes the streams found so far, the layers of each video
	// lowest first. A stream that starts late is appended before its first
	// sample is delivered. The caller does not change the result.
	Streams() []Stream
	// ReadSample overwrites all of s with the next sample, or returns [io.EOF].
	// The samples of a video come by rising DTS, lower layers first at equal
	// DTS; other streams are interleaved with them about as the file has them.
	// The slices in s are valid until the next call, and are only read.
	ReadSample(s *Sample) error
	// Close releases the demuxer. It does not close the input.
	Close() error
}

// Seeker is a [Demuxer] that can move about in its input.
type Seeker interface {
	// SeekTime moves to the last random access point of the first video (or
	// audio stream, if there is none) that is presented at or before t on the
	// samples' timeline, or else to the first, and returns its PTS. The next
	// sample of each stream has Discontinuity set, and Config if the stream's
	// configuration has ever changed. If the input cannot seek, it returns
	// ErrUnsupported and stays where it is.
	SeekTime(t time.Duration) (time.Duration, error)
}

// ProgramLister is a [Demuxer] whose input may hold several programs.
type ProgramLister interface {
	// Programs returns the numbers of all programs, and of the one being read.
	Programs() (all []int, current int)
}

// DemuxOptions control reading.
type DemuxOptions struct {
	Options
	// Program is the number of the program to read from a multiplex. Zero is
	// the first that has video which can be read, or else the first.
	Program int
	// FrameRate times raw video, overruling the rate that the stream states.
	FrameRate Ratio
	// PriorityMethod, if positive, is the priority assignment method whose overrides
	// in an MP4 file's timed metadata replace [Part.Priority]. It counts from 1.
	PriorityMethod int
	// KeepTimes turns off the repair of timestamps in a transport or program stream:
	// jumps stay open, and times that seem wrong are believed. Wraps are still
	// counted in, and decoding times still rise.
	KeepTimes bool
	// Observe, if not nil, is told how the container delivers its bytes, during
	// ReadSample and from the start of the input on. The event is borrowed.
	Observe func(*Event)
	// Violate, if not nil, turns on the checks of the carriage rules, and is
	// told of each breach.
	Violate func(Violation)
}
