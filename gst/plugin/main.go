// Command plugin is libgstvc4.so, the GStreamer plugin. Go programs use package
// elements instead, so as to have one Go runtime.
package main

import (
	"os"
	"runtime"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/element"
	"github.com/vc4kit/vc4kit/gst/internal/entry"
)

// version is set by the Makefile.
var version = "devel"

// A streaming thread keeps its Go processor while it is in other elements' code. If
// none is idle, the runtime takes them back and hands them round all the time. This
// runtime is the plugin's own, so it can have some to spare.
func init() {
	const leastProcessors = 4
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < leastProcessors {
		runtime.GOMAXPROCS(leastProcessors)
	}
}

func init() {
	entry.Plugin = gst.PluginMetadata{
		MajorVersion: gst.VersionMajor,
		MinorVersion: gst.VersionMinor,
		Name:         "vc4",
		Description:  "Layered video (SMPTE VC-4, H.264 SVC) in transport streams, program streams and MP4",
		Version:      version,
		License:      gst.LicenseUnknown,
		Source:       "vc4kit",
		Package:      "vc4kit",
		Origin:       "https://github.com/vc4kit/vc4kit",
		Init:         element.Register,
	}
}

func main() {}
