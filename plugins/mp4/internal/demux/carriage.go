package demux

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// carriage is how the tracks of a codec are read.
type carriage struct {
	// base returns the track in whose group t belongs, which may be t. If that one is
	// missing, lack says so.
	base func(t *track, readable []*track) (base *track, lack string)
	// tryEntry, if not nil, parses what a track cannot do without.
	tryEntry func(*movie.Entry) error
	// newCoder returns the one coder of all such tracks in a group. If it is nil, each
	// track gets a plainCoder.
	newCoder func(*group) coder
	// extractors is the type of reference to the tracks that extractors name.
	extractors string
	// protectsInPart says that an entry keeps its type if only higher tiers are
	// protected (ISO/IEC 14496-15 §C.2.11.1).
	protectsInPart bool
	// ordersPictures says that the coder's units have their Order.
	ordersPictures bool
	// declines, if not nil, reports whether the tracks of an entry are carried unparsed.
	declines func(*movie.Entry) bool
}

// carriages has the layered codecs with rules of their own. Any other codec is read
// from its definition alone.
var carriages = map[sdk.Codec]*carriage{
	sdk.H264: {
		base: func(t *track, readable []*track) (*track, string) {
			if t.format.parameterSets {
				return userOfParameterSets(t, readable), "no readable track uses its parameter sets"
			}
			return scalableBase(t, readable), lacksBase
		},
		tryEntry:   h264Codec.tryEntry,
		newCoder:   h264Codec.newCoder,
		extractors: "scal", protectsInPart: true, ordersPictures: true,
	},
	sdk.HEVC: hevcCarriage,
	sdk.VC4: {
		base:       func(t *track, readable []*track) (*track, string) { return vc4Base(t, readable), lacksBase },
		tryEntry:   func(e *movie.Entry) error { _, err := parseVC4Entry(e); return err },
		newCoder:   func(g *group) coder { return newVC4Coder(g) },
		extractors: "vext",
	},
}

var plainCarriage = &carriage{base: plainBase}

const lacksBase = "its base track cannot be read"

func carriageOf(c sdk.Codec) *carriage { return cmp.Or(carriages[c], plainCarriage) }

// addCoders gives the group's tracks their coders, that of the base first.
func (g *group) addCoders() {
	for i, t := range g.tracks {
		switch rules := t.format.rules; {
		case rules.newCoder == nil:
			g.coders = append(g.coders, newPlainCoder(t))
		case !slices.ContainsFunc(g.tracks[:i], func(o *track) bool { return o.format.rules == rules }):
			g.coders = append(g.coders, rules.newCoder(g))
		}
	}
}

// plainBase follows the references of a layer's track down to the lowest layer. Any
// other track is its own base.
func plainBase(t *track, readable []*track) (*track, string) {
	d := t.format.definition
	if !d.IsLayer() {
		return t, ""
	}
	for range readable {
		if t = referred(t, d.MP4.BaseReference, readable); t == nil {
			break
		}
		if t.format.codec != d.Name && d.CanEnhance(t.format.codec) && t.format.kind == sdk.KindVideo {
			return t, lacksBase
		}
	}
	return nil, lacksBase
}

// standsAlone reports whether t is a layer whose base is in another file, as DASH has it.
func (t *track) standsAlone(all []*track) bool {
	return t.format.rules == plainCarriage && t.format.definition.IsSeparateLayer() &&
		!slices.ContainsFunc(all, func(o *track) bool { return o != t && o.format.kind == sdk.KindVideo })
}

// scalableBase follows the sbas references of a track of NAL units, or else its scal
// references (ISO/IEC 14496-15 §A.6.1), to tracks of the same codec. Of
// tracks that refer to each other in a circle, the first is.
func scalableBase(t *track, tracks []*track) *track {
	var path []*track
	for {
		if i := slices.Index(path, t); i >= 0 {
			return tracks[slices.IndexFunc(tracks, func(o *track) bool { return slices.Contains(path[i:], o) })]
		}
		path = append(path, t)
		next := referred(t, "sbas", tracks)
		if next == nil {
			next = referred(t, "scal", tracks)
		}
		if next == nil || next.format.rules != t.format.rules || next.format.parameterSets {
			break
		}
		t = next
	}
	return t
}

func userOfParameterSets(t *track, tracks []*track) *track {
	for _, user := range tracks {
		if user.format.codec == sdk.H264 && slices.Contains(user.Track.References("avcp"), t.Track.ID) {
			return user
		}
	}
	return nil
}

// vc4Base returns the track that t names with vbas (RP 2058-4 §6). Without that
// reference it is the first video.
func vc4Base(t *track, tracks []*track) *track {
	named := t.Track.References("vbas")
	for _, base := range tracks {
		isBase := base.format.kind == sdk.KindVideo && !base.format.definition.IsLayer() && !base.format.parameterSets
		if isBase && (len(named) == 0 || slices.Contains(named, base.Track.ID)) {
			return base
		}
	}
	return nil
}
