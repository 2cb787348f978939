package userdata

import (
	"strings"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// dashRoles is the scheme of the kind boxes that are written.
const dashRoles = "urn:mpeg:dash:role:2011\x00"

// roleLabel is how a track's udta box states a role: for DASH in a kind box, which is a
// full box of a scheme and a value, each ended by a zero, and for Apple's players in a
// tagc box, which is one text.
type roleLabel struct {
	role sdk.Roles
	// sound and other say for which tracks it is written. It is read from all.
	sound, other bool
	kind, tagc   string
}

var roleLabels = []roleLabel{
	{sdk.RoleAudioDescription, true, true, "description", "public.accessibility.describes-video"},
	{sdk.RoleHardOfHearing, true, false, "enhanced-audio-intelligibility", "public.accessibility.enhances-speech-intelligibility"},
	{sdk.RoleHardOfHearing, false, true, "caption", "public.accessibility.describes-music-and-sound"},
	{sdk.RoleForced, true, true, "forced-subtitle", "public.subtitles.forced-only"},
	{sdk.RoleCommentary, true, true, "commentary", ""},
}

// roleOf returns the role that a kind or tagc box states, or none.
func roleOf(name string, body []byte) sdk.Roles {
	if name == "kind" {
		body = after(body, fullBoxSize)
	}
	said := strings.TrimRight(string(body), "\x00")
	for _, l := range roleLabels {
		if name == "kind" && said == dashRoles+l.kind || name == "tagc" && said == l.tagc && said != "" {
			return l.role
		}
	}
	return 0
}

func appendRoles(dst []byte, roles sdk.Roles, sound bool) []byte {
	for _, l := range roleLabels {
		if !roles.Has(l.role) || sound && !l.sound || !sound && !l.other {
			continue
		}
		var start int
		dst, start = box.BeginFull(dst, "kind", 0, 0)
		if dst = box.End(append(dst, dashRoles+l.kind+"\x00"...), start); l.tagc != "" {
			dst = box.AppendRaw(dst, "tagc", []byte(l.tagc))
		}
	}
	return dst
}
