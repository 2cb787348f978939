package codec

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// Table is a list of definitions, which are asked in order. It changes only by what
// its [Finder] finds. Its searches are linear: look a codec up once for a stream, not
// for each sample.
// Package codecs has the table of the built-in codecs.
type Table struct {
	list   []*Definition
	finder *Finder
}

// With returns a table in which the given definitions come before those of t. Of two
// with one name, the first counts. One that fails its Check is left out. So is every
// [Finder] but the first.
func (t Table) With(definitions ...sdk.CodecDefinition) Table {
	if len(definitions) == 0 {
		return t
	}
	var next Table
	for _, given := range definitions {
		if f, ok := given.(*Finder); ok && next.finder == nil {
			next.finder = f
		}
		if d, ok := given.(*Definition); ok && d.Check() == nil && !next.listed(d.Name) {
			next.list = append(next.list, d.withDefaults())
		}
	}
	for _, d := range t.list {
		if !next.listed(d.Name) {
			next.list = append(next.list, d)
		}
	}
	next.finder = cmp.Or(next.finder, t.finder)
	return next
}

// Extended has the table's [Finder] do its work, and returns the table with what that
// has found. It reports false if this adds nothing, as it does for its own result.
func (t Table) Extended() (Table, bool) {
	if t.finder != nil {
		t.finder.Definitions()
	}
	all := slices.Collect(t.All())
	return Table{list: all}, len(all) > len(t.list)
}

// All yields the definitions in order.
func (t Table) All() iter.Seq[*Definition] {
	return func(yield func(*Definition) bool) {
		for _, d := range t.list {
			if !yield(d) {
				return
			}
		}
		for _, d := range t.finder.known() {
			if t.listed(d.Name) {
				continue
			}
			if !yield(d) {
				return
			}
		}
	}
}

// listed reports whether a codec is defined, other than by the finder.
func (t Table) listed(name sdk.Codec) bool {
	return slices.ContainsFunc(t.list, func(d *Definition) bool { return d.Name == name })
}

// Find returns the definition of a codec, or else an opaque one with that name.
func (t Table) Find(name sdk.Codec) *Definition {
	if d := t.named(name); d != nil {
		return d
	}
	return Definition{Mapping: Mapping{Name: name}, opaque: true}.withDefaults()
}

func (t Table) named(name sdk.Codec) *Definition {
	return t.First(func(d *Definition) bool { return d.Name == name })
}

// First returns the first definition that matches, or nil.
func (t Table) First(match func(*Definition) bool) *Definition {
	for d := range t.All() {
		if match(d) {
			return d
		}
	}
	return nil
}

// ByStreamType returns the codec that a stream_type names by itself, or nil.
func (t Table) ByStreamType(streamType byte) *Definition {
	return t.First(func(d *Definition) bool { return slices.Contains(d.MPEG2.KnownTypes, streamType) })
}

// BySubID returns the codec that has a sub-stream number or extension of a stream_id, or nil.
func (t Table) BySubID(streamID, sub byte) *Definition {
	return t.First(func(d *Definition) bool {
		return d.MPEG2.StreamID == streamID && slices.ContainsFunc(d.MPEG2.SubIDs, func(r Range) bool { return r.Has(sub) })
	})
}

// ByEntry returns the codec of a sample entry, or nil. objectType is from its esds box.
func (t Table) ByEntry(entry string, objectType byte) *Definition {
	if isMPEG4Entry(entry) {
		return t.First(func(d *Definition) bool { return slices.Contains(d.MP4.ObjectTypes, objectType) })
	}
	matches := func(pattern string) bool {
		prefix, open := strings.CutSuffix(pattern, "*")
		return entry == pattern || open && strings.HasPrefix(entry, prefix)
	}
	return t.First(func(d *Definition) bool { return slices.ContainsFunc(d.MP4.Entries, matches) })
}

// Sniff returns the codec of which head is most surely a piece of the byte stream.
// Audio wins a tie, since a chain of frames seldom comes about by chance.
func (t Table) Sniff(head []byte) (name sdk.Codec, surest sdk.Confidence) {
	var best *Definition
	for d := range t.All() {
		if d.Sniff == nil {
			continue
		}
		c := d.Sniff(head)
		if c > surest || c == surest && best != nil && d.Kind == sdk.KindAudio && best.Kind != sdk.KindAudio {
			best, name, surest = d, d.Name, c
		}
	}
	return name, surest
}

// CompleteLayers calls each codec's function of that name.
func (t Table) CompleteLayers(streams []sdk.Stream, opts sdk.Options) {
	for d := range t.All() {
		if d.CompleteLayers != nil {
			d.CompleteLayers(streams, opts)
		}
	}
}
