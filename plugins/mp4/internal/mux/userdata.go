package mux

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/userdata"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// SetMetadata implements [sdk.MetadataWriter]. Once the moov box is out ahead of the
// fragments, a change is taken only if the box can be written again and has room.
func (x *muxer) SetMetadata(metadata sdk.Metadata) (sdk.MetadataSupport, error) {
	m := x.movie
	const allRoles = ^sdk.Roles(0)
	support := sdk.MetadataSupport{
		AllTags: true, Created: true, Covers: true, Matrix: true, Chapters: len(metadata.Chapters) <= userdata.MaxListedChapters,
		StreamNames: true, StreamTags: true, Crop: true, AudioRoles: allRoles, OtherRoles: allRoles, Family: box.Family,
	}
	if !m.moovWritten {
		m.metadata, m.firstMetadataSize = metadata, len(m.appendMetadata(nil, &metadata))
		return support, x.err
	}
	if m.seekable && len(m.appendMetadata(nil, &metadata))-m.firstMetadataSize <= spareForMovie/2 {
		m.metadata = metadata
		return support, x.err
	}
	was := &m.metadata
	support.AllTags, support.Created, support.Covers, support.Chapters = false, was.Created != 0, len(was.Covers) > 0, len(was.Chapters) > 0
	for _, tag := range was.Tags {
		support.Tags = append(support.Tags, tag.Name)
	}
	return support, x.err
}

// appendMetadata appends the boxes of moov that hold a source's metadata.
func (m *movie) appendMetadata(dst []byte, metadata *sdk.Metadata) []byte {
	c := userdata.Contents{Tags: metadata.Tags, Covers: metadata.Covers, Chapters: slices.Clone(metadata.Chapters), Unknown: metadata.Extensions}
	for i := range c.Chapters {
		c.Chapters[i].Start -= m.start
	}
	return c.Append(dst, "moov", m.quickTime)
}

// setStart sets m.start from a stream time in the movie's ticks.
func (m *movie) setStart(origin int64) {
	m.start = time.Duration(sdk.Rescale(origin, int64(m.timescale), int64(time.Second)))
}

// appendTrackMetadata appends the boxes of trak that hold a stream's metadata.
func (m *movie) appendTrackMetadata(dst []byte, s *sdk.Stream) []byte {
	c := userdata.Contents{Tags: s.Tags, Name: s.Name, Roles: s.Roles, Sound: s.Kind == sdk.KindAudio, Unknown: s.Extensions}
	return c.Append(dst, "trak", m.quickTime)
}

// created returns the creation time as headers have it, or 0.
func (m *movie) created() uint64 {
	if m.metadata.Created == 0 || m.metadata.Created < -iso.UnixEpoch {
		return 0
	}
	return uint64(m.metadata.Created) + iso.UnixEpoch
}

// headerVersion chooses the form of a header that holds a duration and the creation time.
func (m *movie) headerVersion(duration int64) mp4.FullBox {
	if m.created() > math.MaxUint32 {
		return mp4.FullBox{Version: 1}
	}
	return versionFor(duration)
}

// appendHeader appends an mvhd, tkhd or mdhd box, with the creation time. In all three,
// it and the time of modification follow the version and flags.
func (m *movie) appendHeader(dst []byte, header mp4.IBox) []byte {
	const timesAt = box.HeaderSize + 4
	start := len(dst)
	dst = box.Append(dst, header)
	b := dst[start:]
	if at := m.created(); b[box.HeaderSize] == 0 {
		binary.BigEndian.PutUint64(b[timesAt:], at<<32|at)
	} else {
		binary.BigEndian.PutUint64(b[timesAt:], at)
		binary.BigEndian.PutUint64(b[timesAt+8:], at)
	}
	return dst
}

// presentedSize returns the size that the track header of a video states.
func presentedSize(s *sdk.Stream) (width, height uint32) {
	if e := s.FindExtension(box.Family, box.TrackSize); e != nil && len(e.Data) == 8 {
		return binary.BigEndian.Uint32(e.Data), binary.BigEndian.Uint32(e.Data[4:])
	}
	return box.PresentedSize(&s.Video)
}

// rollEntry returns the entry of the roll group that all samples of s are in
// (ISO/IEC 14496-12 §10.1), or nil.
func rollEntry(s *sdk.Stream, d *codec.Definition) []byte {
	if e := s.FindExtension(box.Family, box.RollDistance); e != nil && len(e.Data) == 2 {
		return e.Data
	}
	if samples := box.PreRoll(s, &d.MP4); samples > 0 {
		return binary.BigEndian.AppendUint16(nil, uint16(-samples))
	}
	return nil
}
