// Package lvf reads and writes the layered video file, a small container that
// holds vc4kit's model whole. README.md, one folder up, specifies it.
package lvf

import (
	"bytes"
	"hash/crc32"

	"github.com/vc4kit/vc4kit/sdk"
)

// A file starts with the signature and one byte of version.
const (
	signature = "\x89LVF\r\n\x1a"
	version   = 1
)

// A record is a type, the body's size, the body, and a checksum of all three.
const (
	recordStream = 'T'
	recordSample = 'S'
	recordExtras = 'X'
	recordEnd    = 'E'

	headerSize   = 1 + 4
	checksumSize = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Handler returns the handler of the format.
func Handler() sdk.Handler {
	return sdk.Handler{
		Name:        "lvf",
		Description: "Layered video file (an example)",
		Extensions:  []string{".lvf"},
		Probe:       probe,
		NewDemuxer:  newDemuxer,
		NewMuxer:    newMuxer,
	}
}

func probe(head []byte) sdk.Confidence {
	if bytes.HasPrefix(head, []byte(signature)) {
		return sdk.Certain
	}
	return sdk.NoMatch
}
