// Package iso has the values of the ISO base media file format (ISO/IEC 14496-12)
// on which reading and writing must agree.
package iso

import "math"

// LargeHeaderSize is the size of a box header with a 64-bit length (§4.2).
const LargeHeaderSize = 16

// FixedOne is 1 as a 16.16 fixed-point number.
const FixedOne = 1 << 16

// Identity is the matrix that leaves pictures as they are (§6.2.2).
var Identity = [9]int32{0: FixedOne, 4: FixedOne, 8: 1 << 30}

// MaxDuration is the longest that a sample lasts. The field is unsigned, but some
// writers step back with a negative value, and those above this are read so.
const MaxDuration = math.MaxUint32 - 1<<28

// SelfContained is the flag of a data reference to the same file (§8.7.2).
const SelfContained = 0x000001

// The flags of tfhd (§8.8.7).
const (
	BaseDataOffsetPresent  = 0x000001
	DescriptionPresent     = 0x000002
	DefaultDurationPresent = 0x000008
	DefaultSizePresent     = 0x000010
	DefaultFlagsPresent    = 0x000020
	DurationIsEmpty        = 0x010000
	DefaultBaseIsMoof      = 0x020000
)

// The flags of trun (§8.8.8).
const (
	DataOffsetPresent  = 0x001
	FirstFlagsPresent  = 0x004
	DurationPresent    = 0x100
	SizePresent        = 0x200
	FlagsPresent       = 0x400
	CompositionPresent = 0x800
)

// Two of a sample's flags in a fragment (§8.8.3.1).
const (
	SampleDependsOnNone = 0x02000000
	SampleIsNonSync     = 0x00010000
)

// DependencyShift is where a sample's flags hold its byte of the sdtp box.
const DependencyShift = 20

// FragmentLocal is added to the index of a group description that is in the track
// fragment, and not in the sample table (§8.9.4).
const FragmentLocal = 0x10000

// UnixEpoch is the start of 1970 in the time of headers: seconds since 1904 (§8.2.2).
const UnixEpoch = 2082844800
