// Package mp4 reads and writes MP4 files (ISO/IEC 14496-12), whole or fragmented,
// with VC-4 layers as in SMPTE RP 2058-4 and SVC as in ISO/IEC 14496-15.
//
// Tracks may hold H.264, MPEG-1, MPEG-2, MPEG-4 and VC-1 video, and AAC, MPEG,
// AC-3 and E-AC-3 audio, and any codec with a definition. Other tracks are carried as
// they are, from one such file to another. However a file arranges its layers, reading gives one
// stream for each; writing arranges them as [sdk.MuxOptions] asks.
//
// With a track for each SVC layer, those above the base have svc1 entries, which
// plain H.264 players leave alone. The parameter "mp4-svc-entry" in
// [sdk.Options.Params], set to "avc2", gives them avc2 entries instead.
package mp4

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/demux"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/mux"
	"github.com/vc4kit/vc4kit/sdk"
)

// Handler returns the handler "mp4". Its demuxers implement [sdk.Seeker].
func Handler() sdk.Handler {
	return sdk.Handler{
		Name:        "mp4",
		Description: "MP4 (ISO base media file format)",
		Extensions:  []string{".mp4", ".m4a", ".3gp", ".ismv"},
		Unscheduled: true,
		Probe:       demux.Probe,
		NewDemuxer:  demux.New,
		NewMuxer:    mux.New,
	}
}

// QuickTimeHandler returns the handler "mov", which writes QuickTime files. Those hold
// some sound that MP4 does not. [Handler] reads them.
func QuickTimeHandler() sdk.Handler {
	return sdk.Handler{
		Name:        "mov",
		Description: "QuickTime",
		Extensions:  []string{".mov", ".qt"},
		Unscheduled: true,
		NewDemuxer:  demux.New,
		NewMuxer:    mux.NewQuickTime,
	}
}
