package element

import (
	"slices"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// format is what GStreamer must know of a container format.
type format struct {
	// handler is the name of the library's handler. It is empty in anyFormat.
	handler string
	// title goes into the element's long name.
	title string
	// demuxCaps are the caps of the demuxer's sink pad.
	demuxCaps string
	// muxCaps are the caps of the muxer's source pad.
	muxCaps string
	// packetSize is the size in bytes of the packets that a buffer must not cut, or zero.
	packetSize int
	// scheduled says that the library's muxer reports when each byte is to be sent, and
	// never seeks back. That is so for TS and PS.
	scheduled bool
	// muxProperties are the muxer's properties beyond those of package optiontable.
	muxProperties []glue.Property
}

var (
	tsFormat = format{
		handler: "ts", title: "MPEG-2 transport stream", packetSize: 188, scheduled: true, muxProperties: []glue.Property{alignment},
		demuxCaps: "video/mpegts, systemstream=true", muxCaps: "video/mpegts, systemstream=true, packetsize=188",
	}
	psFormat = format{
		handler: "ps", title: "MPEG-2 program stream", scheduled: true,
		demuxCaps: "video/mpeg, mpegversion={1, 2}, systemstream=true", muxCaps: "video/mpeg, mpegversion=2, systemstream=true",
	}
	mp4Format = format{
		handler: "mp4", title: "MP4",
		demuxCaps: "video/quicktime; audio/x-m4a; application/x-3gp", muxCaps: "video/quicktime, variant=iso",
	}
	// anyFormat leaves the handler to the property "format".
	anyFormat = format{title: "any format", demuxCaps: "ANY", muxCaps: "ANY", muxProperties: tsFormat.muxProperties}

	namedFormats = []format{
		tsFormat, psFormat, mp4Format,
		{handler: "mov", muxCaps: "video/quicktime, variant=apple"},
		{handler: "m2ts", muxCaps: "video/mpegts, systemstream=true, packetsize=192", packetSize: 192, scheduled: true},
		{handler: "h264", muxCaps: "video/x-h264, stream-format=byte-stream"},
	}
)

// formatOf returns the format that a handler writes.
func formatOf(handler string) format {
	if i := slices.IndexFunc(namedFormats, func(f format) bool { return f.handler == handler }); i >= 0 {
		return namedFormats[i]
	}
	return format{handler: handler, muxCaps: "application/octet-stream"}
}
