package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

//export vc4_reader_metadata
func vc4_reader_metadata(handle *C.vc4_reader, out *C.vc4_metadata) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		return fill("vc4_metadata", out, func() (C.vc4_metadata, error) { return r.pool.metadata(r.source.Metadata()), nil })
	})
}

//export vc4_writer_set_metadata
func vc4_writer_set_metadata(handle *C.vc4_writer, metadata *C.const_metadata) C.vc4_status {
	return withWriter(handle, func(w *writer) error {
		var in intake
		m := in.metadata(metadata)
		if in.err != nil {
			return in.err
		}
		_, err := w.sink.SetMetadata(m)
		return err
	})
}

func (p *pool) metadata(m sdk.Metadata) C.vc4_metadata {
	ids := &m.IDs
	c := C.vc4_metadata{
		created: C.int64_t(m.Created), transport_stream_id: C.int32_t(ids.TransportStreamID), program: C.int32_t(ids.Program),
		network_id: C.int32_t(ids.NetworkID), service_type: C.int32_t(ids.ServiceType),
		map_pid: C.int32_t(ids.MapPID), clock_pid: C.int32_t(ids.ClockPID),
	}
	for i, v := range m.Matrix {
		c.matrix[i] = C.int32_t(v)
	}
	c.tags, c.tag_count = keepSized(p, each(m.Tags, p.tag))
	c.covers, c.cover_count = keepSized(p, each(m.Covers, p.cover))
	c.chapters, c.chapter_count = keepSized(p, each(m.Chapters, p.chapter))
	c.extensions, c.extension_count = keepSized(p, each(m.Extensions, p.extension))
	c.pids, c.pid_count = keepSized(p, each(slices.Sorted(maps.Keys(ids.PIDs)), func(source string) C.vc4_stream_pid {
		return C.vc4_stream_pid{source: p.text(source), pid: C.int32_t(ids.PIDs[source])}
	}))
	return c
}

func (in *intake) metadata(p *C.vc4_metadata) sdk.Metadata {
	c := take(in, "vc4_metadata", p)
	m := sdk.Metadata{
		Created: int64(c.created),
		IDs: sdk.TransportIDs{
			TransportStreamID: int(c.transport_stream_id), Program: int(c.program), NetworkID: int(c.network_id),
			ServiceType: int(c.service_type), MapPID: int(c.map_pid), ClockPID: int(c.clock_pid), PIDs: map[string]int{},
		},
		Tags:       each(borrow(in, "vc4_metadata.tags", c.tags, c.tag_count), in.tag),
		Covers:     each(borrow(in, "vc4_metadata.covers", c.covers, c.cover_count), in.cover),
		Chapters:   each(borrow(in, "vc4_metadata.chapters", c.chapters, c.chapter_count), in.chapter),
		Extensions: each(borrow(in, "vc4_metadata.extensions", c.extensions, c.extension_count), in.extension),
	}
	for i, v := range c.matrix {
		m.Matrix[i] = int32(v)
	}
	for _, entry := range borrow(in, "vc4_metadata.pids", c.pids, c.pid_count) {
		pid := take(in, "vc4_stream_pid", entry)
		m.IDs.PIDs[C.GoString(pid.source)] = int(pid.pid)
	}
	return m
}

func (p *pool) tag(t sdk.Tag) C.vc4_tag {
	c := C.vc4_tag{name: p.text(t.Name), value: p.text(t.Value)}
	if t.Stored.Family != "" {
		c.stored = keepOne(p, p.extension(t.Stored))
	}
	return c
}

func (in *intake) tag(p *C.vc4_tag) sdk.Tag {
	c := take(in, "vc4_tag", p)
	t := sdk.Tag{Name: C.GoString(c.name), Value: C.GoString(c.value)}
	if c.stored != nil {
		t.Stored = in.extension(c.stored)
	}
	return t
}

func (p *pool) cover(cover sdk.Cover) C.vc4_cover {
	c := C.vc4_cover{media_type: p.text(cover.MediaType)}
	c.data, c.data_size = p.bytes(cover.Data)
	return c
}

func (in *intake) cover(p *C.vc4_cover) sdk.Cover {
	c := take(in, "vc4_cover", p)
	return sdk.Cover{MediaType: C.GoString(c.media_type), Data: bytes.Clone(in.bytes("vc4_cover.data", c.data, c.data_size))}
}

func (p *pool) chapter(chapter sdk.Chapter) C.vc4_chapter {
	return C.vc4_chapter{start_ns: C.int64_t(chapter.Start), title: p.text(chapter.Title)}
}

func (in *intake) chapter(p *C.vc4_chapter) sdk.Chapter {
	c := take(in, "vc4_chapter", p)
	return sdk.Chapter{Start: time.Duration(c.start_ns), Title: C.GoString(c.title)}
}
