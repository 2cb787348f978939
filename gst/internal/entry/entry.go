// Package entry exports the one function of libgstvc4.so, which GStreamer calls on loading it.
//
// It is apart from package main because Go writes a C header for a library whose main
// package uses cgo, and for that compiles the C of its dependencies anew in every build.
package entry

import "C"

import (
	"unsafe"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// Plugin describes the plugin. Package main sets it in init.
var Plugin gst.PluginMetadata

//export gst_plugin_vc4_get_desc
func gst_plugin_vc4_get_desc() unsafe.Pointer { return glue.Export(&Plugin) }
