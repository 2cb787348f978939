package host

import (
	"bytes"
	"maps"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/sdk"
)

// metadataPeriod is how many samples are copied between looks at the source's metadata.
const metadataPeriod = 32

// metadataCopier keeps a muxer's metadata in step with a demuxer's, and names what the
// muxer has no place for.
type metadataCopier struct {
	// from is nil if the demuxer reports no metadata.
	from sdk.MetadataReporter
	// to is nil if the muxer takes none.
	to sdk.MetadataWriter
	// last is the metadata that was last seen.
	last sdk.Metadata
	// support is what the muxer has said that it keeps.
	support sdk.MetadataSupport
	// started says that last has been set.
	started bool
	// samples counts those that have been copied.
	samples int
}

func newMetadataCopier(dst sdk.Muxer, src sdk.Demuxer) (c metadataCopier) {
	c.from, _ = src.(sdk.MetadataReporter)
	c.to, _ = dst.(sdk.MetadataWriter)
	return c
}

// update passes the metadata on, the first time and whenever it has changed.
func (c *metadataCopier) update() (err error) {
	var now sdk.Metadata
	if c.from != nil {
		now = c.from.Metadata()
	}
	if c.started && sameMetadata(&now, &c.last) {
		return nil
	}
	if c.last, c.started = now, true; c.to != nil {
		c.support, err = c.to.SetMetadata(now)
	}
	return err
}

// sameMetadata compares without allocating, as it runs all through a copy.
func sameMetadata(a, b *sdk.Metadata) bool {
	sameCover := func(a, b sdk.Cover) bool { return a.MediaType == b.MediaType && bytes.Equal(a.Data, b.Data) }
	sameExtension := func(a, b sdk.Extension) bool {
		return a.Family == b.Family && a.Type == b.Type && bytes.Equal(a.Data, b.Data)
	}
	sameTag := func(a, b sdk.Tag) bool {
		return a.Name == b.Name && a.Value == b.Value && sameExtension(a.Stored, b.Stored)
	}
	numbers := func(ids *sdk.TransportIDs) [6]int {
		return [...]int{ids.TransportStreamID, ids.Program, ids.NetworkID, ids.ServiceType, ids.MapPID, ids.ClockPID}
	}
	return a.Created == b.Created && a.Matrix == b.Matrix && slices.EqualFunc(a.Tags, b.Tags, sameTag) && slices.Equal(a.Chapters, b.Chapters) &&
		slices.EqualFunc(a.Covers, b.Covers, sameCover) && slices.EqualFunc(a.Extensions, b.Extensions, sameExtension) &&
		numbers(&a.IDs) == numbers(&b.IDs) && maps.Equal(a.IDs.PIDs, b.IDs.PIDs)
}

// afterSample updates now and then.
func (c *metadataCopier) afterSample() error {
	if c.samples++; c.samples%metadataPeriod != 0 {
		return nil
	}
	return c.update()
}

// report warns of what is left out, of the source and of the streams that were written.
func (c *metadataCopier) report(written []sdk.Stream, warn sdk.WarnFunc) {
	unkept.Report(&c.last, written, &c.support, warn)
}
