package userdata

import (
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// knownItem is an iTunes item whose tag has a common name.
type knownItem struct {
	code, name string
	// size is that of a number, in bytes. It is zero for text.
	size int
}

// isPair reports whether the item holds a number and a total.
func (k knownItem) isPair() bool { return k.code == "trkn" || k.code == "disk" }

// knownItems has, for each name, the item that is written before any that is only read.
var knownItems = []knownItem{
	{"©nam", sdk.TagTitle, 0}, {"©ART", sdk.TagArtist, 0}, {"aART", "album_artist", 0}, {"©alb", sdk.TagAlbum, 0},
	{"©day", sdk.TagDate, 0}, {"©cmt", sdk.TagComment, 0}, {"cprt", sdk.TagCopyright, 0}, {"©too", sdk.TagEncoder, 0},
	{"©gen", "genre", 0}, {"©wrt", "composer", 0}, {"©grp", "grouping", 0}, {"©lyr", "lyrics", 0},
	{"desc", "description", 0}, {"ldes", "synopsis", 0}, {"keyw", "keywords", 0},
	{"tvsh", "show", 0}, {"tven", "episode_id", 0}, {"tvnn", "network", 0},
	{"©xyz", "location", 0}, {"©mak", "make", 0}, {"©mod", "model", 0},
	{"trkn", "track", 8}, {"disk", "disc", 6}, {"cpil", "compilation", 1}, {"tmpo", "tempo", 2},
	{"tvsn", "season_number", 4}, {"tves", "episode_sort", 4}, {"stik", "media_type", 1},

	{"©aut", sdk.TagArtist, 0}, {"©cpy", sdk.TagCopyright, 0}, {"©swr", sdk.TagEncoder, 0}, {"©inf", sdk.TagComment, 0},
	{"©des", "description", 0}, {"©com", "composer", 0}, {"©key", "keywords", 0}, {"gnre", "genre_number", 2},
}

// itemNamed returns the item of a tag's name, or the zero one.
func itemNamed(name string) knownItem {
	if i := slices.IndexFunc(knownItems, func(k knownItem) bool { return k.name == name }); i >= 0 {
		return knownItems[i]
	}
	return knownItem{}
}

// nameOf returns the name of the tag in a box of the given type.
func nameOf(code string) string {
	if i := slices.IndexFunc(knownItems, func(k knownItem) bool { return k.code == code }); i >= 0 {
		return knownItems[i].name
	}
	return code
}

// nameOfKey returns the name of the tag with a QuickTime key.
func nameOfKey(key string) string {
	if name := strings.TrimPrefix(key, "com.apple.quicktime."); itemNamed(name).code != "" {
		return name
	}
	return key
}
