package movie

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
)

// Signalling returns what must be written again for t to be the same track, apart from
// its times, its references and the tables of its samples.
func (m *Movie) Signalling(t *Track) *opaque.Track {
	// A muxer makes these boxes of trak and minf anew. Those with tags travel as user data.
	remade := []string{"tkhd", "edts", "tref", "mdia", "udta", "meta", "free", "skip", "hdlr", "dinf", "stbl"}
	kept := &opaque.Track{
		QuickTime: m.Brands == nil || slices.Contains(m.Brands, opaque.QuickTimeBrand),
		Header:    t.Trak.Find("tkhd").Body, Descriptions: t.Stbl.Find("stsd").Body,
		Handler: (t.Handler + "    ")[:4], Name: handlerName(t.Trak.Find("mdia", "hdlr")),
	}
	for _, part := range []struct {
		parent Box
		into   *[]byte
	}{{t.Trak, &kept.InTrack}, {t.Trak.Find("mdia", "minf"), &kept.InMedia}} {
		for b := range part.parent.Children() {
			if !slices.Contains(remade, b.Type) {
				*part.into = box.AppendRaw(*part.into, b.Type, b.Body)
			}
		}
	}
	for b := range t.Stbl.Children() {
		if b.Type == "sgpd" {
			kept.InTable = box.AppendRaw(kept.InTable, b.Type, b.Body)
		}
	}
	kept.Packing = t.packing()
	return kept
}

// handlerName reads the name in an hdlr box. It ends in a zero or, in QuickTime, starts with
// its length.
func handlerName(hdlr Box) string {
	const nameAt = 24
	name := hdlr.After(nameAt).Body
	if len(name) > 0 && int(name[0]) == len(name)-1 {
		name = name[1:]
	}
	name, _, _ = bytes.Cut(name, []byte{0})
	return string(name)
}

// packing returns how many bytes the audio frames of a sound track take, if its tables count
// audio frames or it is PCM with a tick for each. For any other track it is zero.
func (t *Track) packing() opaque.Packing {
	if t.Handler != "soun" || len(t.Entries) == 0 {
		return opaque.Packing{}
	}
	sound := &t.Entries[0].Sound
	if slices.ContainsFunc(t.Entries, func(e Entry) bool { return e.Sound.Packing() != sound.Packing() }) {
		return opaque.Packing{}
	}
	sizes, _, _ := fullBox(t.Stbl.Find("stsz").Body)
	times, _, _ := fullBox(t.Stbl.Find("stts").Body)
	times.bytes(8) // the count of runs, and that of the first run's samples
	size, duration := sizes.u32(), times.u32()
	_, isPCM := sound.PCM()
	// A table counts audio frames if its samples have one size and last one tick.
	switch countsFrames := size > 0 && duration == 1; {
	case countsFrames && size > 1 && sound.Packing().Frames <= 1: // The table gives a frame's true size.
		return opaque.Packing{Frames: 1, Bytes: size}
	case countsFrames, isPCM && int(t.Timescale) == sound.Rate: // The sample entry gives it.
		return sound.Packing()
	}
	return opaque.Packing{}
}
