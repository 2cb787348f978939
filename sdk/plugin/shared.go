package plugin

import (
	"sync"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// regions holds the regions of the shared memory that are mapped, by their spans. They
// stay mapped, since a handler may use its file for longer than it should.
var regions sync.Map

// mapRegion returns a region that the host offers, or nil.
func mapRegion(span *wire.Span) wire.Region {
	if span == nil {
		return nil
	}
	region, mapped := regions.Load(*span)
	if !mapped {
		region, _ = regions.LoadOrStore(*span, wire.MapShared(wire.SharedFD, *span))
	}
	return region.(wire.Region)
}

// fileRegion returns the memory for a file's blocks, or nil.
func fileRegion(open *wire.Open) []byte {
	if region := mapRegion(open.FileRegion); len(region) >= keptBlocks*blockSize {
		return region
	}
	return nil
}
