package unkept

import (
	"maps"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// FamilyUnread is the family of an [sdk.Metadata] extension that has no Data, and only
// names something that the demuxer has passed over. Its Type is a noun and a name:
// "table/EIT". No muxer keeps it, so [Report] names it.
const FamilyUnread = "unread"

// maxUnread bounds the names of one input. Further ones are not recorded.
const maxUnread = 256

// Unread lists what a demuxer has passed over. The zero value is empty.
type Unread struct {
	listed map[unreadName]bool
	// extensions is shared with callers, so its elements are never overwritten.
	extensions []sdk.Extension
}

type unreadName struct{ noun, name string }

// Add lists a thing, unless it is listed. The noun is singular.
func (u *Unread) Add(noun, name string) {
	key := unreadName{noun, name}
	if u.listed[key] || len(u.listed) == maxUnread {
		return
	}
	if u.listed == nil {
		u.listed = map[unreadName]bool{}
	}
	u.listed[key] = true
	u.extensions = append(u.extensions, sdk.Extension{Family: FamilyUnread, Type: noun + "/" + name})
}

// Remove takes back an Add.
func (u *Unread) Remove(noun, name string) {
	if key := (unreadName{noun, name}); u.listed[key] {
		delete(u.listed, key)
		u.extensions = slices.DeleteFunc(slices.Clone(u.extensions), func(e sdk.Extension) bool { return e.Type == noun+"/"+name })
	}
}

// Extensions returns the list, for [sdk.Metadata.Extensions]. It is nil if that is empty.
func (u *Unread) Extensions() []sdk.Extension {
	if len(u.extensions) == 0 {
		return nil
	}
	return slices.Clip(u.extensions)
}

// IsUnread reports whether e only names something that was passed over.
func IsUnread(e sdk.Extension) bool { return e.Family == FamilyUnread }

// MergeUnread returns extensions with the unread things of another input added. It
// writes to neither slice.
func MergeUnread(extensions, other []sdk.Extension) []sdk.Extension {
	extensions = slices.Clip(extensions)
	for _, e := range other {
		if IsUnread(e) && !slices.ContainsFunc(extensions, func(have sdk.Extension) bool { return IsUnread(have) && have.Type == e.Type }) {
			extensions = append(extensions, e)
		}
	}
	return extensions
}

// UnreadPhrases words the unread things among extensions, with one phrase for each
// noun: "the tables EIT, NIT".
func UnreadPhrases(extensions []sdk.Extension) []string {
	byNoun := map[string][]string{}
	for _, e := range extensions {
		if noun, name, ok := strings.Cut(e.Type, "/"); ok && IsUnread(e) {
			byNoun[noun] = append(byNoun[noun], name)
		}
	}
	var phrases lossList
	for _, noun := range slices.Sorted(maps.Keys(byNoun)) {
		phrases.addNames(escape(noun), byNoun[noun])
	}
	return phrases
}
