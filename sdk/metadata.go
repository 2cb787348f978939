package sdk

import (
	"slices"
	"time"
)

// Metadata is what a source says about itself as a whole. What it says of one
// stream is in the [Stream]. All text is UTF-8 as the file has it, so it may hold
// control characters. The slices and the map are shared between copies: replace
// them, never write to them.
type Metadata struct {
	Tags []Tag
	// Created is when the source was made, in seconds since 1970 in UTC. Zero is unknown.
	Created int64
	// Covers are the cover art, the front first.
	Covers []Cover
	// Chapters are in the order of their starts.
	Chapters []Chapter
	// Matrix transforms the whole presentation, after each [Video.Matrix]. All
	// zero means none.
	Matrix [9]int32
	// IDs are the numbers of a transport stream.
	IDs TransportIDs
	// Extensions is what only a muxer of the same family can write again. The Type of
	// a box is its path below moov: "udta/Xtra". Those of the family "unread" have no
	// Data, and only name what the demuxer has passed over: "table/EIT".
	Extensions []Extension
}

// Tag is a named text. A name may come several times.
type Tag struct {
	// Name is one of the Tag constants, another name that docs/metadata.md lists, or else
	// the container's own: "com.apple.quicktime.make".
	Name  string
	Value string
	// Stored, if it has a Family, is the tag as its container had it. A muxer of
	// that family writes it so again, as long as it still says Name and Value.
	Stored Extension
}

// The names of the commonest tags.
const (
	TagTitle     = "title"
	TagArtist    = "artist"
	TagAlbum     = "album"
	TagDate      = "date"
	TagComment   = "comment"
	TagCopyright = "copyright"
	// TagEncoder is the program that wrote the source.
	TagEncoder = "encoder"
	// TagServiceName and TagServiceProvider name a broadcast service.
	TagServiceName     = "service_name"
	TagServiceProvider = "service_provider"
)

// TagValue returns the value of the first of tags with the given name, or "".
func TagValue(tags []Tag, name string) string {
	if i := slices.IndexFunc(tags, func(t Tag) bool { return t.Name == name }); i >= 0 {
		return tags[i].Value
	}
	return ""
}

// Cover is a picture that stands for the source.
type Cover struct {
	// MediaType is "image/jpeg", "image/png" or the like.
	MediaType string
	Data      []byte
}

// Chapter is a named part of a source. It lasts until the next one starts.
type Chapter struct {
	// Start is a presentation time on the samples' timeline.
	Start time.Duration
	Title string
}

// TransportIDs are the numbers by which a transport stream's tables name a program
// and its parts. They are all zero for a source of another format.
type TransportIDs struct {
	// TransportStreamID is transport_stream_id, and Program is program_number.
	TransportStreamID, Program int
	// NetworkID and ServiceType are original_network_id and service_type, if there is an SDT.
	NetworkID, ServiceType int
	// MapPID carries the PMT, and ClockPID the PCRs.
	MapPID, ClockPID int
	// PIDs has the PID of each stream, by its [Stream.Source].
	PIDs map[string]int
}

// MetadataReporter is a [Demuxer] whose input can say something about itself.
type MetadataReporter interface {
	// Metadata returns what is known as of the last sample: a transport stream may
	// name its service only after some seconds. It is cheap enough to call often.
	Metadata() Metadata
}

// MetadataWriter is a [Muxer] whose format has a place for metadata. Any other muxer
// is taken to keep none, of the source or of its streams.
type MetadataWriter interface {
	// SetMetadata replaces the output's metadata, and says what the format keeps.
	// It is called before the first AddStream, and again if the metadata changes.
	// What is already written by then stays as it is.
	SetMetadata(m Metadata) (MetadataSupport, error)
}

// MetadataSupport is the metadata that an output has a place for.
type MetadataSupport struct {
	// AllTags says that tags of any name are kept. Otherwise Tags names those that are.
	AllTags bool
	Tags    []string
	// These stand for the fields of [Metadata].
	Created, Covers, Chapters, Matrix bool
	// StreamNames and StreamTags stand for [Stream.Name] and [Stream.Tags].
	StreamNames, StreamTags bool
	// Crop stands for [Video.CropWidth] and [Video.CropHeight].
	Crop bool
	// AudioRoles and OtherRoles are the roles that are kept, of audio and of other streams.
	AudioRoles, OtherRoles Roles
	// Family is that of the extensions that are kept.
	Family string
}

// Roles say whom a stream is for.
type Roles uint32

const (
	// RoleDefault marks the one to play, where a source has several streams of a kind.
	RoleDefault Roles = 1 << iota
	// RoleAudioDescription is audio description: the picture, told for those who cannot see it.
	RoleAudioDescription
	// RoleHardOfHearing is subtitles that also tell of sounds, or audio with clearer speech.
	RoleHardOfHearing
	// RoleForced is subtitles that are shown although the viewer has asked for none.
	RoleForced
	// RoleCommentary is remarks on the work, such as its director's.
	RoleCommentary
)

var roleNames = []string{"default", "audio-description", "hard-of-hearing", "forced", "commentary"}

// Has reports whether r has all of the given roles.
func (r Roles) Has(roles Roles) bool { return r&roles == roles }

// Names spells each role: "default", "audio-description", "hard-of-hearing", "forced"
// and "commentary".
func (r Roles) Names() (names []string) {
	for i, name := range roleNames {
		if r.Has(1 << i) {
			names = append(names, name)
		}
	}
	return names
}
