package demux

import (
	"cmp"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// carriage is how the tracks of a codec are read.
type carriage struct {
	// findBase returns the track in whose group t belongs, which may be t itself. The reason
	// counts only if that track is nil or ends up in no group: t is then unreadable.
	findBase func(t *track, readable []*track) (base *track, reason string)
	// validateEntry, if not nil, parses what a track cannot do without.
	validateEntry func(*movie.Entry) error
	// newBuilder returns the one builder for all of a group's tracks of the codec. If it is
	// nil, each track gets a plainBuilder.
	newBuilder func(*trackGroup) layerBuilder
	// extractorReference is the type of the track reference that extractors index.
	extractorReference string
	// partialProtection says that a sinf box need not make the track unreadable: the entry
	// keeps its type if only higher tiers are protected (ISO/IEC 14496-15 §C.2.11.1).
	partialProtection bool
	// hasPictureOrder says that the builder's units have their [codec.Unit.Order].
	hasPictureOrder bool
	// isUnparsable, if not nil, reports whether the tracks of an entry are carried unparsed.
	isUnparsable func(*movie.Entry) bool
}

// carriages has the layered codecs with rules of their own. Any other codec is read
// from its definition alone.
var carriages = map[sdk.Codec]*carriage{
	sdk.H264: {
		findBase: func(t *track, readable []*track) (*track, string) {
			if t.format.isParameterSets {
				return userOfParameterSets(t, readable), "no readable track uses its parameter sets"
			}
			return scalableBase(t, readable), baseUnreadable
		},
		validateEntry:      h264Codec.validateEntry,
		newBuilder:         h264Codec.newBuilder,
		extractorReference: "scal", partialProtection: true, hasPictureOrder: true,
	},
	sdk.HEVC: hevcCarriage,
	sdk.VC4: {
		findBase:           func(t *track, readable []*track) (*track, string) { return vc4Base(t, readable), baseUnreadable },
		validateEntry:      func(e *movie.Entry) error { _, err := parseVC4Entry(e); return err },
		newBuilder:         func(g *trackGroup) layerBuilder { return newVC4Builder(g) },
		extractorReference: "vext",
	},
}

var plainCarriage = &carriage{findBase: plainBase}

func carriageOf(c sdk.Codec) *carriage { return cmp.Or(carriages[c], plainCarriage) }
