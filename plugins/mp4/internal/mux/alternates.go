package mux

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// chooseAlternates decides which tracks are alternatives of each other, and which of them
// are enabled (ISO/IEC 14496-12 §8.3.2). Apple's players play all enabled tracks at once.
//
// The input's groups are kept. Audio tracks that have none form one, unless the input
// says to play them together. Each group of audio or video has one track enabled.
func (m *movie) chooseAlternates() {
	const ungroupedAudio = -1
	var order []int
	groups, taken := map[int][]*track{}, map[uint32]bool{}
	for _, t := range m.tracks {
		t.alternateGroup, t.disabled = t.layerGroup, t.enhancement || t.stream.Disabled
		if t.layerGroup != 0 || t.enhancement { // The layers of a video.
			taken[t.layerGroup] = true
			continue
		}
		key := max(t.stream.AlternateGroup, 0)
		if key == 0 && t.stream.Kind == sdk.KindAudio {
			key = ungroupedAudio
		}
		if key != 0 && groups[key] == nil {
			order = append(order, key)
		}
		groups[key] = append(groups[key], t)
	}
	// The input's groups go first, so that they keep their numbers.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(min(b, 0), min(a, 0)) })
	for _, key := range order {
		members := groups[key]
		if key == ungroupedAudio && (len(members) == 1 || areMixed(members)) {
			continue
		}
		number := uint32(uint16(max(key, 1)))
		for taken[number] || number == 0 {
			number++
		}
		taken[number] = true
		enableOne(members, number)
	}
	m.enableSome(sdk.KindAudio)
	m.enableSome(sdk.KindVideo)
}

// areMixed reports whether tracks are parts of one sound: each is a default, in one language.
func areMixed(tracks []*track) bool {
	return !slices.ContainsFunc(tracks, func(t *track) bool {
		return !t.stream.Roles.Has(sdk.RoleDefault) || t.stream.Language != tracks[0].stream.Language
	})
}

// enableOne puts members in the alternate group with a number, and enables the preferred one.
// Of subtitles, none need be enabled.
func enableOne(members []*track, number uint32) {
	chosen := slices.MinFunc(members, comparePreference)
	for _, t := range members {
		t.alternateGroup, t.disabled = number, t != chosen || t.disabled && t.stream.Kind.IsSparse()
	}
}

// enableSome enables a track of a kind, if the one that the input enabled is left out.
func (m *movie) enableSome(kind sdk.Kind) {
	tracks := slices.DeleteFunc(slices.Clone(m.tracks), func(t *track) bool { return t.stream.Kind != kind || t.enhancement })
	if len(tracks) > 0 && !slices.ContainsFunc(tracks, func(t *track) bool { return !t.disabled }) {
		slices.MinFunc(tracks, comparePreference).disabled = false
	}
}

// comparePreference puts first the track that most listeners want.
func comparePreference(a, b *track) int {
	rank := func(s *sdk.Stream) int {
		switch {
		case s.Roles.Has(sdk.RoleDefault):
			return 0
		case s.Disabled && s.Roles != 0:
			return 4
		case s.Disabled:
			return 3
		case s.Roles != 0:
			return 2
		}
		return 1
	}
	return cmp.Compare(rank(a.stream), rank(b.stream))
}
